"""Stata, SAS and SPSS files."""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.basics.months import month_ends
from forkgrid.data.formats.table import FrameTable

# Days from Stata's first day, 1960-01-01, to that of polars.
_EPOCH_DAYS = 3653


class _Contents(NamedTuple):
    frame: pl.DataFrame | pl.LazyFrame
    formats: dict[str, str | None]
    rows: int | None


def _scanned(path: Path) -> _Contents:
    import polars_readstat

    frame = polars_readstat.scan_readstat(str(path), preserve_order=True)
    metadata = polars_readstat.ScanReadstat(str(path)).metadata
    variables = metadata["variables"] if path.suffix.lower() == ".dta" else []
    formats = {variable["name"]: variable.get("format") for variable in variables}
    return _Contents(frame, formats, metadata.get("row_count"))


def _loaded(path: Path) -> _Contents:
    """For the platforms on which polars-readstat has no wheel. It holds the whole file in memory."""
    import pyreadstat

    kind = path.suffix.lower()[1:]
    read = getattr(pyreadstat, "read_xport" if kind == "xpt" else f"read_{kind}")
    frame, metadata = read(str(path), output_format="polars")
    return _Contents(frame, metadata.original_variable_types if kind == "dta" else {}, metadata.number_rows)


class ReadstatTable(FrameTable):
    def __init__(self, path: Path) -> None:
        frame, self._formats, self._rows = (_scanned if find_spec("polars_readstat") else _loaded)(path)
        super().__init__(path.name, frame, path)

    def _head(self, position: int, count: int) -> pl.Series:
        return self._dated(super()._head(position, count), position)

    def _read(self, position: int) -> pl.Series:
        column = super()._read(position)
        if self._rows and len(column) < self._rows:
            raise DataError(f"{self.name} is cut off after {len(column):,} rows. Save or download it again.")
        return self._dated(column, position)

    def _dated(self, column: pl.Series, position: int) -> pl.Series:
        unit = re.match(r"%-?t([mqhyw])", self._formats.get(self.columns[position]) or "")
        if unit is None:
            return column
        # Stata counts these dates in months, quarters and so on, which polars-readstat takes for days.
        counts = column.cast(pl.Int64) + (_EPOCH_DAYS if column.dtype == pl.Date else 0)
        if unit[1] == "m":
            months = month_ends(counts.fill_null(0).to_numpy() + 1960 * 12)
            return months.scatter(counts.is_null().arg_true(), None)
        if unit[1] == "y":
            return counts
        per_year = {"q": 4, "h": 2, "w": 52}[unit[1]]
        return (counts // per_year + 1960).cast(pl.String) + unit[1] + (counts % per_year + 1).cast(pl.String)
