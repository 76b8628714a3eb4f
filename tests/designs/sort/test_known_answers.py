"""Figures from an independent NumPy reading of the method, on the real panel."""

import pytest
from support.studies import path_id

import forkgrid as fg

FORKS = ("financials", "size_filter", "imputation", "quantile", "period", "weighting", "holding")
PLAIN = ("include", 0, "median", 0.2, "full", "equal", 1)
OTHER = ("exclude", 0.1, "mean", 0.1, "last_two", "value", 3)


@pytest.fixture(scope="module")
def us(us_panel):
    return fg.run(fg.Sort(us_panel, ["IdioVol", "MktCap"]), draws=0)


@pytest.mark.parametrize(
    ("signal", "options", "estimate", "months"),
    [
        ("IdioVol", PLAIN, 0.0026265124245489, 264),
        ("IdioVol", OTHER, -0.0000143780598738, 176),
        ("MktCap", PLAIN, -0.0063537923427586, 264),
        ("MktCap", OTHER, 0.0046661833098597, 176),
    ],
)
def test_single_paths(us, signal, options, estimate, months):
    path = path_id(us, **dict(zip(FORKS, options, strict=True)))
    row = us.sql("SELECT * FROM outcomes").filter(signal=signal, path_id=path)
    # The answers have sixteen decimals.
    assert row["estimate"].item() == pytest.approx(estimate, abs=1e-15)
    assert row["n_obs"].item() == months


def test_mean_of_all_paths(us):
    summary = us.summary()
    assert summary["paths"].to_list() == [576, 576]
    assert summary["estimate"].to_list() == pytest.approx([-0.0029341946, -0.0036541316], abs=1e-10)
