"""CRSP's stock files, in the current format (CIZ) and the legacy one."""

import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import Notice, note
from forkgrid.data.formats.table import Table
from forkgrid.data.keyed import Keyed
from forkgrid.data.parsing.numbers import Numbers
from forkgrid.data.parsing.units import as_decimal, decide_units
from forkgrid.data.vendors.layout import Layout, unused_delistings

_MISSING_CODES = [-44.0, -55.0, -66.0, -77.0, -88.0, -99.0]


class CrspCiz(Layout):
    name = "CRSP CIZ"
    rank = 3
    marks = ("permno mthret",)
    columns = {"date": "mthcaldt", "ret": "mthret", "cap": "mthcap", "price": "mthprc"}
    bookkeeping = "mthretx"


class CrspLegacy(Layout):
    """It has no cap, writes codes for missing returns, and keeps delisting returns apart."""

    name = "CRSP legacy"
    rank = 4
    marks = ("permno date ret",)
    columns = {"ret": "ret", "price": "prc"}
    bookkeeping = "permno permco cusip ncusip siccd hsiccd exchcd hexcd shrcd dlret dlretx dlstcd retx shrout"
    letter_codes = True

    def further_columns(self) -> tuple[str, ...]:
        return ("prc", "shrout", "dlret")

    def formula(self, role: str, table: Table) -> str | None:
        return "|PRC| x SHROUT" if role == "cap" and table.has("prc") and table.has("shrout") else None

    def build(self, role: str, keyed: Keyed) -> pl.Series:
        return keyed.numbers("prc", True).values.abs() * keyed.numbers("shrout", True).values

    def as_returns(
        self, keyed: Keyed, column: str, raw: Numbers, units: str
    ) -> tuple[pl.Series, list[Notice]]:
        table, what = keyed.table, f"the returns in {column!r}"
        units, notice = decide_units(Numbers(_uncoded(raw.values), raw.percent), units, what)

        def decimals(own: Numbers, what: str) -> pl.Series:
            # CRSP never writes percent, and in percent its codes are possible returns.
            values = _uncoded(own.values) if units == "decimal" else own.values
            return as_decimal(values, "percent" if own.percent else units, what, keyed.describe)

        returns = decimals(raw, what)
        if not table.has("dlret"):
            return returns, [notice, *unused_delistings(table, column)]
        delisting = decimals(keyed.numbers("dlret", letters=True), "the delisting returns")
        repeated = (returns == delisting).filter(delisting != 0).drop_nulls()
        if len(repeated) >= 5 and repeated.sum() > 0.9 * len(repeated):
            raise DataError(
                f"In {table.name}, {column!r} equals DLRET wherever both are given, so it already holds the "
                "delisting return. Remove the DLRET column, or it would count twice."
            )
        returns = ((1 + returns) * (1 + delisting) - 1).fill_null(returns).fill_null(delisting)
        return returns, [
            notice,
            note(f"{table.name}: compounded {delisting.count():,} delisting returns from DLRET."),
        ]


def _uncoded(values: pl.Series) -> pl.Series:
    return values.set(values.is_in(_MISSING_CODES).fill_null(False), None)
