"""The forks of a portfolio sort, and the built-in grids."""

from collections.abc import Callable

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


def _whole(low: int, high: int, unit: str) -> tuple[Callable[[float], bool], str]:
    return (lambda n: low <= n <= high and n == int(n)), f"a whole number of {unit} from {low} to {high:,}"


_IN_OR_OUT = ("include", "exclude")
_SINGLE = {"second_sort": ("none",)}
_RANKED = {"weighting": ("signal",)}

# In the order of the steps, so that neighbouring paths share their first ones.
FORKS = {
    "lag": Fork(0, ("annual",), _whole(0, 240, "months")),
    "financials": Fork("include", _IN_OR_OUT, always=True),
    "utilities": Fork("include", _IN_OR_OUT),
    "price_floor": Fork(0.0, numbers=(lambda price: price >= 0, "a price of at least 0, such as 5")),
    "min_age": Fork(0, numbers=_whole(0, 2400, "months")),
    "screen": Fork("none", names=True),
    "size_filter": Fork(
        0.0, numbers=(lambda s: 0 <= s < 1, "a share from 0 to below 1, such as 0.05"), always=True
    ),
    "size_filter_on": Fork("all", ("all", "nyse"), idle={"size_filter": (0.0,)}),
    "neutralize": Fork("none", ("none", "industry")),
    "imputation": Fork("drop", ("drop", "mean", "median", "last"), always=True),
    "breakpoints_on": Fork("all", ("all", "nyse")),
    "ties": Fork("outer", ("outer", "up", "down", "interpolated"), idle=_RANKED),
    "second_on": Fork("cap", names=True, idle=_SINGLE),
    "second_bins": Fork(2, numbers=_whole(2, 10, "bins"), idle=_SINGLE),
    "second_sort": Fork("none", ("none", "independent", "dependent")),
    "quantile": Fork(
        0.2,
        numbers=(lambda q: 0 < q <= 0.5, "a share above 0 and up to 0.5, such as 0.1"),
        always=True,
        idle=_RANKED,
    ),
    "min_leg": Fork(1, numbers=_whole(1, 10**6, "stocks")),
    "period": Fork("full", tuple(PERIODS), always=True),
    "weighting": Fork("equal", ("equal", "value", "capped", "inverse_vol", "signal"), always=True),
    "holding": Fork(1, (1, 2, 3, 4, 6, 12), always=True),
    "overlap": Fork(False, (False, True), idle={"holding": (1,)}),
    "model": Fork("mean", names=True),
}

GRIDS = {
    "persistent": Grid(
        {
            "financials": _IN_OR_OUT,
            "size_filter": [0, 0.05, 0.1],
            "imputation": ["mean", "median"],
            "quantile": [0.1, 0.2],
            "period": list(PERIODS),
            "weighting": ["equal", "value"],
            "holding": [1, 3],
        }
    ),
    "forking": Grid(
        {
            "imputation": ["drop", "last"],
            "quantile": [0.1, 0.15, 0.2, 0.25, 0.3],
            "period": list(PERIODS),
            "weighting": ["equal", "value", "inverse_vol", "signal"],
            "holding": [1, 2, 3],
        }
    ),
    "walter": Grid(
        {
            "lag": [3, 6, "annual"],
            "financials": _IN_OR_OUT,
            "utilities": _IN_OR_OUT,
            "price_floor": [0, 1, 5],
            "min_age": [0, 24],
            "screen": [
                "none",
                "positive_book_equity",
                "positive_earnings",
                "positive_book_equity+positive_earnings",
            ],
            "size_filter": [0, 0.1, 0.2],
            "size_filter_on": ["nyse"],
            "breakpoints_on": ["all", "nyse"],
            "second_bins": [2, 5],
            "second_sort": ["none", "independent", "dependent"],
            "quantile": [0.1, 0.2],
            "weighting": ["equal", "value"],
            "holding": [1, 12],
        }
    ),
}
