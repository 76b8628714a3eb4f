"""Market caps: their units, their timing, and those that cannot be used."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import polars as pl

from forkgrid.basics.arguments import one_of, option
from forkgrid.basics.arrays import Floats, Integers
from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.datasets.panel.earned import Earned
from forkgrid.data.datasets.panel.stock_file import TIMINGS, StockFile
from forkgrid.data.keyed import pack
from forkgrid.data.leaks import CONTAINS, rank_correlation

CapUnits = Literal["auto", "level", "log", "log10"]

_SAMPLE_ROWS = 50_000
_LOG_NAME = re.compile(r"(?i)log|^ln|[_ .]ln")


def as_levels(caps: pl.Series, column: str, units: str, notices: list[Notice]) -> pl.Series:
    if one_of("units of the cap", units, CapUnits) in ("log", "log10"):
        notices.append(
            note(f"The caps in {column!r} are logs, as declared, and are turned back into levels.")
        )
        with np.errstate(over="ignore"):
            levels = np.power(np.e if units == "log" else 10.0, caps.to_numpy())
        if np.count_nonzero(levels > 1e30) > len(levels) / 100:
            raise DataError(
                f"The caps in {column!r} are too large to be logs. Leave out {option('cap_units')}."
            )
        return pl.Series(caps.name, levels, nan_to_null=True)
    sample = caps.gather_every(len(caps) // _SAMPLE_ROWS | 1).to_numpy()
    sample = sample[np.isfinite(sample)]
    if units == "auto" and len(sample) and sample.min() < sample.max() < 40:
        # Real caps have a long right tail in any unit.
        low, middle, high = np.quantile(sample, [0.01, 0.5, 0.99])
        even = len(sample) >= 200 and high - middle < 2.5 * (middle - low)
        if even or _LOG_NAME.search(column):
            notices.append(
                warn(
                    f"The caps in {column!r} lie between {sample.min():.3g} and {sample.max():.3g} and look like logs, "
                    f"so value weights are nearly equal. Pass {option('cap_units', 'log')} or "
                    f"{option('cap_units', 'log10')} to undo a log, or {option('cap_units', 'level')} if there is none."
                )
            )
    return caps


def check_timing(
    file: StockFile, files: Sequence[StockFile], stocks: Integers, caps: Floats, earned: Earned, trusted: bool
) -> Notice:
    """A cap grows by the return of its month, which shows where it belongs. `stocks` are numbered as in `earned`."""
    months, cap, table = file.formation, file.used["cap"], file.table.name
    rows = np.arange(0, len(months), len(months) // _SAMPLE_ROWS | 1)
    rows = rows[stocks[rows] >= 0]
    later = Earned(pack(months, file.keyed.stocks), caps).at(months[rows] + 1, file.keyed.stocks[rows])
    with np.errstate(all="ignore"):
        growth = np.where((later > 0) & (caps[rows] > 0), later / caps[rows], np.nan)

    def fit(shift: int) -> float:
        return rank_correlation(growth, earned.at(months[rows] + 1 + shift, stocks[rows]))[0]

    where = f"Timing of {cap!r} in {table}"
    if (own := fit(0)) > CONTAINS:
        return note(f"{where} is confirmed: caps grow with returns (rank correlation {own:.2f}).")
    fits = {0: own} | {shift: fit(shift) for shift in (-1, 1, -2, 2)}
    best = max(fits, key=lambda shift: fits[shift])
    if fits[best] <= CONTAINS:
        return note(f"{where} cannot be checked: its caps do not follow returns in any alignment.")

    finding = (
        f"The timing {file.timing!r} does not fit {table}: growth in {cap!r} has a rank correlation of {own:.2f} "
        f"with the return that it should match, and of {fits[best]:.2f} with the return {abs(best)} "
        f"month{'s' * (abs(best) > 1)} {'earlier' if best < 0 else 'later'}."
    )
    if trusted:
        return warn(f"{finding} It is used as declared.")
    raise DataError(f"{finding} {_remedy(file, files, best)} To insist, pass {option('trust_timing', True)}.")


def _remedy(file: StockFile, files: Sequence[StockFile], shift: int) -> str:
    """`shift` is the months by which the cap is known later than declared."""
    column, remedies = file.timed_by("cap"), []
    fitting = [own for own in ("same", "lagged") if file.delay_under(own) == file.delay(column) + shift]
    if fitting:
        remedies.append(f"Add {option('timing', f'{column}={fitting[0]}')} if that holds for the cap alone.")
    whole = {("same", -1): ["lagged", "forward"], ("lagged", 1): ["same"], ("forward", 1): ["same"]}
    if not file.delay(column):
        for own in whole.get((file.timing, shift), []):
            if own != "forward" or "ret" in file.used:
                each = [own if other is file else other.timing for other in files]
                remedies.append(
                    f"Pass {option('timing', each if len(each) > 1 else own)} if all {TIMINGS[own]}."
                )
    return " ".join(remedies) or "No timing fits: check which month the cap belongs to."


def usable_caps(caps: pl.Series, column: str, notices: list[Notice]) -> pl.Series:
    usable = (caps.is_finite() & (caps > 0)).fill_null(False)
    if not usable.any():
        raise DataError(f"The column {column!r} has no positive cap. Name another with {option('cap')}.")
    if left := len(caps) - int(usable.sum()):
        tell = warn if left > len(caps) / 2 or (caps < 0).sum() > len(caps) / 100 else note
        notices.append(tell(f"{left:,} of {len(caps):,} rows have no positive cap and enter no sort."))
    return caps.set(~usable, None)
