"""Every option of the readers reaches every file, and can differ between files."""

import datetime as dt
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import forkgrid as fg

MONTHS = pl.date_range(dt.date(2000, 1, 1), dt.date(2002, 12, 1), "1mo", eager=True).alias("date")
# With a month missing, neither order of day and month gives regular dates.
MONTHS = MONTHS.filter(MONTHS.ne(dt.date(2001, 6, 1)))
COMMANDS = {
    "funds": ["funds", "assets.csv", "--draws", 20],
    "fama-macbeth": ["fama-macbeth", "assets.csv", "--dry-run"],
    "sort": ["sort", "stocks.csv", "--signal", "x", "--draws", 0, "--dry-run"],
}


def write(name, frame, dates="%Y-%m-%d", encoding="utf-8"):
    Path(name).write_text(frame.write_csv(date_format=dates), encoding=encoding)


@pytest.fixture
def factors(cli):
    """Writes the assets and the stocks, with their dates day-first."""
    rng = np.random.default_rng(0)
    assets = pl.DataFrame(rng.normal(0, 0.05, (35, 30))).insert_column(0, MONTHS)
    write("assets.csv", assets, "%d/%m/%Y")
    stocks = assets.unpivot(index="date", variable_name="id", value_name="ret")
    write("stocks.csv", stocks.with_columns(x=rng.normal(size=stocks.height)), "%d/%m/%Y")
    return pl.DataFrame({"date": MONTHS, "Mkt-RF": rng.normal(0, 0.04, 35)})


@pytest.mark.parametrize("command", COMMANDS)
def test_flags_reach_the_factors(cli, factors, command):
    rows = factors.rename({"Mkt-RF": "Рынок"})
    write("factors.csv", pl.concat([rows, rows[:1].with_columns(pl.nth(1) * 2)]), "%d/%m/%Y", "cp1251")
    flags = ["--factors", "factors.csv", "--date-format", "day-first", "--encoding", "cp1251"]
    assert "--duplicates first" in cli(*COMMANDS[command], *flags).refusal()
    ran = cli(*COMMANDS[command], *flags, "--duplicates", "first")
    assert ran.code == 0 and "Рынок, 2000-01-31 to 2002-12-31" in ran.err


@pytest.mark.parametrize("command", COMMANDS)
def test_factors_that_leave_no_doubt_are_read_as_they_are(cli, factors, command):
    write("factors.csv", factors.rename({"Mkt-RF": "Marché"}), "%Y%m")
    ran = cli(
        *COMMANDS[command], "--factors", "factors.csv", "--date-format", "%d/%m/%Y", "--encoding", "cp1251"
    )
    assert ran.code == 0 and "Marché, 2000-01-31 to 2002-12-31" in ran.err


def test_a_source_keeps_its_own_options(factors):
    write("plain.csv", factors)
    write("american.csv", factors.with_columns(pl.col("Mkt-RF") * 100), "%m/%d/%Y")
    own = fg.Source("american.csv", date_format="month-first", units="percent")
    plain, other = (
        fg.funds("assets.csv", file, draws=20, date_format="day-first") for file in ("plain.csv", own)
    )
    assert other.table("alphas")["alpha"].to_list() == pytest.approx(plain.table("alphas")["alpha"].to_list())
    assert (
        len(fg.read_panel(fg.Source("stocks.csv", date_format="day-first"), date_format="month-first"))
        == 35 * 30
    )


def test_a_message_speaks_its_callers_language(cli, factors):
    assert "--date-format day-first or --date-format month-first" in cli(*COMMANDS["sort"]).refusal()
    with pytest.raises(fg.DataError, match='date_format="day-first" or date_format="month-first"'):
        fg.read_panel("stocks.csv")
