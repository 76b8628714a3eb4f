"""Paths in the terms of the Rust kernel."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from forkgrid import _core
from forkgrid.arrays import Floats
from forkgrid.data.labels import sort_key
from forkgrid.designs.sort.columns import second_column
from forkgrid.designs.sort.forks import FORKS, PERIODS
from forkgrid.designs.sort.screens import screen_names
from forkgrid.errors import GridError
from forkgrid.grid import Forks, Option, Paths
from forkgrid.months import month_numbers

# How far back `imputation = "last"` looks.
_CARRY_MONTHS = 12
_MOST_FLAGS = 64


class Recipe(NamedTuple):
    """Masks name the flags of `flag_tests`. Returns count from month `start` to before month `stop`."""

    path_id: int
    lag: int | None
    carry: int
    exclude: int
    size_ignores: int
    size_filter: float
    neutralize: bool
    imputation: str
    ignores: int
    ties: str
    measure: int
    bins: int
    dependent: bool
    quantile: float
    band: tuple[float, float] | None
    min_leg: int
    weighting: str
    holding: int
    overlap: bool
    start: int
    stop: int
    model: int | None


def flag_tests(forks: Forks) -> dict[tuple[str, Option], pl.Expr]:
    """Each reason to pass over a stock, with the rows to which it applies. Its position is its bit."""

    def chosen(fork: str) -> list[Option]:
        return [option for option in forks.get(fork, ()) if option != FORKS[fork].default]

    age = pl.col("month") - pl.col("month").min().over("id")
    tests: dict[tuple[str, Option], pl.Expr] = {}
    for fork, test in (
        ("financials", lambda _: pl.col("is_financial")),
        ("utilities", lambda _: pl.col("is_utility")),
        ("price_floor", lambda floor: (pl.col("price") < floor).fill_null(True)),
        ("min_age", lambda months: age < months),
        ("size_filter_on", lambda _: ~pl.col("is_nyse")),
        ("breakpoints_on", lambda _: ~pl.col("is_nyse")),
    ):
        tests.update({(fork, option): test(option) for option in chosen(fork)})
    tests.update(
        {("screen", name): ~pl.nth(0) for option in chosen("screen") for name in screen_names(option)}
    )
    if len(tests) > _MOST_FLAGS:
        raise GridError(f"The grid has {len(tests)} filters, above the limit of {_MOST_FLAGS}. Drop some.")
    return tests


def _measures(forks: Forks) -> list[str]:
    """The kernel knows the first two by their place."""
    return list(dict.fromkeys(["cap", "volatility", *map(second_column, forks.get("second_on", ()))]))


def kernel_panel(panel: pl.DataFrame, forks: Forks) -> _core.Panel:
    rows = panel.with_columns(month=month_numbers(panel["date"]))
    flags = np.zeros(rows.height, np.uint64)
    for bit, ((kind, name), test) in enumerate(flag_tests(forks).items()):
        source = rows[f"screen_{name}"].to_frame() if kind == "screen" else rows
        flags[source.select(test).to_series().to_numpy()] |= np.uint64(1 << bit)
    by_industry = "industry" in forks.get("neutralize", ())
    return _core.Panel(
        rows["month"].to_numpy(),
        sort_key(panel["id"]).to_numpy(),
        sort_key(panel["industry"]).to_numpy() if by_industry else None,
        panel["ret"].to_numpy(),
        int(panel["ret_date"][0] > panel["date"][0]),
        [panel[name].to_numpy() if name in panel.columns else None for name in _measures(forks)],
        flags,
    )


def recipes(paths: Paths, span: range, models: Sequence[str]) -> list[Recipe]:
    bits = {key: 1 << bit for bit, key in enumerate(flag_tests(paths.forks))}

    def each(fork: str, convert: object = None) -> np.ndarray:
        """For each path, a function of its option. A fork that is idle or absent has its default."""
        options = [*paths.forks.get(fork, ()), FORKS[fork].default]
        table = np.array([convert(o) if callable(convert) else o for o in options], object)
        return table[paths.column(fork)]

    def flag(fork: str) -> np.ndarray:
        return each(fork, lambda option: bits.get((fork, option), 0))

    screened = each("screen", lambda option: sum({bits["screen", name] for name in screen_names(option)}))
    columns = Recipe._make(
        [
            paths.ids,
            each("lag", lambda lag: None if lag == "annual" else lag),
            each("imputation", lambda how: _CARRY_MONTHS * (how == "last")),
            screened + sum(map(flag, ("financials", "utilities", "price_floor", "min_age"))),
            flag("size_filter_on"),
            each("size_filter"),
            each("neutralize", lambda how: how == "industry"),
            each("imputation", lambda how: "drop" if how == "last" else how),
            flag("breakpoints_on"),
            each("ties"),
            each("second_on", lambda option: _measures(paths.forks).index(second_column(option))),
            np.where(each("second_sort") == "none", 1, each("second_bins")),
            each("second_sort", lambda how: how == "dependent"),
            each("quantile"),
            np.full(len(paths), None),
            *map(each, ("min_leg", "weighting", "holding", "overlap")),
            each("period", lambda period: span.start + len(span) * PERIODS[period][0] // 3),
            each("period", lambda period: span.start + len(span) * PERIODS[period][1] // 3),
            each("model", lambda model: None if model == "mean" else models.index(model)),
        ]
    )
    return list(map(Recipe._make, zip(*(np.asarray(column).tolist() for column in columns), strict=True)))


def bands(baseline: Recipe) -> list[Recipe]:
    """One recipe for each quantile bin of a path. Its legs are the outer two."""
    if baseline.weighting == "signal":
        baseline = baseline._replace(weighting="equal")
    count = round(1 / baseline.quantile)
    even = abs(count * baseline.quantile - 1) < 1e-9 and count <= 100
    edges = (
        [n / count for n in range(count + 1)] if even else [0, baseline.quantile, 1 - baseline.quantile, 1]
    )
    return [baseline._replace(band=band) for band in itertools.pairwise(edges) if band[0] < band[1]]


def signal_span(panel: pl.DataFrame, values: Floats) -> range:
    """The return months that follow a signal's first value, up to its last that is followed by returns."""
    usable = np.isfinite(values)
    if "cap" in panel.columns:
        usable &= panel["cap"].is_not_null().to_numpy()
    following = month_numbers(_distinct(panel["date"].filter(usable))).to_numpy() + 1
    earned = month_numbers(_distinct(panel["ret_date"].filter(panel["ret"].is_not_null()))).to_numpy()
    ends = np.intersect1d(following, earned)
    return range(following.min(), ends[-1] + 1) if len(ends) else range(0)


def _distinct(ordered: pl.Series) -> pl.Series:
    return ordered.rle().struct.field("value")
