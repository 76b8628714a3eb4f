"""Whatever our parsers are given, they end in a result or a ForkgridError."""

import datetime as dt
import os
from contextlib import suppress

import polars as pl
import pytest
from hypothesis import given, settings, strategies as st
from support import r

import forkgrid as fg
from forkgrid.data.datasets.factor_files import join_factors, return_blocks
from forkgrid.data.formats.opening import open_table
from forkgrid.data.parsing.dates import DATE_FORMATS, parse_dates
from forkgrid.data.parsing.numbers import is_numeric, parse_numbers
from forkgrid.data.source import bind_all
from forkgrid.designs.sort.forks import FORKS

fuzzed = settings(max_examples=int(os.environ.get("FORKGRID_FUZZ", 60)))


def joined(*pieces, most=6):
    """Text made of pieces that mean something to a parser, and now and then of any others."""
    piece = st.sampled_from(pieces)
    parts = st.one_of(piece, piece, piece, st.integers(0, 10**20).map(str), st.text(max_size=2))
    return st.lists(parts, max_size=most).map("".join)


def columns(texts):
    kinds = ((texts, pl.String), (st.integers(-(2**63), 2**63 - 1), pl.Int64), (st.floats(), pl.Float64))
    return st.one_of(
        st.lists(st.none() | values, max_size=4).map(lambda own, kind=kind: pl.Series("x", own, kind))
        for values, kind in kinds
    )


@st.composite
def damaged(draw, text, *pieces):
    """A good file with a few stretches replaced, cut or repeated."""
    content = text if isinstance(text, bytes) else text.encode()
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        stop = max(0, start + draw(st.sampled_from([0, 1, 2, 6, 40, -20, 10**6])))
        content = (
            content[:start]
            + draw(joined(*pieces, most=2).map(str.encode) | st.binary(max_size=2))
            + content[stop:]
        )
    return content


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input.csv"


@fuzzed
@given(
    columns(joined(*"2001 0000 9999 01 02 13 31 1 0 - / . , : m q T Z jan sept 12:00 +01".split(), " ")),
    st.just("auto") | st.sampled_from(DATE_FORMATS) | joined("%Y", "%m", "%d", "%", "%j", "%z", "-"),
)
def test_dates(column, date_format):
    with suppress(fg.ForkgridError):
        assert len(parse_dates(column, "the table", date_format).values) == len(column)


@fuzzed
@given(
    st.dates(dt.date(1600, 1, 1), dt.date(2400, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%B %d, %Y", "%d.%m.%Y %H:%M"]),
)
def test_a_date_is_read_right_or_called_ambiguous(date, spelling):
    try:
        assert parse_dates(pl.Series([date.strftime(spelling)]), "the table").values[0] == date
    except fg.DataError as error:
        assert "ambiguous" in str(error) and date.day <= 12


@fuzzed
@given(
    columns(joined(*"1 0 000 234 . , ' % e E - + ( ) inf NA $".split(), " ", "\u2212", "\u00a0", "\u0663")),
    st.sampled_from([None, ".", ","]),
    st.booleans(),
)
def test_numbers(column, decimal, letters):
    is_numeric(column)
    with suppress(fg.ForkgridError):
        values = parse_numbers(column, "the table", decimal, letters).plain()
        assert len(values) == len(column) and not values.is_nan().any()


@fuzzed
@given(st.floats(-1e9, 1e9), st.integers(0, 5), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_is_read_right(number, digits, marks):
    text = f"{number:,.{digits}f}".translate(str.maketrans(",.", marks))
    assert parse_numbers(pl.Series([text]), "the table", marks[1]).values[0] == float(f"{number:.{digits}f}")


CSV_PIECES = (*', ; " 0 . - NA -99.99 200103 2001 date ret %'.split(), "\n", "\r", "\t", " ", "\0")
BLOCKS = """This file was created using simulated data.

  Average Value Weighted Returns -- Monthly
,Mkt-RF,SMB
200101,  1.25, -2.50
200102,-99.99,  0.75

 Annual Factors: January-December
,Mkt-RF,SMB
  2001, 11.00, -3.10
"""
PANEL = "id,date,ret,cap,x\n" + "".join(
    f'{n % 3},2001-0{n // 3 + 1},0.0{n},{n + 1},"{n % 4}"\n' for n in range(9)
)


@fuzzed
@given(damaged(BLOCKS, *CSV_PIECES))
def test_files_of_several_blocks(file, content):
    file.write_bytes(content)
    with suppress(fg.ForkgridError):
        assert all(frame.columns[0] == "date" for frame in fg.read_blocks(file).values())


@fuzzed
@given(damaged(PANEL, *CSV_PIECES))
def test_panels(file, content):
    file.write_bytes(content)
    with suppress(fg.ForkgridError):
        assert fg.Sort(fg.read_panel(file), None, {"quantile": [0.5]}).signals


SHAPES = [
    "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n2001-01-02,1,2,3,4\n2001-01-03,2,3,4,5\n",
    "Name,A,B\nCode,1,X(RI)\nCURRENCY,U$,E\n31/01/2001,1,2\n28/02/2001,2,3\n",
    "year,month,day,x\n2001,Jan,31,1\n2001,Feb,28,2\n2001,Mar,31,3\n",
    "yr,qtr,x\n2001,3,1\n2001,4,2\n2002,1,3\n",
]


@fuzzed
@given(st.one_of(damaged(text, *CSV_PIECES, "Close", "('Close', 'A')", "13", "²") for text in SHAPES))
def test_headers_and_split_dates(file, content):
    file.write_bytes(content)
    with suppress(fg.ForkgridError):
        assert all(frame.columns[0] == "date" for frame in fg.read_blocks(file).values())


@fuzzed
@given(
    st.lists(st.lists(st.sampled_from(["", "NA", "C", "Close", "1.5"]), min_size=2, max_size=2), min_size=1)
)
def test_a_row_with_a_date_is_never_taken_for_labels(file, rows):
    lines = [f"{2001 + number}-01-31,{','.join(row)}\n" for number, row in enumerate(rows)]
    file.write_text("date,Open,Close\n" + "".join(lines))
    assert len(open_table(file).column("date")) == len(rows)


@fuzzed
@given(st.dates(dt.date(1900, 1, 1), dt.date(2100, 1, 1)), st.integers(1, 400), st.sampled_from([1, 7]))
def test_a_run_of_days_is_read_right_or_called_ambiguous(start, count, step):
    days = [start + dt.timedelta(step * number) for number in range(count)]
    for spelling in ("%d/%m/%Y", "%m/%d/%Y"):
        with suppress(fg.DataError):
            texts = pl.Series([day.strftime(spelling) for day in days])
            assert parse_dates(texts, "the table").values.to_list() == days


R_ROWS = pl.DataFrame(
    {"date": [dt.date(2001, 1, 31), dt.date(2001, 2, 28)], "x": [1.5, None], "s": ["a", "b"]}
)


@fuzzed
@given(damaged(r.rda(d=r.frame(R_ROWS, s=r.vector([1, 2], levels=["a", "b"], kind=["factor"]))), "\0", "\1"))
def test_r_files(file, content):
    file.with_suffix(".rda").write_bytes(content)
    with suppress(fg.ForkgridError):
        assert all(frame.columns[0] == "date" for frame in fg.read_blocks(file.with_suffix(".rda")).values())


GRID = {
    "forks.quantile": "[0.1, 0.2]",
    "forks.screen": '["none", "a"]',
    "screens.a": '"price > 5"',
    "exclude": '[{quantile = 0.1, screen = "a"}]',
    "baseline.quantile": "0.2",
    "weights.decay": "0.5",
    "sample.paths": "2",
}
KEYS = [
    *GRID,
    *(f"forks.{name}" for name in FORKS),
    *"weights.quantile sample.seed sample_seed baseline".split(),
]
KEYS += "forks screens weights sample".split()
SCALARS = (
    '0 1 -1 0.2 12 1e400 nan 99999999999999999999 true 2001-01-01 "" "a" "a+" "none" "annual" "x>" "1=1"'
)
VALUES = st.recursive(
    st.sampled_from(SCALARS.split()),
    lambda inner: (
        st.lists(inner, max_size=2).map(lambda own: f"[{', '.join(own)}]")
        | st.builds("{{{} = {}}}".format, st.sampled_from(["quantile", "a", "paths", '"0.1"']), inner)
    ),
    max_leaves=3,
)


def as_toml(changes):
    kept = {key: value for key, value in GRID.items() if key.split(".")[0] not in changes}
    return "".join(f"{key} = {value}\n" for key, value in (kept | changes).items())


@fuzzed
@given(
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2).map(as_toml).map(str.encode)
    | damaged(as_toml({}), *'[ ] { } = " , . # 0'.split(), "\n")
)
def test_grid_files(panel, file, content):
    file.write_bytes(content)
    with suppress(fg.ForkgridError):
        assert fg.Sort(panel, "real", file).paths.height


CELLS = st.sampled_from(
    [0.0, 0.01, -0.02, 1.0, 5.0, -1.6, -99.0, 9999.0, 1e308, float("inf"), float("nan"), None]
)


@fuzzed
@given(
    st.lists(st.tuples(st.integers(1, 3), st.integers(1, 9), CELLS, CELLS, CELLS), min_size=1, max_size=40),
    st.fixed_dictionaries(
        {
            "units": st.sampled_from(["auto", "decimal", "percent", "log", "log-percent", "price"]),
            "cap_units": st.sampled_from(["auto", "log", "log10"]),
            "timing": st.lists(
                st.sampled_from(["lagged", "forward", "x=same", "cap=lagged"]) | joined("x", "=", "same"),
                max_size=2,
            ),
            "missing": st.lists(joined("-99", "nan", "inf", ".", "e", most=2), max_size=2),
            "trim_dead": st.booleans(),
        }
    ),
)
def test_reading_options_and_checks(rows, options):
    frame = pl.DataFrame(rows, {"id": int, "date": int, "ret": float, "cap": float, "x": float}, orient="row")
    with suppress(fg.ForkgridError):
        panel = fg.read_panel(frame.with_columns(pl.col("date") + 200100), duplicates="last", **options)
        assert fg.Sort(panel, "x", {}).preview().height <= 6


WIDE = "date,a,b,c\n" + "".join(f"2001-0{m},0.01,-0.0{m},0.03\n" for m in range(1, 9))
ACROSS = (
    "id,"
    + ",".join(f"2001-0{m}" for m in range(1, 9))
    + "".join(f"\n{name}" + ",0.01,-0.02" * 4 for name in "abc")
)


@fuzzed
@given(
    st.one_of(damaged(text, ",", "\n", "id", "date", "2001-01", "*", "RF", "USA") for text in (WIDE, ACROSS))
)
def test_wide_tables_and_factors(file, content):
    file.write_bytes(content)
    with suppress(fg.ForkgridError):
        assert len(fg.read_panel(file)) > 0
    with suppress(fg.ForkgridError):
        twin = pl.DataFrame({"date": ["2001-01", "2001-02", "2001-03"], "a": [0.01, 0.02, -0.01]})
        assert join_factors(return_blocks(bind_all([file, twin])), "monthly").model("all")
