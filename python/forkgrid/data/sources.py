"""Opening whatever a user hands in as a table."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from forkgrid.data.stream import TextStream
from forkgrid.data.table import FrameTable, SeriesTable, Table, fold, reading
from forkgrid.data.text import TextTable
from forkgrid.errors import DataError, listing

# A path, or a polars or pandas frame.
Source = Any

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_STATISTICS = (".dta", ".sas7bdat", ".xpt", ".sav")
_UNREAD = (".rds", ".rda", ".rdata", ".pkl", ".pickle", ".mat", ".h5", ".json", ".bz2", ".xz", ".zst", ".7z")


@dataclass(frozen=True)
class Location:
    """A file and, after `::`, one of its sheets, tables, blocks or members."""

    path: Path
    part: str | None

    @classmethod
    def parse(cls, source: str | os.PathLike[str]) -> "Location":
        text = os.fspath(source)
        file, mark, part = text.partition("::")
        whole = not mark or os.path.exists(text)  # noqa: PTH110 - Path.exists raises on a name too long
        location = cls(Path(text if whole else file).expanduser(), None if whole else part)
        with reading(str(location.path)):
            if location.path.is_dir():
                raise DataError(f"{location.path} is a folder. Name a file in it.")
            if not location.path.is_file():
                raise DataError(f"There is no file {location.path}. Check the path.")
        return location

    @property
    def name(self) -> str:
        return self.path.name + (f"::{self.part}" if self.part else "")

    @property
    def format(self) -> str:
        """Judged by the first bytes where they tell, because names often mislead."""
        with reading(self.name), self.path.open("rb") as file:
            magic = file.read(12)
        suffix = self.path.suffix.lower()
        if magic.startswith(b"PAR1"):
            return "parquet"
        if magic.startswith((b"ARROW1", b"\xff\xff\xff\xff")):
            return "arrow" if magic.startswith(b"ARROW1") else "arrow stream"
        if magic[8:12] == b"DUCK":
            return "duckdb"
        if suffix in _WORKBOOKS and magic.startswith((b"PK", b"\xd0\xcf")):
            return "excel"
        if suffix in _STATISTICS:
            return "readstat"
        if suffix in (".parquet", ".arrow", ".feather", ".duckdb"):
            raise DataError(
                f"{self.name} is empty, cut off or not a {suffix} file. Save or download it again."
            )
        inner = Path(self.part or self.path.stem).suffix.lower() if suffix in (".gz", ".zip") else ""
        if suffix in _UNREAD or inner in (*_WORKBOOKS, *_STATISTICS, ".parquet", ".tar"):
            raise DataError(
                f"forkgrid does not read {inner}{suffix} files. Unpack it, or save it as Parquet."
            )
        return "text"

    def choose(self, parts: list[str], kind: str) -> str:
        """The part that the user named, or the only one."""
        chosen = [part for part in parts if self.part is None or fold(part) == fold(self.part)]
        if len(chosen) != 1:
            found = f"the {kind}s {listing(map(repr, parts))}" if parts else f"no {kind} with data"
            raise DataError(
                f"{self.path.name} holds {found}. Name one, as in {self.path.name}::{kind.upper()}."
            )
        return chosen[0]


def is_file(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def several(sources: Source) -> list[Source]:
    """A list, from one source or a list of them."""
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def open_table(source: Source, encoding: str | None = None, name: str = "the frame") -> Table:
    if not is_file(source):
        with reading(name):
            return _frame_table(source, name)
    location = Location.parse(source)
    with reading(location.name):
        return _file_table(location, encoding)


def _file_table(location: Location, encoding: str | None) -> Table:
    path = location.path
    match location.format:
        case "parquet":
            return FrameTable(path.name, pl.scan_parquet(path.absolute(), glob=False), path)
        case "arrow":
            return FrameTable(path.name, pl.scan_ipc(path.absolute(), glob=False), path)
        case "arrow stream":
            return FrameTable(path.name, pl.read_ipc_stream(path.read_bytes()))
        case "duckdb":
            from forkgrid.data.database import DatabaseTable

            return DatabaseTable(path, location.choose(DatabaseTable.names(path), "table"))
        case "excel":
            from forkgrid.data.excel import Workbook

            workbook = Workbook(path)
            return workbook.table(location.choose(workbook.sheets(), "sheet"))
        case "readstat":
            from forkgrid.data.readstat import ReadstatTable

            return ReadstatTable(path)
    return TextTable(TextStream(path, location.name, location.part, encoding))


def _frame_table(frame: Source, name: str) -> Table:
    if isinstance(frame, pl.LazyFrame):
        # A query need not give its rows in the same order twice, so it cannot be read column by column.
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return FrameTable(name, frame)
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(frame, pandas.DataFrame):
        raise DataError(f"Cannot read a {type(frame).__name__}. Pass a path, or a polars or pandas frame.")
    index = frame.index
    levels = [(title, index.get_level_values(i)) for i, title in enumerate(index.names) if title not in frame]
    levels = [
        (title, values) for title, values in levels if title is not None or values.dtype.kind not in "iu"
    ]
    columns = [*((title or "", values) for title, values in levels), *frame.items()]
    return SeriesTable(name, [_from_pandas(values).alias(str(title)) for title, values in columns])


def _from_pandas(values: Any) -> pl.Series:
    """Works without pyarrow, and on columns that mix numbers and text."""
    array = values.array
    if getattr(array, "tz", None) is not None:
        array = array.tz_localize(None)
    if array.dtype.kind == "M":
        return pl.Series(np.asarray(array, "datetime64[us]"))
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf":
        return pl.Series(values.to_numpy(copy=True))
    if array.dtype.kind == "f":
        return pl.Series(array.to_numpy(float, na_value=np.nan))
    codes, distinct = values.factorize()
    texts = pl.Series([*map(str, distinct), None], dtype=pl.String)
    return texts.gather(np.where(codes < 0, len(distinct), codes))
