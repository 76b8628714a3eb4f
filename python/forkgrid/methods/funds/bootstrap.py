"""The percentiles of funds' t-statistics, actual and under the null of no skill."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forkgrid import _core
from forkgrid.basics.arrays import Floats
from forkgrid.basics.machine import instruction_set
from forkgrid.inference.distribution import known_quantiles

METHODS = ("cross1", "cross2", "cross3", "ind1", "ind2")
PERCENTILES = np.array([1, 5, 10, 50, 90, 95, 97, 98, 99, 99.5, 100])

_BAND_DRAWS = 1000
# The most fund-draws in one call of the kernel, which bounds memory and the wait for Ctrl-C.
_CELLS = 1_000_000


class Simulated(NamedTuple):
    """`percentiles` is by percentile and draw. `dropped` is the mean number of funds outside their bands."""

    percentiles: Floats
    dropped: float


class Cohort:
    """Funds that each have a t-statistic."""

    def __init__(self, returns: Floats, factors: Floats, newey_west: bool, threads: int) -> None:
        """`returns` is by month and fund."""
        self._kernel = _core.Funds(returns.T, factors, newey_west, threads)
        self.alphas, self.std_errors, self.t_stats, self.deviations = (
            self._kernel.estimates().reshape(-1, 4).T
        )
        self.actual = known_quantiles(self.t_stats, PERCENTILES / 100, 0)

    def resampled(self, method: str, key: int, draws: range) -> Floats:
        """By fund and draw."""
        return self._kernel.resample(method, key, draws.start, draws.stop, instruction_set()).reshape(
            -1, len(draws)
        )

    def simulate(
        self,
        method: str,
        key: int,
        draws: int,
        thresholds: Sequence[float | None],
        band_draws: int = _BAND_DRAWS,
    ) -> list[Simulated]:
        """For each threshold. One drops a fund from a draw if it strays that many interquartile ranges."""
        if any(threshold is not None for threshold in thresholds):
            low, high = known_quantiles(
                self.resampled("complete", key, range(band_draws)), np.array([0.25, 0.75]), 1
            ).T[..., None]
        parts: list[list[Floats]] = [[] for _ in thresholds]
        dropped, step = np.zeros(len(thresholds)), max(8, _CELLS // len(self.t_stats) // 8 * 8)
        for start in range(0, draws, step):
            t_stats = self.resampled(method, key, range(start, min(start + step, draws)))
            for index, threshold in enumerate(thresholds):
                outside = np.zeros(t_stats.shape, bool)
                if threshold is not None:
                    outside = (t_stats < low - threshold * (high - low)) | (
                        t_stats > high + threshold * (high - low)
                    )
                parts[index].append(known_quantiles(np.where(outside, np.nan, t_stats), PERCENTILES / 100, 0))
                dropped[index] += outside.sum() / draws
        return [
            Simulated(np.concatenate(own, axis=1), count) for own, count in zip(parts, dropped, strict=True)
        ]

    def p_values(self, simulated: Simulated) -> tuple[Floats, Floats]:
        """Of the lower and of the upper tail."""
        runs, actual = np.isfinite(simulated.percentiles).sum(axis=1), self.actual[:, None]
        lower, upper = (
            (simulated.percentiles <= actual).sum(axis=1),
            (simulated.percentiles >= actual).sum(axis=1),
        )
        return (1 + lower) / (1 + runs), (1 + upper) / (1 + runs)
