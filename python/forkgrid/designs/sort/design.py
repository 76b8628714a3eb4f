"""The sort as a user sets it up."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from forkgrid.arrays import Floats
from forkgrid.data.keyed import pack
from forkgrid.data.panel import Panel
from forkgrid.data.timing import Earned, check_leak
from forkgrid.designs.base import Design, Resampling, fingerprint, signal_names
from forkgrid.designs.sort.evaluator import SortEvaluator, signal_span
from forkgrid.designs.sort.forks import FORKS, GRIDS, NEEDS
from forkgrid.designs.sort.review import review_outcomes, review_values
from forkgrid.errors import DataError, SettingsError
from forkgrid.grid import Grid, GridLike, as_grid, expand
from forkgrid.months import month_ends
from forkgrid.notices import Notice, warn

# Sums of larger signals could overflow.
_LARGEST_SIGNAL = 1e290
_REVIEWED_ROWS = 200_000


class Sort(Design):
    """Long-short portfolios: long the high end of a signal, short the low end.

    Args:
        panel: from `read_panel`.
        signals: the columns to sort on. ``None`` takes every numeric column that has no other role.
        grid: the name of a built-in grid, a TOML file, a `Grid`, or a dict of forks.
    """

    _name = "sort"
    _label = "long-short return a month"
    _percent = True

    def __init__(
        self, panel: Panel, signals: str | Sequence[str] | None, grid: GridLike = "persistent"
    ) -> None:
        if not isinstance(panel, Panel):
            raise SettingsError(
                "Sort needs a panel. Pass your file or frame through forkgrid.read_panel first."
            )
        declared = as_grid(grid, GRIDS)
        self._source = panel
        names = panel._signal_candidates() if signals is None else signal_names(signals)
        self._notices = list(panel._notices)
        self._shared = _shared_columns(panel)

        off = [name for name, (column, _) in NEEDS.items() if column not in self._shared.columns]
        self._paths = expand(declared, FORKS, off)
        for name in off:
            if any(option != FORKS[name].default for option in declared.forks.get(name, ())):
                self._notices.append(warn(f"The fork {name} is switched off: {NEEDS[name][1]}."))

        months = panel._rows["month"].to_numpy()
        self._series_length = int(months[-1] - months[0]) + 1
        panel._prefetch(names)
        self._signal_notices: dict[str, list[Notice]] = {}
        self._signals = {}
        self._check_signals(names)

    def _check_signals(self, names: list[str]) -> None:
        """Reads each signal once before any work, so that a bad one does not end a run midway."""
        rows = self._source._rows
        months, stocks = rows["month"].to_numpy(), rows["stock"].to_numpy()
        # An odd step visits every month of the year.
        sample = np.flatnonzero((months - months[0]) % (len(months) // _REVIEWED_ROWS | 1) == 0)
        earned = Earned(pack(months + self._source._lead, stocks), rows["ret"].to_numpy())
        next_returns = earned.at(months[sample] + 1, stocks[sample])
        for name in names:
            values = self._read(name)
            if not signal_span(self._shared, values):
                raise DataError(
                    f"The signal {name!r} has no value in any month that is followed by a month of returns. "
                    "Leave it out, or check the dates and --timing."
                )
            self._signals[name] = fingerprint(pl.Series(values, nan_to_null=True))
            self._signal_notices[name] = [
                *check_leak(name, months[sample], values[sample], next_returns),
                *review_values(name, months[sample], values[sample]),
            ]

    def _read(self, signal: str) -> Floats:
        values = self._source._numbers(signal)
        values = np.where(np.isfinite(values), values, np.nan)
        if (np.abs(values) > _LARGEST_SIGNAL).any():
            raise DataError(
                f"The signal {signal!r} has values above 1e290. If they mean missing, leave them empty."
            )
        return values

    def _panel(self) -> pl.DataFrame:
        return self._shared

    def _values(self, signal: str) -> pl.Series:
        return pl.Series(self._read(signal), nan_to_null=True)

    def _evaluator(self, signal: str, resampling: Resampling) -> SortEvaluator:
        return SortEvaluator(self._shared, self._values(signal), self._paths, resampling, signal)

    def _review(self, signal: str, whole_sample: pl.DataFrame) -> list[Notice]:
        return [*self._signal_notices[signal], *review_outcomes(signal, whole_sample)]


def checked_grid(grid: GridLike) -> Grid:
    """The grid, once its forks and options are known to be valid. This needs no data, so it can come first."""
    declared = as_grid(grid, GRIDS)
    expand(declared, FORKS)
    return declared


def _shared_columns(panel: Panel) -> pl.DataFrame:
    """The study's `panel` without its signals. Results come from this and nothing else, so they can be replayed."""
    rows = panel._rows.rename({"financials": "is_financial"}, strict=False)
    months = rows["month"].to_numpy()
    dates = {"date": month_ends(months), "ret_date": month_ends(months + panel._lead)}
    return rows.select("id", **dates).hstack(rows.drop("id", "month", "stock"))
