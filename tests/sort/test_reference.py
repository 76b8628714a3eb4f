"""The kernel against the plain reference, on awkward panels and random combinations of every option."""

import datetime as dt
import os

import numpy as np
import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.reference import THIRDS, Reference, month_of

import forkgrid as fg
from forkgrid.designs.base import Resampling

EXAMPLES = int(os.environ.get("FORKGRID_EXAMPLES", "40"))

CORE = {
    "financials": ["include", "exclude"],
    "size_filter": [0, 0.05, 0.1, 0.5],
    "imputation": ["drop", "mean", "median"],
    "quantile": [0.05, 0.1, 0.2, 0.3, 0.5],
    "period": list(THIRDS),
    "weighting": ["equal", "value"],
    "holding": [1, 2, 3, 6, 12],
}
EVERY = CORE | {
    "lag": [0, 1, 3, "annual"],
    "utilities": ["include", "exclude"],
    "price_floor": [0, 1, 2],
    "min_age": [0, 2],
    "screen": ["none", "positive_earnings", "positive_book_equity+positive_earnings"],
    "size_filter": [0, 0.1, 0.3],
    "size_filter_on": ["all", "nyse"],
    "neutralize": ["none", "industry"],
    "imputation": ["drop", "mean", "median", "last"],
    "breakpoints_on": ["all", "nyse"],
    "ties": ["outer", "up", "down", "interpolated"],
    "second_sort": ["none", "independent", "dependent"],
    "second_on": ["cap", "earnings"],
    "second_bins": [2, 3, 5],
    "min_leg": [1, 2],
    "weighting": ["equal", "value", "capped", "inverse_vol", "signal"],
    "overlap": [False, True],
    "model": ["mean", "all"],
}


def awkward_panel(seed, stocks, months, levels, missing):
    """Heavy ties, gaps, exits, total losses, tiny months and a month without rows."""
    rng = np.random.default_rng(seed)
    stock, month = (part.ravel() for part in np.indices((stocks, months)))
    rows = len(stock)

    def gappy(values, share=0.08):
        return pl.Series(np.where(rng.random(rows) < share, np.nan, values), nan_to_null=True)

    signal = rng.integers(levels, size=rows) / 10 - 0.2 if levels else rng.standard_t(1.5, rows)
    frame = pl.DataFrame(
        {
            "id": stock,
            "date": [
                dt.date(2000 + (m + seed % 12) // 12, (m + seed % 12) % 12 + 1, 28) for m in month.tolist()
            ],
            "ret": gappy(np.where(rng.random(rows) < 0.01, -1, rng.normal(0, 0.1, rows))),
            "cap": gappy(rng.integers(6, size=rows) if seed % 2 else rng.lognormal(0, 2, rows), 0.03),
            "price": gappy(rng.integers(10, size=rows)),
            "sic": gappy(rng.choice([2000, 3000, 3100, 4900, 6999], rows)),
            "exchange": rng.choice(["NYSE", "NASDAQ"], rows),
            "volatility": gappy(rng.integers(8, size=rows) / 50),
            "book_equity": gappy(rng.normal(1.5, 1, rows)),
            "earnings": gappy(rng.integers(-1, 9, size=rows)),
            "x": gappy(np.where(rng.random(rows) < 0.01, np.inf, signal), missing),
        }
    )
    alive = (month >= rng.integers(-months, months // 2, stocks)[stock]) & (
        month < rng.integers(2, 3 * months, stocks)[stock]
    )
    kept = rng.random(rows) < rng.choice([0, 3 / stocks, 0.9, 1], months, p=[0.04, 0.1, 0.43, 0.43])[month]
    return frame.filter(alive & kept).drop(["volatility"] * (seed % 3 == 0))


def compare(frame, forks, seed, paths, kind):
    dates = frame["date"].unique().sort()[1:]
    factors = pl.DataFrame({"date": dates, "mkt": np.random.default_rng(seed).normal(0, 0.04, len(dates))})
    try:
        panel = fg.read_panel(frame, units="decimal", trust_timing=True)
        grid = fg.Grid(forks, sample=paths, seed=seed)
        design = fg.Sort(
            panel,
            "x",
            grid,
            factors=factors if "model" in forks else None,
            models="all" * ("model" in forks) or (),
        )
    except fg.DataError:
        assume(False)
    reference = Reference(frame, "x", {month_of(date): [value] for date, value in factors.rows()})
    engine = design._engine(design._paths, Resampling(kind, 0.7, seed))
    evaluator, everyone = engine.evaluator("x", design._values("x"), 2), np.arange(len(design._paths))
    whole, later = (
        evaluator.evaluate(everyone, range(1)),
        evaluator.evaluate(everyone, range(1, 3))["outcomes"],
    )

    for position, path in enumerate(design.paths.to_dicts()):
        model, own = path.get("model", "mean"), pl.col("path_id") == path["path_id"]
        series = reference.run(path)
        if check_outcome(whole["outcomes"].row(position, named=True), reference, series, model, path):
            returns = whole["returns"].filter(own)
            assert list(map(month_of, returns["date"])) == list(series), path
            for column, key in (("ret_long", "long"), ("ret_short", "short"), ("turnover", "turnover")):
                assert returns[column].to_list() == close([month[key] for month in series.values()]), (
                    column,
                    path,
                )
            if kind == "wild":
                found = evaluator._sorter.wild([position])["deviation"][0]
                assert found**2 == close(reference.wild_deviation(series, model) ** 2), path
        if kind != "wild":
            drawn = {
                (stock, month_of(date)) for date, stock in evaluator.explain(position, 2)["date", "id"].rows()
            }
            check_outcome(
                later.filter(own, draw=2).row(0, named=True),
                reference,
                reference.run(path, drawn),
                model,
                path,
            )


def close(expected):
    return pytest.approx(expected, abs=1e-10)


def check_outcome(outcome, reference, series, model, path):
    estimate, error, _ = reference.fit(series, model)
    assert (outcome["estimate"], outcome["std_error"]) == close((estimate, error)), path
    assert outcome["n_obs"] == (0 if estimate is None else len(series)), path
    return estimate is not None


def panels(stocks, months):
    seeds, levels = st.integers(0, 10**6), st.sampled_from([0, 0, 2, 3, 10, 100])
    return st.builds(awkward_panel, seeds, stocks, months, levels, st.sampled_from([0.1, 0, 0.5, 0.9]))


KINDS = st.sampled_from(["specific", "common", "wild"])


@pytest.mark.usefixtures("instruction_set")
class TestAgainstReference:
    @settings(max_examples=EXAMPLES // 2)
    @given(panels(st.integers(4, 70), st.integers(5, 20)), st.integers(0, 10**6), KINDS)
    def test_core_forks(self, frame, seed, kind):
        compare(frame, CORE, seed, 8, kind)

    @settings(max_examples=EXAMPLES)
    @given(panels(st.integers(20, 90), st.integers(14, 30)), st.integers(0, 10**6), KINDS)
    def test_every_fork(self, frame, seed, kind):
        compare(frame, EVERY, seed, 8, kind)

    @settings(max_examples=EXAMPLES // 8)
    @given(panels(st.integers(600, 1500), st.just(5)), st.integers(0, 10**6), KINDS)
    def test_months_of_many_vectors(self, frame, seed, kind):
        quick = {"period": ["full"], "holding": [1, 2], "lag": [0], "model": ["mean"]}
        compare(frame, CORE | quick if seed % 2 else EVERY | quick, seed, 6, kind)

    @settings(max_examples=EXAMPLES // 4)
    @given(panels(st.just(60), st.just(12)), st.integers(0, 10**6), KINDS, st.data())
    def test_neighbours_that_share_steps(self, frame, seed, kind, data):
        varied = data.draw(st.sets(st.sampled_from(list(EVERY)), min_size=3, max_size=4))
        rng = np.random.default_rng(seed)
        forks = {
            f: options if f in varied else [options[rng.integers(len(options))]]
            for f, options in EVERY.items()
        }
        compare(frame, forks | {"lag": [0, 1] if "lag" in varied else [0]}, seed, 24, kind)
