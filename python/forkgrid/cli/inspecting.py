"""Commands that read a study."""

from typing import Annotated

from typer import Argument, Option

import forkgrid as fg
from forkgrid.cli.options import Alpha, Format, Published, Replications, Seed, StudyFile

_TABLES = (
    "summary, joint_tests, path_tests, thresholds, fork_effects, fork_shares, hacking_intervals, errors, "
    "significance, baselines, robustness, p_curve, averages, correlations, correlation_by_distance, quantiles "
    "or ease_to_confirm."
)


def summary(study: StudyFile, format: Format = "table", alpha: Alpha = 0.05) -> None:
    """Print each signal's two intervals and its errors."""
    from forkgrid.cli.output import print_result, print_summary

    opened = fg.open(study)
    if isinstance(opened, fg.Result):
        return print_result(opened, None, format)
    print_summary(opened, format, alpha)


def sql(
    study: StudyFile,
    query: Annotated[str, Argument(metavar="QUERY", help="A DuckDB query. Try: SHOW TABLES")],
    format: Format = "table",
) -> None:
    """Query a study in SQL."""
    from forkgrid.cli.output import print_frame

    print_frame(fg.open(study).sql(query), format)


def explain(
    study: StudyFile,
    signal: Annotated[str, Option(metavar="NAME", help="The signal.")],
    path: Annotated[int, Option(metavar="ID", help="A path_id from the table `paths`.")],
    draw: Annotated[int, Option(metavar="N", help="The draw. 0 is the whole sample.")] = 0,
    format: Format = "table",
) -> None:
    """List the rows, legs and weights behind one stored estimate."""
    from forkgrid.cli.output import print_frame

    print_frame(fg.Study(study).explain(signal, path, draw), format)


def table(
    study: StudyFile,
    name: Annotated[str, Argument(metavar="TABLE", help=_TABLES)],
    signal: Annotated[str | None, Option(metavar="NAME", help="Only this signal.")] = None,
    format: Format = "table",
    published: Published = None,
    alpha: Alpha = 0.05,
    replications: Replications = 999,
    seed: Seed = 0,
) -> None:
    """Print one analysis of a study, such as fork_effects."""
    from forkgrid.cli.output import print_result, print_shown
    from forkgrid.report.exhibits import named_table

    opened = fg.open(study)
    if isinstance(opened, fg.Result):
        return print_result(opened, name, format)
    with opened._catalog(published, alpha=alpha, replications=replications, seed=seed) as catalog:
        print_shown(catalog.table(name, signal), named_table(catalog, name, signal), format)


def calibrate(
    study: StudyFile,
    trials: Annotated[int, Option(metavar="N", help="Histories with scrambled signs to try.")] = 500,
    format: Format = "table",
    alpha: Alpha = 0.05,
    replications: Replications = 199,
    seed: Seed = 0,
) -> None:
    """Measure how often each test is fooled on your data."""
    from forkgrid.cli.output import print_shown
    from forkgrid.report.captions import show

    rates = fg.Study(study).calibrate(trials=trials, alpha=alpha, replications=replications, seed=seed)
    print_shown(rates, show("calibration", rates, False), format)
