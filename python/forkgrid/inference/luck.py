"""The luck in weighted sums of paths, for many such sums at once."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from forkgrid.basics.arrays import Floats
from forkgrid.inference.multipliers import FEWEST_BLOCKS, Blocked, parts, ratio, to_normal_scale

# With more spans of dates than this, those that begin and end in the same blocks count as one.
_MOST_SPANS = 48
# Weights of this many sums of paths, times the paths, are tested in one go.
_BATCH = 500_000
# The share of the paths' size up to which a difference between them is rounding.
ROUNDING = 1e-10


class Family(NamedTuple):
    """Weighted sums of paths that are tested together. All but `estimates` are NaN for a sum with too few blocks.

    Attributes:
        concentration: one over each sum's effective number of blocks.
        scores: the absolute t-statistics, on the normal scale.
        maxima: by replication, the largest score that luck gave.
    """

    estimates: Floats
    std_errors: Floats
    concentration: Floats
    scores: Floats
    maxima: Floats

    @property
    def best(self) -> float:
        return float(np.fmax.reduce(self.scores))


class Luck:
    """Paths whose luck is measurable, and the multipliers that replicate it.

    A replication flips `sums`, centres each path again, and takes new standard errors from what remains.
    Paths with the same dates are centred alike, so the work is done once for each such span.

    Attributes:
        sums: by path and block. The inner product of two rows estimates the covariance of their estimates.
        scales: what each path's block sums were multiplied by, for the variance that centring took.
    """

    def __init__(self, paths: Blocked, multipliers: Floats) -> None:
        self.estimates, self.shares, self.multipliers = paths.estimates, paths.shares, multipliers
        self.scales = 1 / np.sqrt(1 - paths.concentration)
        self.sums = paths.sums * self.scales[:, None]
        self.sizes = np.abs(self.estimates) + np.linalg.norm(self.sums, axis=1)
        self._spans = _spans(paths.shares)
        self._span_shares = np.array([paths.shares[span].mean(axis=0) for span in self._spans])
        self._span_sums = [self.sums[span] for span in self._spans]

    def test(self, families: Iterable[Floats]) -> Iterator[Family]:
        """Each of `families` has a row of path weights for each of its sums."""
        batch: list[Floats] = []
        for weights in families:
            batch.append(weights)
            if sum(own.size for own in batch) > _BATCH:
                yield from self._test_batch(batch)
                batch = []
        yield from self._test_batch(batch) if batch else ()

    def _test_batch(self, families: list[Floats]) -> Iterator[Family]:
        weights = np.concatenate(families)
        slices = parts(len(weights), len(self._spans) * sum(self.multipliers.shape))
        columns = zip(*(self._test(weights[part]) for part in slices), strict=True)
        starts = np.cumsum([len(own) for own in families])[:-1]
        for *observed, replicated in zip(
            *(np.split(np.concatenate(c), starts) for c in columns), strict=True
        ):
            estimates, std_errors, concentration, scores = observed
            yield Family(estimates, std_errors, concentration, scores, np.fmax.reduce(replicated))

    def _test(self, weights: Floats) -> tuple[Floats, ...]:
        by_span = [weights[:, span] for span in self._spans]
        sums = np.array([own @ sums for own, sums in zip(by_span, self._span_sums, strict=True)])
        concentration = self._concentration(by_span)
        # A difference that is exact has no error at all, and one that is only rounding must not count.
        floor = np.square(ROUNDING * (np.abs(weights) @ self.sizes))
        estimates, variances = weights @ self.estimates, np.square(sums.sum(axis=0)).sum(axis=1)
        scores = to_normal_scale(ratio(np.square(estimates), np.maximum(variances, floor)), concentration)
        deviations, new_variances = self._replicate(sums)
        squares = ratio(np.square(deviations), np.maximum(new_variances, floor[:, None]))
        std_errors = np.where(np.isnan(concentration), np.nan, np.sqrt(np.maximum(variances, floor)))
        return estimates, std_errors, concentration, scores, to_normal_scale(squares, concentration[:, None])

    def _concentration(self, by_span: list[Floats]) -> Floats:
        """That of the side of a difference that has fewer blocks."""
        sides = []
        for sign in (1, -1):
            shares = (
                np.array([np.maximum(sign * own, 0).sum(axis=1) for own in by_span]).T @ self._span_shares
            )
            sides.append(np.square(ratio(shares, shares.sum(axis=1, keepdims=True))).sum(axis=1))
        larger = np.maximum(*sides)
        return np.where((larger > 0) & (larger * FEWEST_BLOCKS <= 1 + 1e-9), larger, np.nan)

    def _replicate(self, sums: Floats) -> tuple[Floats, Floats]:
        """By sum and replication, its deviation and its new variance. `sums` are by span, sum and block."""
        spans, count, blocks = sums.shape
        scales = 1 / np.sqrt(1 - np.square(self._span_shares).sum(axis=1))
        taken = self._span_shares * scales[:, None]
        # The variance is the squared length of: multipliers * total, less each span's deviation * taken.
        total = np.tensordot(scales, sums, 1)
        deviations = (sums.reshape(-1, blocks) @ self.multipliers).reshape(spans, -1)
        terms = (taken @ taken.T) @ deviations
        terms -= ((2 * total * taken[:, None]).reshape(-1, blocks) @ self.multipliers).reshape(spans, -1)
        variances = np.einsum("sn,sn->n", terms, deviations).reshape(count, -1)
        return deviations.sum(axis=0).reshape(count, -1), variances + np.square(total).sum(axis=1)[:, None]


def _spans(shares: Floats) -> list[np.ndarray]:
    """The paths, in groups that have the same dates."""
    keys = np.einsum("pk,k->p", shares, np.random.default_rng(0).random(shares.shape[1]))
    if len(np.unique(keys)) > _MOST_SPANS:
        first, last = (np.argmax(own > 0, axis=1) for own in (shares, shares[:, ::-1]))
        keys = first * shares.shape[1] + last
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
