"""A frame for programs: CSV and JSON, with unrounded numbers and ISO dates."""

import json
import re

import polars as pl

from forkgrid.basics.text import FORMULA, NUMBER


def to_csv(frame: pl.DataFrame, header: bool = True) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front.

    All text is quoted if any holds a semicolon or a tab, at which other locales would start a new cell.
    """
    columns = [_inert(_flat(column)) for column in frame]
    splits = any(c.str.contains(r"[;\t]").any() for c in columns if c.dtype == pl.String)
    splits = splits or any(re.search(r"[;\t]", name) for name in frame.columns)
    return pl.DataFrame(columns).write_csv(
        include_header=header, quote_style="non_numeric" if splits else None
    )


def to_json(frame: pl.DataFrame) -> str:
    """A list of objects. JSON has no NaN or infinity, so they are null."""
    columns = [_flat(c) if c.dtype in (pl.Binary, pl.Duration) else c for c in frame]
    timed = [c.dt.to_string("iso:strict") if c.dtype == pl.Datetime else c for c in columns]
    return pl.DataFrame(timed).write_json() + "\n"


def _flat(column: pl.Series) -> pl.Series:
    """A column that CSV can hold."""
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration):
        texts = [None if value is None else json.dumps(value, default=str) for value in column.to_list()]
        return pl.Series(column.name, texts, pl.String)
    return column.cast(pl.String) if column.dtype in (pl.Enum, pl.Categorical) else column


def _inert(column: pl.Series) -> pl.Series:
    name = "'" * bool(re.match(FORMULA, column.name)) + column.name
    if column.dtype == pl.String:
        active = column.str.contains(FORMULA) & ~column.str.contains(NUMBER)
        column = ("'" + column).zip_with(active.fill_null(False), column)
    return column.alias(name)
