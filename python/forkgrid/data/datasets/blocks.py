"""Tables with one row for each date: the blocks of a Ken French file, the sheets of a workbook, or a plain file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError
from forkgrid.basics.months import frequency_of
from forkgrid.basics.notices import Notice, note
from forkgrid.basics.series import literal
from forkgrid.data.formats.location import Location, is_file
from forkgrid.data.formats.table import Table, reading
from forkgrid.data.keyed import Duplicates, Keyed
from forkgrid.data.parsing.dates import Dates
from forkgrid.data.parsing.names import fold
from forkgrid.data.parsing.numbers import Numbers, is_numeric
from forkgrid.data.parsing.units import Units, as_decimal, decide_units
from forkgrid.data.roles import date_column
from forkgrid.data.source import BoundSource, DecimalMark, SourceLike, bind
from forkgrid.data.vendors import french


@dataclass
class Block:
    """Attributes:
    signed: whether it has the notes of French's library, which says that returns are percent.
    date: the column of dates, if the user named one.
    """

    title: str
    table: Table
    source: BoundSource
    signed: bool = False
    date: str | None = None

    @cached_property
    def _dates(self) -> Dates:
        return self.source.dates(self.table, date_column(self.table, self.date))

    @cached_property
    def _keyed(self) -> Keyed:
        times = self._dates.values
        ids = pl.repeat("the row", len(times), eager=True)
        keyed = Keyed(self.table, ids, times.to_physical(), self.source.duplicates, self._dates.text)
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
        names = [name for name in self.table.columns if name and name not in (date, *self.table.date_parts)]
        self.table.prefetch(names)
        return [name for name in names if is_numeric(self.table.column(name))]

    def numbers(self, name: str) -> Floats:
        """A column as written, NaN where missing."""
        values = self._keyed.numbers(name).plain().to_numpy()
        return np.where(np.isfinite(values), values, np.nan)

    def returns(self, names: list[str], like: BoundSource | None = None) -> tuple[pl.DataFrame, Notice]:
        """Columns of returns in decimals. They share the units of their source, or of `like`."""
        units: str = (like or self.source).units
        keyword = (like or self.source).units_option
        if not names:
            raise DataError(f"{self.table.name} has no column of numbers besides its dates. Check the file.")
        raw = [self._keyed.numbers(name) for name in names]
        written = np.array([numbers.values.to_numpy() for numbers in raw])
        written[np.isin(written, french.MISSING_CODES)] = np.nan
        columns = [
            pl.Series(literal(name), values, nan_to_null=True)
            for name, values in zip(names, written, strict=True)
        ]
        what = f"the returns in {self.table.name}"
        # A risk-free rate is small in either unit.
        telling = [i for i, name in enumerate(names) if fold(name) != "rf"] or range(len(names))
        pooled = Numbers(pl.concat([columns[i] for i in telling]), any(raw[i].percent for i in telling))
        if self.signed and units == "auto" and french.are_still_percent(pooled.values):
            units, notice = "percent", note(f"Units: {what} are percent, as in all of Ken French's files.")
        else:
            units, notice = decide_units(pooled, units, what, keyword)
        converted = [
            as_decimal(column, "percent" if n.percent else units, what, self._keyed.describe, keyword)
            for column, n in zip(columns, raw, strict=True)
        ]
        return pl.DataFrame(dict(zip(names, converted, strict=True))), notice

    def frame(self) -> pl.DataFrame:
        """All of it. Returns are decimals if the block is French's or its units are declared."""
        known = self.signed or french.has_known_columns(self.table)
        if (known and french.holds_returns(self.title)) or (not known and self.source.units != "auto"):
            return self.dates.to_frame().hstack(self.returns(self.names)[0])
        columns = pl.DataFrame({name: self.numbers(name) for name in self.names}, nan_to_null=True)
        if known:
            columns = columns.select(pl.all().replace(french.MISSING_CODES, None))
        return self.dates.to_frame().hstack(columns)


def open_blocks(source: BoundSource, date: str | None = None) -> list[Block]:
    """Every block of a source, or with ``FILE::PART`` those whose title has that text."""
    if is_file(source.data):
        location = Location.parse(source.data)
        with reading(location.name):
            if location.format == "excel" and location.part is None:
                from forkgrid.data.formats.excel import Workbook

                workbook = Workbook(location.path)
                if sheets := workbook.sheets():
                    return [Block(s, source.applied(workbook.table(s)), source, date=date) for s in sheets]
            elif location.format == "text" and (
                tables := french.read_tables(location, source.text_encoding())
            ):
                return [Block(title, source.applied(table), source, True) for title, table in tables]
    return [Block("", source.open(), source, date=date)]


def read_blocks(
    source: SourceLike,
    *,
    date: str | None = None,
    units: Units = "auto",
    date_format: str = "auto",
    decimal: DecimalMark = "auto",
    encoding: str | None = None,
    duplicates: Duplicates = "refuse",
) -> dict[str, pl.DataFrame]:
    """Reads time series: each block of a Ken French file, or each sheet of a workbook, by its title.

    Args:
        source: a file, a frame or a `Source`.
        date: the column of dates, if it is not recognised.
        units, date_format, decimal, encoding, duplicates: as in `Source`.

    Returns:
        For each title, a frame with `date` and the block's columns of numbers. A month, quarter or year is its
        last day. French's returns become decimals, and his codes for missing become null. Other numbers stay as
        they are written, unless `units` is ``percent``. A block without a title is named by its frequency.

    Example:
        >>> fg.read_blocks("factors.csv")["monthly"].columns
        ['date', 'Mkt-RF', 'SMB', 'HML', 'RF']
    """
    frames: dict[str, pl.DataFrame] = {}
    bound = bind(
        source,
        units=units,
        date_format=date_format,
        decimal=decimal,
        encoding=encoding,
        duplicates=duplicates,
    )
    for block in open_blocks(bound, date):
        title = block.title or block.frequency
        frames[f"{title} ({len(frames) + 1})" if title in frames else title] = block.frame()
    return frames
