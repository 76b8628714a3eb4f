"""Each refusal or warning of the readers that names a flag is followed, and must lead to the clean result."""

import re
import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from support import market
from support.market import before

import forkgrid as fg

pytestmark = pytest.mark.usefixtures("no_summary")

STOCKS, FUNDS, FACTORS = market.stocks(), market.funds(), market.factors()
RET, EACH, DATE = pl.col("ret"), pl.exclude("date"), pl.col("date")
ROW = pl.int_range(pl.len())
DEAD = (pl.col("id") % 5 == 0) & (DATE.dt.year() == 2003)
QUIET = FUNDS.with_columns(EACH / 30 + 0.001)
SORT = "sort a.csv --signal x --grid g.toml --draws 0 --overwrite --out o.duckdb"
QUERIES = {
    "sort": "SELECT estimate FROM outcomes ORDER BY path_id",
    "funds": "SELECT alpha FROM alphas ORDER BY 1",
}


def sort(advice, rows, clean=STOCKS, flags="", **files):
    return pytest.param(
        f"{SORT} {flags}", advice, {"a": rows, **files}, SORT, {"a": clean}, id=f"sort {advice}"
    )


def funds(advice, rows=FUNDS, factors=FACTORS, clean=FUNDS, flags="", **files):
    command = "funds a.csv --factors f.csv --draws 20 --overwrite --out o.duckdb"
    given = {"a": rows, "f": factors, **files}
    return pytest.param(
        f"{command} {flags}", advice, given, command, {"a": clean, "f": FACTORS}, id=f"funds {advice}"
    )


def coded(column, code):
    return STOCKS.with_columns(pl.when(ROW % 97 == 5).then(pl.lit(code)).otherwise(column).alias(column))


def by_country(name):
    return FACTORS.select("date", JPN=pl.col(name).reverse(), USA=name)


CASES = [
    sort("--timing mktcap=lagged", STOCKS.with_columns(before("mktcap"))),
    sort("--timing lagged", STOCKS.with_columns(before("mktcap", "x", "prc"))),
    sort("--timing forward", STOCKS.with_columns(RET.shift(-1).over("id"))),
    sort("--timing mktcap=same", STOCKS.with_columns(before("x", "prc")), flags="--timing lagged"),
    sort("--timing prc=same", STOCKS.with_columns(before("mktcap", "x")), flags="--timing lagged"),
    sort(
        "--timing same --timing lagged",
        STOCKS.select("id", "date", "ret"),
        flags="b.csv",
        b=STOCKS.select("id", "date", before("mktcap", "x", "prc")),
    ),
    sort(
        "--trust-timing",
        STOCKS.with_columns(before("mktcap")).with_columns(pl.col("mktcap").backward_fill().over("id")),
        None,
    ),
    sort("--units log", STOCKS.with_columns(RET.log1p()).rename({"ret": "log_ret"}), flags="--ret log_ret"),
    sort(
        "--units log",
        STOCKS.with_columns(ret=pl.when(ROW == 700).then(-1.6).otherwise(RET.log1p())),
        STOCKS.with_columns(ret=pl.when(ROW == 700).then(np.expm1(-1.6)).otherwise(RET)),
    ),
    sort(
        "--units log-percent",
        STOCKS.with_columns(RET.log1p() * 100).rename({"ret": "lnret"}),
        flags="--ret lnret",
    ),
    sort("--units price", STOCKS.with_columns(ret="prc")),
    sort(
        "--timing x=same",
        STOCKS.with_columns(before("mktcap", "prc"), x="bm"),
        STOCKS.with_columns(x="bm"),
        "--timing lagged",
    ),
    sort("--cap-units log", STOCKS.with_columns(pl.col("mktcap").log())),
    sort("--cap-units log10", STOCKS.with_columns(pl.col("mktcap").log10())),
    *(
        sort(f"--missing {code}", coded(column, code), coded(column, None))
        for column, code in [
            ("x", -99.99),
            ("x", 9999),
            ("x", -500),
            ("ret", -999),
            ("ret", 9999),
            ("x", "n.d."),
        ]
    ),
    sort(
        "--trim-dead", STOCKS.with_columns(ret=pl.when(DEAD).then(0.0).otherwise(RET)), STOCKS.filter(~DEAD)
    ),
    sort(
        "--country USA",
        pl.concat(
            [
                STOCKS.with_columns(country=pl.lit("USA")),
                market.stocks(30, seed=4).with_columns(pl.col("id") + 900, country=pl.lit("JPN")),
            ]
        ),
    ),
    sort(
        "--dlret included",
        STOCKS.rename({"id": "permno"}).with_columns(dlret=pl.when(ROW % 97 == 5).then(RET)),
    ),
    sort("--duplicates first", pl.concat([STOCKS, STOCKS[100:103].with_columns(x=9.0)])),
    sort(
        "--date-format stata-month",
        STOCKS.with_columns(date=(DATE.dt.year() - 1960) * 12 + DATE.dt.month() - 1),
    ),
    sort("--id firm_no", STOCKS.rename({"id": "firm_no"})),
    sort("--date when", STOCKS.rename({"date": "when"})),
    sort("--ret gain", STOCKS.rename({"ret": "gain"})),
    sort("--cap mktcap", STOCKS.with_columns(me=1.0)),
    funds("--units percent", QUIET.with_columns(EACH * 100), clean=QUIET),
    funds("--units percent", FUNDS.with_columns(EACH * 6), clean=FUNDS.with_columns(EACH * 0.06)),
    funds(
        "--units price",
        pl.concat([FUNDS[:1].with_columns(DATE.dt.offset_by("-1mo"), EACH * 0), FUNDS]).with_columns(
            (EACH + 1).cum_prod() * 10
        ),
    ),
    funds(
        "--factor-units percent",
        factors=FACTORS.with_columns(pl.exclude("date", "RF") * 10, pl.col("RF") * 100),
    ),
    funds("--rf-units percent", factors=FACTORS.with_columns(pl.col("RF") * 100)),
    funds("--rf-units annual", factors=FACTORS.with_columns(pl.col("RF") * 12)),
    funds(
        "--rf-units annual-percent", factors=FACTORS.with_columns(EACH * 100).with_columns(pl.col("RF") * 12)
    ),
    funds("--rf-units decimal", factors=FACTORS.with_columns(pl.exclude("date", "RF") * 100)),
    funds(
        "--country USA",
        factors=FACTORS.select("date", "HML", "RF"),
        flags="--factors MKT.csv --factors SMB.csv",
        MKT=by_country("Mkt-RF"),
        SMB=by_country("SMB"),
    ),
    funds("--id code --ret gain", FUNDS.unpivot(index="date", variable_name="code", value_name="gain")),
    funds("--date-format %d/%m/%y", FUNDS.with_columns(DATE.dt.strftime("%d/%m/%y"))),
]
# The user has to fill in the name of a column after these.
NAMING = ("--id", "--date", "--ret", "--cap")


@pytest.mark.parametrize(("command", "advice", "files", "clean_command", "clean"), CASES)
def test_advice_is_true(cli, command, advice, files, clean_command, clean):
    def run(command, files):
        for name, rows in files.items():
            rows.write_csv(f"{name}.csv")
        return cli(*shlex.split(command))

    def numbers(ran):
        assert ran.code == 0, ran.err
        return fg.open("o.duckdb").sql(QUERIES[command.split()[0]]).to_series().to_list()

    def said(ran):
        alarms = re.findall(r"(?m)^(?:Error|Warning):.*(?:\n +\S.*)*", ran.err)
        return " ".join(" ".join(alarms).split())

    Path("g.toml").write_text('[forks]\nweighting = ["equal", "value"]\nprice_floor = [0, 3]\n')
    offered = re.findall(r"--\S+", advice) if advice.split()[0] in NAMING else [advice]
    alarm = said(run(command, files))
    assert all(own in alarm for own in offered), alarm
    followed = run(f"{command} {advice}", files)
    found = numbers(followed)
    assert not any(own in said(followed) for own in offered)
    if clean["a"] is None:
        assert "It is used as declared" in said(followed)
    else:
        assert found == pytest.approx(numbers(run(clean_command, clean)), abs=1e-10)
