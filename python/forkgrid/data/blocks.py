"""Tables with one row for each date: the blocks of a Ken French file, the sheets of a workbook, or a plain file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from forkgrid.arrays import Floats
from forkgrid.data import french
from forkgrid.data.dates import Dates, parse_dates
from forkgrid.data.keyed import Keyed
from forkgrid.data.layouts import date_column
from forkgrid.data.numbers import Numbers, is_numeric
from forkgrid.data.options import Reading
from forkgrid.data.sources import Location, Source, is_file
from forkgrid.data.stream import TextStream
from forkgrid.data.table import Table, fold, reading
from forkgrid.data.units import as_decimal, decide_units
from forkgrid.errors import DataError, listing
from forkgrid.months import frequency_of
from forkgrid.notices import Notice, note

_SAMPLE_BYTES = 1 << 20


@dataclass
class Block:
    """Attributes:
    signed: whether it has the notes of French's library, which says that returns are percent.
    date: the column of dates, if the user named one.
    """

    title: str
    table: Table
    reading: Reading
    signed: bool = False
    date: str | None = None

    @cached_property
    def _dates(self) -> Dates:
        column = self.table.column(date_column(self.table, self.date))
        return parse_dates(column, self.table.name, self.reading.date_format)

    @cached_property
    def _keyed(self) -> Keyed:
        times = self._dates.values
        ids = pl.repeat("the row", len(times), eager=True)
        keyed = Keyed(self.table, ids, times.to_physical(), self.reading.duplicates, self._dates.text)
        keyed.report_duplicates()
        return keyed

    @property
    def dates(self) -> pl.Series:
        """In order, each once."""
        return pl.Series("date", self._keyed.times).cast(self._dates.values.dtype)

    @cached_property
    def frequency(self) -> str:
        return frequency_of(self.dates)

    @property
    def notices(self) -> list[Notice]:
        return [*self.table.notices, *self._keyed.notices]

    @cached_property
    def names(self) -> list[str]:
        """Its columns of numbers."""
        date = date_column(self.table, self.date)
        names = [name for name in self.table.columns if name and name != date]
        self.table.prefetch(names)
        return [name for name in names if is_numeric(self.table.column(name))]

    def numbers(self, name: str) -> Floats:
        """A column as written, NaN where missing."""
        values = self._keyed.numbers(name).plain().to_numpy()
        return np.where(np.isfinite(values), values, np.nan)

    def returns(self, names: list[str], units: str, flag: str = "--units") -> tuple[pl.DataFrame, Notice]:
        """Columns of returns in decimals. They share their units, and French's codes are missing."""
        if not names:
            raise DataError(f"{self.table.name} has no column of numbers besides its dates. Check the file.")
        raw = [self._keyed.numbers(name) for name in names]
        written = np.array([numbers.values.to_numpy() for numbers in raw])
        written[np.isin(written, french.MISSING_CODES)] = np.nan
        columns = [
            pl.Series(name, values, nan_to_null=True) for name, values in zip(names, written, strict=True)
        ]
        what = f"the returns in {self.table.name}"
        # A risk-free rate is small in either unit.
        telling = [i for i, name in enumerate(names) if fold(name) != "rf"] or range(len(names))
        pooled = Numbers(pl.concat([columns[i] for i in telling]), any(raw[i].percent for i in telling))
        # A user may have kept the notes and divided by 100, which takes more than his two decimals.
        untouched = (pooled.values < -1).any() or (pooled.values == pooled.values.round(2)).all()
        if self.signed and units == "auto" and untouched:
            units, notice = "percent", note(f"Units: {what} are percent, as in all of Ken French's files.")
        else:
            units, notice = decide_units(pooled, units, what, flag)
        converted = [
            as_decimal(column, "percent" if n.percent else units, what, self._keyed.describe, flag)
            for column, n in zip(columns, raw, strict=True)
        ]
        return pl.DataFrame(converted), notice

    def frame(self) -> pl.DataFrame:
        """All of it. Returns are decimals if the block is French's or its units are declared."""
        known = self.signed or french.has_known_columns(self.table)
        if (known and french.holds_returns(self.title)) or (not known and self.reading.units != "auto"):
            return self.dates.to_frame().hstack(self.returns(self.names, self.reading.units)[0])
        columns = pl.DataFrame({name: self.numbers(name) for name in self.names}).fill_nan(None)
        if known:
            columns = columns.select(pl.all().replace(french.MISSING_CODES, None))
        return self.dates.to_frame().hstack(columns)


def open_blocks(
    source: Source, options: Reading, date: str | None = None, name: str = "the frame"
) -> list[Block]:
    """Every block of a source, or with ``FILE::PART`` those whose title has that text."""
    if is_file(source):
        location = Location.parse(source)
        with reading(location.name):
            if location.format == "excel" and location.part is None:
                from forkgrid.data.excel import Workbook

                workbook = Workbook(location.path)
                if sheets := workbook.sheets():
                    return [Block(s, options.applied(workbook.table(s)), options, date=date) for s in sheets]
            elif location.format == "text" and (blocks := _french_blocks(location, options)):
                return blocks
    return [Block("", options.open(source, name), options, date=date)]


def _french_blocks(location: Location, options: Reading) -> list[Block]:
    member = location.part if location.part and location.part.lower().endswith((".csv", ".txt")) else None
    stream = TextStream(location.path, location.name, member, options.encoding)
    if not french.is_signed(next(stream.blocks(_SAMPLE_BYTES)).decode()):
        return []
    found = french.split_blocks(b"".join(stream.blocks(_SAMPLE_BYTES)).decode(), location.path.name)
    wanted = "" if member else fold(location.part or "")
    blocks = [Block(t, options.applied(table), options, True) for t, table in found if wanted in fold(t)]
    if not blocks:
        titles = listing(repr(title) for title, _ in found)
        raise DataError(f"{location.path.name} has no block {location.part!r}. Its titles are {titles}.")
    return blocks


def read_blocks(
    source: Source,
    *,
    date: str | None = None,
    units: str = "auto",
    date_format: str = "auto",
    decimal: str = "auto",
    encoding: str | None = None,
    duplicates: str = "refuse",
) -> dict[str, pl.DataFrame]:
    """Reads time series: each block of a Ken French file, or each sheet of a workbook, by its title.

    A frame has a column `date` and the block's columns of numbers. A month, quarter or year is its last
    day. French's returns become decimals, and his codes for missing become null. Other numbers stay as
    they are written, unless `units` is ``percent``. A block without a title is named by its frequency.
    `read_panel` describes the other arguments.
    """
    frames: dict[str, pl.DataFrame] = {}
    for block in open_blocks(source, Reading(units, date_format, decimal, encoding, duplicates), date):
        title = block.title or block.frequency
        frames[f"{title} ({len(frames) + 1})" if title in frames else title] = block.frame()
    return frames
