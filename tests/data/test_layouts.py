"""The downloads that researchers have, made from a simulated panel and read without flags."""

import polars as pl
import pytest
from support.studies import estimates

import forkgrid as fg

COMPACT = pl.col("date").dt.strftime("%Y%m%d")
NEXT_MONTH = pl.col("date").dt.offset_by("1mo").dt.month_end()


@pytest.fixture(scope="module")
def ahead(clean):
    """Each row with next month's return."""
    return clean.with_columns(pl.col("ret").shift(-1).over("id", order_by="date"))


def crsp(rows):
    return rows.select(
        "real",
        PERMNO="id",
        date=COMPACT,
        RET=pl.col("ret").cast(pl.String).fill_null("C"),
        PRC=pl.col("cap") / 4 * (1 - 2 * (pl.col("id") % 2)),
        SHROUT=4,
        SICCD="sic",
    )


def test_crsp_legacy(clean, same, saved):
    same(saved(crsp(clean)))


def test_crsp_codes_and_delisting_returns(clean, saved):
    rows = crsp(clean).with_columns(DLRET=pl.lit(None, pl.String))
    cases = [("0.1", "-0.5"), ("B", "-0.3"), ("-66", None), ("0.2", "S"), ("0.25", "-55"), ("-99.0", "-88")]
    for index, (ret, last) in enumerate(cases):
        rows[index, "RET"], rows[index, "DLRET"] = ret, last
    study = fg.run(fg.Sort(fg.read_panel(saved(rows)), "real", {}), draws=0)
    stored = study.sql("SELECT ret FROM panel LIMIT 6")["ret"].to_list()
    assert stored == pytest.approx([1.1 * 0.5 - 1, -0.3, None, 0.2, 0.25, None])


def test_crsp_ciz_repeats_rows_and_holds_its_delisting_returns(clean, same, saved):
    rows = clean.select("real", PERMNO="id", MthCalDt="date", MthRet="ret", MthCap="cap", DelRet=-0.3)
    same(saved(pl.concat([rows, rows[::3]])))


def test_open_source_asset_pricing_joins_crsp(clean, same, saved):
    signals = clean.select(
        "real", permno="id", yyyymm=pl.col("date").dt.strftime("%Y%m"), Price=pl.lit("unread")
    )
    same([saved(signals.drop_nulls(), "signals.csv"), saved(crsp(clean).drop("real"))])
    with pytest.raises(fg.DataError, match="holds no returns"):
        fg.read_panel(saved(signals))


def test_gu_kelly_xiu_is_lagged_while_crsp_is_not(clean, same, saved):
    lagged = clean.select(
        "real", permno="id", DATE=NEXT_MONTH.dt.strftime("%Y%m%d"), mvel1="cap", sic2=pl.col("sic") // 100
    )
    files = [saved(lagged, "datashare.csv"), saved(crsp(clean).select("PERMNO", "date", "RET"))]
    same(files)
    study = fg.run(fg.Sort(fg.read_panel(files), "real", {}), draws=0)
    assert (
        study.sql("SELECT sum(is_financial::INT) FROM panel").item()
        == clean["sic"].is_between(6000, 6999).sum()
    )


def test_jensen_kelly_pedersen(ahead, same, saved):
    same(saved(ahead.select("id", "real", "sic", eom="date", me="cap", ret_exc_lead1m="ret")))


def test_tidy_finance(ahead, same, saved):
    same(saved(ahead.select("real", permno="id", date=NEXT_MONTH, ret_excess="ret", mktcap_lag="cap")))


def test_three_columns_are_enough(ahead, clean):
    few = ahead.select("id", "real", eom="date", ret_exc_lead1m="ret")
    assert estimates(few) == estimates(clean.drop("cap"))


def test_each_file_has_its_own_timing(clean, same):
    signals = clean.select("id", "real", date=NEXT_MONTH)
    same([clean.drop("real"), signals], timing=["same", "lagged"])


def test_all_signals_takes_every_numeric_column_without_a_role(clean):
    rows = clean.with_columns(other=-pl.col("real"), name=pl.lit("text"))
    assert fg.Sort(fg.read_panel(rows), None).signals == ["real", "other"]
