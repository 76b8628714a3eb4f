"""Estimates and published values, as regression tables and vendors print them."""

import warnings
from pathlib import Path

import duckdb
import polars as pl
import pytest
from support.studies import SMALL_GRID

import forkgrid as fg


def imported(cli, header, cells, *flags):
    Path("e.csv").write_text("\n".join([f"model;{header}", *(f"m{n};{own}" for n, own in enumerate(cells))]))
    return cli("import", "e.csv", "--out", "s.duckdb", "--overwrite", *flags)


def stored():
    query = "SELECT estimate, std_error, t_stat FROM outcomes JOIN paths USING (path_id) ORDER BY model"
    return [value for row in fg.open("s.duckdb").sql(query).rows() for value in row]


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("coef;t", ["0.5;(2.50)", "-0.2;(-2.00)"], "no minus sign"),
        ("coef;t", ["0.5**;[2.50]", "-0.2*;[\u22122.00]"], "stars are removed from 2"),
        ("coef;t", ["0.5;(2.50)**", "-0.2;(2.00*)"], "1 get the minus sign"),
        ("coef;t", ["0.5;2.5", "-0.2;2"], "taken as absolute"),
        ("coef;t", ["0.5;2.5", "(0.2);(2.0)"], "1 estimates in parentheses are read as negative"),
        ("coef;se", ["0.5$^{***}$;(0.20)", r"-0.2\sym{*};(0.10)"], "no minus sign"),
        ("coef;se", ["0,5**;(0,20)", "-0,2;(0,10)"], "no minus sign"),
    ],
)
def test_a_regression_table(cli, header, cells, said):
    assert said in imported(cli, header, cells).err
    assert stored() == pytest.approx([0.5, 0.2, 2.5, -0.2, 0.1, -2])


def test_contradictions_are_refused(cli):
    cells = ["0.5;0.2;-2.5", "-0.2;0.1;-2"]
    assert (
        "In 1 rows of e.csv, 't' and the estimate differ in sign"
        in imported(cli, "coef;se;t", cells).refusal()
    )
    assert imported(cli, "coef;se;t", cells, "--t-stat", "").code == 0
    assert stored() == pytest.approx([0.5, 0.2, 2.5, -0.2, 0.1, -2])
    for stacked in (["0.5", "(0.2)", "0.4", "(0.1)"], ["-0.5", "(0.2)"]):
        assert "move them to a column of their own" in imported(cli, "coef", stacked).refusal()


def test_each_term_of_broom_is_a_signal():
    rows = pl.DataFrame({"term": ["(Intercept)", "x"] * 2, "model": list("aabb"), "estimate": [7, 1, 9, 2]})
    for forks in ((), "model"):
        found = fg.import_outcomes(rows, forks=forks).summary()
        assert found["signal", "estimate"].rows() == [("(Intercept)", 8), ("x", 1.5)]
    assert fg.import_outcomes(rows.filter(term="x")).signals == ["estimate"]
    with pytest.warns(fg.ForkgridWarning, match=r"coefficients of \(Intercept\), x are averaged"):
        assert fg.import_outcomes(rows, forks=["term", "model"]).signals == ["estimate"]
    with pytest.warns(fg.ForkgridWarning, match="are averaged"):
        fg.import_outcomes(rows.with_columns(hypothesis=pl.lit("H1")))


def test_published_t_statistics(study):
    table = pl.DataFrame(
        {"signal": ["real", "noise"], "estimate": ["0.4%**", "-0.2%"], "t_stat": ["(2.50)", "(1.10)"]}
    )
    assert study.ease_to_confirm(table)["published"].to_list() == [0.004, 2.5, -0.002, -1.1]
    assert study.ease_to_confirm(table.drop("estimate"))["published"].to_list() == [2.5, 1.1]
    with pytest.raises(fg.DataError, match="differ in sign"):
        study.ease_to_confirm(table.with_columns(t_stat=-1.0))


DOC = pl.DataFrame({"Acronym": ["Accruals", "Size"], "Sign": -1, "Return": [0.87, 0.5], "T-Stat": [4.7, 3]})


@pytest.mark.parametrize("first_release", [False, True])
@pytest.mark.parametrize(
    ("files", "published", "doubted"),
    [
        ({"signed_predictors_dl_wide": ["Accruals"]}, [0.0087], False),
        ({"Accruals": ["Accruals"]}, [-0.0087], False),
        ({"mine": ["Accruals"]}, [-0.0087], True),
        ({"unsigned_predictors": ["Accruals"]}, [-0.0087], True),
        ({"signed_predictors_dl_wide": ["Accruals"], "Size": ["Size"]}, [0.0087, -0.005], False),
        ({"signed_predictors_dl_wide": ["Accruals"], "": ["Size"]}, [0.0087, -0.005], True),
    ],
)
def test_the_sign_of_a_published_value_follows_the_file(
    simulated, tmp_path, files, published, doubted, first_release
):
    """The file without a name is that of the returns."""
    keys = {"permno": "id", "yyyymm": pl.col("date").dt.strftime("%Y%m")}
    sources = [simulated.select("id", "date", "ret", "cap", **dict.fromkeys(files.get("", ()), "noise"))]
    for name in filter(None, files):
        sources.append(tmp_path / f"{name}.csv")
        simulated.select(**keys, **dict.fromkeys(files[name], "real")).write_csv(sources[-1])
    signals = [signal for own in files.values() for signal in own]
    study = fg.run(fg.Sort(fg.read_panel(*sources), signals, SMALL_GRID), draws=0)
    if first_release:
        with duckdb.connect(study.path) as file:
            file.execute("DELETE FROM notices WHERE signal IS NOT NULL")
    with warnings.catch_warnings(record=True, action="always") as said:
        found = study.ease_to_confirm(DOC).filter(measure="estimate")
    assert found["published"].to_list() == pytest.approx(published)
    assert any("taken as raw" in str(own.message) for own in said) == doubted
