"""The mistakes that would otherwise reach a paper."""

import polars as pl
import pytest
from support.studies import estimates

import forkgrid as fg


def test_the_real_panel_needs_its_timing(us_file, cli):
    message = cli("sort", us_file, "--signal", "Illiq", "--out", "s.duckdb").refusal()
    assert "--timing lagged" in message and "--timing forward" in message


@pytest.mark.parametrize("timing", ["lagged", "forward"])
def test_a_same_month_panel_declared_otherwise(clean, timing):
    with pytest.raises(fg.DataError, match=r'timing="same".*trust_timing=True'):
        fg.read_panel(clean, timing=timing)
    with pytest.warns(fg.ForkgridWarning, match="used as declared"):
        fg.read_panel(clean, timing=timing, trust_timing=True)


def test_caps_that_follow_no_alignment_refuse_nothing(clean):
    assert len(fg.read_panel(clean.with_columns(pl.col("cap").shuffle(1)), timing="lagged")) == clean.height


def test_a_signal_that_contains_its_return(clean):
    leaky = clean.with_columns(real=pl.col("real") / 10 + pl.col("ret").shift(-1).over("id"))
    with pytest.raises(fg.DataError, match=r"look-ahead.*No timing explains"):
        fg.Sort(fg.read_panel(leaky), "real")
    with pytest.warns(fg.ForkgridWarning, match="look-ahead"):
        fg.Sort(fg.read_panel(leaky, trust_timing=True), "real")


@pytest.mark.parametrize(
    ("ret", "reading", "message"),
    [
        (pl.col("ret") * 100, {"units": "decimal"}, 'below -100%, such as .* units="percent"'),
        (pl.col("ret") * 4, {}, "Cannot tell the units"),
        (pl.col("ret") + 1, {}, "gross"),
        (pl.col("ret").fill_null(-99), {}, "code for missing"),
    ],
)
def test_units(clean, ret, reading, message):
    with pytest.raises(fg.DataError, match=message):
        fg.read_panel(clean.with_columns(ret), **reading)


def test_conflicting_duplicates(clean, same):
    other = clean[50:55].with_columns(ret=0.5)
    with pytest.raises(fg.DataError, match=r"5 duplicate rows that conflict.*0\.5.*duplicates="):
        fg.read_panel(pl.concat([clean, other]))
    same(pl.concat([clean, other]), duplicates="first")
    same(pl.concat([other, clean]), duplicates="last")


@pytest.mark.parametrize(
    ("signal", "grid", "message"),
    [
        (pl.col("real").sign(), {}, "few distinct values"),
        (pl.when(pl.col("id") % 5 == 0).then("real"), {"imputation": ["median"]}, None),
        (
            pl.when(pl.col("id") % 2 == 0).then(pl.col("real").clip(0.5)),
            {"imputation": ["median"]},
            "imputed rows",
        ),
        (pl.col("real"), {"quantile": [0.02]}, "a leg is small"),
        (pl.when(pl.col("date").dt.month() % 3 > 0).then("real"), {}, "months drop out"),
        (pl.col("real"), {"lag": ["annual"], "holding": [12], "min_age": [24]}, None),
    ],
)
def test_thin_sorts(simulated, signal, grid, message):
    study = fg.run(fg.Sort(fg.read_panel(simulated.with_columns(x=signal)), "x", grid), draws=0)
    warnings = " ".join(study.sql("SELECT message FROM notices WHERE level = 'warning'")["message"])
    assert message in warnings if message else "drop out" not in warnings


def test_the_share_that_is_imputed_is_said(simulated):
    panel = fg.read_panel(
        simulated.with_columns(x=pl.when(pl.int_range(pl.len()) % 4 > 0).then(pl.col("noise").fill_null(0)))
    )
    for imputation, said in (("mean", True), ("drop", False)):
        study = fg.run(fg.Sort(panel, "x", {"imputation": [imputation]}), draws=0)
        assert ("about 25% of rows" in " ".join(study.sql("FROM notices")["message"])) == said


def test_a_missing_cap_is_never_1_and_a_missing_return_never_0(clean):
    gone = pl.col("id") % 3 == 0
    without = estimates(clean.filter(~gone))
    assert estimates(clean.with_columns(pl.when(~gone).then("cap"))) == pytest.approx(without)
    blank, zero = (clean.with_columns(pl.when(~gone).then("ret").otherwise(v)) for v in (None, 0))
    assert estimates(blank) != pytest.approx(estimates(zero))
