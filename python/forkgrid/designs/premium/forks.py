"""The forks of the equity premium design."""

from forkgrid.grid import Fork, Grid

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
SHARE = (lambda share: 0 <= share < 0.5, "a share from 0 to below 0.5, such as 0.01")

FORKS = {name: Fork(options[0], options, always=True) for name, options in _OPTIONS.items()} | {
    "winsorize": Fork(0.0, numbers=SHARE, always=True),
    "horizon": Fork(
        1, numbers=(lambda h: 1 <= h <= 600 and h == int(h), "a whole number of periods"), always=True
    ),
}
PUBLISHED_FORKS = FORKS | {"adjust": Fork("no", ("no", "yes"), always=True)}

GRID = Grid(_OPTIONS)
PUBLISHED_GRID = Grid(_OPTIONS | {"adjust": ("no", "yes")})
