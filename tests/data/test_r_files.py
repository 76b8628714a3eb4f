import bz2
import datetime as dt
import gzip
import lzma
import struct
import time

import polars as pl
import pytest
from support import r

import forkgrid as fg
from forkgrid.data.formats.opening import open_table

ENDS = [dt.date(2001, 11, 30), dt.date(2001, 12, 31), dt.date(2002, 1, 31)]
FIRSTS = [date.replace(day=1) for date in ENDS]


def midnights(hours_east):
    return [(date - dt.date(1970, 1, 1)).days * 86400.0 - 3600 * hours_east for date in FIRSTS]


@pytest.fixture
def stored(tmp_path):
    def store(content, name="d.rds"):
        (tmp_path / name).write_bytes(content)
        return str(tmp_path / name)

    return store


@pytest.fixture
def column(stored):
    rows = pl.DataFrame({"x": [1, 2, 3]})
    return lambda vector: open_table(stored(r.rds(r.frame(rows, x=vector)))).column("x").to_list()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_data_frame(clean, same, stored, pack):
    same(stored(pack(r.rds(r.frame(clean, ["tbl_df", "tbl", "data.frame"])))))
    same(stored(pack(r.rda(n=r.vector([1]), stocks=r.frame(clean))), "d.RData"))


def test_a_column_of_lists_is_refused_only_in_a_role(clean, same, stored):
    path = stored(
        r.rds(r.frame(clean.reverse().with_columns(x=1), x=r.vector([r.vector([1])] * clean.height)))
    )
    same(path)
    with pytest.raises(fg.DataError, match="not numbers"):
        same(path, "x")


def test_several_data_frames(clean, same, stored):
    frames = {"few": r.frame(clean[:5]), "stocks": r.frame(clean)}
    listed = r.rds(r.vector(list(frames.values()), names=list(frames)))
    for path in (stored(r.rda(**frames), "d.rda"), stored(listed)):
        with pytest.raises(fg.DataError, match=r"'few', 'stocks'.*::OBJECT"):
            fg.read_panel(path)
        same(f"{path}::stocks")


def test_kinds_of_column(column):
    assert column(r.vector([2, None, 1], levels=["007", "é"], kind=["factor"])) == ["é", None, "007"]
    assert column(r.vector([1.5, None, float("nan")])) == [1.5, None, None]
    assert column(r.vector([1, None, 0])) == [1, None, 0]
    assert column(r.vector(["NA", None, ""])) == ["NA", None, ""]
    assert column(r.vector([11656, None, -1], kind=["IDate", "Date"])) == [
        ENDS[0],
        None,
        dt.date(1969, 12, 31),
    ]
    bits = struct.unpack(">3d", struct.pack(">3q", 10001, -(2**63), 2**40))
    assert column(r.vector(bits, kind=["integer64"])) == [10001, None, 2**40]
    assert column(r.vector([2001 + 10 / 12, 2001 + 11 / 12, 2002.0], kind=["yearmon"])) == ENDS
    assert column(r.vector(midnights(9), kind=["POSIXct", "POSIXt"], tzone=["Asia/Tokyo"])) == FIRSTS


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")
def test_times_without_a_zone_are_local_as_in_r(column):
    berlin = r.vector(midnights(1), kind=["POSIXct", "POSIXt"], tzone=[""])
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", "CET-1")
            time.tzset()
            assert column(berlin) == FIRSTS
            patch.setenv("TZ", "EST+5")
            time.tzset()
            with pytest.warns(fg.ForkgridWarning, match="no time zone"):
                column(berlin)
    finally:
        time.tzset()


@pytest.mark.parametrize(
    ("times", "dates"),
    [
        ({"kind": ["xts", "zoo"], "index": r.vector(midnights(0), tzone=["UTC"], tclass=["Date"])}, FIRSTS),
        ({"kind": ["xts", "zoo"], "index": midnights(9), ".indexTZ": ["Asia/Tokyo"]}, FIRSTS),
        ({"kind": ["zoo"], "index": r.vector([11656.0, 11687.0, 11718.0], kind=["Date"])}, ENDS),
        ({"kind": ["mts", "ts"], "tsp": [2001 + 10 / 12, 2002.0, 12.0]}, ENDS),
        ({"dimnames": [r.vector(list(map(str, ENDS))), r.vector(["a", "b"])]}, ENDS),
    ],
)
def test_time_series(stored, times, dates):
    attributes = {"dim": [3, 2], "dimnames": [b"", r.vector(["a", "b"])]} | times
    path = stored(r.rds(r.vector([1.0, 2.0, None, 4.0, 5.0, 6.0], **attributes)))
    read = fg.read_blocks(path)["monthly"].to_dict(as_series=False)
    assert read == {"date": dates, "a": [1, 2, None], "b": [4, 5, 6]}


def test_what_is_no_table_is_refused(clean, stored):
    whole = r.rds(r.frame(clean))
    for content, message in (
        (r.rds(r.vector([1.0])), "holds no data frame"),
        (b"id,date\n1,2\n", "not a file of R data"),
        (r.rds(r.frame(clean, ret=r.vector([0.1]))), "unequal length"),
        (whole[:-500], "cut off"),
        (gzip.compress(whole)[:-500], "cut off"),
        (gzip.compress(bytes(110_000_000), 6), "limit"),
    ):
        with pytest.raises(fg.DataError, match=message):
            fg.read_panel(stored(content))
