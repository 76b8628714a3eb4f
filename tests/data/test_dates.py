import datetime as dt

import pandas as pd
import polars as pl
import pytest

import forkgrid as fg

DATE = pl.col("date")
FIRST = DATE.dt.month_start()
EARLY = FIRST + pl.duration(days=pl.col("id") % 5)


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
    "first days, day-first": FIRST.dt.strftime("%d/%m/%Y"),
    "first days, month-first": FIRST.dt.strftime("%m/%d/%Y"),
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
        (EARLY.dt.strftime("%d/%m/%Y"), "day-first"),
        (EARLY.dt.strftime("%m/%d/%Y"), "month-first"),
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


def read_dates(source, **reading):
    return next(iter(fg.read_blocks(source, **reading).values()))["date"].to_list()


def test_quarters_tell_the_day_from_the_month():
    quarters = pl.date_range(dt.date(2001, 1, 1), dt.date(2002, 7, 1), "3mo", eager=True)
    for pattern in ("%d/%m/%Y", "%m/%d/%Y"):
        assert read_dates(pl.DataFrame({"date": quarters.dt.strftime(pattern), "x": 1})) == quarters.to_list()


@pytest.mark.parametrize("years", [[2020], [2019, 2020, 2021]])
def test_early_january_is_not_taken_for_months(years):
    days = [dt.date(year, 1, day) for year in years for day in range(1, 13)]
    texts = [f"{day:%m/%d/%Y}" for day in days if len(years) == 1 or day.weekday() < 5]
    with pytest.raises(fg.DataError, match="ambiguous"):
        read_dates(pl.DataFrame({"date": texts, "x": 1}))


@pytest.mark.parametrize("date", ["9999-12-31", "31/12/9999", 99991231, dt.date.max])
def test_a_far_date_is_out_of_range(date):
    with pytest.raises(fg.DataError, match=r"9999.*out of range"):
        read_dates(pl.DataFrame({"date": [date], "x": 1}))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("frequency", ["M", "Q", "Q-JUN", "Q-JAN", "Y", "Y-MAR", "D", "B", "W", "W-FRI"])
def test_pandas_periods(tmp_path, frequency):
    periods = pd.period_range("1969-11-20", periods=60, freq=frequency)
    rows = pd.DataFrame({"date": periods.insert(3, pd.NaT), "x": 1.0})
    rows.to_parquet(tmp_path / "a.parquet")
    rows.set_index("date").to_parquet(tmp_path / "index.parquet")
    rows.to_feather(tmp_path / "a.arrow")
    for source in (rows, *tmp_path.iterdir()):
        assert read_dates(source) == list(periods.end_time.date)


@pytest.mark.parametrize(
    "parts",
    [
        {"year": DATE.dt.year(), "month": DATE.dt.month()},
        {"YR": DATE.dt.year().cast(pl.Float64), "Mon": DATE.dt.strftime("%b")},
        {
            "year": DATE.dt.year(),
            "mth": DATE.dt.strftime("%m"),
            "day": DATE.dt.day(),
            "qtr": DATE.dt.quarter(),
        },
    ],
)
def test_a_date_in_several_columns(clean, same, saved, parts):
    rows = clean.with_columns(**parts).drop("date")
    assert stored_months(rows) == sorted(clean["date"])
    for name in (None, *list(parts)[:2]):
        same(saved(rows), date=name)
    assert list(fg.Sort(fg.read_panel(rows), None, {}).signals) == ["real"]


def test_the_parts_of_a_date_are_no_series():
    ends = [dt.date(2001, 9, 30), dt.date(2001, 12, 31), dt.date(2002, 3, 31)]
    rows = pl.DataFrame({"date": ends, "x": [1.0, 2.0, 3.0]})
    year, month = DATE.dt.year(), DATE.dt.month()
    for source in (
        rows.select("x", year=year, month=month),
        rows.select("x", year=year, quarter=DATE.dt.quarter()),
    ):
        assert fg.read_blocks(source)["quarterly"].equals(rows)


def test_what_only_looks_like_a_split_date(saved):
    counted = pl.DataFrame({"year": [2001 + n // 12 for n in range(20)], "month": range(1, 21), "x": 1})
    assert read_dates(counted) == list(range(1, 21))
    fiscal = pl.DataFrame({"year": [2001, 2002], "month": 6, "x": 1})
    assert read_dates(fiscal, date="year") == [dt.date(2001, 12, 31), dt.date(2002, 12, 31)]
    daily = saved(",year,month,x\n2001-01-02,2001,1,1\n2001-01-03,2001,1,2\n")
    assert read_dates(daily) == [dt.date(2001, 1, 2), dt.date(2001, 1, 3)]
    numbered = saved(",year,month,x\n200101,2010,1,1\n200102,2010,2,2\n")
    assert read_dates(numbered) == [dt.date(2010, 1, 31), dt.date(2010, 2, 28)]
    with pytest.raises(fg.DataError, match="year '2001', month '13', which is no date"):
        read_dates(saved("year,month,x\n2001,11,1\n2001,12,1\n2001,13,1\n"))


def test_a_year_and_a_month_can_be_forks(cli, saved):
    path = saved("year,month,estimate,se\n2001,1,1,1\n2001,7,2,1\n2002,1,3,1\n2002,7,none yet,1\n")
    assert "Forks: year, month.\n" in cli("import", path, "--missing", "none yet", "--out", "s.duckdb").err


@pytest.mark.parametrize("date", [None, "month"])
def test_a_split_date_beside_a_column_for_each_stock(clean, date):
    wide = clean.pivot("id", index="date", values="ret").with_columns(
        yr=DATE.dt.year(), month=DATE.dt.month()
    )
    assert len(fg.read_panel(wide.drop("date"), date=date)) == clean["ret"].count()


def test_a_split_date_in_the_rows_of_one_country(clean, same):
    rows = clean.with_columns(year=DATE.dt.year(), month=DATE.dt.month(), excntry=pl.lit("USA")).drop("date")
    same(pl.concat([rows.with_columns(excntry=pl.lit("CAN")), rows]), date="month", country="USA")
