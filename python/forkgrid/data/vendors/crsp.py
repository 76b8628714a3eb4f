"""CRSP's stock files, in the current format (CIZ) and the legacy one, and its mutual funds."""

from dataclasses import replace

import polars as pl

from forkgrid.basics.arguments import one_of, option
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.formats.table import Table
from forkgrid.data.keyed import Keyed
from forkgrid.data.parsing.numbers import Numbers
from forkgrid.data.parsing.units import Subject, as_decimal, decide_units
from forkgrid.data.roles import usual_columns
from forkgrid.data.source import Delistings, Source
from forkgrid.data.vendors.layout import Layout, unused_delistings

_MISSING_CODES = [-44.0, -55.0, -66.0, -77.0, -88.0, -99.0]


class CrspCiz(Layout):
    name = "CRSP CIZ"
    rank = 3
    marks = ("permno mthret",)
    columns = {"date": "mthcaldt", "ret": "mthret", "cap": "mthcap", "price": "mthprc"}
    bookkeeping = "mthretx"

    def further_columns(self) -> tuple[str, ...]:
        return ("mthprc", "shrout")

    def formula(self, role: str, table: Table) -> str | None:
        buildable = role == "cap" and all(map(table.has, self.further_columns()))
        return "|MthPrc| x ShrOut" if buildable and not usual_columns(table, "cap") else None

    def build(self, role: str, keyed: Keyed) -> pl.Series:
        return keyed.numbers("mthprc").values.abs() * keyed.numbers("shrout").values


class CrspFunds(Layout):
    name = "CRSP mutual funds"
    marks = ("crsp_fundno mret",)
    columns = {"id": "crsp_fundno", "date": "caldt", "ret": "mret"}
    letter_codes = True

    def as_returns(
        self, keyed: Keyed, raw: Numbers, subject: Subject, source: Source
    ) -> tuple[pl.Series, list[Notice]]:
        return super().as_returns(keyed, _uncoded(raw), subject, source)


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
        self, keyed: Keyed, raw: Numbers, subject: Subject, source: Source
    ) -> tuple[pl.Series, list[Notice]]:
        table, rule = keyed.table, one_of("rule for DLRET", source.dlret, Delistings)
        units, notice = decide_units(_uncoded(raw), source.units, subject)

        def decimals(own: Numbers, subject: Subject) -> pl.Series:
            # CRSP never writes percent, and in percent its codes are possible returns.
            return as_decimal(own if units.endswith("percent") else _uncoded(own), units, subject, keyed)

        returns = decimals(raw, subject)
        if not table.has("dlret") or rule == "included" or units == "price":
            return returns, [notice, *unused_delistings(table, subject.name)]
        delisting = decimals(
            keyed.numbers("dlret", letters=True), replace(subject, what="the delisting returns")
        )
        notices = [notice]
        repeated = ((returns == delisting) & (delisting != 0)).fill_null(False)
        if rule == "auto" and repeated.any():
            delisting = delisting.set(repeated, None)
            notices.append(
                warn(
                    f"In {repeated.sum():,} rows of {table.name}, {subject.name!r} equals DLRET, which counts once "
                    f"there. If it always holds the delisting return, pass {option('dlret', 'included')}; if "
                    f"never, {option('dlret', 'compound')}."
                )
            )
        returns = ((1 + returns) * (1 + delisting) - 1).fill_null(returns).fill_null(delisting)
        return returns, [
            *notices,
            note(f"{table.name}: compounded {delisting.count():,} delisting returns from DLRET."),
        ]


def _uncoded(numbers: Numbers) -> Numbers:
    values = numbers.values
    return replace(numbers, values=values.set(values.is_in(_MISSING_CODES).fill_null(False), None))
