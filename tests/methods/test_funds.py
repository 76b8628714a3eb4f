import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from polars.testing import assert_frame_equal

import forkgrid as fg
from forkgrid.basics.months import month_ends
from forkgrid.methods.funds.bootstrap import METHODS, Cohort

MASK = 2**64 - 1


def world(seed, funds=40, months=60, short=0.5):
    """Funds without skill, whose residuals are correlated. A share of them has short histories."""
    rng = np.random.default_rng(seed)
    factors = rng.normal(0.005, 0.04, (months, 4))
    residuals = rng.standard_t(6, (months, funds)) + rng.normal(size=(months, 2)) @ rng.normal(
        0.8, 0.3, (2, funds)
    )
    returns = factors @ rng.normal(0.3, 0.5, (4, funds)) + 0.015 * residuals
    lengths = np.where(np.arange(funds) < short * funds, rng.integers(12, 24, funds), months)
    age = np.arange(months)[:, None] - rng.integers(months - lengths + 1)
    return np.where((age >= 0) & (age < lengths), returns, np.nan), factors


def frames(returns, factors):
    date = month_ends(np.arange(len(factors)) + 24000)
    wide = pl.DataFrame(returns + 0.002, [f"f{n:03}" for n in range(returns.shape[1])]).with_columns(
        date=date
    )
    return wide, pl.DataFrame(factors, ["Mkt-RF", "SMB", "HML", "Mom"]).with_columns(date=date, RF=0.002)


def t_stat(y, x, newey_west=False):
    robust = (
        {"cov_type": "HAC", "cov_kwds": {"maxlags": int(4 * (len(y) / 100) ** (2 / 9))}} if newey_west else {}
    )
    return sm.OLS(y, sm.add_constant(x)).fit(**robust).tvalues[0]


@pytest.mark.parametrize("newey_west", [False, True])
def test_t_statistics_equal_statsmodels(newey_west):
    returns, factors = world(0)
    result = fg.funds(*frames(returns, factors), newey_west=newey_west, draws=9)
    expected = [t_stat(own[own == own], factors[own == own], newey_west) for own in returns.T]
    assert result.table("alphas")["t_stat"].to_list() == pytest.approx(expected, rel=1e-8)
    assert result.summary()["actual"].to_list() == pytest.approx(
        np.percentile(expected, result.summary()["percentile"].to_list())
    )


def positions(key, draw, stream, count):
    """The kernel's random positions, from the definition of SplitMix64."""

    def mix(z):
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        return z ^ z >> 31

    golden = 0x9E3779B97F4A7C15
    for part in (draw, stream):
        key = mix(key ^ mix(part + golden & MASK))
    return np.array([mix(key + (index + 1) * golden & MASK) * count >> 64 for index in range(count)])


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("newey_west", [False, True])
@pytest.mark.parametrize("method", [*METHODS, "complete"])
def test_each_resample_equals_a_rebuilt_fund(method, newey_west):
    returns, factors = world(1, funds=6)
    returns[5::7, 4] = np.nan
    found = Cohort(returns, factors, newey_west, 2).resampled(method, 7, range(3, 12))
    for (fund, column), value in np.ndenumerate(found):
        own, draw = np.flatnonzero(np.isfinite(returns[:, fund])), column + 3
        params = sm.OLS(returns[own, fund], sm.add_constant(factors[own])).fit().params
        residuals = returns[:, fund] - sm.add_constant(factors) @ params
        shared, apart = positions(7, draw, 0, 60), positions(7, draw, 1, 60)
        drawn = own[positions(7, draw, 2 if method == "complete" else 3 + fund, len(own))]
        months = {"cross1": (shared, shared), "cross2": (np.arange(60), shared), "cross3": (apart, shared)}
        x, e = (months | {"ind1": (own, drawn), "ind2": (apart[own], drawn), "complete": (drawn, drawn)})[
            method
        ]
        x, e = x[np.isin(e, own)], e[np.isin(e, own)]
        expected = (
            t_stat(factors[x] @ params[1:] + residuals[e], factors[x], newey_west)
            if len(set(e)) >= 8
            else np.nan
        )
        assert value == pytest.approx(expected, rel=1e-7, nan_ok=True)


def test_p_values_and_the_threshold_rule():
    returns, factors = world(2)
    cohort, found = (
        Cohort(returns, factors, False, 1),
        fg.funds(*frames(returns, factors), draws=99, seed=5, threshold=1).summary(),
    )
    low, high = np.nanpercentile(cohort.resampled("complete", 5, range(1000)), [25, 75], axis=1)
    inside = [
        t[(t >= 2 * low - high) & (t <= 2 * high - low)] for t in cohort.resampled("cross1", 5, range(99)).T
    ]
    for row in found.to_dicts():
        runs = np.array([np.percentile(own, row["percentile"]) for own in inside])
        extreme = runs <= row["actual"] if row["percentile"] < 50 else runs >= row["actual"]
        assert (row["simulated"], row["p_value"]) == pytest.approx((runs.mean(), (1 + extreme.sum()) / 100))


def test_long_and_wide_files_and_any_threads_agree(cli, tmp_path):
    wide, factors = frames(*world(3))
    long = (
        wide.unpivot(index="date", variable_name="fund", value_name="ret")
        .drop_nans()
        .sample(fraction=1, shuffle=True, seed=0)
    )
    expected = fg.funds(wide, factors, threads=1).summary()
    assert_frame_equal(fg.funds(long, factors, threads=3).summary(), expected, check_exact=True)
    assert_frame_equal(fg.funds(wide.join(factors, "date"), factors.columns[:4]).summary(), expected)
    long.join(factors, "date").write_csv(tmp_path / "funds.csv")
    ran = cli("funds", "funds.csv", "--factors", "Mkt-RF,SMB,HML,Mom", "--format", "json")
    assert_frame_equal(pl.DataFrame(ran.rows()), expected)
    assert "RF is subtracted" in ran.err
    alphas = [
        fg.funds(wide, factors, excess=excess, draws=1).table("alphas")["alpha"] for excess in (True, False)
    ]
    assert (alphas[0] - alphas[1]).to_list() == pytest.approx([0.002] * 40)


def test_the_papers_pattern_of_sizes():
    """The individual bootstraps err more with more funds: benches/test_methods.py shows that."""
    result = fg.funds(
        *frames(*world(4, funds=100, short=0.4)), trials=80, skilled=0.1, information_ratio=1.5, alpha=0.1
    )
    table = result.table("size_and_power")

    def rate(name, histories, method, percentiles, threshold=None):
        rows = table.filter(
            pl.col("percentile").is_in(percentiles), pl.col("threshold").eq_missing(threshold)
        )
        return rows.filter(histories=histories, method=method)[name].mean()

    middle, extreme = [90.0, 95.0, 97.0], [99.0, 99.5, 100.0]
    assert min(rate("size", "long", method, middle) for method in ("ind1", "ind2")) > 0.14
    assert 0.04 < rate("size", "long", "cross1", middle) < 0.16
    assert rate("size", "short", "cross1", extreme) < 0.04
    assert rate("power", "short", "cross1", extreme, 2) > rate("power", "short", "cross1", extreme) + 0.1
    assert result.table("thresholds")["size"].is_sorted(descending=True)


def test_real_crypto_funds(shared, cli, visit, tmp_path):
    ran = cli("funds", shared / "crypto_funds.xlsx", "--factors", "mkt", "--trials", 3, "--out", "f.duckdb")
    rows = pl.read_excel(shared / "crypto_funds.xlsx").filter(id=7).drop_nulls()
    result = fg.open("f.duckdb")
    assert "100 of 100 funds" in ran.err
    assert result.table("alphas").filter(id="7")["t_stat"].item() == pytest.approx(
        t_stat(*rows["returns", "mkt"].to_numpy().T)
    )
    assert visit(result.report(tmp_path / "f.html")).locator("figure").count() == 4


def test_what_cannot_be_tested():
    wide, factors = frames(*world(5))
    for own, other, message in (
        (wide[:, -4:], factors, "needs 5 funds"),
        (wide[:10], factors, "at least 12 months"),
        (wide, factors.with_columns(Mom=pl.col("SMB") - pl.col("HML")), "collinear"),
    ):
        with pytest.raises(fg.DataError, match=message):
            fg.funds(own, other)
