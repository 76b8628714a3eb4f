import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest
from linearmodels import FamaMacBeth
from linearmodels.asset_pricing import LinearFactorModel
from support.studies import outcomes, returns

import forkgrid as fg

NAMES = ["MKT", "SMB"]


def history(dates, assets, premia=(0.0, 0.0), missing=0.0, seed=0):
    """Factors with mean zero, whose loadings earn `premia`, and a risk-free rate."""
    rng = np.random.default_rng(seed)
    factors, loadings = rng.normal(0, 0.02, (len(dates), 2)), rng.uniform(-1, 2, (2, assets))
    values = (factors + premia) @ loadings + rng.normal(0.001, 0.01, (len(dates), assets))
    values[rng.random(values.shape) < missing] = np.nan
    return pl.DataFrame(values).with_columns(date=dates), pl.DataFrame(factors, NAMES).with_columns(
        date=dates, RF=0.001
    )


def months(count):
    return pl.date_range(dt.date(1950, 1, 1), dt.date(2400, 1, 1), "1mo", eager=True)[:count].dt.month_end()


def excess(assets, factors):
    assets, factors = (frame.to_pandas().set_index("date") for frame in (assets, factors))
    return assets.sub(factors["RF"], axis=0), factors[NAMES]


def test_premia_equal_linearmodels_on_french_files(cli, shared):
    files = [shared / "french" / name for name in ("25_Portfolios_5x5.CSV", "F-F_Research_Data_Factors.CSV")]
    assert cli("fama-macbeth", files[0], "--factors", files[1], "--out", "s.duckdb").code == 0
    rows = fg.open("s.duckdb").sql("FROM outcomes JOIN paths USING (path_id)")
    assert rows.height == 3 * 2 * 27
    rows = rows.filter(
        assets="25_Portfolios_5x5 (equal)", window="full", winsorize_returns=0, winsorize_loadings=0
    )
    assets = (
        fg.read_blocks(files[0])["Average Equal Weighted Returns -- Monthly"].to_pandas().set_index("date")
    )
    factors = fg.read_blocks(files[1])["monthly"].to_pandas().set_index("date").loc[assets.index]
    assets = assets.sub(factors.pop("RF"), axis=0)
    fit = LinearFactorModel(assets, factors, risk_free=True).fit()
    assert rows["estimate"].to_list() == pytest.approx(fit.risk_premia[1:].to_list(), abs=1e-10)

    stacked = assets.stack().swaplevel().rename("y").to_frame()
    loadings = fit.betas.loc[stacked.index.get_level_values(0)].set_axis(stacked.index).assign(const=1)
    errors = FamaMacBeth(stacked, loadings).fit(debiased=False).std_errors[:3].to_numpy()
    # linearmodels divides the variance of the monthly premia by their number, and forkgrid by one less.
    errors = errors * np.sqrt(len(factors) / (len(factors) - 1))
    assert rows["std_error"].to_list() == pytest.approx(errors, rel=1e-8)
    premia, covariance = fit.risk_premia[1:].to_numpy(), factors.cov().to_numpy()
    own = covariance.diagonal() / len(factors)
    shanken = np.sqrt((1 + premia @ np.linalg.solve(covariance, premia)) * (errors**2 - own) + own)
    assert rows["shanken_std_error"].to_list() == pytest.approx(shanken, rel=1e-8)


def plain_premia(monthly, first, path, lengths):
    """One month and one asset at a time."""
    returns, factors = first
    share, length = path["winsorize_returns"], lengths.get(path["window"])
    returns = returns.clip(returns.quantile(share, axis=1), returns.quantile(1 - share, axis=1), axis=0)
    premia = {}
    for date, earned in monthly.iterrows():
        window = returns[returns.index < date.replace(day=1)].tail(length) if length else returns
        if length and len(window) < length:
            continue
        loadings = {}
        for asset in earned.dropna().index:
            if len(y := window[asset].dropna()) >= (0.75 * length if length else lengths["short"]):
                loadings[asset] = np.linalg.lstsq(np.c_[np.ones(len(y)), factors.loc[y.index]], y)[0][1:]
        if len(loadings) >= 4:
            betas, share = pd.DataFrame(loadings).T, path["winsorize_loadings"]
            betas = betas.clip(betas.quantile(share), betas.quantile(1 - share), axis=1)
            premia[date.date()] = np.linalg.lstsq(np.c_[np.ones(len(betas)), betas], earned[betas.index])[0][
                1
            ]
    return premia


def assert_plain(study, monthly, first, lengths):
    for path in study.sql("FROM paths").to_dicts():
        found = returns(study).filter(signal="MKT", path_id=path["path_id"])
        assert found.height > 5 and dict(found["date", "ret"].rows()) == pytest.approx(
            plain_premia(monthly, first, path, lengths), abs=1e-10
        )


FORKS = {"window": ["full", "short", "long"], "winsorize_returns": [0.1], "winsorize_loadings": [0.2]}


def test_a_stock_panel_with_gaps_equals_a_plain_loop():
    assets, factors = history(months(75), 9, missing=0.15)
    panel = fg.read_panel(assets.unpivot(index="date", variable_name="id", value_name="ret").drop_nans())
    study = fg.run(fg.FamaMacBeth(panel, factors, FORKS))
    assert_plain(study, excess(assets, factors)[0], excess(assets, factors), {"short": 24, "long": 60})


def test_a_daily_first_pass_equals_a_plain_loop():
    days = pl.date_range(dt.date(2000, 1, 3), dt.date(2002, 12, 31), eager=True)
    assets, factors = history(days.filter(days.dt.weekday() < 6), 8)
    factors = factors.with_columns(RF=0.0002)
    monthly = [
        frame.group_by(pl.col("date").dt.month_end()).agg((pl.exclude("date") + 1).product() - 1).sort("date")
        for frame in (assets, factors)
    ]
    for given in ([assets], [assets, monthly[0]]):
        study = fg.run(fg.FamaMacBeth(given, [factors, monthly[1]], FORKS | {"frequency": ["daily"]}))
        assert study.sql("FROM paths").height == 3
        assert_plain(study, excess(*monthly)[0], excess(assets, factors), {"short": 120, "long": 300})


def test_known_premia_are_recovered(visit, tmp_path):
    study = fg.run(fg.FamaMacBeth(*history(months(3000), 40, premia=(0.005, 0))), draws=5)
    for row, truth in zip(study.summary().to_dicts(), (0.005, 0), strict=True):
        assert row["sampling_low"] < truth < row["sampling_high"] < row["sampling_low"] + 0.002
    assert outcomes(study)["intercept"].abs().max() < 5e-4
    assert "MKT: Positive, and it survives" in visit(study.report(tmp_path / "page.html")).inner_text("body")


def test_unfit_data():
    assets, factors = history(months(60), 6)
    for own, other, message in (
        (assets[:, 4:], factors, "need at least 4"),
        (assets, factors.with_columns(SMB=-pl.col("MKT")), "collinear"),
        (assets[:30], factors[30:], "dates in common"),
    ):
        with pytest.raises(fg.DataError, match=message):
            fg.FamaMacBeth(own, other)


@pytest.mark.parametrize(
    ("step", "unit", "lengths"),
    [(3, "quarter", {"short": 20, "long": 40}), (12, "year", {"short": 10, "long": 20})],
)
def test_quarters_and_years_equal_a_plain_loop(step, unit, lengths, cli):
    assets, factors = history(months(50 * step)[step - 1 :: step], 9, missing=0.1)
    plain = excess(assets, factors)
    panel = fg.read_panel(assets.unpivot(index="date", variable_name="id", value_name="ret").drop_nans())
    # Macroeconomic series are dated by the first day of their period.
    early = factors.with_columns(pl.col("date").dt.truncate(f"{step}mo"))
    for given in ((assets, early), (panel, factors)):
        study = fg.run(fg.FamaMacBeth(*given, FORKS))
        assert_plain(study, plain[0], plain, lengths)
    assert f"factor premium a {unit}," in cli("summary", study.path).out


def test_quarters_that_do_not_match():
    assets, factors = history(months(150)[2::3], 9)
    monthly = history(months(150), 9)
    panel = fg.read_panel(assets.unpivot(index="date", variable_name="id", value_name="ret"))
    for own, other, message in (
        (assets, monthly[1], "returns are quarterly, but the factors given are monthly"),
        (panel, monthly[1], "returns are quarterly, but the factors given are monthly"),
        (monthly[0], factors, "returns are monthly, but the factors given are quarterly"),
        (assets, factors.with_columns(date=months(150)[1::3]), "do not line up"),
    ):
        with pytest.raises(fg.DataError, match=message):
            fg.FamaMacBeth(own, other)
    with pytest.warns(fg.ForkgridWarning, match="source 2 of 2 are left out"):
        fg.FamaMacBeth([monthly[0], assets], monthly[1])
