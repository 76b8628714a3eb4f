"""How large the best of several t-statistics gets by chance (Coqueret 2023, equations 27 and 28)."""

import numpy as np

from forkgrid.basics.arrays import Floats, Integers
from forkgrid.inference.distribution import quantile

BLOCK_DATES = 12


def circular_blocks(dates: int, length: int, replications: int, rng: np.random.Generator) -> Integers:
    """By replication, the positions of as many dates, drawn in blocks that wrap around the end."""
    starts = rng.integers(dates, size=(replications, -(-dates // length), 1))
    return np.asarray(((starts + np.arange(length)) % dates).reshape(replications, -1)[:, :dates])


def bootstrap_threshold(series: Floats, positions: Integers, alpha: float) -> float:
    """The reality check of White (2000), two-sided. `series` is by signal and date, NaN where missing."""
    present = np.isfinite(series)
    centred = np.where(present, series - np.nanmean(series, axis=1, keepdims=True), 0)
    times = np.array([np.bincount(row, minlength=series.shape[1]) for row in positions], float).T
    counts = present @ times
    with np.errstate(invalid="ignore", divide="ignore"):
        means = centred @ times / counts
        t_stats = means / np.sqrt((np.square(centred) @ times / counts - means**2) / (counts - 1))
    return _threshold(np.abs(t_stats), np.ones(len(positions)), alpha)


def path_threshold(
    estimates: Floats, std_errors: Floats, centres: Floats, weights: Floats, alpha: float
) -> float:
    """Its twin as published: one-sided, with paths in place of resamples. It controls no error rate.

    `estimates` and `std_errors` are by signal and path.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        return _threshold((estimates - centres[:, None]) / std_errors, weights, alpha)


def _threshold(t_stats: Floats, weights: Floats, alpha: float) -> float:
    maxima = np.where(np.isfinite(t_stats), t_stats, -np.inf).max(axis=0)
    counted = np.isfinite(maxima) & (weights > 0)
    return float(quantile(maxima[counted], weights[counted], 1 - alpha)) if counted.any() else np.nan
