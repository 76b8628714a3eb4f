"""Commands that read a study."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

import forkgrid as fg
from forkgrid.cli.messages import say
from forkgrid.cli.options import Alpha, Format, Overwrite, StudyFile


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


def export(
    study: StudyFile,
    out: Annotated[
        Path,
        Option(
            metavar="PATH",
            help="NAME.duckdb for a copy without the panel, NAME.parquet or NAME.csv for one table, or a folder.",
        ),
    ],
    format: Annotated[
        Literal["parquet", "csv"] | None, Option(help="For a folder.  [default: parquet]")
    ] = None,
    table: Annotated[
        list[str] | None, Option(metavar="NAME", help="summary, outcomes, paths, returns, ... Repeatable.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write results as Parquet or CSV, or a copy of the study without its data."""
    for file in fg.open(study).export(out, format=format, tables=table or (), overwrite=overwrite):
        say(f"Wrote {file}.")
