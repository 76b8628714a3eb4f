"""Studies that leave the machine, and studies that come from someone else."""

import csv
import shutil

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support.studies import SMALL_GRID, outcomes

import forkgrid as fg

AWKWARD = ["a\"b'; DROP TABLE outcomes; --", "<script>alert(1)</script>[red]", "=1+1", "^.*$", "date_"]


@pytest.fixture(scope="module")
def awkward(simulated):
    rows = simulated.with_columns(pl.col("real").alias(name) for name in AWKWARD)
    return fg.run(fg.Sort(fg.read_panel(rows), AWKWARD, SMALL_GRID), draws=3)


def test_a_copy_without_the_panel(cli, simulated, study, tmp_path):
    assert cli("export", study.path, "--out", "copy.duckdb").code == 0
    copy = fg.open(tmp_path / "copy.duckdb")
    assert_frame_equal(copy.summary(), study.summary())
    assert_frame_equal(outcomes(copy), outcomes(study), check_exact=True)
    assert copy.sql("FROM duckdb_tables() WHERE schema_name = 'input'").is_empty()
    assert (
        "without its panel"
        in cli("explain", copy.path, "--signal", "real", "--path", outcomes(copy)["path_id"][0]).refusal()
    )
    assert "--overwrite" in cli("export", study.path, "--out", "copy.duckdb").refusal()
    assert "is an input" in cli("export", "copy.duckdb", "--out", "copy.duckdb", "--overwrite").refusal()


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_tables_as_files(study, tmp_path, format):
    files = study.export(tmp_path / "results", format=format)
    assert {"summary", "outcomes", "paths", "returns"} <= {
        file.stem for file in files
    } and "panel" not in str(files)
    for name, expected in (("outcomes", study.sql("FROM outcomes")), ("summary", study.summary())):
        file = tmp_path / "results" / f"{name}.{format}"
        found = pl.read_parquet(file) if format == "parquet" else pl.read_csv(file, schema=expected.schema)
        assert_frame_equal(found, expected, check_exact=True)


def test_names_stay_text(cli, awkward, tmp_path):
    assert awkward.signals == AWKWARD and set(AWKWARD) <= set(awkward.sql("FROM panel").columns)
    assert awkward.summary()["estimate"].n_unique() == 1
    assert all(name in cli("summary", awkward.path).out for name in AWKWARD)
    assert "<script>" not in cli("summary", awkward.path, "--format", "latex").out
    assert awkward.explain(AWKWARD[0], outcomes(awkward)["path_id"][0]).height > 0
    for file in awkward.export(tmp_path / "out", format="csv"):
        cells = {cell for row in csv.reader(file.read_text().splitlines()) for cell in row}
        assert "=1+1" not in cells and ("'=1+1" in cells or file.stem != "summary")


@pytest.mark.parametrize("view", ["meta", "signals", "decomposition"])
def test_a_foreign_study_cannot_read_files(cli, study, tmp_path, view):
    (tmp_path / "secret.csv").write_text("key,value\nformat_version,hunter2\n")
    shutil.copy(study.path, tmp_path / "foreign.duckdb")
    with duckdb.connect(tmp_path / "foreign.duckdb") as connection:
        connection.execute(f"DROP {'VIEW' if view == 'decomposition' else 'TABLE'} {view}")
        connection.execute(f"CREATE VIEW {view} AS FROM read_csv('{tmp_path / 'secret.csv'}')")
    for command in (["sql", "foreign.duckdb", f"FROM {view}"], ["export", "foreign.duckdb", "--out", "out"]):
        ran = cli(*command)
        assert "may not reach other files" in ran.refusal() and "hunter2" not in ran.out + ran.err


@pytest.mark.parametrize(
    "query", ["COPY paths TO 'x.csv'", "ATTACH 'x.duckdb'", "SET enable_external_access = true", "LOAD './x'"]
)
def test_a_query_reaches_nothing_but_the_study(cli, study, tmp_path, query):
    cli("sql", study.path, query).refusal()
    assert not list(tmp_path.iterdir())
