"""A column of stock returns, with the conventions of CRSP."""

import polars as pl

from forkgrid.data.keyed import Keyed
from forkgrid.data.numbers import Numbers
from forkgrid.data.units import as_decimal, decide_units
from forkgrid.errors import DataError
from forkgrid.notices import Notice, note

_CRSP_CODES = [-44.0, -55.0, -66.0, -77.0, -88.0, -99.0]


def read_returns(keyed: Keyed, column: str, units: str, crsp: bool) -> tuple[pl.Series, list[Notice]]:
    """Decimal returns. In a legacy CRSP file, codes are missing and the delisting return is compounded."""
    table = keyed.table.name
    what = f"the returns in {column!r}"
    raw = keyed.numbers(column, letters=crsp)
    if not raw.values.is_finite().any():
        raise DataError(f"The column {column!r} of {table} has no returns. Name another with --ret.")
    units, notice = decide_units(
        Numbers(_uncoded(raw.values) if crsp else raw.values, raw.percent), units, what
    )
    notices = [notice]
    # CRSP never writes percent, and in percent these codes are possible returns.
    coded = crsp and units == "decimal"
    returns = as_decimal(_uncoded(raw.values) if coded else raw.values, units, what, keyed.describe)

    if crsp and keyed.table.has("dlret"):
        last = keyed.numbers("dlret", letters=True)
        last_units = "percent" if last.percent else units
        values = _uncoded(last.values) if coded else last.values
        delisting = as_decimal(values, last_units, "the delisting returns", keyed.describe)
        repeated = (returns == delisting).filter(delisting != 0).drop_nulls()
        if len(repeated) >= 5 and repeated.sum() > 0.9 * len(repeated):
            raise DataError(
                f"In {table}, {column!r} equals DLRET wherever both are given, so it already holds the "
                "delisting return. Remove the DLRET column, or it would count twice."
            )
        returns = ((1 + returns) * (1 + delisting) - 1).fill_null(returns).fill_null(delisting)
        notices.append(note(f"{table}: compounded {delisting.count():,} delisting returns from DLRET."))
    elif keyed.table.has("dlret") or keyed.table.has("delret"):
        notices.append(
            note(f"{table}: its delisting returns are not added; {column!r} is taken to hold them.")
        )
    if absent := returns.null_count():
        notices.append(note(f"{table}: {absent:,} rows have no return. It counts as missing, never as 0."))
    return returns, notices


def _uncoded(values: pl.Series) -> pl.Series:
    return values.set(values.is_in(_CRSP_CODES).fill_null(False), None)
