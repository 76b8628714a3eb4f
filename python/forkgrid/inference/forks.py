"""What a fork does to a value (Coqueret 2023, equations 14 to 16, 25 and 26).

`codes` has a row for each path and a column for each fork. A negative code means that the fork is idle.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forkgrid.basics.arrays import Floats, Integers
from forkgrid.inference.decomposition import weighted_variance

# Past this many path visits, hacking intervals use a random part of the sets of free forks.
_HACKING_WORK = 30_000_000
_FEWEST_SETS = 20
# A fork with more options than this compares each with the baseline's only.
_ALL_PAIRS = 6


def option_marks(codes: Integers) -> np.ndarray:
    """A random 64-bit number for each option of each fork. Their sum names a combination."""
    table = np.random.default_rng(0).integers(2**64, size=(codes.shape[1], codes.max() + 2), dtype=np.uint64)
    return np.asarray(table[np.arange(codes.shape[1])[:, None], codes.T])


def options_taken(codes: Integers) -> dict[int, list[int]]:
    """For each fork that varies among these paths, its options."""
    taken = {fork: np.unique(own[own >= 0]).tolist() for fork, own in enumerate(codes.T)}
    return {fork: options for fork, options in taken.items() if len(options) > 1}


def comparisons(codes: Integers, baseline: Integers) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each fork with pairs of its options. The baseline's option is the one compared against."""
    for fork, options in options_taken(codes).items():
        options.sort(key=lambda option: option != baseline[fork])
        if len(options) <= _ALL_PAIRS:
            yield from ((fork, (second, first)) for first, second in itertools.combinations(options, 2))
        elif len(options) < len(codes):
            yield from ((fork, (option, options[0])) for option in options[1:])


class Contrast(NamedTuple):
    """Two options of a fork.

    Attributes:
        paths: those of the first option, then those of the second.
        weights: they sum to 1 for the first option, and to -1 for the second.
        paired: whether the two halves of `paths` are twins, which agree at every other fork.
    """

    paths: Integers
    weights: Floats
    paired: bool


def contrast(codes: Integers, weights: Floats, fork: int, options: tuple[int, int]) -> Contrast:
    """Compares twins if at least half of the rarer option's paths have one, and else all paths of both."""
    sides = [np.flatnonzero(codes[:, fork] == option) for option in options]
    others = np.delete(option_marks(codes), fork, axis=0).sum(axis=0)
    _, *matched = np.intersect1d(others[sides[0]], others[sides[1]], return_indices=True)
    if paired := 2 * len(matched[0]) >= min(map(len, sides)):
        sides = [side[twins] for side, twins in zip(sides, matched, strict=True)]
    first, second = (weights[side] / weights[side].sum() for side in sides)
    return Contrast(np.concatenate(sides), np.concatenate([first, -second]), paired)


def paired_t_stat(values: Floats, pairs: Contrast) -> float:
    """The t-statistic that treats pairs of twins as independent."""
    terms = (values[pairs.paths] * pairs.weights).reshape(2, -1).sum(axis=0)
    if len(terms) < 2 or terms.std() <= 1e-12 * np.abs(terms).max():
        return np.nan
    return float(terms.mean() / terms.std(ddof=1) * np.sqrt(len(terms)))


def variance_share(values: Floats, weights: Floats, codes: Integers) -> float:
    """The part of the variance over paths that lies between the options of one fork."""
    active, total = codes >= 0, weighted_variance(values, weights)
    if np.ptp(values) == 0:
        return np.nan
    mass = np.bincount(codes[active], weights[active])
    means = np.bincount(codes[active], (weights * values)[active])[mass > 0] / mass[mass > 0]
    return float(weighted_variance(means, mass[mass > 0] / mass.sum()) * mass.sum() / total)


class Hacking(NamedTuple):
    """The ranges that open up when `free_forks` forks may vary and the others are fixed."""

    free_forks: int
    intervals: int
    mean_range: float
    max_range: float
    exact: bool


def hacking_intervals(values: Floats, codes: Integers) -> Iterator[Hacking]:
    """Every fork in `codes` varies. Combinations that a constraint removed are simply absent."""
    sources, codes = spelt_out(codes)
    values = values[sources]
    marks, forks = option_marks(codes), codes.shape[1]
    everything, rng = marks.sum(axis=0), np.random.default_rng(0)
    most = max(_FEWEST_SETS, _HACKING_WORK // (len(values) * forks))
    for free in range(1, forks + 1):
        exact = math.comb(forks, free) <= most
        sampled = (rng.permutation(forks)[:free] for _ in range(most))
        count, total, widest = 0, 0.0, 0.0
        for chosen in itertools.combinations(range(forks), free) if exact else sampled:
            ranges = _ranges(values, everything - marks[list(chosen)].sum(axis=0))
            count, total, widest = (
                count + len(ranges),
                total + ranges.sum(),
                max(widest, ranges.max(initial=0)),
            )
        yield Hacking(free, count, total / count if count else np.nan, widest if count else np.nan, exact)


def _ranges(values: Floats, groups: Integers) -> Floats:
    order = np.argsort(groups)
    ordered = groups[order]
    starts = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))
    return np.asarray(np.maximum.reduceat(values[order], starts) - np.minimum.reduceat(values[order], starts))


def spelt_out(codes: Integers) -> tuple[Integers, Integers]:
    """Copies a path for every option of a fork that is idle in it. Returns each row's path, and its codes."""
    sources = np.arange(len(codes))
    for fork in range(codes.shape[1]):
        idle = codes[:, fork] < 0
        options = np.unique(codes[~idle, fork])
        if idle.any() and 0 < len(options) * idle.sum() < _HACKING_WORK // 10:
            copies = np.repeat(codes[idle], len(options), axis=0)
            copies[:, fork] = np.tile(options, idle.sum())
            codes = np.concatenate([codes[~idle], copies])
            sources = np.concatenate([sources[~idle], np.repeat(sources[idle], len(options))])
    return sources, codes
