"""The forks of the equity premium design."""

import numpy as np

from forkgrid.basics.arrays import Floats
from forkgrid.grid import Fork, Grid, Paths
from forkgrid.grid.forks import SHARE

MONTHS_A_PERIOD = {"monthly": 1, "quarterly": 3, "annual": 12}

_OPTIONS = {
    "frequency": tuple(MONTHS_A_PERIOD),
    "missing": ("drop", "carry"),
    "winsorize": (0.0, 0.01, 0.02, 0.03),
    "transform": ("level", "difference"),
    "horizon": (1, 3, 6, 12),
    "start": ("first", "middle"),
    "end": ("last", "middle"),
    "estimator": ("ols", "hac", "augmented", "augmented_hac"),
}

FORKS = {name: Fork(options[0], options, always=True) for name, options in _OPTIONS.items()} | {
    "winsorize": Fork(0.0, numbers=SHARE, always=True),
    "horizon": Fork(
        1, numbers=(lambda h: 1 <= h <= 600 and h == int(h), "a whole number of periods"), always=True
    ),
}
PUBLISHED_FORKS = FORKS | {"adjust": Fork("no", ("no", "yes"), always=True)}

GRID = Grid(_OPTIONS)
PUBLISHED_GRID = Grid(_OPTIONS | {"adjust": ("no", "yes")})


def overlap(paths: Paths) -> Floats:
    """A draw keeps years one by one, and so misses how the returns of a long horizon tie them together.

    A level is taken to be fully persistent, which errs on the safe side, and a difference not at all.
    """
    ratios = np.ones(len(paths))
    for position in range(len(paths)):
        path = paths.options(position)
        if path["transform"] == "level":
            rows, horizon = np.arange(12 // MONTHS_A_PERIOD[path["frequency"]]), path["horizon"]
            within_a_year = np.maximum(horizon - np.abs(rows[:, None] - rows), 0).sum()
            ratios[position] = len(rows) * horizon**2 / within_a_year
    return ratios
