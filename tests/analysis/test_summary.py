"""The summary against its formulas, written out with the full correlation matrix and plain loops."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support.studies import SMALL_GRID

import forkgrid as fg
from forkgrid.inference import path_interval
from forkgrid.inference.decomposition import decompose


def matrix(study, signal):
    rows = study.sql(f"SELECT * FROM outcomes WHERE signal = '{signal}' AND draw > 0 ORDER BY draw, path_id")
    return rows["estimate"].to_numpy().reshape(rows["draw"].n_unique(), -1)


def printed_kappa(b):
    r = np.corrcoef(b.T)
    s = r.sum(axis=1)
    return np.sqrt(2 * s.sum() ** 2 + 2 * s @ (r * r) @ s - 4 * (s**3).sum()) / len(r) ** 2


def test_columns(study):
    assert " ".join(study.summary().columns).startswith(
        "signal paths draws mean se nse mean_correlation path_low path_high persistent estimate "
        "sampling_low sampling_high significant"
    )


def test_decomposition_adds_up_and_agrees_with_sql(study):
    summary = study.summary()
    for row in summary.iter_rows(named=True):
        b = matrix(study, row["signal"])
        assert row["se"] ** 2 == pytest.approx((b.var(0).mean() + b.mean(1).var()) / 2, rel=1e-12)
        assert row["se"] ** 2 + row["nse"] ** 2 == pytest.approx(b.var(), rel=1e-12)
    view = study.sql("SELECT * FROM decomposition")
    assert_frame_equal(view, summary.select(view.columns), rel_tol=1e-10, abs_tol=0)


@pytest.mark.parametrize("alpha", [0.05, 0.2])
def test_path_interval(study, alpha):
    row, b = study.summary(alpha=alpha).row(0, named=True), matrix(study, "real")
    (draws, paths), c = b.shape, 2 * np.sqrt(3 / alpha)
    eps = 2 / (3 * np.sqrt(alpha)) * np.sqrt(2 / (paths - 1))
    sigma = np.sqrt(b.var(axis=1, ddof=1).max() / (1 - eps))
    half = c * sigma * np.sqrt(c * printed_kappa(b) / np.sqrt(draws) + np.corrcoef(b.T).mean())
    assert (row["path_low"], row["path_high"]) == pytest.approx((b.mean() - half, b.mean() + half), rel=1e-9)
    assert row["persistent"] == (abs(b.mean()) > half)


def test_wild_path_interval(panel):
    study = fg.run(fg.Sort(panel, "real"), draws=10, resample="wild")
    b, row = matrix(study, "real"), study.summary().row(0, named=True)
    sigma = np.sqrt(b.var(axis=1, ddof=1).max() / (1 - 2 / (3 * np.sqrt(0.05)) * np.sqrt(2 / 575)))
    assert row["path_high"] - row["mean"] == pytest.approx(2 * np.sqrt(60) * sigma / 24)


@pytest.mark.parametrize("draws", [5, 60])
def test_a_weight_of_two_is_a_path_listed_twice(draws):
    rng = np.random.default_rng(0)
    b = rng.normal(size=(draws, 12)) + rng.normal(size=(draws, 1))
    copies = rng.integers(1, 4, 12)
    repeated, weights = np.repeat(b, copies, axis=1), copies / copies.sum()
    expected = (np.corrcoef(repeated.T).mean(), printed_kappa(repeated))
    assert path_interval.dependence(b, weights) == pytest.approx(expected)
    parts = decompose(b, weights)
    assert parts.se**2 + parts.nse**2 == pytest.approx(repeated.var())


@pytest.mark.parametrize("settings", [{}, {"replications": 99, "seed": 3}])
def test_the_sampling_interval_inverts_the_joint_test(study, settings):
    for signal, p_value in study.joint_tests(**settings)["signal", "p_value"].rows():
        for alpha, expected in ((p_value - 0.0005, False), (p_value, True)):
            if 0.01 < alpha < 1:
                row = study.table("summary", signal, alpha=alpha, **settings).row(0, named=True)
                assert row["significant"] == (row["sampling_low"] * row["sampling_high"] > 0) == expected
                assert row["sampling_low"] + row["sampling_high"] == pytest.approx(2 * row["estimate"])


def test_a_tiny_alpha_gets_the_replications_that_it_needs(study):
    usual, strict = (study.summary(alpha=alpha).row(0, named=True) for alpha in (0.05, 0.0005))
    assert strict["sampling_low"] < usual["sampling_low"] < usual["sampling_high"] < strict["sampling_high"]


def test_without_draws_only_the_sampling_interval_is_there(panel):
    row = fg.run(fg.Sort(panel, "real"), draws=0).summary().row(0, named=True)
    assert [row[name] for name in ("mean", "se", "nse", "path_low", "persistent")] == [None] * 5
    assert row["sampling_low"] < row["estimate"] < row["sampling_high"]


def test_too_few_paths_have_no_path_interval(panel):
    row = fg.run(fg.Sort(panel, "real", SMALL_GRID), draws=5).summary().row(0, named=True)
    assert row["path_low"] is None and row["se"] > 0
    assert "more paths" in row["note"]


def test_paths_without_an_estimate_are_null_counted_and_left_out(simulated):
    # A constant signal leaves both legs empty.
    dates = simulated["date"].unique().sort()
    late = pl.when(pl.col("date") < dates[25]).then(1.0).otherwise("real")
    design = fg.Sort(fg.read_panel(simulated.with_columns(real=late)), "real", {"period": ["first", "last"]})
    with pytest.warns(fg.ForkgridWarning) as caught:
        study = fg.run(design, draws=3)
    assert any("have no estimate" in str(warning.message) for warning in caught)
    assert study.sql("SELECT * FROM failures JOIN paths USING (path_id)")["period"].to_list() == ["first"] * 4
    summary = study.summary()
    assert summary.select("paths", "paths_left_out").row(0) == (1, 1)
    assert study.sql("SELECT mean FROM decomposition").item() == pytest.approx(summary["mean"][0])
