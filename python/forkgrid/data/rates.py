"""The risk-free rate, whose units often differ from those of the factors beside it."""

import datetime as dt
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
from forkgrid.data.parsing.units import RateUnits, Subject, as_decimal, scaled

SPELLINGS = ("rf", "riskfree", "riskfreerate", "rfree", "rfrate")

# Treasury bills never earned more in a month than the 1.35% of June 1981.
_HIGHEST = 0.015
# Nor more than 0.6% since 1991.
_LOW_SINCE, _HIGHEST_SINCE = dt.date(1991, 1, 1), 0.006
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
        where, values = f"{name!r} in {keyed.table.name}", columns[name].values.drop_nulls().to_numpy()
        if declared:
            notices.append(note(f"Units: {where} is {_MEANINGS[rate_units]}, as declared."))
        elif units == "price" and not _is_index(values):
            raise DataError(f"The rate {where} is no index level, as the columns beside it are. {_advice()}")
        elif units == "percent" and keyed.months >= 1 and 0 < values.max(initial=0) < 0.01:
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


def check_rate(name: str, dates: pl.Series, values: Floats, months: float) -> list[Notice]:
    """Refuses a rate that no month had. `values` are decimals for periods of so many months."""
    known = np.isfinite(values)
    if known.any() and (high := float(np.quantile(values[known], 0.95)) / months) > _HIGHEST:
        raise DataError(
            f"The risk-free rate {name!r} reads as up to {high:.1%} a month, and Treasury bills never earned "
            f"{_HIGHEST:.1%}. {_advice()}"
        )
    late = values[known & (dates >= _LOW_SINCE).to_numpy()] if dates.dtype == pl.Date else values[:0]
    if len(late) and (high := float(np.quantile(late, 0.9)) / months) > _HIGHEST_SINCE:
        text = f"The risk-free rate {name!r} reads as up to {high:.2%} a month, more than Treasury bills have earned"
        return [warn(f"{text} since {_LOW_SINCE.year}. {_advice()}")]
    return []


def per_period(values: Floats, units: str, months: float) -> Floats:
    """A rate in declared units, as a decimal for one period."""
    return scaled(values, one_of("units of the risk-free rate", units, RateUnits), months)


def _is_index(values: Floats) -> bool:
    """Money in the bank grows, and hardly ever shrinks."""
    return len(values) > 1 and values[-1] > values[0] and bool((np.diff(values) > -0.002 * values[1:]).all())


def _advice() -> str:
    choices = (f"{option('rf_units', units)} ({meaning})" for units, meaning in _MEANINGS.items())
    return f"Say what its numbers are: {', '.join(choices)}."
