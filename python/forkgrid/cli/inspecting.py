"""Commands that read a study."""

from typing import Annotated

from typer import Argument, Option

import forkgrid as fg
from forkgrid.cli.options import Alpha, Format, StudyFile


def summary(study: StudyFile, format: Format = "table", alpha: Alpha = 0.05) -> None:
    """Print both intervals, and the standard and nonstandard error, of each signal."""
    from forkgrid.cli.output import print_summary

    print_summary(fg.open(study), format, alpha)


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

    print_frame(fg.open(study).explain(signal, path, draw), format)
