"""Small runs, and ways to compare them."""

import forkgrid as fg

SMALL_GRID = {"quantile": [0.1, 0.3], "weighting": ["equal", "value"], "size_filter": [0, 0.1]}


def outcomes(study):
    return study.sql("SELECT * FROM outcomes ORDER BY signal, path_id, draw")


def returns(study):
    return study.sql("SELECT * FROM returns ORDER BY signal, path_id, date")


def estimates(source, signals="real", **reading):
    """Draw 0 of a small grid, as a list."""
    sources = source if isinstance(source, list) else [source]
    design = fg.Sort(fg.read_panel(*sources, **reading), signals, SMALL_GRID)
    return outcomes(fg.run(design, draws=0))["estimate"].to_list()


def path_id(study, **options):
    paths = study.sql("SELECT * FROM paths").filter(**options)
    assert paths.height == 1
    return paths["path_id"][0]
