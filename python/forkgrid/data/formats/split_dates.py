"""A date that is spread over columns of years, months, days or quarters."""

import calendar
import datetime as dt
from collections.abc import Callable

import polars as pl

from forkgrid.basics.errors import DataError, listing
from forkgrid.basics.notices import note
from forkgrid.data.formats.table import Table
from forkgrid.data.parsing.cells import is_value, is_word, mostly
from forkgrid.data.parsing.dates import MONTHS, YEARS, Dates, is_spelled_as_date
from forkgrid.data.parsing.names import fold
from forkgrid.data.roles import usual_columns

_SPELLINGS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mon", "mth", "mo", "mm"),
    "day": ("day", "dd"),
    "quarter": ("quarter", "qtr"),
}
_RANGES = {"year": YEARS, "month": range(1, 13), "day": range(1, 32), "quarter": range(1, 5)}
_SAMPLE_ROWS = 200


def with_one_date(table: Table) -> Table:
    """With a column `date`, if the table has the parts of a date and no better one."""
    parts = _parts(table)
    if "year" not in parts or not {"month", "quarter"} & set(parts):
        return table
    table.date_parts = [table.columns[position] for position in parts.values()]
    usual = usual_columns(table, "date")
    if usual and usual[0] not in map(fold, table.date_parts):
        return table
    parts.pop("quarter" if "month" in parts else "day", None)
    return _DatedTable(table, parts)


def _parts(table: Table) -> dict[str, int]:
    """The columns that have a part's name and, in their first rows, its values."""
    if not any(map(table.has, _SPELLINGS["year"])):
        return {}
    names, parts = [fold(name) for name in table.columns], dict[str, int]()
    for part, spellings in _SPELLINGS.items():
        for position in (names.index(name) for name in spellings if names.count(name) == 1):
            if mostly(_fits(part), table.top(position, _SAMPLE_ROWS)):
                parts.setdefault(part, position)
    return parts


def _fits(part: str) -> Callable[[str], bool]:
    return lambda cell: _number(part, cell) is not None


def _number(part: str, cell: str) -> int | None:
    text = fold(cell).removesuffix(".0").removesuffix(".")
    if part in ("month", "quarter"):
        text = str(MONTHS[text]) if part == "month" and text in MONTHS else text.removeprefix(part[0])
    return int(text) if text.isdecimal() and len(text) < 5 and int(text) in _RANGES[part] else None


class _DatedTable(Table):
    """The parts stay, since a screen or a cluster may name them."""

    def __init__(self, table: Table, parts: dict[str, int]) -> None:
        super().__init__(table.name, [*table.columns, "date"])
        self.decimal, self.notices, self.date_parts = table.decimal, table.notices, table.date_parts
        self._table, self._parts = table, parts
        self._dates: pl.Series | None = None

    def without_made_date(self) -> Table:
        self._table.decimal, self._table.missing = self.decimal, self.missing
        return self._table

    def dates(self, name: str, date_format: str = "auto") -> Dates:
        """A part stands for the whole date, unless it is the year and each year has one date."""
        position = self.position(name)
        if position not in self._parts.values():
            return super().dates(name, date_format)
        whole = super().dates("date", date_format)
        if position == self._parts["year"] and self.at(position).n_unique() == whole.values.n_unique():
            return super().dates(name, date_format)
        return whole

    def _prefetch(self, positions: list[int]) -> None:
        own = [position for position in positions if position < len(self._table.columns)]
        self._table._prefetch([*own, *self._parts.values()])

    def _read(self, position: int) -> pl.Series:
        if position < len(self._table.columns):
            return self._table.at(position)
        if self._dates is None:
            self._dates = self._whole_dates()
        return self._dates

    def _whole_dates(self) -> pl.Series:
        # An index without a name may hold the dates. Bare digits there are the numbers of rows.
        index = self._table.top(0, _SAMPLE_ROWS) if self.columns[0] in ("", "Unnamed: 0") else []
        if mostly(lambda cell: is_spelled_as_date(cell) and not cell.isdigit(), index):
            return self._table.at(0)
        self._prefetch([])
        rows = pl.DataFrame({part: self._table.at(position) for part, position in self._parts.items()})
        distinct = rows.unique(maintain_order=True)
        cells = distinct.cast(pl.String).fill_null("").to_dicts()
        # A count of months from the start of the sample looks like a month in its first rows.
        finer = "month" if "month" in self._parts else "quarter"
        if len({row[finer] for row in cells if is_value(row[finer])}) > len(_RANGES[finer]) + 3:
            return rows[finer]
        dates = pl.Series([self._date(row) for row in cells], dtype=pl.Date)
        if finer == "quarter":
            dates = dates.dt.year().cast(pl.String) + "q" + dates.dt.quarter().cast(pl.String)
        names = listing(self.columns[position] for position in self._parts.values())
        self.notices.append(note(f"{self.name}: the date is made of the columns {names}."))
        known = distinct.with_columns(date=dates)
        return rows.join(known, list(self._parts), "left", nulls_equal=True, maintain_order="left")["date"]

    def _date(self, row: dict[str, str]) -> dt.date | None:
        if not all(is_value(cell) or is_word(cell) for cell in row.values()):
            return None
        numbers = {part: _number(part, cell) or 0 for part, cell in row.items()}
        year, month = numbers["year"], numbers.get("month", 3 * numbers.get("quarter", 0))
        try:
            return dt.date(year, month, numbers.get("day", calendar.monthrange(year, month)[1]))
        except ValueError:
            said = listing(f"{self.columns[self._parts[part]]} {cell!r}" for part, cell in row.items())
            raise DataError(f"{self.name} has a row with {said}, which is no date. Correct it.") from None
