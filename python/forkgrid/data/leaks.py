"""Whether a column holds the return that it is about to predict."""

import numpy as np
import polars as pl

from forkgrid.basics.arrays import Floats, Integers

FEWEST_PAIRS = 30
# The change in a column that holds a return has a rank correlation with it beyond this.
CONTAINS = 0.5
# Known predictors reach about 0.1 in level, and a few hundredths in their change.
SUSPECT_LEVEL, SUSPECT_CHANGE = 0.2, 0.15


def changes(values: Floats, before: Floats) -> Floats:
    """Ratios if the values are positive, and else differences. NaN where a value stays as it was."""
    with np.errstate(all="ignore"):
        positive = np.count_nonzero(before <= 0) <= np.count_nonzero(before > 0) / 100
        return np.where(values != before, values / before if positive else values - before, np.nan)


def beyond(found: tuple[float, int], bound: float) -> bool:
    """Whether a correlation of so many pairs exceeds a bound, and what chance can give."""
    correlation, pairs = found
    return abs(correlation) > max(bound, 4.5 / max(pairs, 1) ** 0.5)


def rank_correlation(x: Floats, y: Floats, groups: Integers | None = None) -> tuple[float, int]:
    """Spearman's correlation within groups, and the number of pairs. It is 0 if they are too few."""
    pairs = pl.DataFrame({"x": x, "y": y, "group": np.zeros(len(x), int) if groups is None else groups})
    pairs = pairs.filter(np.isfinite(x) & np.isfinite(y))
    if pairs.height < FEWEST_PAIRS:
        return 0.0, pairs.height
    centred = pairs.select(((pl.col("x", "y").rank() - 0.5) / pl.len() - 0.5).over("group"))
    a, b = centred["x"].to_numpy(), centred["y"].to_numpy()
    scale = np.sqrt((a * a).sum() * (b * b).sum())
    return (float((a * b).sum() / scale) if scale > 1e-9 else 0.0), pairs.height
