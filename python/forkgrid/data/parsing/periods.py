"""pandas periods, which count months, quarters, years, weeks or days from 1970."""

import json
import re

import polars as pl

from forkgrid.data.parsing.dates import MONTHS

_WEEKDAYS = "MON TUE WED THU FRI SAT SUN".split()
_PER_DAY = {"D": 1, "h": 24, "H": 24, "min": 1440, "T": 1440, "s": 86_400, "S": 86_400}


def stored_periods(column: pl.Series) -> pl.Series:
    """A column of a Parquet or Arrow file, as dates if it holds periods."""
    kind = column.dtype
    if not isinstance(kind, pl.Extension) or kind.ext_name() != "pandas.period":
        return column
    dates = period_dates(column.ext.storage(), json.loads(kind.ext_metadata() or "{}").get("freq", ""))
    return column if dates is None else dates


def period_dates(counts: pl.Series, frequency: str) -> pl.Series | None:
    """Each period's last day. Calendar quarters and years are text, which keeps their unit."""
    counts = counts.set(counts == -(2**63), None)
    unit, _, end = re.sub(r"^([MQY])E", r"\1", frequency).partition("-")
    if unit in _PER_DAY:
        return (counts // _PER_DAY[unit]).cast(pl.Date)
    if unit == "B":
        return ((counts + 3) // 5 * 7 + (counts + 3) % 5 - 3).cast(pl.Date)
    if unit == "W":
        return (7 * counts - 4 + (_WEEKDAYS.index(end or "SUN") + 1) % 7).cast(pl.Date)
    if (length := {"M": 1, "Q": 3, "Y": 12, "A": 12}.get(unit)) is None:
        return None
    # A fiscal year is named after the calendar year in which it ends.
    early = 12 - MONTHS[end.lower() or "dec"]
    months = (counts + 1) * length - 1 - early
    years = months // 12 + 1970
    if length == 1 or early:
        return pl.select(pl.date(pl.lit(years), pl.lit(months % 12 + 1), 1).dt.month_end()).to_series()
    return years.cast(pl.String) + ("Q" + (counts % 4 + 1).cast(pl.String) if length == 3 else "")
