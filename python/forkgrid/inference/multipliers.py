"""The one device behind the joint tests: a wild bootstrap over blocks of dates, shared by all paths.

Each replication flips the centred series of every path in the same blocks, and studentises again.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forkgrid.arrays import Booleans, Floats, Integers

# With fewer blocks than this there is no standard error worth the name.
FEWEST_BLOCKS = 4


def block_length(dates: int) -> int:
    return max(1, round(1.5 * dates ** (1 / 3)))


def draw_multipliers(blocks: int, replications: int, rng: np.random.Generator) -> Floats:
    """Signs by block and replication."""
    return np.asarray(rng.integers(2, size=(replications, blocks)).T * 2.0 - 1)


def block_sums(values: Floats | Booleans, block_of: Integers, blocks: int) -> Floats:
    """Sums over the last axis, whose entries lie in the blocks `block_of`, in order."""
    sums = np.zeros((*values.shape[:-1], blocks))
    used, starts = np.unique(block_of, return_index=True)
    if len(used):
        sums[..., used] = np.add.reduceat(
            values, starts, axis=-1, dtype=np.uint16 if values.dtype == bool else float
        )
    return sums


class Statistic(NamedTuple):
    """An estimate with its standard error, and their counterparts in each replication, centred on zero."""

    estimate: float
    std_error: float
    deviations: Floats
    std_errors: Floats

    @property
    def t_stat(self) -> float:
        return self.estimate / self.std_error if self.std_error > 0 else np.nan

    @property
    def replicated(self) -> Floats:
        return np.abs(ratio(self.deviations, self.std_errors))

    @property
    def p_value(self) -> float:
        return p_value(abs(self.t_stat), self.replicated)

    def half_width(self, alpha: float) -> float:
        """The interval excludes zero exactly when the p-value is at most `alpha`."""
        beyond = int(alpha * (len(self.deviations) + 1) + 1e-9)
        return self.std_error * np.sort(self.replicated)[-beyond] if beyond and self.std_error > 0 else np.nan


def ratio(values: Floats, scales: Floats) -> Floats:
    return np.asarray(values / np.maximum(scales, 1e-150))


def p_value(observed: float, replicated: Floats) -> float:
    if np.isnan(observed):
        return np.nan
    return float(1 + (replicated >= observed * (1 - 1e-12)).sum()) / (len(replicated) + 1)


@dataclass(frozen=True)
class Blocked:
    """Paths, with their series reduced to blocks.

    Attributes:
        sums: by path and block, the sum of the scores.
        shares: by path and block, the share of the path's dates.
    """

    estimates: Floats
    sums: Floats
    shares: Floats

    def __getitem__(self, paths: Integers | Booleans | slice) -> "Blocked":
        return Blocked(self.estimates[paths], self.sums[paths], self.shares[paths])

    @cached_property
    def _concentration(self) -> Floats:
        """One over each path's effective number of blocks."""
        return np.asarray(np.square(self.shares).sum(axis=1))

    @cached_property
    def _squares(self) -> Floats:
        return np.asarray(np.square(self.sums).sum(axis=1))

    @property
    def testable(self) -> Booleans:
        return np.asarray((self._concentration * FEWEST_BLOCKS <= 1 + 1e-9) & (self._squares > 0))

    @property
    def t_stats(self) -> Floats:
        return ratio(self.estimates, np.sqrt(self._squares / (1 - self._concentration)))

    def deviations(self, multipliers: Floats) -> Floats:
        """By path and replication."""
        return self.sums @ multipliers

    def normal_scores(self, multipliers: Floats | None = None) -> Floats:
        """Each path's absolute t-statistic on the normal scale, so that short paths do not lead every maximum.

        With multipliers it is by path and replication. The transformation is that of Wallace (1959).
        """
        concentration, variances = self._concentration[:, None], self._squares[:, None]
        values = self.estimates[:, None]
        if multipliers is not None:
            values = self.deviations(multipliers)
            variances = variances + values * (
                values * concentration - 2 * (self.sums * self.shares) @ multipliers
            )
        # The squared t-statistic over its degrees of freedom, which are the blocks less 1.
        scaled = ratio(np.square(values) * concentration, variances)
        scores = np.sqrt((1 / concentration - 1.5) * np.log1p(scaled))
        return np.asarray(scores[:, 0] if multipliers is None else scores)

    def combine(self, weights: Floats, multipliers: Floats) -> Statistic:
        """A weighted sum of the paths, such as their mean or the difference between two groups."""
        sums = weights @ self.sums
        blocks = int(((np.abs(weights) @ self.shares) > 0).sum())
        # Paths that cancel leave only rounding.
        noise = 1e-12 * (np.abs(weights) @ np.sqrt(self._squares))
        usable = blocks >= FEWEST_BLOCKS and np.linalg.norm(sums) > noise
        correction = np.sqrt(blocks / (blocks - 1)) if usable else np.nan
        recentring = (self.shares.T * weights) @ self.sums
        residuals = sums[:, None] * multipliers - recentring @ multipliers
        return Statistic(
            float(weights @ self.estimates),
            float(np.linalg.norm(sums) * correction),
            sums @ multipliers,
            np.linalg.norm(residuals, axis=0) * correction,
        )
