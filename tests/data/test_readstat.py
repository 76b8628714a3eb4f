"""Both libraries that read Stata, SAS and SPSS files give the same tables."""

import datetime as dt
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import forkgrid as fg
from forkgrid.data.formats.opening import open_table

UNITS = "td tm tq th ty tw".split()
# Each column starts with more missing values than a library looks at to guess its type.
GAP = 300


def write(path):
    dates = pd.to_datetime([None] * GAP + ["1959-03-01", "2001-12-01"])
    rows = pd.DataFrame(
        {"x": [np.nan] * GAP + [1, -0.25], "s": [""] * GAP + ["007", "b"], "n": range(GAP + 2)}
    )
    if path.suffix == ".dta":
        rows = rows.assign(kind=pd.Categorical(["u", "v"] * (GAP // 2 + 1)), **dict.fromkeys(UNITS, dates))
        rows.to_stata(path, write_index=False, convert_dates={unit: unit for unit in UNITS})
        return
    origin = "1582-10-14" if path.suffix == ".sav" else "1960-01-01"
    days = (dates.to_numpy("datetime64[D]") - np.datetime64(origin)) / np.timedelta64(1, "D")
    if path.suffix == ".sav":
        pyreadstat.write_sav(
            rows.assign(td=days * 86400),
            path,
            variable_format={"td": "DATE11"},
            variable_value_labels={"n": {1: "one"}},
            missing_ranges={"n": [9]},
        )
    else:
        pyreadstat.write_xport(
            rows.assign(td=days), path, variable_format={"td": "DATE9."}, file_format_version=5
        )


def contents(path):
    table = open_table(path)
    return {name: table.column(name).to_list() for name in table.columns}


@pytest.mark.parametrize("name", ["a.dta", "a.sav", "a.xpt"])
def test_the_readers_agree(tmp_path, monkeypatch, name):
    pytest.importorskip("polars_readstat")
    write(path := tmp_path / name)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pyreadstat", None)
        usual = contents(path)
    monkeypatch.setitem(sys.modules, "polars_readstat", None)
    assert contents(path) == usual
    assert usual["td"][GAP - 1 :] == [None, dt.date(1959, 3, 1), dt.date(2001, 12, 1)]


def test_the_second_reader_refuses_a_file_that_is_cut_off(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars_readstat", None)
    write(path := tmp_path / "a.dta")
    path.write_bytes(path.read_bytes()[:-4000])
    with pytest.raises(fg.DataError, match="cut off"):
        contents(path)
