import math

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from support.curves import curve_trial

import forkgrid as fg
from forkgrid.basics.months import month_ends

POINTS = [-1.5, 0.3, 1.96]


def sections(seed, months=14, stocks=(60, 240), slope=0.01, market=0.05):
    """Timing `forward`. The truth is `slope` times x, plus effects of a control and of a second characteristic."""
    rng = np.random.default_rng(seed)
    month = np.repeat(np.arange(months), np.linspace(*stocks, months).astype(int))
    x, y, own, size, noise = rng.normal(size=(5, len(month)))
    ret = (
        slope * x
        + 0.01 * (control := own + slope * 50 * x)
        + 0.004 * y
        + market * rng.normal(size=months)[month]
        + 0.05 * noise
    )
    rows = pl.DataFrame(
        {"date": month_ends(month + 24000), "x": x, "y": y, "c": control, "cap": np.exp(size), "ret": ret}
    )
    return rows.with_columns(id=pl.int_range(pl.len()).over("date"))


def curve(rows, **settings):
    return fg.curve(fg.read_panel(rows, timing="forward"), "x", **settings)


def standardised(rows):
    return rows.with_columns(
        ((pl.col("x", "y") - pl.col("x", "y").mean()) / pl.col("x", "y").std()).over("date")
    ).partition_by("date")


def portfolio(values, count, of):
    edges = [np.sort(values)[len(values) * j // count - 1] for j in range(1, count)]
    return np.searchsorted(edges, of, "right")


def dummies(month, count, shape, x, y):
    """The row of the design for each point."""
    first, second = portfolio(month["x"], count, x), portfolio(month["y"], count, y)
    if shape == "dependent":
        groups = portfolio(month["y"], count, month["y"])
        first = np.array(
            [portfolio(month["x"].filter(groups == j), count, own) for own, j in zip(x, second, strict=True)]
        )
    if shape == "additive":
        return np.hstack([np.eye(count)[first], np.eye(count)[second][:, 1:]])
    return np.eye(count)[first] if shape == "none" else np.eye(count**2)[first * count + second]


def regressions(rows, count, shape, x, y):
    """By month: the fitted return at each point, and the control's slope."""
    fitted = []
    for month in standardised(rows):
        design = np.column_stack([dummies(month, count, shape, month["x"], month["y"]), month["c"]])
        fit = sm.WLS(month["ret"].to_numpy(), design, month["cap"].to_numpy()).fit()
        fitted.append([*dummies(month, count, shape, x, y) @ fit.params[:-1], fit.params[-1]])
    return np.array(fitted)


def test_the_curve_is_a_regression_on_dummies():
    rows = sections(0).with_columns(pl.col("x").round(1))
    result = curve(rows, portfolios=7, controls="c", weighting="value", points=POINTS, low=-1.5)
    expected, found = regressions(rows, 7, "none", POINTS, POINTS), result.summary()
    errors, spread = expected.std(axis=0) / 14**0.5, expected[:, 2] - expected[:, 0]
    assert found["estimate"].to_list() == pytest.approx(expected.mean(axis=0)[:3], abs=1e-12)
    assert found["std_error"].to_list() == pytest.approx(errors[:3])
    assert result.table("controls")["estimate", "std_error"].row(0) == pytest.approx(
        (expected[:, 3].mean(), errors[3])
    )
    assert result.table("months")["ret"].to_list() == pytest.approx(spread)
    t_stats = (spread.mean() / spread.std() * 14**0.5, spread.mean() / math.hypot(errors[0], errors[2]))
    assert result.table("tests")["t_stat", "t_stat_legs"].row(0) == pytest.approx(t_stats)

    plug_in = 0
    for month, slope in zip(standardised(rows), expected[:, 3], strict=True):
        held = month.filter(portfolio(month["x"], 7, month["x"]) == portfolio(month["x"], 7, POINTS[0]))
        plug_in += (
            (held["cap"] / held["cap"].sum() * (held["ret"] - slope * held["c"] - found["estimate"][0])) ** 2
        ).sum()
    assert found["plug_in_std_error"][0] == pytest.approx(plug_in**0.5 / 14)


@pytest.mark.parametrize("shape", ["independent", "dependent", "additive"])
def test_two_characteristics(shape):
    rows = sections(1, stocks=(150, 240))
    result = curve(rows, second="y", second_sort=shape, portfolios=3, controls="c", weighting="value")
    surface, tests = result.table("surface"), dict(result.table("tests")["test", "estimate"].rows())
    expected = regressions(rows, 3, shape, surface["z"], surface["z_second"]).mean(axis=0)[:-1]
    assert surface["estimate"].to_list() == pytest.approx(expected, abs=1e-12)
    seconds = np.quantile(pl.concat(standardised(rows))["y"], np.arange(0.05, 1, 0.1))
    low, high = (regressions(rows, 3, shape, [end] * 10, seconds)[:, :-1].mean() for end in (-1.96, 1.96))
    assert tests["high - low"] == pytest.approx(high - low)
    if shape != "additive":
        corners = regressions(rows, 3, shape, [2, 2, -2, -2], [2, -2, 2, -2]).mean(axis=0)
        assert tests["difference in differences"] == pytest.approx(corners @ [1, -1, -1, 1, 0])


@pytest.mark.parametrize(("goal", "exponent"), [("inference", 1 / 2), ("estimation", 1 / 3)])
def test_the_search_equals_a_plain_loop(goal, exponent):
    rows = sections(2, stocks=(200, 800))
    result, months = curve(rows, weighting="value", portfolios=goal), standardised(rows)
    found = result.table("search").filter(goal=goal)
    assert found["portfolios"].to_list() == list(range(4, 401))
    ahead = [(found["bias"][n:] ** 2).max() for n in range(found.height)]
    for largest, found_bias, criterion in found["portfolios", "bias", "criterion"][:100:9].rows():
        bias, spread = 0, 0
        for sign in (1, -1):
            gaps, slopes, legs = [], [], []
            for month in months:
                count, z = int(largest * (month.height / 800) ** exponent + 1e-9), 1.96 * sign
                held = month.filter(
                    portfolio(month["x"], count, month["x"]) == portfolio(month["x"], count, z)
                )
                near = month.sort((pl.col("x") - z).abs())[:40]
                gaps.append(np.average(held["x"], weights=held["cap"]) - z)
                slopes.append(np.polyfit(near["x"], near["ret"], 1)[0])
                legs.append(
                    np.average(held["ret"], weights=held["cap"])
                    / (held.height**0.5 if goal == "inference" else 1)
                )
            bias, spread = bias + sign * np.mean(gaps) * np.mean(slopes), spread + sign * np.array(legs)
        assert found_bias == pytest.approx(bias)
        assert criterion == pytest.approx(ahead[largest - 4] + spread.var() / 14)
    assert (
        result.table("months")["portfolios"].max()
        == found.sort("criterion", nulls_last=True)["portfolios"][0]
    )


def test_size_and_coverage():
    from forkgrid.methods.curve.estimate import Fitted
    from forkgrid.methods.curve.sections import Sections

    rejected, covered, truth = [], [], np.array(POINTS)
    for seed in range(6):
        rows = sections(seed, 60, (100, 150), slope=0).with_columns(
            pl.col("x").shuffle(n).alias(f"x{n}") for n in range(10)
        )
        panel = fg.read_panel(rows, timing="forward")
        rejected += [fg.curve(panel, f"x{n}").table("tests")["p_value"][0] < 0.05 for n in range(10)]
    for seed in range(60):
        panel = fg.read_panel(sections(seed, 60, (200, 200), market=0.01).drop("cap"), timing="forward")
        band = Fitted(
            Sections(panel._data, ["x"], [], ["c"], "equal", 1), "none", np.full(60, 20), 0.05
        ).curve(truth)
        covered += ((band["low"] < 0.01 * truth) & (band["high"] > 0.01 * truth)).to_list()
    assert 0.01 <= np.mean(rejected) <= 0.11 and 0.9 <= np.mean(covered) <= 0.98


def test_a_bent_truth_gets_enough_portfolios():
    """The first-order bias is zero near 16 portfolios, where the estimate is off by a third."""
    found = [curve_trial("convex", seed, stocks=2000, months=120) for seed in range(3)]
    assert all(own.portfolios > 30 and own.estimate == pytest.approx(own.truth, rel=0.25) for own in found)


def test_the_command_its_file_and_its_page(cli, visit, panel_file, tmp_path):
    command = (
        "curve",
        panel_file,
        "--signal",
        "cap",
        "--log",
        "--second",
        "real",
        "--control",
        "noise",
        "--out",
        "c.duckdb",
    )
    rows = cli(*command, "--format", "json").rows()
    assert (
        rows
        == cli("sql", "c.duckdb", "FROM curve", "--format", "json").rows()
        == fg.open("c.duckdb").summary().to_dicts()
    )
    assert (
        "--overwrite" in cli(*command).refusal() and "not a study" in cli("calibrate", "c.duckdb").refusal()
    )
    assert (
        "High less low" in cli("summary", "c.duckdb").out
        and cli("report", "c.duckdb", "--out", "c.html").code == 0
    )
    assert visit(tmp_path / "c.html").locator("figure").count() == 4


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (sections(0, months=5), {}, "at least 12 months"),
        (sections(0).with_columns(d=2 * pl.col("c")), {"controls": ["c", "d"]}, "collinear"),
        (sections(0).with_columns(d=1.0), {"controls": "d", "portfolios": 5}, "collinear or constant"),
        (sections(0).drop("cap"), {"weighting": "value"}, "`cap=`"),
        (sections(0), {"low": 2, "high": 1}, "`low=` must lie below"),
    ],
)
def test_what_cannot_be_fitted(rows, settings, message):
    with pytest.raises(fg.ForkgridError, match=message):
        curve(rows, **settings)


def test_a_point_outside_the_data_gets_no_firm_verdict(cli, panel_file):
    ran = cli("curve", panel_file, "--signal", "cap", "--portfolios", 5)
    assert "outside the data" in ran.out and "beyond -1.96 standard" in ran.err
