"""Checks that characteristics and returns are aligned as declared."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Floats, Integers
from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.datasets.panel.stock_file import TIMINGS
from forkgrid.data.keyed import look_up, pack

_SAMPLE_ROWS = 100_000
_FEWEST_PAIRS = 30
_ALIGNED = 0.5
# Known predictors reach a rank correlation of about 0.1 with next month's return.
_LEAKING = 0.2


@dataclass(frozen=True)
class Earned:
    """Returns by the month in which they are earned, for rows in order of month, then stock."""

    keys: Integers
    values: Floats

    def at(self, months: Integers, stocks: Integers) -> Floats:
        found = look_up(self.keys, pack(months, stocks))
        return np.where(found >= 0, self.values[found], np.nan)


def check_timing(
    months: Integers, stocks: Integers, caps: Floats, earned: Earned, table: str, timing: str, trusted: bool
) -> Notice:
    """A cap grows by the return of its month, which shows where the cap belongs."""
    rows = np.arange(0, len(months), max(1, len(months) // _SAMPLE_ROWS))
    later = Earned(pack(months, stocks), caps).at(months[rows] + 1, stocks[rows])
    with np.errstate(all="ignore"):
        growth = np.where((later > 0) & (caps[rows] > 0), later / caps[rows], np.nan)

    def fit(shift: int) -> float:
        return rank_correlation(growth, earned.at(months[rows] + 1 + shift, stocks[rows]))[0]

    if (own := fit(0)) > _ALIGNED:
        return note(f"Timing of {table} is confirmed: caps grow with returns (rank correlation {own:.2f}).")
    fits = {0: own} | {shift: fit(shift) for shift in (-1, 1, -2, 2)}
    best = max(fits, key=lambda shift: fits[shift])
    if fits[best] <= _ALIGNED:
        return note(f"Timing of {table} cannot be checked: its caps do not follow returns in any alignment.")

    finding = (
        f"The timing {timing!r} does not fit {table}: growth in cap has a rank correlation of {fits[0]:.2f} with "
        f"the return that it should match, and of {fits[best]:.2f} with the return {abs(best)} "
        f"month{'s' * (abs(best) > 1)} {'earlier' if best < 0 else 'later'}."
    )
    if trusted:
        return warn(f"{finding} It is used as declared.")
    remedy = "No timing fits: check which month the cap belongs to."
    if (timing, best) == ("same", -1):
        remedy = (
            f"Pass {option('timing', 'lagged')} if {TIMINGS['lagged']}, or {option('timing', 'forward')} if "
            f"{TIMINGS['forward']}. The data cannot tell these two apart."
        )
    elif timing != "same" and best == 1:
        remedy = f"Pass {option('timing', 'same')}: {TIMINGS['same']}."
    raise DataError(f"{finding} {remedy} To insist, pass {option('trust_timing', True)}.")


def check_leak(name: str, months: Integers, signal: Floats, next_returns: Floats) -> list[Notice]:
    """Warns of a signal that predicts too well to be known in advance."""
    correlation, pairs = rank_correlation(signal, next_returns, months)
    if abs(correlation) < max(_LEAKING, 5 / np.sqrt(max(pairs, 1))):
        return []
    text = (
        f"The signal {name!r} has a rank correlation of {correlation:.2f} with the return that it should "
        f"predict, so it probably contains that return (look-ahead). Check {option('timing')}, and lag the signal."
    )
    return [warn(text)]


def rank_correlation(x: Floats, y: Floats, groups: Integers | None = None) -> tuple[float, int]:
    """Spearman's correlation within groups, and the number of pairs. It is 0 if they are too few."""
    pairs = pl.DataFrame({"x": x, "y": y, "group": np.zeros(len(x), int) if groups is None else groups})
    pairs = pairs.filter(np.isfinite(x) & np.isfinite(y))
    if pairs.height < _FEWEST_PAIRS:
        return 0.0, pairs.height
    centred = pairs.select(((pl.col("x", "y").rank() - 0.5) / pl.len() - 0.5).over("group"))
    a, b = centred["x"].to_numpy(), centred["y"].to_numpy()
    scale = np.sqrt((a * a).sum() * (b * b).sum())
    return (float((a * b).sum() / scale) if scale > 1e-9 else 0.0), pairs.height
