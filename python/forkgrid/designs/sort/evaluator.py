"""One signal's paths, handed to the Rust kernel."""

import os
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.special import ndtri

from forkgrid import _core
from forkgrid.arrays import Floats, Integers
from forkgrid.data.labels import sort_key
from forkgrid.designs.base import Resampling, Tables, outcome_rows
from forkgrid.designs.sort.forks import PERIODS
from forkgrid.errors import one_of
from forkgrid.grid import Paths
from forkgrid.months import month_ends, month_numbers

_NO_ESTIMATE = "no month of the period has a return on both legs"
_LEGS = pl.Series("leg", ["long", "short", "none"])


class Recipe(NamedTuple):
    """A path as the kernel reads it. Returns count from month `start` to before month `stop`."""

    path_id: int
    exclude: int
    size_filter: float
    imputation: str
    quantile: float
    weighting: str
    holding: int
    start: int
    stop: int


def instruction_set() -> str:
    """The fastest that the processor has, unless the environment names another."""
    available = _core.instruction_sets()
    return one_of("FORKGRID_SIMD", os.environ.get("FORKGRID_SIMD") or available[0], available)


class SortEvaluator:
    def __init__(
        self, panel: pl.DataFrame, values: pl.Series, paths: Paths, resampling: Resampling, signal: str
    ) -> None:
        self._panel, self._values, self._paths = panel, values, paths
        self._resampling, self._key = resampling, resampling.key(signal)
        self._sorter: _core.Sorter | None = None
        self._recipes: dict[int, Recipe] = {}
        self._wild: dict[int, tuple[float, ...]] = {}

    def evaluate(self, positions: Integers, draws: range, threads: int) -> Tables:
        ids = self._paths.ids[positions]
        if draws.start == 0:
            return self.details(positions, 0, threads)
        if self._resampling.kind == "wild":
            columns = self._wild_draws(positions, draws, threads)
        else:
            columns = self._kernel(threads).estimates(self._plan(positions), draws.start, draws.stop)
        return {"outcomes": outcome_rows(ids, draws, columns, _NO_ESTIMATE)}

    def details(self, positions: Integers, draw: int, threads: int) -> Tables:
        """The outcomes of one draw with their diagnostics, and its monthly returns."""
        ids, recipes = self._paths.ids[positions], self._plan(positions)
        columns, months = self._kernel(threads).details(recipes, draw, False)
        counts = columns["n_obs"]
        owner = np.repeat(np.arange(len(ids)), counts)
        with np.errstate(invalid="ignore"):
            for leg in ("n_long", "n_short"):
                columns[leg] = np.bincount(owner, months[leg], len(ids)) / counts
        # Months before a path's first formation are no gap.
        first = [max(r.start, self._span.start + (6 - self._span.start) % r.holding) for r in recipes]
        columns["empty_months"] = np.maximum(np.array([r.stop for r in recipes]) - first, 0) - counts
        returns = {"path_id": ids[owner], "date": month_ends(months.pop("month"))}
        returns |= {"ret": months["ret_long"] - months["ret_short"], **months}
        outcomes = outcome_rows(ids, range(draw, draw + 1), columns, _NO_ESTIMATE)
        return {"outcomes": outcomes, "returns": pl.DataFrame(returns)}

    def explain(self, position: int, draw: int, threads: int) -> pl.DataFrame:
        """The rows that a draw drew. A wild draw reweights those of the whole sample."""
        draw = 0 if self._resampling.kind == "wild" else draw
        held = self._kernel(threads).holdings(self._plan(np.array([position]))[0], draw)
        keys = self._panel.select("date", "id")[held["row"]]
        return keys.with_columns(_LEGS.gather(held["leg"]), weight=held["weight"])

    def _wild_draws(self, positions: Integers, draws: range, threads: int) -> dict[str, Any]:
        names = ("estimate", "std_error", "n_obs", "wild_deviation")
        new = np.array([position for position in positions if position not in self._wild], int)
        if len(new):
            columns, _ = self._kernel(threads).details(self._plan(new), 0, True)
            self._wild |= zip(new.tolist(), zip(*(columns[name] for name in names), strict=True), strict=True)
        centre, std_error, n_obs, deviation = np.tile(
            np.array([self._wild[p] for p in positions]).T, len(draws)
        )
        normals = ndtri(
            _core.uniforms(self._key, self._paths.ids[positions].tolist(), draws.start, draws.stop)
        )
        return {
            "estimate": centre + deviation * normals,
            "std_error": std_error,
            "n_obs": n_obs.astype(np.int32),
        }

    def _kernel(self, threads: int) -> _core.Sorter:
        if self._sorter is None:
            panel = self._panel
            flags = panel.get_column("is_financial", default=pl.zeros(panel.height, pl.UInt32, eager=True))
            rows = _core.Panel(
                month_numbers(panel["date"]).to_numpy(),
                sort_key(panel["id"]).to_numpy(),
                panel["ret"].to_numpy(),
                int(panel["ret_date"][0] > panel["date"][0]),
                panel["cap"].to_numpy() if "cap" in panel.columns else None,
                flags.cast(pl.UInt32).to_numpy(),
            )
            sampling = (self._key, self._resampling.fraction, self._resampling.kind == "common")
            self._sorter = _core.Sorter(rows, self._values.to_numpy(), *sampling, threads, instruction_set())
        return self._sorter

    def _plan(self, positions: Integers) -> list[Recipe]:
        for position in positions.tolist():
            if position not in self._recipes:
                self._recipes[position] = self._recipe(position)
        return [self._recipes[position] for position in positions.tolist()]

    def _recipe(self, position: int) -> Recipe:
        options = self._paths.options(position)
        start, stop = (
            self._span.start + len(self._span) * thirds // 3 for thirds in PERIODS[options.pop("period")]
        )
        exclude = int(options.pop("financials") == "exclude")
        return Recipe(int(self._paths.ids[position]), exclude, start=start, stop=stop, **options)

    @cached_property
    def _span(self) -> range:
        return signal_span(self._panel, self._values.to_numpy())


def signal_span(panel: pl.DataFrame, values: Floats) -> range:
    """The return months that follow a signal's first value, up to its last that is followed by returns."""
    usable = np.isfinite(values)
    if "cap" in panel.columns:
        usable &= panel["cap"].is_not_null().to_numpy()
    following = month_numbers(panel["date"].filter(usable).unique()).to_numpy() + 1
    earned = month_numbers(panel["ret_date"].filter(panel["ret"].is_not_null()).unique()).to_numpy()
    ends = np.intersect1d(following, earned)
    return range(following.min(), ends[-1] + 1) if len(ends) else range(0)
