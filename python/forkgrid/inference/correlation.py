"""How alike paths move across draws (Coqueret and Pérignon 2025, equations 2 and 3)."""

from typing import NamedTuple

import numpy as np
import scipy

from forkgrid.basics.arrays import Floats, Integers
from forkgrid.inference.path_interval import standardise

# Of a larger grid, a random part of this size is paired up.
MOST_PATHS = 1500


class Pairs(NamedTuple):
    """Pairs of distinct paths. Their weights sum to 1."""

    correlations: Floats
    distances: Integers
    weights: Floats


def pair_up(estimates: Floats, weights: Floats, codes: Integers) -> Pairs:
    """The distance of two paths is the number of forks at which they differ and neither is idle."""
    chosen = np.sort(np.random.default_rng(0).permutation(len(weights))[:MOST_PATHS])
    scores, upper = standardise(estimates[:, chosen]), np.triu(np.ones((len(chosen), len(chosen)), bool), 1)
    distances = np.zeros(upper.shape, np.int16)
    for own in codes[chosen].T:
        distances += (own[:, None] != own) & (own[:, None] >= 0) & (own >= 0)
    products = np.outer(weights[chosen], weights[chosen])[upper]
    return Pairs((scores.T @ scores)[upper], distances[upper], products / products.sum())


def mean_absolute(pairs: Pairs, weights: Floats) -> float:
    """The mean absolute correlation, that of each path with itself included."""
    own = np.square(weights).sum()
    return float(own + (1 - own) * (pairs.weights @ np.abs(pairs.correlations)))


def cdf_error_bound(pairs: Pairs, weights: Floats) -> float:
    """A bound on the mean squared error of the empirical CDF over paths, at any point."""
    return float(np.square(weights).sum() / 4 + mean_absolute(pairs, weights) / 2)


def by_distance(pairs: Pairs) -> tuple[Integers, Floats, Floats]:
    """Each distance that occurs, the share of pairs that have it, and their mean correlation."""
    mass = np.bincount(pairs.distances, pairs.weights).astype(float)
    found = np.flatnonzero(mass)
    return (
        found,
        mass[found],
        np.bincount(pairs.distances, pairs.weights * pairs.correlations)[found] / mass[found],
    )


def fitted_decay(pairs: Pairs) -> float:
    """The rho from 0 to 1 whose power of the distance fits the correlations best, in least squares."""
    distances, mass, means = by_distance(pairs)
    fit = scipy.optimize.minimize_scalar(
        lambda rho: mass @ np.square(means - rho**distances),
        bounds=(0, 1),
        method="bounded",
        options={"xatol": 1e-10},
    )
    return float(fit.x)
