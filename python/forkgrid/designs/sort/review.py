"""Warnings about sorts that are too thin to mean what they seem to, or too large."""

import numpy as np
import polars as pl

from forkgrid.basics.arrays import Floats, Integers
from forkgrid.basics.limits import size_text
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.grid import Paths

_FEW_VALUES = 20
_SMALL_LEG = 10
# The share of months above which a flaw is worth a warning.
_OFTEN = 0.05
_MUCH_MEMORY = 8e9


def review_memory(paths: Paths, rows: int) -> list[Notice]:
    """The kernel holds the panel once for each way to delay a signal, with two columns for each payoff."""
    forks = paths.forks
    delays = len(forks.get("lag", [0])) * len({option == "last" for option in forks["imputation"]})
    ages = max(map(int, forks["holding"])) if True in forks.get("overlap", ()) else 2
    size = rows * delays * (60 + 16 * ages * min(len(forks["weighting"]), 3))
    text = f"This grid may need {size_text(size)} of memory. Fewer lags, or shorter overlapping holdings, need less."
    return [warn(text)] if size > _MUCH_MEMORY else []


def review_values(signal: str, months: Integers, values: Floats) -> list[Notice]:
    present = pl.DataFrame({"month": months, "value": values}).drop_nans()
    counts = present.group_by("month").agg(distinct=pl.col("value").n_unique(), stocks=pl.len())
    distinct, stocks = counts.select(pl.col("distinct", "stocks").median()).row(0)
    if distinct is None or distinct >= min(_FEW_VALUES, stocks / 2):
        return []
    text = (
        f"The signal {signal!r} has few distinct values: {distinct:.0f} in a typical month. Equal values stay "
        "together, so its legs can be far larger than the quantile, or empty."
    )
    return [warn(text)]


def review_imputation(signal: str, months: Integers, values: Floats, paths: Paths) -> list[Notice]:
    known = ~np.isnan(values)
    if not known.any() or not {"mean", "median"} & set(paths.forks["imputation"]):
        return []
    missing = 1 - known.sum() / np.isin(months, np.unique(months[known])).sum()
    if missing < 0.01:
        return []
    text = (
        f"The signal {signal!r} is missing in about {missing:.0%} of rows. Paths that impute the mean or the "
        "median give those rows one value, so they all fall into one quantile bin."
    )
    return [note(text)]


def review_outcomes(signal: str, outcomes: pl.DataFrame) -> list[Notice]:
    """`outcomes` are those of draw 0."""
    months = pl.col("n_obs") + pl.col("empty_months")
    flaws = {
        f"a leg is small, with under {_SMALL_LEG} stocks on average": pl.min_horizontal("n_long", "n_short")
        < _SMALL_LEG,
        f"imputed rows fill most of a leg in over {_OFTEN:.0%} of months": pl.col("imputed_months")
        > _OFTEN * pl.col("n_obs"),
        f"over {_OFTEN:.0%} of months drop out, because a leg is empty or has no return": pl.col(
            "empty_months"
        )
        > _OFTEN * months,
    }
    counts = {text: outcomes.filter(flaw).height for text, flaw in flaws.items()}
    return [
        warn(f"In {count:,} of {outcomes.height:,} paths of {signal!r}, {text}.")
        for text, count in counts.items()
        if count
    ]
