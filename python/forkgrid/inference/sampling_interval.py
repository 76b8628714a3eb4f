"""The interval that treats dates as the sample."""

import numpy as np

from forkgrid.arrays import Floats
from forkgrid.inference.distribution import critical_value


def newey_west_lag(length: int) -> int:
    """The rule of thumb of Newey and West (1994)."""
    return int(4 * (length / 100) ** (2 / 9) + 1e-12)


def newey_west_sum(scores: Floats, lag: int | None = None) -> Floats:
    """The variance of the sum of a centred series along the last axis (Newey and West 1987)."""
    lag = newey_west_lag(scores.shape[-1]) if lag is None else lag
    total = np.einsum("...t,...t->...", scores, scores)
    for step in range(1, lag + 1):
        total += (
            2 * (1 - step / (lag + 1)) * np.einsum("...t,...t->...", scores[..., step:], scores[..., :-step])
        )
    return np.asarray(np.maximum(total, 0))


def to_scores(series: Floats) -> Floats:
    """Each date's share in the error of its path's mean; 0 where it has no return. Overwrites `series`."""
    for rows in np.array_split(series, max(1, series.size // 1_000_000)):
        missing = np.isnan(rows)
        counts = np.maximum(rows.shape[1] - missing.sum(axis=1, keepdims=True), 1)
        np.copyto(rows, 0, where=missing)
        rows -= rows.sum(axis=1, keepdims=True) / counts
        rows /= counts
        np.copyto(rows, 0, where=missing)
    return series


def combined_scores(scores: Floats, weights: Floats) -> Floats:
    """The scores of the weighted mean over paths."""
    return np.asarray(np.einsum("p,pt->t", weights, scores))


def half_width(combined: Floats, alpha: float) -> float:
    """NaN if there are no two dates to compare."""
    return float(critical_value(alpha) * np.sqrt(newey_west_sum(combined))) if combined.any() else np.nan
