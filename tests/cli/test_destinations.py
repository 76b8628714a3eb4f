"""No output replaces an input, and a bad place is refused before the work."""

import os
import shutil
from pathlib import Path

import duckdb
import polars as pl
import pytest
from support.studies import SMALL_GRID

import forkgrid as fg
from forkgrid.api import running
from forkgrid.report.study import StudyReport


@pytest.fixture(scope="module")
def holder(panel, panel_file, tmp_path_factory):
    """A study, and so a file that may be overwritten, whose further tables serve as inputs."""
    path = tmp_path_factory.mktemp("holder") / "in.duckdb"
    fg.run(fg.Sort(panel, "real", SMALL_GRID), draws=0, out=path)
    with duckdb.connect(path) as connection:
        connection.execute(f"CREATE TABLE stocks AS FROM '{panel_file}'")
        connection.execute(
            "CREATE TABLE factors AS SELECT date, avg(ret) AS mkt, 0.0 AS rf FROM stocks GROUP BY 1"
        )
        connection.execute(
            "CREATE TABLE history AS SELECT date, 9 + mkt AS Index, 0.0 AS Rfree, mkt FROM factors"
        )
    return path


@pytest.fixture
def here(cli, holder, panel_file):
    """The folder of `cli`, whose files must be the same after the test."""
    shutil.copy(holder, "in.duckdb")
    shutil.copy(panel_file, "p.parquet")
    Path("grid.toml").write_text("[forks]\nquantile = [0.1]")
    Path("published.html").write_text("signal,estimate\nreal,0.004\n")
    Path("soft.duckdb").symlink_to("in.duckdb")
    for name in ("hard.duckdb", "hard.html", "hard.csv"):
        os.link("in.duckdb", name)
    before = {file: file.read_bytes() for file in Path().iterdir()}
    yield
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


@pytest.mark.parametrize(
    "command",
    [
        "import in.duckdb::outcomes --path path_id --out in.duckdb --overwrite",
        "import in.duckdb::outcomes --path path_id --out soft.duckdb --overwrite",
        "import soft.duckdb::outcomes --path path_id --out hard.duckdb --overwrite",
        "sort in.duckdb::stocks --signal real --draws 0 --out in.duckdb --overwrite",
        "sort p.parquet --signal real --draws 0 --factors in.duckdb::factors --out in.duckdb --overwrite",
        "sort p.parquet --signal real --grid grid.toml --out grid.toml --overwrite",
        "sort p.parquet --signal real --out p.parquet",
        "premium in.duckdb::history --signal mkt --out in.duckdb --overwrite",
        "fama-macbeth p.parquet --factors in.duckdb::factors --out in.duckdb --overwrite",
        "curve in.duckdb::stocks --signal real --out in.duckdb --overwrite",
        "funds p.parquet --factors in.duckdb::factors --out in.duckdb --overwrite",
        "event in.duckdb::stocks --x real --on 2020-01-31 --out in.duckdb --overwrite",
        "report in.duckdb --out hard.html",
        "report in.duckdb --published published.html --out published.html",
        "export in.duckdb --out hard.csv --overwrite",
        "export in.duckdb --out soft.duckdb --overwrite",
    ],
)
def test_no_command_replaces_an_input(cli, here, command):
    assert "no output may replace an input" in cli(*command.split()).refusal()


def test_no_function_replaces_an_input(here, panel, monkeypatch, tmp_path):
    read, out = fg.read_panel("in.duckdb::stocks"), {"out": tmp_path / "in.duckdb", "overwrite": True}
    market = fg.open("in.duckdb").sql("FROM factors")
    designs = [
        fg.Sort(read, "real"),
        fg.Sort(panel, "real", factors="soft.duckdb::factors"),
        fg.FamaMacBeth(read, market, {"window": ["full"]}),
        fg.Premium("in.duckdb::history", "mkt"),
    ]
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path.parent)
        for design in designs:
            with pytest.raises(fg.StudyError, match="replace an input"):
                fg.run(design, draws=0, **out)
    for call in (
        lambda: fg.curve(read, "real", **out),
        lambda: fg.funds("p.parquet", "in.duckdb::factors", **out),
        lambda: fg.import_outcomes("in.duckdb::outcomes", path="path_id", **out),
        lambda: fg.run(fg.Sort(panel, "real", "grid.toml"), out="grid.toml", overwrite=True),
        lambda: fg.open("in.duckdb").report("published.html", published="published.html"),
        lambda: fg.open("in.duckdb").export("hard.csv", overwrite=True),
    ):
        with pytest.raises(fg.SettingsError, match="replace an input"):
            call()


def test_an_exhibit_does_not_replace_an_input(tmp_path):
    study = fg.import_outcomes(pl.DataFrame({"a": ["x", "y"], "estimate": [1.0, 2.0]}))
    study.report(tmp_path / "page.html", exhibits=tmp_path)
    (published := min(tmp_path.glob("*.tex"))).write_text(text := "signal,estimate\nestimate,1.5\n")
    with pytest.raises(fg.SettingsError, match="replace an input"):
        study.report(tmp_path / "page.html", exhibits=tmp_path, published=published)
    assert published.read_text() == text


def test_what_an_earlier_call_read_may_be_written(panel, tmp_path):
    design, out = fg.Sort(panel, "real", SMALL_GRID), tmp_path / "s.duckdb"
    fg.run(design, draws=0, out=out)
    assert fg.import_outcomes(f"{out}::outcomes", path="path_id").signals == ["real"]
    assert fg.run(design, draws=2, out=out).summary()["draws"].item() == 2


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("report in.duckdb --out absent/a.html", "folder that does not exist"),
        ("report in.duckdb --out grid.toml/a.html", "grid.toml is not a folder"),
        ("report in.duckdb --out a.html --exhibits grid.toml", "grid.toml is not a folder"),
        ("report in.duckdb --out a.html --exhibits a.html", "is the page"),
        (f"report in.duckdb --out {'a' * 300}.html", "too long"),
        ("import in.duckdb::outcomes --out absent/a.duckdb", "folder that does not exist"),
        ("sort p.parquet --signal real --out grid.toml/a.duckdb", "grid.toml is not a folder"),
        ("sort p.parquet --signal real --out .", "is a folder"),
        ("curve absent.csv --signal real --out absent/a.duckdb", "folder that does not exist"),
        ("export in.duckdb --out grid.toml/a.duckdb", "grid.toml is not a folder"),
        ("export in.duckdb --out grid.toml/deep/a.csv", "grid.toml is not a folder"),
        ("export in.duckdb --out published.html/tables", "published.html is not a folder"),
        ("export in.duckdb --out x.xlsx", "writes no .xlsx"),
        ("export in.duckdb --out x.DTA --format csv", "writes no .dta"),
        ("export in.duckdb --out x.csv.gz", "writes no .gz"),
    ],
)
def test_a_bad_place_is_refused_before_the_work(cli, here, monkeypatch, command, message):
    monkeypatch.delattr(running, "read_outcomes")
    monkeypatch.setattr(StudyReport, "page", None)
    assert message in cli(*command.split()).refusal()


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_only_an_ordinary_file_is_replaced(panel, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(fg.StudyError, match="no ordinary file"):
        fg.run(fg.Sort(panel, "real", {}), draws=0, out=pipe)
    assert pipe.is_fifo()


@pytest.mark.parametrize("name", ["tables.v2", "alpha_0.05", "there.json", "new/deep/t.csv"])
def test_places_that_export_takes(study, tmp_path, name):
    (tmp_path / "there.json").mkdir()
    [file] = study.export(tmp_path / name, tables="paths", format="csv")
    assert file.is_relative_to(tmp_path / name) and pl.read_csv(file).height == 576
