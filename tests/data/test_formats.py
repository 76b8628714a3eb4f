"""One panel, saved in many ways, gives one result or a message that names the cause."""

import gzip
import zipfile

import duckdb
import polars as pl
import polars_readstat
import pytest
import xlsxwriter
from support.sas import write_xport

import forkgrid as fg


def zipped(rows, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inner/panel.csv", rows.write_csv())
        archive.writestr("__MACOSX/._panel.csv", "junk")


def as_database(rows, path):
    with duckdb.connect(path) as connection:
        connection.register("frame", rows)
        connection.execute('CREATE TABLE "my panel" AS FROM frame')


def titled_workbook(rows, path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        rows.write_excel(book, "Data", position="B4")
        book.get_worksheet_by_name("Data").write(0, 0, "Monthly returns")


def as_stata(rows, path, unit):
    rows.to_pandas().to_stata(path, write_index=False, convert_dates={"date": unit})


WRITERS = {
    "p.csv": lambda rows, path: rows.write_csv(path),
    "p.tsv": lambda rows, path: rows.write_csv(path, separator="\t"),
    "p.txt": lambda rows, path: rows.write_csv(path, separator="|"),
    "p.csv.gz": lambda rows, path: path.write_bytes(gzip.compress(rows.write_csv().encode())),
    "p.zip": zipped,
    "p[1].parquet": lambda rows, path: rows.write_parquet(path),
    "p.arrow": lambda rows, path: rows.write_ipc(path),
    "p.arrows": lambda rows, path: rows.write_ipc_stream(path),
    "days.dta": lambda rows, path: as_stata(rows, path, "td"),
    "months.dta": lambda rows, path: as_stata(rows, path, "tm"),
    "p.sav": lambda rows, path: polars_readstat.write_readstat(rows, str(path)),
    "p.xpt": write_xport,
    "p.xlsx": lambda rows, path: rows.write_excel(path),
    "titled.xlsx": titled_workbook,
    "p.duckdb": as_database,
    "pandas.csv": lambda rows, path: rows.to_pandas().to_csv(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_file_formats(clean, same, tmp_path, name):
    WRITERS[name](clean, tmp_path / name)
    same(tmp_path / name)


@pytest.mark.parametrize(
    "name", ["p.csv.gz", "p.zip", "p[1].parquet", "p.arrow", "days.dta", "p.xlsx", "p.duckdb"]
)
def test_cut_off_files_are_refused(clean, tmp_path, name):
    WRITERS[name](clean, path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(fg.ForkgridError, match=r"cut off|damaged"):
        fg.Sort(fg.read_panel(path), "real")


def test_frames(clean, same):
    same(clean.lazy())
    same(clean.to_pandas())
    same(clean.to_pandas().set_index(["id", "date"]))
    same(clean.to_pandas().convert_dtypes())
    same(clean.to_pandas().assign(date=lambda rows: rows["date"].dt.to_period("M")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(clean, same, saved, encoding):
    same(saved(clean.rename({"real": "qualité"}), encoding=encoding, line_terminator="\r\n"), "qualité")


def written(column, pattern):
    return pl.col(column).map_elements(pattern.format, return_dtype=pl.String)


def german(column):
    return written(column, "{:,.4f}").str.replace_many([",", "."], [".", ","])


TEXTS = {
    "decimal commas": lambda rows: rows.write_csv(separator=";", decimal_comma=True),
    "german thousands": lambda rows: rows.with_columns(map(german, ["ret", "cap", "real"])).write_csv(
        separator=";"
    ),
    "thousands": lambda rows: rows.with_columns(written("cap", "{:,.2f}")).write_csv(),
    "dollars": lambda rows: rows.with_columns(written("cap", "${:,.2f}")).write_csv(),
    "percent signs": lambda rows: rows.with_columns(written("ret", "{:.2%}")).write_csv(),
    "plain percent": lambda rows: rows.with_columns((pl.col("ret") * 100).round(2)).write_csv(),
    "titles": lambda rows: (
        "Stock returns, monthly\nDownloaded today\n\n" + rows.write_csv() + "\nSource: a vendor\n"
    ),
    "blank rows": lambda rows: rows.write_csv().replace("\n", "\n\n", 40),
    "rows of commas": lambda rows: rows.write_csv() + ",,,,,\n" * 3,
    "padded headers": lambda rows: rows.rename(lambda name: f" {name.upper()} ").write_csv(),
    "padded cells": lambda rows: rows.write_csv().replace(",", " , "),
    "all quoted": lambda rows: rows.write_csv(quote_style="always"),
    "old line ends": lambda rows: rows.write_csv(line_terminator="\r"),
    "repeated rows": lambda rows: pl.concat([rows, rows[:100]]).write_csv(),
    **{f"missing as {v}": lambda rows, v=v: rows.write_csv(null_value=v) for v in ("NA", "NaN", ".", "#N/A")},
}


@pytest.mark.parametrize("name", TEXTS)
def test_ways_to_write_text(clean, same, saved, name):
    same(saved(TEXTS[name](clean)))


def test_a_type_is_judged_on_all_rows(saved):
    rows = fg.simulate_panel(300, 120).select("id", "date", "ret", "real")
    late = rows.with_columns(pl.when(pl.col("date").dt.year() == 2022).then("real"))
    study = fg.run(fg.Sort(fg.read_panel(saved(late)), "real", {}), draws=0)
    assert study.sql("SELECT count(real) FROM panel").item() == late["real"].count()


def test_identifiers_keep_their_leading_zeros(clean, saved):
    rows = clean.with_columns(id=pl.col("id").cast(pl.String).str.zfill(8))
    study = fg.run(fg.Sort(fg.read_panel(saved(rows)), "real", {}), draws=0)
    assert set(study.sql("SELECT id FROM panel")["id"]) == set(rows["id"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-25], "fields, but the header has"),
        (lambda text: text.replace("\n10", "\n1,0", 1), "Put quotes"),
        (lambda text: text + "1,2022-12-31,0.1,5,1,high\n", "not numbers, such as 'high'"),
        (lambda text: text + '1,2022-12-31,"0,1234",5,1,1\n', "mixes decimal points and commas"),
        (lambda text: text + "1,2022-12-31,5%,5,1,1\n", "percent signs on some"),
        (lambda text: text.replace("sic", "ret", 1), "2 columns named"),
    ],
)
def test_spoilt_text_is_refused(clean, saved, spoil, message):
    with pytest.raises(fg.DataError, match=message):
        fg.Sort(fg.read_panel(saved(spoil(clean.write_csv()))), "real")


def test_an_archive_that_unpacks_without_end_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "p.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("p.csv", b"\n" * 110_000_000)
    with pytest.raises(fg.DataError, match="limit"):
        fg.read_panel(tmp_path / "p.zip")


def test_a_view_named_like_a_table_elsewhere_keeps_its_rows_together(simulated, tmp_path):
    with duckdb.connect(path := tmp_path / "p.duckdb") as connection:
        connection.register("frame", simulated)
        connection.execute("CREATE SCHEMA raw; CREATE TABLE raw.p AS FROM frame")
        connection.execute("CREATE VIEW p AS FROM raw.p ORDER BY random()")
    assert fg.read_panel(path)._data.rows["ret"].equals(fg.read_panel(simulated)._data.rows["ret"])
