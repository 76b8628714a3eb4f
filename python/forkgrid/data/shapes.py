"""Tables that hold one variable, with a row or a column for each asset."""

import re
from pathlib import PurePath

import numpy as np
import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import note
from forkgrid.data.formats.table import SeriesTable, Table
from forkgrid.data.parsing.labels import parse_labels
from forkgrid.data.parsing.numbers import is_numeric
from forkgrid.data.roles import date_column, find_role, usual_columns
from forkgrid.data.source import BoundSource

_FEWEST_DATES = 6
_FEWEST_ASSETS = 3
# A year, and then more than digits, or the digits of a month and perhaps a day.
_DATED = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?|(?=.*\D)(.*\D)?(19|20)\d\d(\D.*)?")


def short_name(table: Table) -> str:
    """That of its sheet, or of its file without the ending."""
    file, _, part = table.name.partition("::")
    return PurePath(part or file).name.split(".")[0] or table.name


def with_dates_down(table: Table, id: str | None = None) -> Table:
    """The table itself, or if it has a column for each date, with a row for each."""
    dated = [i for i, name in enumerate(table.columns) if _DATED.fullmatch(name)]
    others = sorted(set(range(len(table.columns))) - set(dated))
    if len(dated) < max(_FEWEST_DATES, len(others)) or not others or usual_columns(table, "date"):
        return table
    dates = pl.Series("date", [table.columns[i] for i in dated])
    named = find_role(table, "id", id)
    ids = parse_labels(table.at(table.position(named) if named else others[0]), table.name, True).cast(
        pl.String
    )
    if ids.drop_nulls().is_duplicated().any():
        raise DataError(
            f"{table.name} has a column for each date, and several rows for "
            f"{ids.filter(ids.is_duplicated()).drop_nulls()[0]!r}. Keep one variable in a table, with one row "
            "for each asset."
        )
    table.prefetch(dates)
    cells = _stacked([table.at(i) for i in dated])
    rows = np.arange(len(dates)) * len(ids)
    columns = [cells.gather(rows + row).alias(name) for row, name in enumerate(ids) if name is not None]
    return _like(
        table, [dates, *columns], f"has a row for each of {len(columns):,} assets, and a column for each date"
    )


def with_assets_down(table: Table, source: BoundSource, date: str | None) -> Table | None:
    """If it has a column for each asset, its cells as `id`, `date` and a column that is named after the table."""
    if len(table.columns) <= _FEWEST_ASSETS or usual_columns(table, "id") or usual_columns(table, "ret"):
        return None
    try:
        dated = date_column(table, date if date and table.has(date) else None)
    except DataError:
        return None
    if dated in table.date_parts and table.has("date"):
        dated = "date"
    dates = table.column(dated)
    names = [name for name in table.columns if name and name not in (dated, *table.date_parts)]
    if 2 * dates.n_unique() <= len(dates) or source.dates(table, dated).unit == "period":
        return None
    table.prefetch(names)
    columns = [column for column in map(table.column, names) if is_numeric(column)]
    if len(columns) < _FEWEST_ASSETS:
        return None
    ids = pl.Series("id", [column.name.strip() for column in columns]).gather(
        np.repeat(np.arange(len(columns)), len(dates))
    )
    cells, name = _stacked(columns), short_name(table)
    name = f"{name}_values" if name.lower() in ("id", "date") else name
    title = date if date and table.has(date) else "date"
    long = [ids, pl.concat([dates] * len(columns)).alias(title), cells.alias(name)]
    said = f"has a column for each of {len(columns):,} stocks. Its values are called {name!r}"
    return _like(table, [column.filter(cells.is_not_null()) for column in long], said)


def _stacked(columns: list[pl.Series]) -> pl.Series:
    kind = pl.Float64 if all(column.dtype.is_numeric() for column in columns) else pl.String
    return pl.concat([column.alias("").cast(kind) for column in columns], rechunk=True)


def _like(table: Table, columns: list[pl.Series], said: str) -> Table:
    made = SeriesTable(table.name, columns)
    made.decimal, made.missing = table.decimal, table.missing
    made.notices = [*table.notices, note(f"{table.name} {said}.")]
    return made
