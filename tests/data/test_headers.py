"""Several rows of names, rows of labels, and sheets of notes."""

import logging

import numpy as np
import pandas as pd
import polars as pl
import pytest

import forkgrid as fg
from forkgrid.data.formats.opening import open_table

DAYS = pd.bdate_range("2020-01-01", periods=8, name="Date")
FIELDS = ["Open", "Adj Close", "Close", "Volume"]


def download(tickers, fields):
    """As yfinance gives it. The hundreds tell the field, and the tens the ticker."""
    columns = {
        (field, ticker): 100 * FIELDS.index(field) + 10 * number + np.arange(8) / 8
        for field in fields
        for number, ticker in enumerate(tickers)
    }
    return pd.DataFrame(columns, DAYS).rename_axis(columns=["Price", "Ticker"])


def delivered(rows, way, folder, **options):
    if way == "frame":
        return rows
    getattr(rows, {"xlsx": "to_excel"}.get(way, f"to_{way}"))(folder / f"a.{way}", **options)
    return folder / f"a.{way}"


@pytest.mark.parametrize("way", ["csv", "xlsx", "parquet", "frame"])
@pytest.mark.parametrize("by_ticker", [False, True])
@pytest.mark.parametrize("tickers", [["AAPL"], ["7203", "0700.HK", "NA"]])
@pytest.mark.parametrize("price", ["Adj Close", "Close"])
def test_fields_by_ticker(tmp_path, caplog, way, by_ticker, tickers, price):
    rows = download(tickers, [field for field in FIELDS if field != "Adj Close" or field == price])
    written = rows.swaplevel(axis=1).sort_index(axis=1) if by_ticker else rows
    with caplog.at_level(logging.INFO, "forkgrid"):
        [read] = fg.read_blocks(delivered(written, way, tmp_path)).values()
    assert read.to_dict(as_series=False) == {"date": list(DAYS.date), **rows[price].to_dict("list")}
    assert f"read {price} for {len(tickers)} tickers" in caplog.text


def test_fields_by_ticker_in_other_states(tmp_path):
    rows = download(["A", "B"], ["Open", "Close"])
    expected = {"date": list(DAYS.date), **rows["Close"].to_dict("list")}
    failed = rows.copy()
    failed["Adj Close", "B"] = np.nan
    bare = rows.rename_axis(index=None, columns=[None, None])
    reread = pd.read_csv(delivered(rows, "csv", tmp_path))
    for source in (failed, rows.reset_index(), reread, delivered(bare, "csv", tmp_path)):
        assert fg.read_blocks(source)["daily"].to_dict(as_series=False) == expected


def test_other_levels_are_refused_for_their_shape(tmp_path):
    with pytest.raises(fg.DataError, match="several rows of names"):
        fg.read_blocks(delivered(download(["A", "B"], ["Open", "Volume"]), "csv", tmp_path))


@pytest.mark.parametrize("way", ["csv", "xlsx", "parquet", "frame"])
def test_labels_and_units(clean, same, tmp_path, caplog, way):
    labels = [
        ["证券代码", "交易月份", "return (1 month)", "cap", "industry", "signal"],
        ["", "", "", "USD", "", ""],
    ]
    rows = pd.DataFrame([*labels, *clean.cast(pl.String).rows()], columns=clean.columns)
    with caplog.at_level(logging.INFO, "forkgrid"):
        same(delivered(rows, way, tmp_path, index=False))
    assert "skipped 2 rows of labels or units" in caplog.text


@pytest.mark.parametrize("dates", [("31/01/2020", "29/02/2020"), (43861, 43890)])
def test_datastream(saved, dates):
    text = "Name,A,B,C\nCode,916305,902242,U:C(RI)\nCURRENCY,U$,NA,E\n{},NA,NA,NA\n{},1,2,3\n"
    read = fg.read_blocks(saved(text.format(*dates)))["monthly"]
    assert read.drop("date").rows() == [(None, None, None), (1, 2, 3)]


def test_datastream_beside_other_sheets(tmp_path):
    rows = pd.DataFrame({"Name": ["Code", "2020-01-31", "2020-02-29"], "A": ["U:C(RI)", 1, 2]})
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        rows.to_excel(book, sheet_name="RI", index=False)
        rows.to_excel(book, sheet_name="MV", index=False)
        pd.DataFrame({"Name": ["RI", "MV"], "Series": [5, 5]}).to_excel(book, sheet_name="Key", index=False)
    assert {title: read["A"].to_list() for title, read in fg.read_blocks(path).items()} == {
        "RI": [1, 2],
        "MV": [1, 2],
    }


@pytest.mark.parametrize(
    "text",
    [
        "ticker,sector,lev\nAAPL,Tech,NA\nF,Cars,1\nT,Phones,2\n",
        "ticker,lev,size\nAAPL,n.m.,n.m.\nF,1,2\nT,2,3\n",
        "ticker,lev,size\nCODE,3,4\nF,1,2\nT,2,3\n",
        "model,trim,estimate\nols,off,failed\nols,1,0.2\niv,2,0.3\n",
        "model,trim,estimate\nols,off,\niv,1,0.2\niv,2,0.3\n",
        "ticker,staff\nAAPL,unknown\nF,20000\nT,30000\n",
        "trim,estimate\noff,\n1,0.2\n2,0.3\n",
        "permno,date,ret\n10001,2001-01,C\n10001,2001-02,0.1\n10001,2001-03,0.1\n",
        "date,a,b\nJan-01,,\nFeb-01,1,2\nMar-01,1,2\n",
        "date,Open,Close\n2001-01-02,closed,halted\n2001-01-03,1,2\n2001-01-04,1,2\n",
    ],
)
def test_a_first_row_of_data_is_kept(saved, text):
    assert open_table(saved(text)).at(0).to_list() == [line.split(",")[0] for line in text.splitlines()[1:]]


def test_sheets_of_notes_do_not_count(clean, same, tmp_path, caplog):
    notes = pd.DataFrame(
        {"#": [1, 2, 3], "Name": ["id", "ret", "cap"], "Meaning": ["stock", "return", "size"]}
    )
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        notes.to_excel(book, sheet_name="ReadMe", index=False)
        clean.to_pandas().assign(gap=None, last=1).rename(columns={"gap": ""}).to_excel(
            book, sheet_name="Data"
        )
    same(path)
    assert not [record for record in caplog.records if record.name.startswith("fastexcel")]
    with pd.ExcelWriter(path, mode="a", engine="openpyxl") as book:
        notes.assign(lev=[0.5, 2, 1]).to_excel(book, sheet_name="Firms", index=False)
    with pytest.raises(fg.DataError, match="the sheets 'Data', 'Firms'"):
        fg.read_panel(path)
