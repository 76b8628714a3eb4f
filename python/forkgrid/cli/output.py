"""Results on standard output."""

import sys
from collections.abc import Sequence
from typing import Any

import polars as pl
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from forkgrid.analysis.failures import why_empty
from forkgrid.api.saved import SavedFile
from forkgrid.basics.errors import DataError
from forkgrid.basics.text import printable
from forkgrid.cli.messages import say
from forkgrid.report.base import Report
from forkgrid.report.display import Display
from forkgrid.report.formats import to_csv, to_json
from forkgrid.report.page import Verdict
from forkgrid.store.reader import read_study

_MOST_TABLE_ROWS = 1000


def print_frame(
    frame: pl.DataFrame,
    format: str,
) -> None:
    if format == "csv":
        sys.stdout.write(to_csv(frame))
    elif format == "json":
        sys.stdout.write(to_json(frame))
    elif format == "latex":
        sys.stdout.write(Display.of(frame).to_latex())
    else:
        print_display(Display.of(frame.head(_MOST_TABLE_ROWS)))
        if frame.height > _MOST_TABLE_ROWS:
            say(
                f"These are the first {_MOST_TABLE_ROWS:,} of {frame.height:,} rows. --format csv prints all."
            )


def print_shown(frame: pl.DataFrame, shown: Display, format: str) -> None:
    """The frame for programs, or its table for people."""
    if format == "table":
        print_display(shown)
    elif format == "latex":
        sys.stdout.write(shown.to_latex())
    else:
        print_frame(frame, format)


def print_display(table: Display) -> None:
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
        lead = Text(printable(f"{own.signal}{kind}: {own.title}."), "bold")
        console.print(Text.assemble(lead, " ", printable(own.text), "\n"), width=min(console.width, 100))


def print_table(report: Report, name: str, format: str, signal: str | None = None) -> None:
    frame = report.table(name, signal)
    if name == "verdicts" and format == "table":
        print_verdicts([own for own in report.verdicts() if own.signal in frame["signal"]])
    print_shown(frame, report.display(name, signal), format)


def check_estimated(study: SavedFile, signals: Sequence[str]) -> None:
    """A run that gave its signals no estimate has failed, though its study can be read."""
    with read_study(study.path) as stored:
        if empty := why_empty(stored, signals):
            raise DataError(empty)


def print_summary(file: SavedFile, format: str = "table", **settings: Any) -> None:
    """For people: the verdicts and an overview. For programs: the main table."""
    with file._report(**settings) as report:
        lead, displays, remarks = report.overview()
        empty = report.why_empty()
        if empty and format == "table":
            print(printable(empty))
            return
        if format == "table":
            print_verdicts(report.verdicts())
            if lead:
                print(printable(lead), end="\n\n")
            for display in displays:
                print_display(display)
                print()
        else:
            print_table(report, report.main_table, format)
    for remark in [empty] if empty else remarks:
        say(remark)
