"""Tables with one row for each date: the blocks of a Ken French file, the sheets of a workbook, or a plain file."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError, listing
from forkgrid.basics.months import frequency_of
from forkgrid.basics.notices import Notice, note
from forkgrid.basics.series import literal
from forkgrid.data.formats.location import Location, is_file
from forkgrid.data.formats.table import Table, reading
from forkgrid.data.keyed import Duplicates, Keyed
from forkgrid.data.parsing.dates import Dates
from forkgrid.data.parsing.numbers import Numbers, is_numeric
from forkgrid.data.parsing.units import Subject, Units, decide_units
from forkgrid.data.quirks import review_codes
from forkgrid.data.rates import converted, is_rate
from forkgrid.data.roles import date_column, dates_by_header, usual_columns
from forkgrid.data.shapes import short_name, with_dates_down
from forkgrid.data.source import BoundSource, DecimalMark, SourceLike, bind
from forkgrid.data.vendors import french

if TYPE_CHECKING:
    from forkgrid.data.formats.excel import Workbook


@dataclass
class Block:
    """Attributes:
    signed: whether it has the notes of French's library, which says that returns are percent.
    date: the column of dates, if the user named one.
    roles: those whose column the user can name.
    """

    title: str
    table: Table
    source: BoundSource
    signed: bool = False
    date: str | None = None
    roles: tuple[str, ...] = ()

    @cached_property
    def _dates(self) -> Dates:
        with nullcontext() if "date" in self.roles else dates_by_header():
            return self.source.dates(self.table, date_column(self.table, self.date))

    @cached_property
    def _keyed(self) -> Keyed:
        times = self._dates.values
        ids = pl.repeat("the row", len(times), eager=True)
        keyed = Keyed(self.table, ids, times, self.source.duplicates, self._dates.text)
        if len(keyed.repeats[1]) > len(keyed.ids) and self.source.duplicates == "refuse":
            remedy = (
                f"If it has one for each asset and date, name the columns with {option('id')} and {option('ret')}"
                if "id" in self.roles
                else "Give it one row for each date, and a column for each series. Its columns are"
            )
            raise DataError(
                f"{self.table.name} has {len(times):,} rows for {len(keyed.ids):,} dates, so it has no single row for "
                f"each date. {remedy}: {listing(self.table.columns, 12)}."
            )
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
        with nullcontext() if "date" in self.roles else dates_by_header():
            date = date_column(self.table, self.date)
        names = [name for name in self.table.columns if name and name not in (date, *self.table.date_parts)]
        self.table.prefetch(names)
        return [name for name in names if is_numeric(self.table.column(name))]

    def is_series(self) -> bool:
        """Whether it has a column of dates, readable or not, and one of numbers."""
        table = self.table
        try:
            dated = (
                (self.date and table.has(self.date))
                or usual_columns(table, "date")
                or not table.columns[0]
                or self._dates
            )
        except DataError:
            return False
        return bool(dated) and any(is_numeric(table.at(i)) for i in range(1, len(table.columns)))

    def numbers(self, name: str) -> Floats:
        """A column as written, NaN where missing."""
        values = self._keyed.numbers(name).plain().to_numpy()
        return np.where(np.isfinite(values), values, np.nan)

    def returns(
        self, names: list[str], like: BoundSource | None = None, risky: bool = False
    ) -> tuple[pl.DataFrame, list[Notice]]:
        """Columns of simple returns in decimals.

        They share the units of their source, or of `like`. `risky` says that they are those of assets.
        """
        source, keyed = like or self.source, self._keyed
        if not names:
            raise DataError(f"{self.table.name} has no column of numbers besides its dates. Check the file.")
        raw = [keyed.numbers(name) for name in names]
        written = np.array([numbers.values.to_numpy() for numbers in raw])
        written[np.isin(written, french.MISSING_CODES)] = np.nan
        columns = {
            name: Numbers(pl.Series(literal(name), values, nan_to_null=True), own.percent)
            for name, values, own in zip(names, written, raw, strict=True)
        }
        # A risk-free rate is small in either unit.
        telling = [columns[name] for name in names if not is_rate(name)]
        what = f"the returns in {self.table.name}"
        title = short_name(self.table) + (f" {names[0]}" if len(names) == 1 else "")
        subject = Subject(
            what,
            title,
            keyed.months,
            source.units_option,
            bool(telling) and (risky or source.units == "auto"),
        )
        telling = telling or list(columns.values())
        pooled = Numbers(pl.concat([own.values for own in telling]), any(own.percent for own in telling))
        if source.rf_units != "auto" and all(map(is_rate, names)):
            units, notices = "decimal", []
        elif self.signed and source.units == "auto" and french.are_still_percent(pooled.values):
            units, notices = "percent", [note(f"Units: {what} are percent, as in all of Ken French's files.")]
        else:
            units, notice = decide_units(pooled, source.units, subject)
            notices = [notice, *review_codes(written.ravel(), what)]
        return pl.DataFrame(converted(columns, units, subject, keyed, source.rf_units, notices)), notices

    def frame(self) -> pl.DataFrame:
        """All of it. Returns are decimals if the block is French's or its units are declared."""
        known = self.signed or french.has_known_columns(self.table)
        if (known and french.holds_returns(self.title)) or (not known and self.source.units != "auto"):
            columns = self.returns(self.names)[0]
        else:
            columns = pl.DataFrame({name: self.numbers(name) for name in self.names}, nan_to_null=True)
            columns = columns.select(pl.all().replace(french.MISSING_CODES, None)) if known else columns
        # A year and a month beside a column of dates are no series, but are the user's to keep.
        table = self.table
        if table.without_made_date() is table:
            for name in sorted(set(table.date_parts) - {date_column(table, self.date)}, key=table.position):
                if is_numeric(table.column(name)):
                    place = sum(table.position(own) < table.position(name) for own in columns.columns)
                    columns.insert_column(place, pl.Series(name, self.numbers(name), nan_to_null=True))
        return self.dates.to_frame().hstack(columns)


def open_blocks(source: BoundSource, date: str | None = None) -> list[Block]:
    """Every block of a source, or with ``FILE::PART`` those whose title has that text."""
    if is_file(source.data):
        location = Location.parse(source.data)
        with reading(location.name):
            if location.format == "excel" and location.part is None:
                from forkgrid.data.formats.excel import Workbook

                workbook = Workbook(location.path)
                if blocks := _sheets(workbook, source, date):
                    return blocks
            elif location.format == "text" and (
                tables := french.read_tables(location, source.text_encoding())
            ):
                return [Block(title, source.applied(table), source, True) for title, table in tables]
    return [Block("", with_dates_down(source.open()), source, date=date)]


def _sheets(workbook: "Workbook", source: BoundSource, date: str | None) -> list[Block]:
    """Those with dates and numbers. The others hold notes."""
    blocks, notes = [], []
    for sheet in workbook.sheets():
        try:
            table = source.applied(workbook.table(sheet))
        except DataError:
            notes.append(sheet)
            continue
        block = Block(sheet, with_dates_down(table), source, date=date)
        if block.is_series():
            blocks.append(block)
        else:
            notes.append(sheet)
    if blocks and notes:
        said = f"Sheets without a column of dates and one of numbers are set aside: {listing(notes)}."
        blocks[0].table.notices.append(note(said))
    return blocks


def read_blocks(
    source: SourceLike,
    *,
    date: str | None = None,
    units: Units = "auto",
    date_format: str = "auto",
    decimal: DecimalMark = "auto",
    encoding: str | None = None,
    duplicates: Duplicates = "refuse",
    **options: Any,
) -> dict[str, pl.DataFrame]:
    """Reads time series: each block of a Ken French file, or each sheet of a workbook, by its title.

    Args:
        source: a file, a frame or a `Source`.
        date: the column of dates, if it is not recognised.
        units, date_format, decimal, encoding, duplicates: as in `Source`.
        options: any other option of `Source`.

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
        **options,
    )
    for block in (replace(own, roles=("date",)) for own in open_blocks(bound, date)):
        title = block.title or block.frequency
        frames[f"{title} ({len(frames) + 1})" if title in frames else title] = block.frame()
    return frames
