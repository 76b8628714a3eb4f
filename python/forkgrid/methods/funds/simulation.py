"""Size and power of each bootstrap on the user's own funds (Harvey and Liu 2022, sections 3.1, 3.3 and 3.4)."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from forkgrid.basics.arrays import Floats, Integers
from forkgrid.methods.funds.bootstrap import METHODS, PERCENTILES, Cohort

THRESHOLDS = [step / 2 for step in range(2, 11)]

# A history is long from this many months on, or else if it is among the longest quarter.
_LONG = 60
_DRAWS = 199
_UPPER = PERCENTILES >= 90


@dataclass(frozen=True)
class Simulation:
    """`skilled` is the share of funds that get an alpha, and `information_ratio` its annual size."""

    trials: int
    skilled: float
    information_ratio: float
    alpha: float
    newey_west: bool
    seed: int
    threads: int

    def run(self, returns: Floats, factors: Floats, advance: Callable[[], None]) -> pl.DataFrame:
        lengths = np.isfinite(returns).sum(axis=0)
        long = min(_LONG, int(np.quantile(lengths, 0.75)))
        population = Cohort(base := returns[:, lengths >= long], factors, False, self.threads)
        rejected: dict[tuple[str, str, float | None], list[list[Floats]]] = defaultdict(lambda: [[], []])
        for trial in range(self.trials):
            rng = np.random.default_rng([self.seed, trial])
            months, key = rng.integers(len(base), size=len(base)), int(rng.integers(2**63))
            complete = (base - population.alphas)[months]
            observed = _thinned(complete, lengths, rng)
            skilled = rng.permutation(base.shape[1]) < np.ceil(self.skilled * base.shape[1])
            samples = {
                "complete": complete,
                "short": observed,
                "long": np.where(np.isfinite(observed).sum(axis=0) >= long, observed, np.nan),
            }
            for histories, sample in samples.items():
                kept = np.isfinite(sample).sum(axis=0) >= lengths.min()
                for case, alphas in enumerate(
                    (0, skilled * self.information_ratio / np.sqrt(12) * population.deviations)
                ):
                    if kept.any():
                        cohort = Cohort(
                            (sample + alphas)[:, kept], factors[months], self.newey_west, self.threads
                        )
                        for method, threshold, found in self._tests(cohort, key, histories == "short"):
                            rejected[histories, method, threshold][case].append(found)
            advance()
        return _table(rejected)

    def _tests(self, cohort: Cohort, key: int, thresholded: bool) -> list[tuple[str, float | None, Floats]]:
        """Each test's rejections by upper percentile, and last the number of funds that it dropped."""
        tests = []
        for method in METHODS:
            thresholds: list[float | None] = (
                [None, *THRESHOLDS] if thresholded and method == "cross1" else [None]
            )
            for threshold, own in zip(
                thresholds, cohort.simulate(method, key, _DRAWS, thresholds, 2 * _DRAWS), strict=True
            ):
                tests.append(
                    (method, threshold, np.append(cohort.p_values(own)[1][_UPPER] <= self.alpha, own.dropped))
                )
        return tests


def _thinned(complete: Floats, lengths: Integers, rng: np.random.Generator) -> Floats:
    """Cuts each fund to one stretch, so that lengths are distributed as `lengths`. Longer funds keep more."""
    present = np.isfinite(complete)
    counts = present.sum(axis=0)
    wanted = np.empty(len(counts), int)
    wanted[np.lexsort((rng.random(len(counts)), counts))] = np.sort(rng.choice(lengths, len(counts)))
    first, number = rng.integers(np.maximum(counts - wanted, 0) + 1), present.cumsum(axis=0)
    return np.where((number > first) & (number <= first + wanted), complete, np.nan)


def _table(rejected: dict[tuple[str, str, float | None], list[list[Floats]]]) -> pl.DataFrame:
    rows = []
    for (histories, method, threshold), (null, alternative) in rejected.items():
        (*sizes, dropped), (*powers, _) = np.mean(null, axis=0), np.mean(alternative, axis=0)
        for percentile, size, power in zip(PERCENTILES[_UPPER], sizes, powers, strict=True):
            rows.append((histories, method, threshold, percentile, size, power, dropped, len(null)))
    floats = dict.fromkeys(("threshold", "percentile", "size", "power", "funds_dropped"), pl.Float64)
    return pl.DataFrame(
        rows, {"histories": pl.String, "method": pl.String, **floats, "trials": pl.Int64}, orient="row"
    )


def best_threshold(table: pl.DataFrame, alpha: float) -> pl.DataFrame:
    """For each threshold, its mean size and power below the maximum. The best has the size nearest `alpha`."""
    rows = table.drop_nulls("threshold").filter(pl.col("percentile") < 100)
    means = rows.group_by("threshold").agg(pl.col("size", "power", "funds_dropped").mean()).sort("threshold")
    return means.with_columns(best=pl.int_range(pl.len()) == (pl.col("size") - alpha).abs().arg_min())
