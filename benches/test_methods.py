"""The designs other than sorts, and the methods."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

import forkgrid as fg
from forkgrid.basics.months import month_ends
from forkgrid.methods.funds.bootstrap import Cohort
from harness.measure import best, forkgrid


def test_the_equity_premium(shared, folder, figure):
    file, out = shared / "PredictorData2021_coqueret.xlsx", folder / "premium.duckdb"
    seconds = min(
        forkgrid("premium", file, "--conventions", "published", "--out", out, "--overwrite").seconds
        for _ in range(3)
    )
    sizes = fg.open(out).sql(
        "SELECT n_obs, estimator FROM outcomes JOIN paths USING (path_id) WHERE adjust = 'no'"
    )
    rng = np.random.default_rng(0)

    def loop():
        for rows, estimator in sizes.sample(1000, seed=0).rows():
            x = sm.add_constant(rng.normal(size=(rows, 1 + estimator.startswith("augmented"))))
            robust = {"cov_type": "HAC", "cov_kwds": {"maxlags": 6}} if estimator.endswith("hac") else {}
            assert sm.OLS(rng.normal(size=rows), x).fit(**robust).bse[1] > 0

    loop_seconds = best(loop, 3) * sizes.height / 1000
    figure(
        f"premium, 27,648 paths: {seconds:.1f} s (target 10); "
        f"as many bare statsmodels fits of those sizes {loop_seconds:.1f} s"
    )


def test_the_curve(benchmark, us_file, figure):
    panel = fg.read_panel(us_file, timing="lagged")
    result = benchmark.pedantic(fg.curve, (panel, "MktCap"), {"log": True, "weighting": "value"}, rounds=3)
    assert result.table("search")["portfolios"].max() == 400
    whole = forkgrid(
        "curve", us_file, "--timing", "lagged", "--signal", "MktCap", "--log", "--weighting", "value"
    )
    figure(
        f"curve for size: {benchmark.stats['min']:.1f} s (target 10), {whole.seconds:.1f} s with reading the CSV"
    )


def fund_frames(funds, months, short):
    rng = np.random.default_rng(0)
    factors, date = rng.normal(0.005, 0.04, (months, 4)), month_ends(np.arange(months) + 23800)
    residuals = rng.standard_t(6, (months, funds)) + rng.normal(size=(months, 3)) @ rng.normal(
        0.3, 0.4, (3, funds)
    )
    lengths = np.where(np.arange(funds) < short * funds, rng.integers(12, 36, funds), months)
    age = np.arange(months)[:, None] - rng.integers(months - lengths + 1)
    returns = np.where(
        (age >= 0) & (age < lengths), factors @ rng.normal(0.3, 0.5, (4, funds)) + 0.015 * residuals, np.nan
    )
    return pl.DataFrame(returns).with_columns(date=date), pl.DataFrame(factors).with_columns(date=date)


def numpy_draw(residuals, x, months):
    """One draw of CROSS I for all funds at once, with any pattern of missing months."""
    present, filled, counts = (
        np.isfinite(residuals),
        np.nan_to_num(residuals),
        np.bincount(months, minlength=len(x)),
    )
    grams = (present.T @ (counts[:, None] * (x[:, :, None] * x[:, None]).reshape(len(x), -1))).reshape(
        -1, 5, 5
    )
    inverse, moments = np.linalg.inv(grams), filled.T @ (counts[:, None] * x)
    coefficients = (inverse @ moments[..., None])[..., 0]
    squares = counts @ filled**2 - (coefficients * moments).sum(axis=1)
    return coefficients[:, 0] / np.sqrt(inverse[:, 0, 0] * squares / (grams[:, 0, 0] - 5))


def test_funds(benchmark, figure):
    wide, factors = fund_frames(4000, 420, 0)
    benchmark.pedantic(fg.funds, (wide, factors), rounds=3)
    returns, x = wide.drop("date").to_numpy(), sm.add_constant(factors.drop("date").to_numpy())
    cohort, residuals = Cohort(returns, x[:, 1:], False, 2), returns - x @ np.linalg.lstsq(x, returns)[0]
    plain = best(lambda: cohort.simulate("cross1", 0, 1000, [None]), 3)
    draws = np.random.default_rng(0).integers(420, size=(50, 420))
    assert np.std([numpy_draw(residuals, x, own) for own in draws]) == pytest.approx(
        cohort.resampled("cross1", 0, range(50)).std(), rel=0.1
    )
    peer = 20 * best(lambda: [numpy_draw(residuals, x, own) for own in draws], 3)
    figure(
        f"funds, 4,000 by 420 by 4 by 1,000: {benchmark.stats['min']:.1f} s (target 10); "
        f"plain CROSS I {plain:.1f} s, in NumPy {peer:.0f} s"
    )


def test_the_sizes_of_the_fund_bootstraps(figure):
    table = fg.funds(*fund_frames(500, 60, 0.35), trials=60, alpha=0.1, information_ratio=1.0).table(
        "size_and_power"
    )
    rows = table.filter(
        pl.col("threshold").fill_null(2) == 2,
        pl.col("percentile").is_in([90.0, 99.5]),
        pl.col("histories") != "complete",
    )
    for (histories, method, threshold), own in rows.group_by(
        "histories", "method", "threshold", maintain_order=True
    ):
        rates = "; ".join(
            f"{p:g}th: size {s:.0%}, power {w:.0%}" for p, s, w in own["percentile", "size", "power"].rows()
        )
        figure(f"funds at 10%, {histories} histories, {method}, threshold {threshold}: {rates}")


def test_gls(benchmark, figure):
    rng, days = np.random.default_rng(0), pl.date_range(dt.date(2020, 1, 1), dt.date(2021, 3, 1), eager=True)
    returns = rng.normal(size=(len(days), 10)) @ rng.normal(0, 0.003, (10, 3000)) + rng.normal(
        0, 0.02, (len(days), 3000)
    )
    day, firm = np.indices(returns.shape).reshape(2, -1)
    rows = pl.DataFrame(
        {"id": firm, "date": days.gather(day), "ret": returns.ravel(), "x": rng.normal(size=3000)[firm]}
    )
    result = benchmark.pedantic(fg.event, (rows, "x", days[-1]), {"method": "gls"}, rounds=3)
    assert result.summary()["n"][0] == 3000
    figure(f"event, GLS on 3,000 firms: {benchmark.stats['min']:.1f} s (target 10)")


def test_placebo_days(shared, figure):
    prices, characteristics, sectors = (
        shared / "daily" / f"{name}.parquet" for name in ("prices", "characteristics", "sectors")
    )
    known = pl.read_parquet(characteristics).with_columns(size=pl.col("Mkt_Cap").log())
    settings = {"characteristics": [known, sectors], "cluster": "sector", "placebo": 1000}
    table = pl.concat(
        fg.event(prices, x, "2020-09-22", **settings).table("placebo")
        for x in ("size", "P2B", "D2E", "ESG_rank")
    )
    for row in (
        table.group_by("test", "level", maintain_order=True)
        .agg(pl.col("false_positive_rate", "power").mean())
        .rows()
    ):
        figure("placebo days, {} at {:.0%}: false positives {:.1%}, power {:.0%}".format(*row))
