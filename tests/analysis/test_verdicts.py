"""Verdicts where the truth is known. The simulations are small versions of benches/test_verdicts.py."""

import itertools

import numpy as np
import polars as pl
import pytest
from support.drivers import PREMIA, clustered_study, null_signals, premium_study, priced_signals
from support.studies import SMALL_GRID

import forkgrid as fg
from forkgrid.basics.months import month_ends

GRID = SMALL_GRID | {
    "size_filter": [0, 0.05, 0.1],
    "period": ["full", "first", "last_two"],
    "holding": [1, 3],
}
TABLES = {
    "dispersion": "signal spread luck real real_low real_high p_value",
    "drivers": "signal fork effect low high real_share p_value p_adjusted drives",
    "subsets": "signal where paths estimate low high p_adjusted",
    "verdicts": "signal verdict drivers where text",
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_by_name(name, cli, study):
    rows = getattr(study, name)()
    assert " ".join(rows.columns) == TABLES[name]
    assert cli("table", study.path, name, "--format", "json").rows() == rows.to_dicts()
    assert "microcap" in cli("table", study.path, name).out and "microcap" in study.latex(name)


def test_luck_is_seldom_named_as_a_driver():
    rows = null_signals(20, 20, GRID, 199, stocks=60, months=120, persistence=0.3)
    # Three standard errors above 5%, for 400 signals.
    assert (rows["drivers"] != "").mean() < 0.083 and 0 < rows["significant"].mean() < 0.083
    assert (rows["luck"] ** 2).mean() == pytest.approx((rows["spread"] ** 2).mean(), rel=0.2)
    assert (rows["real_low"] == 0).mean() > 0.9
    assert not rows.filter("significant", verdict="none").height


@pytest.mark.parametrize("kind", PREMIA)
def test_the_true_driver_is_named(kind):
    rows = priced_signals(kind, 3, GRID)
    assert rows["found"].sum() >= 2 and rows["covered"].sum() >= 2
    assert rows["verdict"].mode()[0] == ("robust" if kind in ("next month", "all stocks") else "conditional")


def with_truths(**signals):
    """Each signal gives the true values of its paths, by `size` and then by `kind`. Luck averages to zero."""
    rng, dates = np.random.default_rng(0), month_ends(np.arange(240) + 24000)
    frames = []
    for signal, truths in signals.items():
        common = rng.normal(size=240)
        for (size, kind), truth in zip(itertools.product("sl", "xy"), truths, strict=True):
            luck = common + 0.3 * rng.normal(size=240)
            columns = {"signal": signal, "size": size, "kind": kind, "date": dates}
            frames.append(pl.DataFrame(columns | {"ret": truth + luck - luck.mean()}))
    returns = pl.concat(frames)
    rows = returns.group_by("signal", "size", "kind", maintain_order=True).agg(estimate=pl.col("ret").mean())
    return fg.import_outcomes(rows, forks=["size", "kind"], returns=returns)


@pytest.mark.parametrize(
    ("truths", "expected", "words"),
    [
        ([1, 1, 1, 1], ("robust", "", ""), "No single choice"),
        ([-2, -2, -1, -1], ("robust", "size", ""), "weakest with size=l"),
        ([1, 1, 0, 0], ("conditional", "size", "size=s"), "absent, or reaches at most 0.1"),
        ([1, 0, 0, 0], ("conditional", "size, kind", "size=s, kind=x"), "size=s, kind=x, at 1 "),
        ([2, 2, -1, -1], ("conditional", "size", "size=s"), "reversed with size=l"),
        ([0.25, 0.25, 0.08, 0.08], ("conditional", "size", "size=s"), "unproven with size=l"),
        ([0.06, 0.06, -0.06, -0.06], ("none", "size", ""), "size=s gives 0.12 more than size=l"),
        ([0, 0, 0, 0], ("none", "", ""), "rule out a mean effect larger than 0.1"),
    ],
)
def test_each_verdict(truths, expected, words):
    row = with_truths(x=truths).verdicts().row(0, named=True)
    assert (row["verdict"], ", ".join(sorted(row["drivers"].split(", "))[::-1]), row["where"]) == expected
    assert words in row["text"] and "signals" not in row["text"]


def test_a_verdict_among_many_signals():
    study = with_truths(weak=[0.18] * 4, strong=[1] * 4, **{f"null {n}": [0] * 4 for n in range(20)})
    weak, strong = study.verdicts()[:2].to_dicts()
    assert weak["verdict"] == strong["verdict"] == "robust"
    assert "does not stand after allowing for all 22 signals" in weak["text"]
    assert "The verdict stands after allowing for all 22 signals." in strong["text"]


def mean_of(rows, outcome):
    return rows[outcome].mean()


@pytest.fixture(scope="module")
def observations():
    a, b = np.random.default_rng(0).normal(size=(2, 2000))
    return pl.DataFrame({"a": a + 0.2, "b": 0.8 * a + 0.6 * b + 0.4})


@pytest.mark.parametrize("fraction", [0.2, 0.7])
def test_common_draws_give_the_textbook_errors(observations, fraction):
    design = fg.Custom(observations, {"outcome": ["a", "b"]}, mean_of)
    study = fg.run(design, draws=800, resample="common", fraction=fraction, threads=1)
    row, a, b = study.summary().row(0, named=True), observations["a"], observations["b"]
    assert row["sampling_high"] - row["estimate"] == pytest.approx(
        1.96 * ((a + b) / 2).std() / 2000**0.5, rel=0.12
    )
    assert study.dispersion()["luck"].item() == pytest.approx((a - b).std() / 2 / 2000**0.5, rel=0.08)
    assert study.verdicts()["verdict", "drivers"].row(0) == ("robust", "outcome")
    assert study.joint_tests()["p_value"].item() == 0.001


def test_draws_of_clusters_hold_their_level():
    verdicts = pl.concat(clustered_study(seed, draws=20).verdicts() for seed in range(20))
    assert (verdicts["verdict"] != "none").sum() <= 4 and (verdicts["drivers"] != "").sum() <= 4


def test_a_long_horizon_has_more_luck_than_draws_of_single_years_show():
    study = premium_study(0, "annual", 1)
    draws = study.sql("FROM outcomes JOIN paths USING (path_id) WHERE draw > 0 ORDER BY path_id, draw")
    scaled = (
        draws.select(
            (
                pl.col("estimate") * pl.when(transform="level").then(pl.col("horizon").sqrt()).otherwise(1)
            ).alias("value")
        )["value"]
        .to_numpy()
        .reshape(8, 50)
    )
    luck = np.sqrt((scaled - scaled.mean(axis=0)).var(axis=1, ddof=1).mean() * 0.4 / 0.6)
    assert study.dispersion()["luck"].item() == pytest.approx(luck)


def test_a_path_that_fails_in_the_draws_is_left_out(observations):
    def fussy(rows, outcome):
        return rows[outcome].mean() if outcome != "whole" else rows.height / (rows.height == 2000)

    design = fg.Custom(observations, {"outcome": ["a", "b", "whole"]}, fussy)
    study = fg.run(design, draws=50, resample="common", threads=1)
    row = study.summary().row(0, named=True)
    assert (
        "1 paths fail in most draws" in row["note"]
        and row["sampling_low"] < 0.3 < row["sampling_high"] + 0.03 < 1
    )
    assert study.subsets()["paths"][0] == 2 and "leave out 1 paths" in study.verdicts()["text"].item()


@pytest.mark.parametrize(
    "settings",
    [
        {"draws": 0},
        {"draws": 30},
        {"draws": 5, "resample": "common"},
        {"draws": 30, "resample": "common", "fraction": 1},
    ],
)
def test_without_common_draws_no_driver_is_named(observations, settings, tmp_path):
    study = fg.run(fg.Custom(observations, {"outcome": ["a", "b"]}, mean_of), threads=1, **settings)
    _, verdict, drivers, _, text = study.verdicts().row(0)
    assert (verdict, drivers) == ("untested", "") and "Luck was not separated" in text and "to common" in text
    assert study.drivers()["drives", "p_adjusted"].rows() == [(None, None)]
    assert study.dispersion()["luck"].item() is None and study.summary()["sampling_low"].item() is None
    assert "moves the estimate most" not in study.report(tmp_path / "page.html").read_text()


def test_imported_draws_count_once_their_kind_is_known(observations, cli):
    design = fg.Custom(observations, {"outcome": ["a", "b"]}, mean_of)
    study = fg.run(design, draws=50, resample="common", fraction=0.5, threads=1)
    study.sql(
        "SELECT outcome, draw, estimate FROM outcomes JOIN paths USING (path_id) ORDER BY 1, 2"
    ).write_csv("e.csv")
    assert "[untested]" in cli("import", "e.csv", "--out", "unknown.duckdb").out
    assert "--fraction 0.4" in cli("import", "e.csv", "--resample", "common", "--out", "e.duckdb").refusal()
    # Half of the rows vary as much as a bootstrap does.
    for flags in (["--fraction", 0.5], ["--resample", "bootstrap"]):
        assert "[robust]" in cli("import", "e.csv", *flags, "--out", "e.duckdb", "--overwrite").out
        assert fg.open("e.duckdb").dispersion().row(0)[1:] == pytest.approx(study.dispersion().row(0)[1:])


def test_a_single_path_and_a_signal_without_estimates(simulated):
    panel = fg.read_panel(simulated.with_columns(flat=1.0))
    study = fg.run(fg.Sort(panel, ["real", "flat"], {}), draws=0)
    one, flat = study.verdicts()["text"]
    assert "the one path" in one and flat.startswith("No estimate")
    assert study.drivers().is_empty() and study.subsets().height == 1
    assert study.dispersion()["spread"].to_list() == [0, None]
