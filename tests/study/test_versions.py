"""A study of each released format opens whole, and can be added to. Never regenerate a fixture."""

import gzip
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal
from support.studies import outcomes

import forkgrid as fg

GRID = {"quantile": [0.2, 0.3], "weighting": ["equal", "value"], "financials": ["include", "exclude"]}


@pytest.fixture
def first(tmp_path):
    packed = Path(__file__).parents[1] / "fixtures" / "simulated-v1.duckdb.gz"
    (tmp_path / "v1.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    return fg.open(tmp_path / "v1.duckdb")


def test_version_1_opens_whole(first):
    row = first.summary().row(0, named=True)
    assert (row["estimate"], row["se"]) == pytest.approx((-0.003695564260896007, 0.011679772409131166))
    assert row["sampling_low"] < row["estimate"] < row["sampling_high"]
    assert first.verdicts()["verdict"].is_in(["robust", "conditional", "none"]).all()
    assert (
        first.dispersion()["luck"].count() == 2
        and first.drivers().height == 12
        and first.subsets().height == 38
    )
    for table in "paths outcomes returns panel decomposition fork_means quantiles notices meta".split():
        assert first.sql(f"FROM {table}").height
    assert first.explain("real", first.baselines()["path_id"][0], 3).height


def test_version_1_replays_and_resumes(first):
    """Stored draws must stay those of the seed, or a resume would mix two kinds."""
    stored = outcomes(first)
    rows = first.sql("SELECT id, date, ret, cap, industry AS sic, real, noise FROM panel")
    design = fg.Sort(fg.read_panel(rows), ["real", "noise"], GRID)
    assert_frame_equal(outcomes(fg.run(design, draws=4)).select(stored.columns), stored)
    assert outcomes(fg.run(design, draws=5, out=first.path)).height == 2 * 8 * 6
