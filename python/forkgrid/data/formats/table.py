"""A table of raw columns, whatever its source."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from forkgrid.basics.errors import DataError, ForkgridError, suggest
from forkgrid.basics.notices import Notice
from forkgrid.data.parsing.names import fold
from forkgrid.data.parsing.numbers import parse_numbers


class Table:
    """Columns are read on demand and by position, so their names can be any text.

    Attributes:
        name: how messages call it.
        columns: the names, without padding.
        decimal: the decimal mark of its text, if anything shows it.
        missing: the user's codes for a missing number.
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

    def at(self, position: int) -> pl.Series:
        with self._reading():
            column = self._read(position)
            if column.dtype in (pl.Categorical, pl.Enum, pl.Binary, pl.Null):
                column = column.cast(pl.String)
        return column.alias(self.columns[position])

    def prefetch(self, names: Iterable[str]) -> None:
        """Says which columns will be wanted, so that a text file is parsed once for all of them."""
        positions = [self.position(name) for name in names]
        with self._reading():
            self._prefetch(positions)

    def _read(self, position: int) -> pl.Series:
        raise NotImplementedError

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
        super().__init__(name, frame.collect_schema().names(), path)
        self._frame = frame

    def _read(self, position: int) -> pl.Series:
        if isinstance(self._frame, pl.DataFrame):
            return self._frame.to_series(position)
        return self._frame.select(pl.nth(position)).collect().to_series()


class SeriesTable(Table):
    """Columns in memory, whose names may repeat."""

    def __init__(self, name: str, columns: Sequence[pl.Series]) -> None:
        super().__init__(name, [column.name for column in columns])
        self._series = columns

    def _read(self, position: int) -> pl.Series:
        return self._series[position]


class FilteredTable(Table):
    """Some rows of another table."""

    def __init__(self, table: Table, kept: pl.Series) -> None:
        super().__init__(table.name, table.columns)
        self.decimal, self.notices, self._table, self._kept = table.decimal, table.notices, table, kept
        self.missing = table.missing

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
