"""A monthly stock panel, aligned and checked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from forkgrid.arrays import Floats, Integers
from forkgrid.data.keyed import take
from forkgrid.data.numbers import is_numeric
from forkgrid.data.stock_file import StockFile
from forkgrid.data.table import fold
from forkgrid.errors import DataError, choices, listing
from forkgrid.months import month_text
from forkgrid.notices import Notice, note

# Numeric columns of the known layouts that are no characteristics.
_BOOKKEEPING = frozenset(
    "permno permco gvkey iid cusip ncusip id date eom yyyymm year month siccd sic sic2 hsiccd naics gics exchcd "
    "hexcd crsp_exchcd shrcd crsp_shrcd dlret dlretx dlstcd retx mthretx ret ret_exc ret_excess ret_exc_lead1m "
    "shrout".split()
)


@dataclass(frozen=True)
class Joined:
    """A file, and its row for each row of the panel: -1 where it has none, None if they coincide."""

    file: StockFile
    positions: Integers | None


class Panel:
    """Monthly stock data, as `read_panel` understood it. Characteristics are read when they are needed."""

    def __init__(self, rows: pl.DataFrame, lead: int, files: Sequence[Joined], notices: list[Notice]) -> None:
        # `month` is the formation month, and `ret` is earned `lead` months later.
        self._rows, self._lead, self._files, self._notices = rows, lead, files, notices

    def __repr__(self) -> str:
        months = self._rows["month"]
        span = f"{month_text(months[0])} to {month_text(months[-1])}"
        return f"<forkgrid.Panel: {len(self):,} rows, {self._rows['stock'].n_unique():,} stocks, {span}>"

    def __len__(self) -> int:
        return self._rows.height

    @property
    def columns(self) -> list[str]:
        """The names of the columns in its files."""
        return [name for joined in self._files for name in joined.file.table.columns if name]

    def _has(self, name: str) -> bool:
        return any(joined.file.table.has(name) for joined in self._files)

    def _owner(self, name: str) -> Joined:
        owners = [joined for joined in self._files if joined.file.table.has(name)]
        tables = listing(joined.file.table.name for joined in owners or self._files)
        if not owners:
            raise DataError(f"There is no column {name!r} in {tables}. {choices(name, self.columns)}")
        if len(owners) > 1:
            raise DataError(
                f"The column {name!r} is in several files: {tables}. Files are joined side by side, not "
                "stacked, so keep it in one of them."
            )
        return owners[0]

    def _prefetch(self, names: Iterable[str]) -> None:
        owners = {name: self._owner(name) for name in names}
        for joined in self._files:
            joined.file.table.prefetch(name for name, owner in owners.items() if owner is joined)

    def _numbers(self, name: str) -> Floats:
        """A numeric column, NaN where missing."""
        joined = self._owner(name)
        file = joined.file
        if fold(name) == fold(file.used.get("ret", "")):
            values = file.read("ret")
        else:
            values = file.keyed.numbers(name).plain()
            if fold(name) == fold(file.used.get("price", "")):
                values = values.abs()
        return np.asarray(take(values, joined.positions).to_numpy())

    def _column(self, name: str) -> pl.Series:
        """A column as numbers if it holds numbers, and else as labels."""
        joined = self._owner(name)
        raw = joined.file.table.column(name)
        if raw.dtype == pl.Boolean:
            return pl.Series(name, self._numbers(name), nan_to_null=True).cast(pl.Boolean)
        if is_numeric(raw):
            return pl.Series(name, self._numbers(name), nan_to_null=True)
        return take(joined.file.keyed.labels(name), joined.positions).alias(name)

    def _signal_candidates(self) -> list[str]:
        """Every numeric column that has no other job."""
        used = {
            fold(name)
            for joined in self._files
            for role, name in joined.file.used.items()
            if role != "volatility"
        }
        names = [name for name in dict.fromkeys(self.columns) if fold(name) not in used | _BOOKKEEPING]
        self._prefetch(names)
        numeric = [name for name in names if is_numeric(self._owner(name).file.table.column(name))]
        if not numeric:
            raise DataError("No numeric column is left to be a signal. Name one with --signal.")
        if skipped := [name for name in dict.fromkeys(self.columns) if name not in numeric]:
            self._notices.append(note(f"Not taken as signals: {listing(skipped, 30)}."))
        return numeric
