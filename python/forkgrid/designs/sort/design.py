"""The sort as a user sets it up."""

import numbers
from collections.abc import Sequence

import numpy as np
import polars as pl

from forkgrid.arrays import Floats
from forkgrid.data.factors import read_factors
from forkgrid.data.keyed import pack
from forkgrid.data.options import Reading
from forkgrid.data.panel import Panel
from forkgrid.data.sources import Source
from forkgrid.data.timing import Earned, check_leak
from forkgrid.designs.base import Design, Resampling, signal_names
from forkgrid.designs.fingerprint import fingerprint
from forkgrid.designs.sort.columns import shared_columns, usable_options
from forkgrid.designs.sort.evaluator import SortEngine
from forkgrid.designs.sort.forks import FORKS, GRIDS
from forkgrid.designs.sort.models import Models, factor_models, review_models
from forkgrid.designs.sort.recipes import flag_tests, signal_span
from forkgrid.designs.sort.review import review_imputation, review_memory, review_outcomes, review_values
from forkgrid.designs.sort.screens import check_screen, conditions, screen_names
from forkgrid.errors import DataError, GridError, SettingsError
from forkgrid.grid import Grid, GridLike, Paths, as_grid, declared_forks, expand
from forkgrid.notices import Notice

# Sums of larger signals could overflow.
_LARGEST_SIGNAL = 1e290
_REVIEWED_ROWS = 200_000


class Sort(Design):
    """Long-short portfolios: long the high end of a signal, short the low end.

    Args:
        panel: from `read_panel`.
        signals: the columns to sort on. ``None`` takes every numeric column that has no other role.
        grid: ``persistent``, ``forking``, ``walter``, a TOML file, a `Grid`, or a dict of forks.
        factors: a file or frame of monthly factor returns, or a list of them. Draw 0 then has alphas.
        models: the models for those alphas, besides the CAPM: ``ff3``, ``carhart``, ``ff5``, ``ff6``,
            ``all`` (the default), factors joined as in ``Mkt-RF+SMB``, or a dict from names to factors.
        factor_units: ``decimal`` or ``percent``, where the factors leave it open.
        cost: the cost of a trade, in basis points of its value. Draw 0 then has net returns.
    """

    _name = "sort"
    _label = "long-short return a month"
    _percent = True

    def __init__(
        self,
        panel: Panel,
        signals: str | Sequence[str] | None,
        grid: GridLike = "persistent",
        *,
        factors: Source = None,
        models: Models = (),
        factor_units: str = "auto",
        cost: float | None = None,
    ) -> None:
        if not isinstance(panel, Panel):
            raise SettingsError(
                "Sort needs a panel. Pass your file or frame through forkgrid.read_panel first."
            )
        if cost is not None and not (isinstance(cost, numbers.Real) and 0 <= cost <= 10_000):
            raise SettingsError(f"The cost must be basis points from 0 to 10,000, such as 20, not {cost!r}.")
        declared = checked_grid(grid)
        forks = declared_forks(declared, FORKS)
        self._source = panel
        names = panel._signal_candidates() if signals is None else signal_names(signals)
        self._notices = list(panel._notices)

        used = {name for option in forks.get("screen", ()) for name in screen_names(option)}
        screens = {
            name: text for name, text in sorted(conditions(panel, declared.screens).items()) if name in used
        }
        self._inputs = {"panel": shared_columns(panel, forks, screens, self._notices)}
        self._paths = expand(
            declared, FORKS, usable_options(forks, self._inputs["panel"].columns, self._notices)
        )
        self._notices += review_memory(self._paths, len(panel))
        self._settings = {"screens": screens} if screens else {}
        if cost is not None:
            self._settings["cost"] = float(cost)
        self._add_models(factors, models, factor_units)

        months = panel._rows["month"].to_numpy()
        self._series_length = int(months[-1] - months[0]) + 1
        panel._prefetch(names)
        self._signal_notices: dict[str, list[Notice]] = {}
        self._signals = {}
        self._check_signals(names)

    def _add_models(self, source: Source, asked: Models, units: str) -> None:
        in_grid = [str(option) for option in self._paths.forks.get("model", ()) if option != "mean"]
        if source is None:
            if asked or in_grid:
                raise SettingsError("A model needs the returns of its factors. Give a file with --factors.")
            return
        factors = read_factors(source, Reading(units))
        models = self._settings["models"] = factor_models(factors, asked, in_grid)
        self._inputs["factors"] = factors.frame[["date", *sorted(set().union(*models.values()))]]
        earned = self._inputs["panel"]["ret_date"].unique()
        self._notices += factors.notices + review_models(self._inputs["factors"], models, earned)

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
            if not signal_span(self._inputs["panel"], values):
                raise DataError(
                    f"The signal {name!r} has no value in any month that is followed by a month of returns. "
                    "Leave it out, or check the dates and --timing."
                )
            self._signals[name] = fingerprint(column := pl.Series(values, nan_to_null=True))
            if name == names[0]:
                # The run starts with it.
                self._first = column
            self._signal_notices[name] = [
                *check_leak(name, months[sample], values[sample], next_returns),
                *review_values(name, months[sample], values[sample]),
                *review_imputation(name, months[sample], values[sample], self._paths),
            ]

    def _read(self, signal: str) -> Floats:
        values = self._source._numbers(signal)
        if (large := (values > _LARGEST_SIGNAL) | (values < -_LARGEST_SIGNAL)).any():
            if np.isfinite(values[large]).any():
                raise DataError(
                    f"The signal {signal!r} has values above 1e290. If they mean missing, leave them empty."
                )
            values = np.where(large, np.nan, values)
        return values

    def _values(self, signal: str) -> pl.Series:
        return self._first if signal == self.signals[0] else pl.Series(self._read(signal), nan_to_null=True)

    def _engine(self, paths: Paths, resampling: Resampling) -> SortEngine:
        return SortEngine(self._inputs, self._settings, paths, resampling)

    def _review(self, signal: str, whole_sample: pl.DataFrame) -> list[Notice]:
        return [*self._signal_notices[signal], *review_outcomes(signal, whole_sample)]


def checked_grid(grid: GridLike) -> Grid:
    """The grid, once its forks and options are known to be valid. This needs no data, so it can come first."""
    declared = as_grid(grid, GRIDS)
    forks = declared_forks(declared, FORKS)
    for option in forks.get("screen", ()):
        for name in screen_names(option):
            check_screen(name, declared.screens)
    named = {name for option in forks.get("screen", ()) for name in screen_names(option)}
    if unused := [name for name in declared.screens if name not in named]:
        raise GridError(
            f'The screen {unused[0]!r} is defined, but no path uses it. Add screen = ["none", "{unused[0]}"] '
            "to the grid's [forks]."
        )
    flag_tests(forks)
    return declared
