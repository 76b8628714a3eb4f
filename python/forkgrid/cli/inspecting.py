"""Commands that read a study."""

from typing import Annotated

from typer import Argument, Option

import forkgrid as fg
from forkgrid.cli.options import Alpha, Format, Published, Replications, Seed, StudyFile

_TABLES = (
    "verdicts, dispersion, drivers, subsets, "
    "summary, joint_tests, path_tests, thresholds, fork_effects, fork_shares, hacking_intervals, errors, "
    "significance, baselines, robustness, p_curve, averages, correlations, correlation_by_distance, quantiles "
    "or ease_to_confirm."
)


def summary(
    study: StudyFile,
    format: Format = "table",
    alpha: Alpha = 0.05,
    replications: Replications = 999,
    seed: Seed = 0,
) -> None:
    """Print each signal's verdict, its two intervals and its errors."""
    from forkgrid.cli.output import print_result, print_summary

    opened = fg.open(study)
    if isinstance(opened, fg.Result):
        return print_result(opened, None, format)
    print_summary(opened, format, alpha, replications, seed)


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
    """Print one analysis of a study, such as drivers."""
    from forkgrid.cli.output import print_result, print_shown, print_verdicts
    from forkgrid.report.exhibits import named_table
    from forkgrid.report.verdict import study_verdicts

    opened = fg.open(study)
    if isinstance(opened, fg.Result):
        return print_result(opened, name, format)
    with opened._catalog(published, alpha=alpha, replications=replications, seed=seed) as catalog:
        frame = catalog.table(name, signal)
        if name == "verdicts" and format == "table":
            print_verdicts([own for own in study_verdicts(catalog) if own.signal in frame["signal"]])
        print_shown(frame, named_table(catalog, name, signal), format)


def calibrate(
    study: StudyFile,
    trials: Annotated[int, Option(metavar="N", help="Made-up histories of each kind to try.")] = 500,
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
