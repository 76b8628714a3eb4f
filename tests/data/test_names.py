"""A column whose name polars would take for a pattern gives the results of any other."""

import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import forkgrid as fg

GRID = "[forks]\nquantile = [0.2, 0.3]\n"
SORT = "sort stocks.csv --grid grid.toml --draws 0"
# The column that is renamed, and a command in which @ stands for its name.
USES = [
    ("real", f"{SORT} --signal @"),
    ("real", f"{SORT} --all-signals"),
    *((role, f"{SORT} --signal real --{role} @") for role in ("id", "date", "ret", "cap")),
    ("sic", f"{SORT} --signal real --industry @"),
    ("SMB", f"{SORT} --signal real --factors factors.csv"),
    ("real", "curve stocks.csv --signal @"),
    ("fund0", "funds funds.csv --factors factors.csv --draws 20 --table alphas"),
    ("date", "funds funds.csv --date @ --factors plain.csv --draws 20"),
    ("SMB", "funds funds.csv --factors factors.csv --draws 20 --table alphas"),
    ("SMB", "funds long.csv --factors @ --draws 20"),
    ("id", "funds long.csv --id @ --factors SMB --draws 20"),
    ("SMB", "fama-macbeth funds.csv --factors factors.csv --draws 0"),
    ("fund0", "fama-macbeth funds.csv --factors factors.csv --draws 0"),
    ("ntis", "premium market.csv --signal @ --grid horizons.toml"),
    ("model", "import estimates.csv"),
    ("model", "import estimates.csv --fork @ --fork trim"),
    ("estimate", "import estimates.csv --estimate @"),
]


@pytest.fixture(scope="module")
def tables(clean):
    rng, dates = np.random.default_rng(0), clean["date"].unique().sort()
    normal = lambda count=30: rng.normal(0, 0.04, count)  # noqa: E731
    factors = pl.DataFrame({"date": dates, "Mkt-RF": normal(), "SMB": normal()})
    months = [100 * year + month for year in range(2000, 2005) for month in range(1, 13)]
    market = {"date": months, "Index": np.cumprod(1 + normal(60)), "Rfree": 0.002, "ntis": normal(60)}
    paths = {"model": ["ols", "iv"] * 4, "trim": [0, 0, 1, 1, 2, 2, 3, 3]}
    return {
        "stocks": fg.simulate_panel(60, 30, seed=2).select(clean.columns),
        "factors": factors,
        "funds": pl.DataFrame({"date": dates, **{f"fund{n}": normal() for n in range(25)}}),
        "long": clean.select("id", "date", "ret").join(factors, "date"),
        "market": pl.DataFrame(market),
        "estimates": pl.DataFrame({**paths, "estimate": normal(8), "se": 0.1}),
    }


@pytest.mark.parametrize(("column", "command"), USES)
def test_every_role(cli, tables, column, command):
    Path("grid.toml").write_text(GRID)
    Path("horizons.toml").write_text("[forks]\nhorizon = [1, 3]\n")
    tables["factors"].write_csv("plain.csv")

    def result(own):
        for file, rows in tables.items():
            header = ",".join(own if title == column else title for title in rows.columns)
            Path(f"{file}.csv").write_text(f"{header}\n{rows.write_csv(include_header=False)}")
        words = [own if word == "@" else word for word in command.split()]
        ran = cli(*words, "--out", "s.duckdb", "--overwrite")
        assert ran.code == 0 and re.search(r"\d\.\d", ran.out), ran.err
        return re.findall(r"[\w@.]+", ran.out.replace(own, "@"))

    assert result("*") == result("^a.*$") == result("!plain")


@pytest.mark.parametrize("name", ["*", "^a.*$"])
def test_blocks_keep_the_name(name):
    rows = pl.DataFrame({"date": [200101, 200102], name: [1.0, 2.0], "ab": [3.0, 4.0], "Mkt-RF": [1.5, -2.5]})
    for source in (rows, pl.DataFrame(rows.get_columns()[:3])):
        read = fg.read_blocks(source)["monthly"]
        assert read.columns == source.columns
        assert read.get_column(name)[1] == 2 * read.get_column(name)[0]


@pytest.mark.parametrize("name", ["*", "^a.*$"])
def test_a_fork_keeps_its_name_in_the_study_and_its_report(cli, tables, name):
    tables["estimates"].rename({"model": name}).write_csv("estimates.csv")
    ran = cli("import", "estimates.csv", "--out", "s.duckdb")
    assert ran.code == 0 and "Not imported" not in ran.err
    rows = cli("sql", "s.duckdb", "SELECT * FROM paths", "--format", "json").rows()
    assert sorted(row[name] for row in rows) == ["iv"] * 4 + ["ols"] * 4
    assert cli("report", "s.duckdb", "--out", "s.html").code == 0
