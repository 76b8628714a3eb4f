from pathlib import Path

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import forkgrid as fg

EXAMPLES = sorted((Path(fg.__file__).parent / "sql" / "examples").glob("*.sql"))


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("paths", "path_id financials size_filter imputation quantile period weighting holding"),
        ("outcomes", "signal path_id draw estimate std_error t_stat n_obs"),
        ("returns", "signal path_id date ret ret_long ret_short n_long n_short"),
        ("panel", "id date ret_date ret cap"),
        ("decomposition", "signal mean se nse"),
        ("fork_means", "signal fork option mean n_paths"),
        ("failures", "signal path_id draw reason"),
        ("meta", "key value"),
    ],
)
def test_a_plain_client_sees_every_table(study, table, columns):
    with duckdb.connect(study.path, read_only=True) as client:
        assert " ".join(client.table(table).columns).startswith(columns)


def test_outcomes_summarise_the_returns(study):
    stored = "SELECT signal, path_id, estimate, std_error, t_stat, n_obs FROM outcomes WHERE draw = 0"
    computed = """
        SELECT signal, path_id, avg(ret_long - ret_short) AS estimate, stddev(ret) / sqrt(count(*)) AS std_error,
            estimate / std_error AS t_stat, count(*)::INTEGER AS n_obs
        FROM returns GROUP BY signal, path_id"""
    frames = (study.sql(f"{query} ORDER BY 1, 2") for query in (stored, computed))
    assert_frame_equal(*frames, rel_tol=1e-9, abs_tol=1e-14)


def test_fork_means(study):
    rows = study.sql("SELECT * FROM outcomes JOIN paths USING (path_id) WHERE draw = 0")
    chosen = rows.filter(signal="real", size_filter=0.05)["estimate"]
    row = study.sql("SELECT * FROM fork_means").filter(signal="real", fork="size_filter", option="0.05")
    assert row.select("mean", "n_paths").row(0) == (pytest.approx(chosen.mean()), 192)


def test_the_panel_is_the_input(study, simulated):
    columns = ["id", "date", "ret", "cap", "real", "noise"]
    assert_frame_equal(study.sql("SELECT * FROM panel")[columns], simulated[columns].sort("date", "id"))
    assert (
        study.sql("SELECT is_financial FROM panel").to_series().sum()
        == simulated.select(pl.col("sic").is_between(6000, 6999).sum()).item()
    )


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_queries(study, example):
    assert set(study.sql(example.read_text())["signal"]) == {"real", "noise", "microcap"}


def test_a_table_by_its_name(study):
    assert study.table("fork_shares", "real").equals(study.fork_shares().filter(signal="real"))
    with pytest.raises(fg.SettingsError, match="fork_shares"):
        study.table("fork_share")
