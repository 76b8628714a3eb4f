"""Stata, SAS and SPSS files."""

import re
from pathlib import Path

import polars as pl
import polars_readstat

from forkgrid.basics.errors import DataError
from forkgrid.basics.months import month_ends
from forkgrid.data.formats.table import FrameTable

# Days from Stata's first day, 1960-01-01, to that of polars.
_EPOCH_DAYS = 3653


class ReadstatTable(FrameTable):
    def __init__(self, path: Path) -> None:
        super().__init__(path.name, polars_readstat.scan_readstat(str(path), preserve_order=True), path)
        metadata = polars_readstat.ScanReadstat(str(path)).metadata
        variables = metadata["variables"] if path.suffix.lower() == ".dta" else []
        self._formats = {variable["name"]: variable.get("format") or "" for variable in variables}
        self._rows = metadata.get("row_count")

    def _read(self, position: int) -> pl.Series:
        column = super()._read(position)
        if self._rows and len(column) < self._rows:
            raise DataError(f"{self.name} is cut off after {len(column):,} rows. Save or download it again.")
        unit = re.match(r"%-?t([mqhyw])", self._formats.get(column.name, ""))
        if unit is None:
            return column
        # Stata counts these dates in months, quarters and so on, which the library takes for days.
        counts = column.cast(pl.Int64) + (_EPOCH_DAYS if column.dtype == pl.Date else 0)
        if unit[1] == "m":
            months = month_ends(counts.fill_null(0).to_numpy() + 1960 * 12)
            return months.scatter(counts.is_null().arg_true(), None)
        if unit[1] == "y":
            return counts
        per_year = {"q": 4, "h": 2, "w": 52}[unit[1]]
        return (counts // per_year + 1960).cast(pl.String) + unit[1] + (counts % per_year + 1).cast(pl.String)
