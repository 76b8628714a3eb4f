import polars as pl
import pytest
from support.studies import estimates

import forkgrid as fg


@pytest.fixture(scope="package")
def clean():
    """A small simulated panel, rounded so that every spelling of a number is exact."""
    rows = fg.simulate_panel(40, 30, seed=2).select("id", "date", "ret", "cap", "sic", "real")
    rows = rows.with_columns(pl.col("ret", "real").round(4), (pl.col("cap") * 100).round(2))
    return rows.drop_nulls("cap").filter(pl.len().over("id") == 30)


@pytest.fixture(scope="package")
def same(clean):
    """Asserts that a source gives the estimates of the clean panel."""
    expected = estimates(clean)

    def check(source, signal="real", **reading):
        assert estimates(source, signal, **reading) == pytest.approx(expected, abs=1e-12)

    return check


@pytest.fixture
def saved(tmp_path):
    def save(content, name="panel.csv", encoding="utf-8", **csv):
        text = content if isinstance(content, str) else content.write_csv(**csv)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save
