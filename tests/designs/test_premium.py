import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm

import forkgrid as fg
from forkgrid import _core

EVERYTHING = "FROM outcomes JOIN paths USING (path_id)"


@pytest.fixture(scope="module")
def published(shared):
    return fg.run(fg.Premium(shared / "PredictorData2021_coqueret.xlsx", conventions="published"))


def test_the_authors_answers(published):
    rows = published.sql(EVERYTHING)
    path = {
        "frequency": "annual",
        "missing": "drop",
        "winsorize": 0.01,
        "transform": "difference",
        "horizon": 1,
    }
    row = rows.filter(signal="payout", start="middle", estimator="ols", adjust="no", **path)
    assert rows.height == 27_648
    assert row["estimate", "std_error", "t_stat", "n_obs"].row(0) == pytest.approx(
        (-0.01681519, 0.02298709, -0.7315057, 47), rel=5e-7
    )
    ranges = dict(published.hacking_intervals().filter(free_forks=1)["signal", "mean_range"].rows())
    assert [ranges[name] for name in ("dfr", "dfy", "ntis")] == pytest.approx([0.484, 0.577, 0.983], abs=5e-4)


def test_the_report_has_both_averages(published, visit, tmp_path):
    text = visit(published.report(tmp_path / "page.html")).inner_text("body")
    assert "AIC" in text and "Bayesian" in text and "Hacking intervals" in text


def test_hac_errors_equal_those_of_r():
    """The figures are those of NeweyWest in sandwich 3.0.2."""
    t = np.arange(200.0)
    x, z = 2 + np.sin(t / 9) + 0.3 * np.cos(t**2), np.sin(t**1.5)
    y = 0.1 * x + np.sin(t / 4) + 0.5 * np.cos(t * t / 3) * x
    assert [_core.slope(y, own)[2] for own in ([x], [x, z])] == pytest.approx(
        [0.164507957602228, 0.164748532197706], rel=1e-10
    )


def plain_regression(sheet, signal, path):
    made = {
        "payout": "log(D12 / E12)",
        "dp": "log(D12 / Index)",
        "ep": "log(E12 / Index)",
        "tms": "lty - tbl",
    }
    formula = made.get(signal, signal)
    rows = sheet[[name for name in sheet if name in ("Index", "Rfree", *re.findall(r"\w+", formula))]]
    rows = rows.dropna() if path["missing"] == "drop" else rows.ffill()
    share, h = path["winsorize"], path["horizon"]
    x = rows.eval(formula)
    y = rows["Index"].shift(-h) / rows["Index"] - 1 - h * rows["Rfree"]
    x, y = (own.clip(*own.quantile([share, 1 - share])) for own in (x, y))
    months = h * {"monthly": 1, "quarterly": 3, "annual": 12}[path["frequency"]]
    rows = pd.DataFrame(
        {"x": x.diff() if path["transform"] == "difference" else x, "y": y / months**0.5}
    ).dropna()
    middle = -(-len(rows) // 2)
    rows = rows.iloc[
        middle - 1 if path["start"] == "middle" else 0 : middle if path["end"] == "middle" else None
    ].copy()
    if len(rows) < 30:
        return None
    rows["x"] /= rows["x"].std()
    if path["estimator"] == "augmented":
        rho = np.polyfit(rows["x"].iloc[:-1], rows["x"].iloc[1:], 1)[0]
        rows = rows.assign(shock=rows["x"].shift(-1) - rho * rows["x"]).dropna()
    return sm.OLS(rows.pop("y"), sm.add_constant(rows)).fit()


def test_default_conventions_equal_statsmodels(shared):
    file = shared / "PredictorData2021.xlsx"
    sheets = pd.read_excel(file, sheet_name=None)
    rows = fg.run(fg.Premium(file, ["payout", "ntis", "csp", "dp", "ep", "tms"])).sql(
        f"{EVERYTHING} ORDER BY signal, path_id"
    )
    for row in rows.filter(pl.col("estimator").is_in(["ols", "augmented"])).sample(200, seed=0).to_dicts():
        fit = plain_regression(sheets[row["frequency"].title()], row["signal"], row)
        if fit is None:
            assert row["estimate"] is None and "under 30 rows" in row["failure"]
        else:
            found = [row[name] for name in ("estimate", "std_error", "n_obs", "aic", "tss")]
            assert found == pytest.approx(
                [fit.params["x"], fit.bse["x"], fit.nobs, fit.aic, fit.centered_tss], rel=1e-8
            )


def test_draws_and_mistakes_on_the_command_line(cli, shared, tmp_path):
    file = shared / "PredictorData2021.xlsx"
    (tmp_path / "grid.toml").write_text("[forks]\nhorizon = [1, 2]\nestimator = ['ols', 'hac']")
    assert (
        cli(
            "premium", file, "--signal", "TBL", "--grid", "grid.toml", "--draws", 60, "--out", "s.duckdb"
        ).code
        == 0
    )
    rows = fg.open("s.duckdb").sql(
        "SELECT avg(n_obs) FILTER (draw > 0) / avg(n_obs) FILTER (draw = 0) FROM outcomes"
    )
    assert rows.item() == pytest.approx(0.4, abs=0.01)
    assert "Did you mean 'ntis'" in cli("premium", file, "--signal", "ntsi", "--out", "t.duckdb").refusal()
    assert (
        "Leave that frequency out" in cli("premium", file, "--signal", "cay", "--out", "t.duckdb").refusal()
    )


def test_goyals_later_workbook(tmp_path):
    rng, months = np.random.default_rng(0), pd.period_range("2000-01", periods=60, freq="M").strftime("%Y%m")
    level = np.cumprod(1 + rng.normal(0, 0.04, 60))
    rows = pd.DataFrame({"yyyymm": months, "price": level, "d12": rng.uniform(1, 2, 60), "Rfree": 0.002})
    with pd.ExcelWriter(path := tmp_path / "later.xlsx") as book:
        pd.DataFrame({"#": [1, 2], "Name": ["price", "d12"]}).to_excel(book, sheet_name="ReadMe", index=False)
        rows.to_excel(book, sheet_name="Monthly", index=False)
    later, earlier = (
        fg.run(fg.Premium(source, "dp", {"horizon": [1]})).sql("SELECT estimate FROM outcomes").item()
        for source in (path, rows.rename(columns={"price": "Index"}))
    )
    assert later == pytest.approx(earlier) and earlier
