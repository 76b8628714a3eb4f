"""The forks of a portfolio sort, and the built-in grids."""

from forkgrid.grid import Fork, Grid

# Where each period starts and ends, in thirds of the signal's span.
PERIODS = {
    "full": (0, 3),
    "first": (0, 1),
    "middle": (1, 2),
    "last": (2, 3),
    "first_two": (0, 2),
    "last_two": (1, 3),
}

FORKS = {
    "financials": Fork("include", ("include", "exclude"), always=True),
    "size_filter": Fork(
        0.0, numbers=(lambda s: 0 <= s < 1, "a share from 0 to below 1, such as 0.05"), always=True
    ),
    "imputation": Fork("drop", ("drop", "mean", "median"), always=True),
    "quantile": Fork(
        0.2, numbers=(lambda q: 0 < q <= 0.5, "a share above 0 and up to 0.5, such as 0.1"), always=True
    ),
    "period": Fork("full", tuple(PERIODS), always=True),
    "weighting": Fork("equal", ("equal", "value"), always=True),
    "holding": Fork(1, (1, 2, 3, 4, 6, 12), always=True),
}

_CAP = ("cap", "the panel has no market cap (name one with --cap)")
# The column of the panel that a fork needs, and what to say if it is absent.
NEEDS = {
    "financials": (
        "is_financial",
        "nothing tells which stocks are financials (name SIC codes with --industry, or labels with --financials)",
    ),
    "size_filter": _CAP,
    "weighting": _CAP,
}

GRIDS = {
    "persistent": Grid(
        {
            "financials": ["include", "exclude"],
            "size_filter": [0, 0.05, 0.1],
            "imputation": ["mean", "median"],
            "quantile": [0.1, 0.2],
            "period": list(PERIODS),
            "weighting": ["equal", "value"],
            "holding": [1, 3],
        }
    ),
}
