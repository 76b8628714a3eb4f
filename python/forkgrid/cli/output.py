"""Results on standard output."""

import sys
from collections.abc import Collection, Sequence

import polars as pl
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from forkgrid.cli.messages import say
from forkgrid.report.formats import to_csv, to_json
from forkgrid.report.methods.view import LONG_TABLE
from forkgrid.report.summary import ESTIMATES, summary_tables, unit_text
from forkgrid.report.tables import Table
from forkgrid.report.verdict import Verdict, study_verdicts
from forkgrid.result import Result
from forkgrid.study import Study
from forkgrid.text import printable

_MOST_TABLE_ROWS = 1000


def print_frame(frame: pl.DataFrame, format: str, percent: Collection[str] = ()) -> None:
    if format == "csv":
        sys.stdout.write(to_csv(frame))
    elif format == "json":
        sys.stdout.write(to_json(frame))
    elif format == "latex":
        sys.stdout.write(Table.of(frame, percent).to_latex())
    else:
        print_table(Table.of(frame.head(_MOST_TABLE_ROWS), percent))
        if frame.height > _MOST_TABLE_ROWS:
            say(
                f"These are the first {_MOST_TABLE_ROWS:,} of {frame.height:,} rows. --format csv prints all."
            )


def print_shown(frame: pl.DataFrame, shown: Table, format: str) -> None:
    """The frame for programs, or its table for people."""
    if format == "table":
        print_table(shown)
    elif format == "latex":
        sys.stdout.write(shown.to_latex())
    else:
        print_frame(frame, format)


def print_table(table: Table) -> None:
    """Cells are never cut or wrapped, because half a number misleads."""
    console = Console(highlight=False)
    rows = [[printable(cell) for cell in row] for row in (table.headers, *table.rows)]
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header, numeric in zip(rows[0], table.numeric, strict=True):
        drawn.add_column(Text(header), justify="right" if numeric else "left", no_wrap=True)
    for row in rows[1:]:
        drawn.add_row(*map(Text, row))
    if table.title:
        console.print(Text(table.title, "bold"))
    width = sum(max(map(cell_len, column)) + 3 for column in zip(*rows, strict=True))
    Console(highlight=False, width=max(width, console.width)).print(drawn)
    if table.caption:
        console.print(Text(table.caption, "dim"), width=min(console.width, 100))


def print_verdicts(verdicts: Sequence[Verdict]) -> None:
    console = Console(highlight=False)
    for own in verdicts:
        kind = f" [{own.kind}]" if own.kind else ""
        lead = Text(printable(f"{own.signal}{kind}: {own.headline}."), "bold")
        console.print(Text.assemble(lead, " ", printable(own.text), "\n"), width=min(console.width, 100))


def print_summary(
    study: Study, format: str = "table", alpha: float = 0.05, replications: int = 999, seed: int = 0
) -> None:
    with study._catalog(alpha=alpha, replications=replications, seed=seed) as catalog:
        summary, header = catalog.table("summary"), catalog.header
        verdicts = study_verdicts(catalog) if format == "table" else []
    if format == "table":
        print_verdicts(verdicts)
        print(printable(f"Estimates: {unit_text(header)}."))
        for table in summary_tables(summary, header, alpha):
            print()
            print_table(table)
    else:
        shown = summary.drop("paths_left_out", "note") if format == "latex" else summary
        print_frame(shown, format, ESTIMATES if header.percent else ())
    for signal, note in summary.select("signal", "note").drop_nulls().rows():
        say(f"{signal}: {note}")


def print_result(result: Result, name: str | None, format: str) -> None:
    """For people: the verdict, and every short table. For programs: one table, by default the main one."""
    if name or format != "table":
        name = name or result.tables[0]
        return print_shown(result.table(name), result._view.table(name, result.table(name)), format)
    print_verdicts(result._verdicts)
    for own in result.tables:
        if (frame := result.table(own)).height <= LONG_TABLE or own == result.tables[0]:
            print_table(result._view.table(own, frame))
            print()
    say(f"Tables: {', '.join(result.tables)}.")
