"""Monthly returns against tidyfinance 1.0.0, where the conventions match."""

import warnings

import polars as pl
import pytest
import tidyfinance as tf

import forkgrid as fg

QUINTILES = {"n_portfolios": 5}
ON_NYSE = {"breakpoints_exchanges": "NYSE"}


@pytest.fixture(scope="module")
def real(us_file):
    """Complete rows only: tidyfinance lets a missing return void a portfolio."""
    rows = pl.read_csv(us_file, infer_schema_length=None, null_values=["NA", "NaN"]).select(
        "permno",
        date=pl.col("date").cast(pl.String).str.slice(0, 7).str.to_date("%Y-%m"),
        ret_excess=pl.col("return") / 100,
        mktcap_lag="MktCap",
        x="IdioVol",
    )
    return rows.drop_nulls().filter(pl.col("mktcap_lag") > 0, pl.col("date").dt.year() >= 2012)


@pytest.fixture(scope="module")
def listed():
    """A simulated panel with exchanges and no gaps, whose caps grow by exactly their returns."""
    rows = fg.simulate_panel(400, 50).select("id", "date", "exchange", "ret", "cap", x="real")
    rows = rows.sort("id", "date").with_columns(pl.col("ret", "x").fill_null(0.01 * pl.col("cap").log()))
    rows = rows.drop_nulls().filter(pl.len().over("id") == 50)
    growth = (1 + pl.col("ret")).cum_prod().shift(1, fill_value=1)
    return rows.select(
        "exchange",
        x=pl.col("x").shift(1, fill_value=pl.col("x").last()).over("id"),
        permno="id",
        date=pl.col("date").dt.month_start(),
        ret_excess="ret",
        mktcap_lag=(pl.col("cap").first() * growth).over("id"),
    )


def theirs(rows, method, main, second=None, **settings):
    variables = ["x"] if second is None else ["x", "mktcap_lag"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        returns = tf.compute_portfolio_returns(
            rows,
            variables,
            method,
            breakpoint_options_main=tf.breakpoint_options(**main),
            breakpoint_options_secondary=second and tf.breakpoint_options(**second),
            **settings,
        )
        spread = tf.compute_long_short_returns(returns)
    return pl.DataFrame(spread).with_columns(pl.col("date").cast(pl.Date).dt.month_end()).sort("date")


def assert_same_returns(rows, forks, expected, weightings):
    grid = {fork: [option] for fork, option in forks.items()} | {"weighting": list(weightings)}
    study = fg.run(fg.Sort(fg.read_panel(rows), "x", grid), draws=0)
    ours = study.sql("SELECT weighting, date, ret FROM returns JOIN paths USING (path_id) ORDER BY date")
    for weighting, column in weightings.items():
        own, other = ours.filter(weighting=weighting), expected.drop_nulls(column).drop_nans(column)
        assert own["date"].to_list() == other["date"].to_list()
        assert own.height > 30
        # Only the order of summation differs.
        assert own["ret"].to_list() == pytest.approx(other[column].to_list(), abs=1e-13)


ALL = {"equal": "ret_excess_ew", "value": "ret_excess_vw", "capped": "ret_excess_vw_capped"}
SHAPES = {"none": "univariate", "independent": "bivariate-independent", "dependent": "bivariate-dependent"}


@pytest.mark.parametrize("shape", SHAPES)
def test_sorts_on_the_real_panel(real, shape):
    second = None if shape == "none" else {"n_portfolios": 3}
    expected = theirs(real, SHAPES[shape], QUINTILES, second, cap_weight_exchanges=None)
    assert_same_returns(real, {"ties": "up", "second_sort": shape, "second_bins": 3}, expected, ALL)


@pytest.mark.parametrize("shape", SHAPES)
def test_nyse_breakpoints(listed, shape):
    second = None if shape == "none" else {"n_portfolios": 2} | ON_NYSE
    expected = theirs(listed, SHAPES[shape], QUINTILES | ON_NYSE, second)
    forks = {"ties": "interpolated", "breakpoints_on": "nyse", "second_sort": shape}
    assert_same_returns(listed, forks, expected, ALL)


def test_annual_rebalancing(listed):
    """tidyfinance weights by each month's cap, which is buy and hold where caps grow by returns alone."""
    expected = theirs(listed, "univariate", QUINTILES, rebalancing_month=7)
    assert_same_returns(listed, {"ties": "up", "holding": 12}, expected, {"value": "ret_excess_vw"})


def test_overlapping_cohorts(listed):
    expected = theirs(listed, "univariate", QUINTILES, holding_period=3)
    grid = {"ties": ["up"], "holding": [3], "overlap": [True], "weighting": ["value"]}
    ours = fg.run(fg.Sort(fg.read_panel(listed), "x", grid), draws=0).sql("FROM returns ORDER BY date")
    # It waits for all three cohorts, while forkgrid starts with the first.
    assert ours["ret"][2:].to_list() == pytest.approx(expected["ret_excess_vw"].to_list(), abs=1e-13)
