"""What draw 0 stores besides the estimate."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from support.studies import outcomes, path_id, returns

import forkgrid as fg


@pytest.fixture(scope="module")
def factors(simulated):
    dates = simulated["date"].unique().sort()[5:]
    values = np.random.default_rng(0).normal(0.005, 0.04, (len(dates), 4))
    return pl.DataFrame(values, ["Mkt-RF", "SMB", "HML", "RF"]).with_columns(date=dates)


@pytest.fixture(scope="module")
def priced(panel, factors):
    grid = {"weighting": ["value"], "model": ["mean", "ff3"]}
    return fg.run(fg.Sort(panel, "real", grid, factors=factors, models=["two=SMB+HML"], cost=25), draws=2)


def regression(rows, names):
    lag = int(4 * (rows.height / 100) ** (2 / 9))
    x = np.column_stack([np.ones(rows.height), *(rows[name] for name in names)])
    model = sm.OLS(rows["ret"].to_numpy(), x)
    return model.fit(), model.fit(cov_type="HAC", cov_kwds={"maxlags": lag})


def test_statistics_of_the_mean(priced, factors):
    path = path_id(priced, model="mean")
    row, months = (
        outcomes(priced).filter(path_id=path).row(0, named=True),
        returns(priced).filter(path_id=path),
    )
    assert row["nw_t_stat"] == pytest.approx(regression(months, [])[1].tvalues[0])
    assert row["sharpe"] == pytest.approx(12**0.5 * months["ret"].mean() / months["ret"].std())
    for name in ("turnover", "n_long", "n_short"):
        assert row[name] == pytest.approx(months[name].mean())
    net = months["ret"] - 4 * 0.0025 * months["turnover"].fill_null(0)
    assert months["ret_net"].to_list() == pytest.approx(net.to_list())
    assert (row["net_return"], row["net_t_stat"]) == pytest.approx(
        (net.mean(), net.mean() / net.std() * len(net) ** 0.5)
    )
    for model, names in (("capm", ["Mkt-RF"]), ("two", ["SMB", "HML"]), ("ff3", ["Mkt-RF", "SMB", "HML"])):
        fit = regression(months.join(factors, "date", maintain_order="left"), names)[1]
        assert (row[f"alpha_{model}"], row[f"alpha_{model}_t_stat"]) == pytest.approx(
            (fit.params[0], fit.tvalues[0])
        )


def test_an_alpha_as_the_estimate_is_tested_with_the_errors_of_its_regression(panel, factors):
    study = fg.run(fg.Sort(panel, "real", {"model": ["ff3"]}, factors=factors), draws=0)
    plain, _ = regression(
        returns(study).join(factors, "date", maintain_order="left"), ["Mkt-RF", "SMB", "HML"]
    )
    assert outcomes(study)["estimate", "std_error"].row(0) == pytest.approx((plain.params[0], plain.bse[0]))
    blocks = np.arange(int(plain.nobs)) // round(1.5 * plain.nobs ** (1 / 3))
    clustered = plain.model.fit(cov_type="cluster", cov_kwds={"groups": blocks, "use_correction": False})
    assert study.joint_tests()["t_stat"].item() == pytest.approx(
        clustered.tvalues[0] * np.sqrt(blocks[-1] / (blocks[-1] + 1))
    )


def test_french_factors_work_as_they_are(shared, us_panel):
    files = [
        shared / "french" / name for name in ("F-F_Research_Data_Factors.CSV", "F-F_Momentum_Factor.CSV")
    ]
    study = fg.run(fg.Sort(us_panel, "IdioVol", {}, factors=files, models="carhart"), draws=0)
    market = fg.read_blocks(files[0])["monthly"]
    fit = regression(returns(study).join(market, "date", maintain_order="left"), ["Mkt-RF"])[0]
    assert outcomes(study)["alpha_capm"][0] == pytest.approx(fit.params[0])
    assert outcomes(study)["alpha_carhart"][0] is not None


@pytest.mark.parametrize(("quantile", "bins"), [(0.2, 5), (0.1, 10), (0.3, 3), (0.5, 2)])
def test_quantile_bins_of_the_baseline(simulated, panel, quantile, bins):
    grid = fg.Grid({"quantile": [0.25, quantile], "ties": ["up"]}, baseline={"quantile": quantile})
    table = fg.run(fg.Sort(panel, "real", grid), draws=0).quantiles()
    earned = simulated.select("id", "ret", date=pl.col("date").dt.offset_by("-1mo").dt.month_end())
    rows = simulated.drop("ret").drop_nulls(["real", "cap"]).join(earned, ["id", "date"], "left")
    place = (pl.col("real").rank("min") - 1).over("date") / (pl.len().over("date") - 1) + 1e-12
    rows = rows.with_columns(bin=pl.sum_horizontal(place >= low for low in table["low"][:-1])).drop_nulls(
        "ret"
    )
    means = rows.group_by("bin", "date").agg(pl.col("ret").mean()).group_by("bin").agg(pl.col("ret").mean())
    assert table["bin"].to_list() == [*map(str, range(1, bins + 1)), "high - low"]
    assert table["mean"][:-1].to_list() == pytest.approx(means.sort("bin")["ret"].to_list())
    assert table["mean"][-1] == pytest.approx(table["mean"][-2] - table["mean"][0])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"models": "ff5"}, "no column 'rmw'"),
        ({"models": "SMB+HLM"}, "Did you mean 'HML'"),
        ({"cost": -1}, "basis points"),
        ({"factors": None, "models": "capm"}, "`factors=`"),
    ],
)
def test_bad_models_and_costs(panel, factors, settings, message):
    with pytest.raises(fg.ForkgridError, match=message):
        fg.Sort(panel, "real", {}, **{"factors": factors} | settings)


def test_unfit_factors(panel, factors):
    for unfit, message in (
        (factors.with_columns(HML=2 * pl.col("SMB")), "collinear"),
        (factors.with_columns(pl.col("date").dt.offset_by("-30y")), "dates in common"),
        (factors.gather_every(12), "returns are monthly, but the factors given are annual"),
    ):
        with pytest.raises(fg.DataError, match=message):
            fg.Sort(panel, "real", {}, factors=unfit)
