"""Standard and nonstandard errors (Coqueret and Pérignon 2025, equations 17 to 20, 35 and 36)."""

from typing import NamedTuple

import numpy as np

from forkgrid.basics.arrays import Floats


class Decomposition(NamedTuple):
    mean: float
    se: float
    nse: float


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Over the last axis. Unlike a matrix product, it gives the same bits on any number of threads."""
    return np.asarray(np.einsum("...p,p->...", values, weights))


def weighted_variance(values: Floats, weights: Floats) -> Floats:
    """Over the last axis, with no correction for degrees of freedom."""
    deviations = values - weighted_mean(values, weights)[..., None]
    return weighted_mean(np.square(deviations, out=deviations), weights)


def decompose(estimates: Floats, weights: Floats) -> Decomposition:
    """The squares of `se` and `nse` add up to the variance of the estimates."""
    path_means, draw_means = estimates.mean(axis=0), weighted_mean(estimates, weights)
    resampling = weighted_mean(estimates.var(axis=0), weights) + draw_means.var()
    method = weighted_variance(estimates, weights).mean() + weighted_variance(path_means, weights)
    return Decomposition(float(draw_means.mean()), float(np.sqrt(resampling / 2)), float(np.sqrt(method / 2)))
