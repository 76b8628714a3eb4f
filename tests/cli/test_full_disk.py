"""Exit 0 means that everything was written. A limit on the size of files stands in for a full disk."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support.studies import SMALL_GRID, outcomes

import forkgrid as fg

resource = pytest.importorskip("resource")


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("work", ["sort", "import", "curve", "copy"])
def test_a_file_is_whole_or_the_disk_is_blamed(panel, tmp_path, work):
    design = fg.Sort(panel, "real", SMALL_GRID)
    source = fg.run(design, draws=5)
    write, table = {
        "sort": (lambda out: fg.run(design, draws=5, out=out), "outcomes"),
        "import": (
            lambda out: fg.import_outcomes(pl.DataFrame({"a": ["x", "y"], "estimate": [1, 2]}), out=out),
            "outcomes",
        ),
        "curve": (lambda out: fg.curve(panel, "real", portfolios=5, out=out), "curve"),
        "copy": (source.export, "outcomes"),
    }[work]
    write(whole := tmp_path / "whole.duckdb")
    expected, size = fg.open(whole).sql(f"FROM {table} ORDER BY ALL"), whole.stat().st_size
    for room in (5000, size // 2, size - 300_000):
        out = tmp_path / f"{room}.duckdb"
        with (
            pytest.raises(fg.StudyError, match=rf"disk is full, so \S*{out.name} cannot.*\.wal"),
            room_for(room),
        ):
            write(out)
        assert not list(tmp_path.glob(".*"))
        write(out)
        alone = shutil.copy(out, tmp_path / "alone.duckdb")
        assert_frame_equal(fg.open(alone).sql(f"FROM {table} ORDER BY ALL"), expected)


def test_the_log_keeps_what_the_file_had_no_room_for(panel, tmp_path):
    design, out = fg.Sort(panel, "real", SMALL_GRID), tmp_path / "s.duckdb"
    whole = fg.run(design, draws=5)
    with pytest.raises(fg.StudyError, match="disk is full"), room_for(whole.path.stat().st_size - 300_000):
        fg.run(design, draws=5, out=out)
    assert_frame_equal(outcomes(fg.open(out)), outcomes(whole))


@pytest.mark.parametrize("table", ["outcomes", "summary"])
@pytest.mark.parametrize("name", ["big.parquet", "big.csv"])
def test_an_export_blames_the_file_that_it_writes(study, tmp_path, name, table):
    with (
        pytest.raises(fg.SettingsError, match=rf"Cannot write \S*{name}: File too large") as caught,
        room_for(100),
    ):
        study.export(tmp_path / name, tables=table)
    assert study.path.name not in str(caught.value) and not list(tmp_path.iterdir())


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("asked", ["csv", "table", "help"])
def test_a_full_standard_output(study, tmp_path, unbuffered, asked):
    command = ["--help"] if asked == "help" else ["sql", study.path, "FROM paths LIMIT 20", "--format", asked]
    with Path(tmp_path, "out").open("wb") as out, room_for(200):
        ran = subprocess.run(
            [sys.executable, "-B", "-m", "forkgrid", *command],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    [line] = ran.stderr.splitlines()
    assert ran.returncode == 2 and line.startswith("Error: Cannot write to standard output: File too large")


def test_a_pipe_that_takes_a_little_at_a_time(cli, study):
    command = ["sql", study.path, "FROM outcomes ORDER BY ALL LIMIT 5000", "--format", "csv"]
    source, sink = os.pipe()
    os.set_blocking(sink, False)
    with subprocess.Popen([sys.executable, "-m", "forkgrid", *command], stdout=sink) as process:
        os.close(sink)
        with os.fdopen(source, newline="") as pipe:
            printed = pipe.read()
    assert process.returncode == 0 and len(printed) > 200_000 and printed == cli(*command).out
