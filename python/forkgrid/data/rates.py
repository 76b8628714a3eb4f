"""The risk-free rate, whose units often differ from those of the factors beside it."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from forkgrid.basics.arguments import one_of, option
from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.keyed import Keyed
from forkgrid.data.parsing.names import letters
from forkgrid.data.parsing.numbers import Numbers
from forkgrid.data.parsing.units import RateUnits, Subject, as_decimal

SPELLINGS = ("rf", "riskfree", "riskfreerate", "rfree", "rfrate")

# Treasury bills never earned more in a month than the 1.35% of June 1981.
_HIGHEST = 0.015
_MEANINGS = {
    "percent": "percent for one period",
    "annual": "a decimal for a year",
    "annual-percent": "percent for a year",
    "decimal": "a decimal for one period",
}


def is_rate(name: str) -> bool:
    return letters(name) in SPELLINGS


def converted(
    columns: Mapping[str, Numbers],
    units: str,
    subject: Subject,
    keyed: Keyed,
    rate_units: str,
    notices: list[Notice],
) -> dict[str, pl.Series]:
    """Returns in `units`, and among them perhaps a risk-free rate in `rate_units`, as decimals for one period."""
    declared = one_of("units of the risk-free rate", rate_units, RateUnits) != "auto"
    for name in filter(is_rate, columns):
        where, highest = f"{name!r} in {keyed.table.name}", columns[name].values.max()
        if declared:
            notices.append(note(f"Units: {where} is {_MEANINGS[rate_units]}, as declared."))
        elif units == "percent" and keyed.months >= 1 and isinstance(highest, float) and 0 < highest < 0.01:
            notices.append(
                warn(
                    f"The rate {where} is read as percent, like the columns beside it, and never reaches 0.01%. "
                    f"If it is a decimal, pass {option('rf_units', 'decimal')}."
                )
            )
    return {
        name: as_decimal(own, rate_units if declared and is_rate(name) else units, subject, keyed)
        for name, own in columns.items()
    }


def check_rate(name: str, values: Floats, months: float) -> None:
    """Refuses a rate that no month had. `values` are decimals for periods of so many months."""
    values = values[np.isfinite(values)]
    if len(values) and (high := float(np.quantile(values, 0.95)) / months) > _HIGHEST:
        choices = ", ".join(
            f"{option('rf_units', units)} ({meaning})" for units, meaning in _MEANINGS.items()
        )
        raise DataError(
            f"The risk-free rate {name!r} reads as up to {high:.1%} a month, and Treasury bills never earned "
            f"{_HIGHEST:.1%}. Say what its numbers are: {choices}."
        )
