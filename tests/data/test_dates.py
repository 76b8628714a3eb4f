import datetime as dt

import polars as pl
import pytest

import forkgrid as fg

DATE = pl.col("date")
FIRST = DATE.dt.month_start()


def days_since(*epoch):
    return (DATE - dt.date(*epoch)).dt.total_days()


SPELLINGS = {
    **{
        pattern: DATE.dt.strftime(pattern)
        for pattern in (
            "%Y-%m-%d",
            "%Y%m",
            "%Y%m%d",
            "%Y-%m",
            "%Ym%-m",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%b %Y",
        )
    },
    "SAS": DATE.dt.strftime("%d%b%Y").str.to_uppercase(),
    "timestamp": DATE.dt.strftime("%Y-%m-%dT23:30:00-05:00"),
    "Excel days": days_since(1899, 12, 30),
    "Stata days": days_since(1960, 1, 1),
    "any day": FIRST + pl.duration(days=pl.col("id") % 27),
}


def stored_months(source, **reading):
    study = fg.run(fg.Sort(fg.read_panel(source, **reading), "real", {}), draws=0)
    return study.sql("SELECT date FROM panel ORDER BY date")["date"].to_list()


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(clean, saved, name):
    assert stored_months(saved(clean.with_columns(date=SPELLINGS[name]))) == sorted(clean["date"])


@pytest.mark.parametrize(
    "column",
    [
        DATE.dt.strftime("%Y%m").cast(pl.Float64),
        DATE.dt.strftime("%Y%m%d").cast(pl.Int32),
        FIRST.cast(pl.Datetime("ns")).dt.replace_time_zone("Asia/Tokyo"),
    ],
)
def test_typed_columns(clean, column):
    assert stored_months(clean.with_columns(date=column)) == sorted(clean["date"])


@pytest.mark.parametrize(
    ("column", "flag"),
    [
        (FIRST.dt.strftime("%d/%m/%Y"), "day-first"),
        (FIRST.dt.strftime("%m/%d/%Y"), "month-first"),
        (DATE.dt.strftime("%d/%m/%y"), "%d/%m/%y"),
        ((DATE.dt.year() - 1960) * 12 + DATE.dt.month() - 1, "stata-month"),
    ],
)
def test_an_ambiguous_spelling_names_the_flag_that_settles_it(clean, saved, column, flag):
    path = saved(clean.with_columns(date=column))
    with pytest.raises(fg.DataError, match=f'date_format="{flag}"'):
        fg.read_panel(path)
    assert stored_months(path, date_format=flag) == sorted(clean["date"])


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (dt.date(2020, 1, 1) + pl.duration(days=DATE.rank("dense")), "daily or weekly"),
        (DATE.dt.year(), "years"),
        (DATE.dt.strftime("%Y-%m-31"), "not a date"),
    ],
)
def test_dates_that_are_no_months(clean, column, message):
    with pytest.raises(fg.DataError, match=message):
        fg.read_panel(clean.with_columns(date=column))
