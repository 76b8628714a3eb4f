"""A table of raw columns, whatever its source."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import polars as pl

from forkgrid.basics.errors import DataError, ForkgridError, suggest
from forkgrid.basics.notices import Notice, note
from forkgrid.basics.series import literal
from forkgrid.data.parsing.dates import Dates, parse_dates
from forkgrid.data.parsing.names import fold
from forkgrid.data.parsing.numbers import parse_numbers
from forkgrid.data.parsing.periods import stored_periods


class Table:
    """Columns are read on demand and by position, so their names can be any text.

    Attributes:
        name: how messages call it.
        columns: the names, without padding.
        decimal: the decimal mark of its text, if anything shows it.
        missing: the user's codes for a missing number.
        date_parts: the columns, such as year and month, that spell a date and so are no series.
        all_text: whether it is of a format with types, and yet holds nothing but text.
    """

    def __init__(self, name: str, columns: Sequence[str], path: Path | None = None) -> None:
        self.name = name
        self.columns = [column.strip() for column in columns]
        self._positions: dict[str, list[int]] = {}
        for position, column in enumerate(self.columns):
            self._positions.setdefault(fold(column), []).append(position)
        self.decimal: str | None = None
        self.missing: Sequence[str] = ()
        self.notices: list[Notice] = []
        self.date_parts: list[str] = []
        self.all_text = False
        self._path = path
        self._stamp = self._current_stamp()

    def find(self, name: str) -> int | None:
        """The position of a column. Case matters only between names that differ in nothing else."""
        alike = self._positions.get(fold(name), [])
        found = [position for position in alike if self.columns[position] == name.strip()] or alike
        if len(found) > 1:
            raise DataError(f"{self.name} has {len(found)} columns named {name!r}. Rename or remove one.")
        return found[0] if found else None

    def has(self, name: str) -> bool:
        return fold(name) in self._positions

    def position(self, name: str) -> int:
        position = self.find(name)
        if position is None:
            raise DataError(
                f"{self.name} has no column {name!r}. {suggest(name, filter(None, self.columns))}"
            )
        return position

    def column(self, name: str) -> pl.Series:
        return self.at(self.position(name))

    def numbers(self, name: str) -> pl.Series:
        """A column as floats, null where missing. Percent signs divide by 100."""
        return parse_numbers(self.column(name), self.name, self.decimal, codes=self.missing).plain()

    def dates(self, name: str, date_format: str = "auto") -> Dates:
        dates = parse_dates(self.column(name), self.name, date_format)
        said = f"{self.name}: dates are read {dates.spelling}, since only that gives {dates.inferred} rows."
        if dates.inferred and all(notice.text != said for notice in self.notices):
            self.notices.append(note(said))
        return dates

    def without_made_date(self) -> "Table":
        """For a table whose rows have no dates, so that a year and a month are columns like any other."""
        return self

    def top(self, position: int, count: int) -> list[str]:
        """The first cells of a column as text, empty where missing."""
        cells = self._head(position, count)
        return ["" if cell is None or cell != cell else str(cell) for cell in cells]

    def at(self, position: int) -> pl.Series:
        """A column, under a name that polars cannot take for a pattern."""
        name = literal(self.columns[position])
        with self._reading():
            column = stored_periods(self._read(position).alias(name))
            if column.dtype in (pl.Categorical, pl.Enum, pl.Binary, pl.Null):
                column = column.cast(pl.String)
        return column.alias(name)

    def prefetch(self, names: Iterable[str]) -> None:
        """Says which columns will be wanted, so that a text file is parsed once for all of them."""
        positions = [self.position(name) for name in names]
        with self._reading():
            self._prefetch(positions)

    def _read(self, position: int) -> pl.Series:
        raise NotImplementedError

    def _head(self, position: int, count: int) -> pl.Series:
        return self.at(position).head(count)

    def _prefetch(self, positions: list[int]) -> None:
        """Only sources that cannot read a single column cheaply need this."""

    def _current_stamp(self) -> tuple[int, int] | None:
        status = self._path.stat() if self._path else None
        return (status.st_size, status.st_mtime_ns) if status else None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with reading(self.name):
            if self._current_stamp() != self._stamp:
                raise DataError(f"{self.name} changed while it was in use. Read it again.")
            yield


class FrameTable(Table):
    def __init__(self, name: str, frame: pl.DataFrame | pl.LazyFrame, path: Path | None = None) -> None:
        schema = frame.collect_schema()
        super().__init__(name, schema.names(), path)
        self._frame = frame
        self.all_text = set(schema.dtypes()) == {pl.String}

    def _read(self, position: int) -> pl.Series:
        if isinstance(self._frame, pl.DataFrame):
            return self._frame.to_series(position)
        return self._frame.select(pl.nth(position)).collect().to_series()

    def _head(self, position: int, count: int) -> pl.Series:
        cells = self._frame.lazy().select(pl.nth(position).alias("cells")).head(count)
        return stored_periods(cells.collect().to_series())


class SeriesTable(Table):
    """Columns in memory, whose names may repeat."""

    def __init__(self, name: str, columns: Sequence[pl.Series]) -> None:
        super().__init__(name, [column.name for column in columns])
        self._series = columns

    def _read(self, position: int) -> pl.Series:
        return self._series[position]


class PartTable(Table):
    """Some columns of another table, by position and under new names, less its first rows."""

    def __init__(self, table: Table, names: Mapping[int, str], skipped: int = 0) -> None:
        super().__init__(table.name, list(names.values()))
        self.decimal, self.notices = table.decimal, table.notices
        self._table, self._origins, self._skipped = table, list(names), skipped

    def _read(self, position: int) -> pl.Series:
        return self._table.at(self._origins[position]).slice(self._skipped)

    def _prefetch(self, positions: list[int]) -> None:
        self._table._prefetch([self._origins[position] for position in positions])


class FilteredTable(Table):
    """Some rows of another table."""

    def __init__(self, table: Table, kept: pl.Series) -> None:
        super().__init__(table.name, table.columns)
        self.decimal, self.notices, self._table, self._kept = table.decimal, table.notices, table, kept
        self.missing, self.date_parts = table.missing, table.date_parts

    def dates(self, name: str, date_format: str = "auto") -> Dates:
        if name not in self.date_parts:
            return super().dates(name, date_format)
        dates = self._table.dates(name, date_format)
        return replace(dates, values=dates.values.filter(self._kept))

    def _read(self, position: int) -> pl.Series:
        return self._table.at(position).filter(self._kept)

    def _prefetch(self, positions: list[int]) -> None:
        self._table._prefetch(positions)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Words whatever a file-format library raises on a damaged file."""
    try:
        yield
    except (ForkgridError, MemoryError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        if isinstance(error, OSError) and error.strerror:
            raise DataError(f"Cannot read {name}: {error.strerror}. Check the path and the disk.") from error
        reason = (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
        raise DataError(
            f"Cannot read {name}: {reason}. The file may be cut off or damaged: save or download it again."
        ) from error
