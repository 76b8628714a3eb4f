import polars as pl
import pytest
from polars.testing import assert_frame_equal

import forkgrid as fg


def test_the_seed_decides_the_panel():
    assert_frame_equal(fg.simulate_panel(30, 12, 5), fg.simulate_panel(30, 12, 5))
    assert not fg.simulate_panel(30, 12, 5).equals(fg.simulate_panel(30, 12, 6))


def test_the_panel_is_untidy_like_a_real_one(simulated):
    assert simulated.group_by("id").len()["len"].n_unique() > 10
    assert simulated["cap"].skew() > 2
    assert all(simulated[name].null_count() for name in ("ret", "cap", "real", "sic"))
    assert set(simulated["exchange"]) == {"NYSE", "AMEX", "NASDAQ"}


def test_sorts_recover_the_truths():
    design = fg.Sort(
        fg.read_panel(fg.simulate_panel(2000, 600)), ["real", "noise", "microcap"], {"size_filter": [0, 0.1]}
    )
    rows = fg.run(design, draws=0).sql("SELECT * FROM outcomes JOIN paths USING (path_id)")
    # The outer quintiles of a standard normal lie 2.8 apart.
    truths = {"real": (0.0056, 0.0056), "noise": (0, 0), "microcap": (2.8 * 0.008 * 0.05, 0)}
    for row in rows.iter_rows(named=True):
        truth = truths[row["signal"]][row["size_filter"] > 0]
        assert row["estimate"] == pytest.approx(truth, abs=3 * row["std_error"])
    unfiltered, filtered = rows.filter(pl.col("signal") == "microcap").sort("size_filter")["estimate"]
    assert unfiltered - filtered == pytest.approx(truths["microcap"][0], rel=0.35)
