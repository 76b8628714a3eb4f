"""Which column plays which role, in the files that researchers download."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from forkgrid.data.table import Table
from forkgrid.errors import DataError, listing

ROLES = ("id", "date", "ret", "cap", "industry", "exchange", "price", "volatility")
ROLE_WORDS = {"id": "identifier", "date": "date", "ret": "return", "cap": "market cap"}

# Usual names, the most telling first.
_USUAL = {
    "id": "permno id stock_id firm_id fund_id asset_id gvkey stock firm fund asset ticker tick symbol cusip isin",
    "date": "date mthcaldt dlycaldt eom yyyymm yyyymmdd yearmonth year_month ym mdate caldt "
    "month time period day yyyyq yyyy quarter year",
    "ret": "ret return returns mthret dlyret ret_excess excess_return ret_exc exret",
    "cap": "cap mktcap mthcap market_cap mkt_cap marketcap mcap me market_equity mktcap_lag",
    "industry": "siccd sic hsiccd sic3 sic2 industry sector",
    "exchange": "exchange exchcd primaryexch hexcd crsp_exchcd",
    "price": "price prc mthprc",
    "volatility": "volatility",
}
# Two candidates for these roles are different numbers, so the user has to choose.
_NEVER_GUESSED = ("ret", "cap")


@dataclass(frozen=True)
class Layout:
    """Attributes:
    marks: sets of columns, any of which identifies it.
    columns: its column for each role.
    signals_only: whether its other columns are signals, even if one is named like a role.
    """

    name: str
    marks: tuple[str, ...]
    columns: Mapping[str, str] = field(default_factory=dict)
    timing: str = "same"
    signals_only: bool = False


CRSP_LEGACY = Layout("CRSP legacy", ("permno date ret",), {"ret": "ret", "price": "prc"})
_GKX = Layout(
    "Gu, Kelly and Xiu",
    ("permno date mvel1",),
    {"ret": "ret", "cap": "mvel1", "industry": "sic2"},
    "lagged",
)
_OSAP = Layout("Open Source Asset Pricing", ("permno yyyymm",), {"date": "yyyymm"}, signals_only=True)
_OTHER = Layout("", ())
_LAYOUTS = (
    Layout(
        "Jensen, Kelly and Pedersen",
        ("ret_exc_lead1m",),
        {"id": "id", "date": "eom", "ret": "ret_exc_lead1m", "cap": "me", "industry": "sic"},
        "forward",
    ),
    Layout(
        "Tidy Finance",
        ("permno date ret_excess", "permno month ret_excess"),
        {"ret": "ret_excess", "cap": "mktcap_lag"},
        "lagged",
    ),
    _GKX,
    Layout(
        "CRSP CIZ",
        ("permno mthret",),
        {"date": "mthcaldt", "ret": "mthret", "cap": "mthcap", "price": "mthprc"},
    ),
    CRSP_LEGACY,
)


def recognise(table: Table, ret: str | None) -> Layout:
    """The layout of a table. Naming another return than a layout's own opts out of that layout."""
    named = table.find(ret) if ret else None
    for layout in _LAYOUTS:
        marked = any(all(map(table.has, mark.split())) for mark in layout.marks)
        if marked and (named is None or layout is _GKX or named == table.find(layout.columns["ret"])):
            return layout
    if named is None and not usual_columns(table, "ret"):
        if table.has("permno") and table.has("yyyymm"):
            return _OSAP
        # No other source spells these two headers so.
        if {"permno", "DATE"} <= set(table.columns) or all(map(table.has, ("permno", "date", "sic2"))):
            return _GKX
    return _OTHER


def usual_columns(table: Table, role: str) -> list[str]:
    return [name for name in _USUAL[role].split() if table.has(name)]


def find_role(table: Table, role: str, named: str | None = None, layout: Layout = _OTHER) -> str | None:
    """The column for a role: the one named by the user, the layout's, or one with a usual name."""
    known = [name for name in (named, layout.columns.get(role)) if name and table.has(name)]
    candidates = known[:1] or usual_columns(table, role)
    if len(candidates) > 1 and role in _NEVER_GUESSED:
        raise DataError(
            f"{table.name} has several columns that may be the {ROLE_WORDS[role]}: {listing(candidates)}. "
            f"Choose one with --{role}."
        )
    return table.columns[table.position(candidates[0])] if candidates else None


def date_column(table: Table, named: str | None) -> str:
    """The dates of a time series, which may be a first column without a name."""
    if named:
        return table.columns[table.position(named)]
    found = find_role(table, "date")
    if found is None and table.columns[0] not in ("", "Unnamed: 0"):
        raise missing_role(table, "date")
    return found or table.columns[0]


def missing_role(table: Table, role: str) -> DataError:
    return DataError(
        f"Cannot find the {ROLE_WORDS[role]} column of {table.name}. Name it with --{role}. "
        f"The columns are: {listing(filter(None, table.columns), 25)}."
    )
