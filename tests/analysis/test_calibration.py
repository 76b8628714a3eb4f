import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter

import forkgrid as fg
from forkgrid.analysis import calibration, context
from forkgrid.basics.months import month_ends
from forkgrid.inference.multipliers import draw_multipliers


def test_every_test_has_both_rates(cli, study):
    rates = pl.DataFrame(
        cli("calibrate", study.path, "--trials", 60, "--replications", 99, "--format", "json").rows()
    )
    assert (
        rates["test"].n_unique() == 14 and (rates["approximate"] == (rates["test"] == "path interval")).all()
    )
    assert {"dispersion", "any driver", "any pair of forks", "any subset", "verdict"} <= set(rates["test"])
    assert rates["block_false_positive_rate"].is_between(0, 1).all(ignore_nulls=False)
    assert 0.02 < rates.filter(pl.col("test") != "path interval")["false_positive_rate"].mean() < 0.09


def test_only_blocks_show_what_serial_dependence_does():
    """The returns have a large mean, which no trial may keep, and more memory than the tests allow for."""
    series = 5 + lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=(3, 240)))
    signal, month = np.indices(series.shape).reshape(2, -1)
    returns = pl.DataFrame(
        {"signal": signal.astype(str), "way": "a", "date": month_ends(month + 24000), "ret": series.ravel()}
    )
    rows = returns.group_by("signal", "way").agg(estimate=pl.col("ret").mean())
    rates = fg.import_outcomes(rows, forks="way", returns=returns).calibrate(trials=400).filter(test="signal")
    # Three standard errors around 5%. The signals share their trials, so there are 400.
    assert 0.017 < rates["false_positive_rate"].mean() < 0.083
    assert 0.09 < rates["block_false_positive_rate"].mean() < 0.3


def test_a_trial_is_a_flipped_panel(simulated, monkeypatch):
    """With equal weights and monthly holding, flipping the stored series is flipping the stocks' returns."""

    def same_multipliers(blocks, replications, rng):
        return draw_multipliers(blocks, replications, np.random.default_rng(0) if replications > 1 else rng)

    for module in (calibration, context):
        monkeypatch.setattr(module, "draw_multipliers", same_multipliers)
    grid, dates, found = {"quantile": [0.1, 0.3]}, simulated["date"].unique().sort()[1:], []
    clipped = simulated.with_columns(pl.col("ret").clip(-1, 1))
    for trial in range(12):
        signs = draw_multipliers(len(dates), 1, np.random.default_rng([0, trial]))[:, 0]
        rows = clipped.with_columns(pl.col("ret") * pl.col("date").replace_strict(dates, signs, default=1))
        study = fg.run(fg.Sort(fg.read_panel(rows), "real", grid), draws=0)
        summary, verdicts = (
            study.table(name, alpha=0.5, replications=199) for name in ("summary", "verdicts")
        )
        found.append(
            [summary["significant"][0], verdicts["drivers"][0] != "", verdicts["verdict"][0] != "none"]
        )
    rates = fg.run(fg.Sort(fg.read_panel(clipped), "real", grid), draws=0).calibrate(trials=12, alpha=0.5)
    rates = dict(rates["test", "false_positive_rate"].rows())
    assert [rates[test] for test in ("sampling interval", "any driver", "verdict")] == pytest.approx(
        np.mean(found, axis=0)
    )
