import io
import re
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import surface

import forkgrid as fg
from forkgrid.cli.messages import as_flag


def test_sort_prints_results_and_notices_apart(cli, panel_file):
    ran = cli("sort", panel_file, "--signal", "real", "--draws", 5, "--out", "s.duckdb")
    assert ran.code == 0
    assert ran.out.startswith("real [") and "The mean over 576 paths" in " ".join(ran.out.split())
    assert "Path interval" in ran.out and "Sampling interval" in ran.out
    assert "ret = ret" in ran.err and "ret = ret" not in ran.out


def test_formats_carry_the_same_numbers(cli, study):
    summary = study.summary()
    assert cli("summary", study.path, "--format", "json").rows() == summary.to_dicts()
    text = cli("summary", study.path, "--format", "csv").out
    assert_frame_equal(pl.read_csv(io.StringIO(text), schema=summary.schema), summary, check_exact=True)
    for format in ("table", "latex"):
        assert (
            f"{100 * abs(summary['estimate'][0]):.2f}"[:-1]
            in cli("summary", study.path, "--format", format).out
        )


def test_sql_and_explain(cli, study):
    query = "SELECT min(path_id) AS path, min(date) AS date FROM returns"
    [row] = cli("sql", study.path, query, "--format", "json").rows()
    assert row["date"] == "2018-02-28"
    rows = cli(
        "explain", study.path, "--signal", "real", "--path", row["path"], "--draw", 2, "--format", "json"
    )
    assert list(rows.rows()[0]) == ["date", "id", "leg", "weight"]
    assert {row["leg"] for row in rows.rows()} == {"long", "short", "none"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--signal", "rael"], "Did you mean 'real'"),
        (["--signal", "real", "--cap", "size"], "no column 'size' for --cap"),
        (["--signal", "real", "--grid", "grid.toml"], "Did you mean 'quantile'"),
        (["--signal", "real", "--grid", "persistant"], "Did you mean 'persistent'"),
        (["--signal", "real", "--draws", "-1"], "whole number"),
        (["--signal", "real", "--fraction", "40"], "at most 1"),
        (["--signal", "real", "--seed", "9"], "seed is 0, not 9"),
        ([], "--signal NAME"),
    ],
)
def test_mistakes_exit_2_and_touch_nothing(cli, study, panel_file, arguments, message):
    Path("grid.toml").write_text("[forks]\nquantle = [0.1]")
    Path("s.duckdb").write_bytes(before := study.path.read_bytes())
    assert message in cli("sort", panel_file, "--out", "s.duckdb", *arguments).refusal()
    assert Path("s.duckdb").read_bytes() == before
    assert sorted(path.name for path in Path().iterdir()) == ["grid.toml", "s.duckdb"]


@pytest.mark.parametrize("text", ["", "id,date,ret,x\n"])
def test_an_empty_panel(cli, text):
    Path("empty.csv").write_text(text)
    message = cli("sort", "empty.csv", "--signal", "x", "--out", "s.duckdb").refusal()
    assert "empty" in message or "no rows" in message
    assert not Path("s.duckdb").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sql", "SELECT nothing FROM paths"], "nothing"),
        (["sql", "DELETE FROM outcomes"], "read-only"),
        (["explain", "--signal", "real", "--path", "1"], "no path 1"),
        (["explain", "--signal", "reel", "--path", "1"], "Did you mean 'real'"),
        (["summary", "--alpha", "5"], "between 0 and 1"),
    ],
)
def test_bad_questions_to_a_study(cli, study, arguments, message):
    assert message in cli(arguments[0], study.path, *arguments[1:]).refusal()


def test_the_help_of_table_lists_every_table(cli, study):
    assert set(study.tables) <= set(cli("table", "--help").out.split())


def test_every_option_that_a_message_names_is_a_flag_and_a_keyword():
    source = "".join(file.read_text(encoding="utf-8") for file in Path(fg.__file__).parent.rglob("*.py"))
    keywords = set(re.findall(r"\boption\(['\"](\w+)", source))
    offered = surface.names()
    flags = {flag for name, own in offered.items() if name.startswith("forkgrid ") for flag in own}
    assert len(keywords) > 40 and {as_flag(keyword, None) for keyword in keywords} <= flags
    assert keywords <= {keyword for own in offered.values() for keyword in own}


def test_help_loads_no_numerical_library():
    code = "import sys, forkgrid.cli; print({'numpy', 'polars', 'duckdb', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
