"""Whether returns are decimals or percent."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import polars as pl

from forkgrid.basics.arguments import one_of, option
from forkgrid.basics.errors import DataError, listing
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.parsing.numbers import Numbers

Units = Literal["auto", "decimal", "percent"]
# An excess return can lie a little below -100%.
_LOWEST_RETURN = -1.1
_SAMPLE_ROWS = 500_000


def decide_units(returns: Numbers, units: str, what: str, keyword: str = "units") -> tuple[str, Notice]:
    """`decimal` or `percent`, and a notice that says why. Messages name `what` and the option `keyword`."""
    one_of("units", units, Units)
    if returns.percent:
        return "percent", note(f"Units: {what} carry percent signs, so they are percent.")
    present = returns.values.drop_nulls()
    values = present.gather_every(len(present) // _SAMPLE_ROWS | 1).to_numpy()
    values = values[np.isfinite(values) & (values != 0)]
    typical = float(np.median(np.abs(values))) if len(values) else 0.0
    impossible = float(np.mean(values < _LOWEST_RETURN)) if len(values) else 0.0
    evident = "decimal" if typical < 0.2 else "percent" if typical > 0.3 and impossible >= 0.02 else None
    evidence = f"the median absolute value is {typical:.3g}"
    if len(values) >= 30 and values.min() > 0 and 0.9 < typical < 1.1:
        raise DataError(f"None of {what} is negative and {evidence}: they look gross. Subtract 1 from them.")
    if units == "auto":
        if evident is None:
            raise DataError(
                f"Cannot tell the units of {what}: {evidence}. Pass {option(keyword, 'decimal')} if 0.05 means 5%, or "
                f"{option(keyword, 'percent')} if 5 does."
            )
        return evident, note(f"Units: {what} are {evident}, since {evidence}.")
    if units == "percent" and evident == "decimal":
        return units, warn(
            f"Units: {what} are declared percent but look decimal: {evidence}. Check {option(keyword)}."
        )
    return units, note(f"Units: {what} are {units}, as declared.")


def as_decimal(
    values: pl.Series, units: str, what: str, describe: Callable[[int], str], keyword: str = "units"
) -> pl.Series:
    """Decimal returns, null where not finite. `describe` names a row in messages."""
    # numpy divides, while polars multiplies by the reciprocal and can miss by one bit.
    array = values.to_numpy() / (100 if units == "percent" else 1)
    array[~np.isfinite(array)] = np.nan
    wrong = np.flatnonzero(array < _LOWEST_RETURN)
    if len(wrong):
        examples = listing((f"{describe(int(row))}: {values[int(row)]:g}" for row in wrong[:3]), 3)
        remedy = f"If they are percent, pass {option(keyword, 'percent')}. " if units == "decimal" else ""
        raise DataError(
            f"{len(wrong):,} of {what} are well below -100%, such as {examples}. "
            f"{remedy}If they are codes for missing, leave them empty."
        )
    return pl.Series(values.name, array, nan_to_null=True)
