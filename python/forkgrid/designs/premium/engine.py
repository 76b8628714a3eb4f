"""The regressions of the equity premium design."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from forkgrid import _core
from forkgrid.basics.arrays import Floats, Integers
from forkgrid.designs.base import Engine, Resampling, Tables
from forkgrid.designs.draws import Draws, Outcome, tabulate
from forkgrid.designs.premium import samples
from forkgrid.designs.premium.adjust import Adjustment
from forkgrid.designs.premium.forks import MONTHS_A_PERIOD
from forkgrid.grid import Paths
from forkgrid.inference.distribution import winsorize

_FEWEST_ROWS = 30
_FEWEST_DRAWN = 8


@dataclass
class PremiumEngine(Engine):
    """`pooled` are the signals whose t-statistics decide the fork `adjust`."""

    sheets: dict[str, tuple[Integers, samples.Columns]]
    published: bool
    pooled: Sequence[str]
    paths: Paths
    resampling: Resampling
    _evaluators: dict[str, "_Evaluator"] = field(default_factory=dict)

    def evaluator(self, signal: str, values: pl.Series | None = None, threads: int = 1) -> "_Evaluator":
        if signal not in self._evaluators:
            self._evaluators[signal] = _Evaluator(self, signal)
        return self._evaluators[signal]

    @functools.cached_property
    def adjustment(self) -> Adjustment | None:
        # One of each pair of paths that differ only in `adjust`.
        positions = np.flatnonzero(self.paths.column("adjust") == self.paths.column("adjust").min())
        found = (self.evaluator(signal).outcome(p, 0) for signal in self.pooled for p in positions.tolist())
        rows = np.array(
            [(own["t_stat"], own["std_error"], own["n_obs"]) for own in found if not isinstance(own, str)]
        )
        rows = rows[np.isfinite(rows).all(axis=1)] if len(rows) else rows
        return Adjustment(*rows.T) if len(rows) > 2 and rows[:, :2].std(axis=0).all() else None


class _Evaluator:
    def __init__(self, engine: PremiumEngine, signal: str) -> None:
        self._engine, self._signal, self._draws = engine, signal, Draws(engine.resampling, signal)
        # Paths that differ in later forks share these.
        self.outcome = functools.lru_cache(2**13)(self._outcome)
        self._prepared = functools.cache(self._prepare)
        self._sample = functools.cache(self._make_sample)
        self._fit = functools.lru_cache(2**12)(self._make_fit)

    def evaluate(self, positions: Integers, draws: range) -> Tables:
        engine = self._engine
        rows = tabulate(engine.paths.ids, positions, draws, self.outcome)["outcomes"]
        adjusted = (
            np.array(engine.paths.forks.get("adjust", ["no"]))[engine.paths.column("adjust")[positions]]
            == "yes"
        )
        if adjusted.any():
            t_stats = rows["t_stat"].to_numpy()
            new = engine.adjustment(t_stats) if engine.adjustment else np.nan
            rows = rows.with_columns(
                t_stat=pl.Series(np.where(np.tile(adjusted, len(draws)), new, t_stats)).fill_nan(None)
            )
        return {"outcomes": rows}

    def _outcome(self, position: int, draw: int) -> Outcome:
        path = self._engine.paths.options(position)
        choices = tuple(
            path[name]
            for name in ("frequency", "missing", "winsorize", "transform", "horizon", "start", "end")
        )
        augmented = path["estimator"].startswith("augmented")
        found = self._fit(choices, augmented, self._draws.sample(int(self._engine.paths.ids[position]), draw))
        if isinstance(found, str):
            return found
        rows, (estimate, plain, hac, rss, tss) = found
        error = hac if path["estimator"].endswith("hac") else plain
        outcome = {
            "estimate": estimate,
            "std_error": error,
            "t_stat": estimate / error if error > 0 else np.nan,
            "n_obs": rows,
        }
        if draw == 0:
            aic = rows * (math.log(2 * math.pi * rss / rows) + 1) + 2 * (2 + augmented)
            outcome |= {"aic": aic, "rss": rss, "tss": tss, "n_regressors": 1 + augmented}
        return outcome

    def _prepare(self, frequency: str, missing: str, share: float, transform: str) -> samples.Prepared:
        prepare = samples.prepare_as_published if self._engine.published else samples.prepare
        return prepare(*self._engine.sheets[frequency], self._signal, missing, share, transform)

    def _make_sample(
        self, frequency: str, missing: str, share: float, transform: str, horizon: int, start: str, end: str
    ) -> tuple[Integers, Floats] | str:
        """The year of each row, and its y, its x and the next x."""
        prepared = self._prepared(frequency, missing, share, transform)
        y = samples.premium(prepared, horizon)
        if not self._engine.published:
            y = winsorize(y, share) / np.sqrt(horizon * MONTHS_A_PERIOD[frequency])
        rows = samples.half(np.flatnonzero(np.isfinite(y) & np.isfinite(prepared.x)), start, end)
        if len(rows) < _FEWEST_ROWS:
            return f"the sample has under {_FEWEST_ROWS} rows"
        if np.ptp(prepared.x[rows]) == 0:
            return "the predictor does not vary"
        x = prepared.x[rows] / prepared.x[rows].std(ddof=1)
        following = np.append(np.where((np.diff(rows) == 1) | self._engine.published, x[1:], np.nan), np.nan)
        return prepared.years[rows], np.array([y[rows], x, following])

    def _make_fit(
        self, choices: tuple[object, ...], augmented: bool, sample: tuple[int, int]
    ) -> tuple[int, list[float]] | str:
        if isinstance(found := self._sample(*choices), str):
            return found
        years, columns = found
        kept = self._draws.kept(*sample, years) & (np.isfinite(columns[2]) | (not augmented))
        if kept.sum() < _FEWEST_DRAWN:
            return f"the draw has under {_FEWEST_DRAWN} rows"
        y, x, following = columns[:, kept]
        regressors = [x]
        if augmented and np.ptp(x) > 0:
            centred = x - x.mean()
            regressors.append(following - (centred @ following) / (centred @ centred) * x)
        fit = _core.slope(y, regressors)
        return (len(y), fit) if fit and fit[3] > 0 else "the regressors are collinear, or fit perfectly"
