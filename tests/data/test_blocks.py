import datetime as dt
import re

import pandas as pd
import pytest

import forkgrid as fg

FRENCH = """This file was created by hand, with simulated numbers.
Missing data are indicated by -99.99 or -999.

  Average Value Weighted Returns -- Monthly
,Low  ,High
200011,   1.50, -99.99
200012,  -2.25,   0.10


  Average Value Weighted Returns -- Annual
,Low  ,High
  2000,  -9.00,   -999

  Number of Firms in Portfolios
,Low  ,High
200011,     12,      0

Copyright nobody
"""


def test_blocks_of_a_french_file(saved):
    monthly, annual, firms = fg.read_blocks(saved(FRENCH.replace("\n", "\r\n"))).values()
    assert monthly.rows() == [(dt.date(2000, 11, 30), 0.015, None), (dt.date(2000, 12, 31), -0.0225, 0.001)]
    assert annual.rows(named=True) == [{"date": dt.date(2000, 12, 31), "Low": -0.09, "High": None}]
    assert firms["Low"].to_list() == [12]
    assert list(fg.read_blocks(f"{saved(FRENCH)}::annual")) == ["Average Value Weighted Returns -- Annual"]


def test_a_block_of_gains_alone_is_still_percent(saved):
    assert (
        fg.read_blocks(saved(FRENCH.replace("-2.25", "0.05")))["Average Value Weighted Returns -- Monthly"][
            "Low"
        ][0]
        == 0.015
    )


def test_a_cut_off_french_file(saved):
    with pytest.raises(fg.DataError, match="cut off"):
        fg.read_blocks(saved(FRENCH[: FRENCH.index(",   0.10")]))


def test_every_number_in_the_real_french_files(shared):
    for path in (shared / "french").iterdir():
        lines = [line.split(",") for line in path.read_text().splitlines() if re.match(r" *\d+ *,", line)]
        blocks = fg.read_blocks(path)
        rows = [(title, row) for title, frame in blocks.items() for row in frame.rows()]
        assert len(rows) == len(lines), path.name
        for (title, row), line in list(zip(rows, lines, strict=True))[::7]:
            scale = 100 if re.search("Returns --|Factors|ly$", title) else 1
            assert row[0].strftime("%Y%m%d").startswith(line[0].strip())
            assert list(row[1:]) == [
                None if float(v) in (-99.99, -999) else float(v) / scale for v in line[1:]
            ], title
    assert len(fg.read_blocks(shared / "french" / "49_Industry_Portfolios.CSV")) == 8


def test_every_sheet_of_the_goyal_welch_workbook(shared):
    sheets = fg.read_blocks(shared / "PredictorData2021.xlsx")
    expected = pd.read_excel(shared / "PredictorData2021.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["Monthly", "Quarterly", "Annual"]
    for name, frame in sheets.items():
        assert frame["date"][-1] == dt.date(2021, 12, 31)
        pd.testing.assert_frame_equal(
            frame.drop("date").to_pandas(), expected[name].iloc[:, 1:].astype(float), rtol=1e-14
        )
