"""A refused resume says what differs in the data."""

import datetime as dt

import polars as pl
import pytest

import forkgrid as fg

ROW = (pl.col("id") == 2) & (pl.col("date") == dt.date(2001, 3, 31))


@pytest.fixture
def rows():
    dates = pl.date_range(dt.date(2001, 1, 1), dt.date(2001, 10, 1), "1mo", eager=True).dt.month_end()
    grid = pl.DataFrame({"date": dates}).join(pl.DataFrame({"id": range(1, 6)}), how="cross")
    return grid.with_columns(ret=pl.col("id") / 100, x=pl.col("id") * 1.0)


def refusal(tmp_path, first, second, **settings):
    fg.run(first, draws=0, out=tmp_path / "s.duckdb", threads=1)
    with pytest.raises(fg.StudyError) as error:
        fg.run(second, draws=0, out=tmp_path / "s.duckdb", threads=1, **settings)
    return str(error.value)


def sort(rows, **settings):
    return fg.Sort(fg.read_panel(rows, units="decimal"), "x", {}, **settings)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            lambda rows: rows.with_columns(ret=pl.when(ROW).then(0.07).otherwise("ret")),
            "table panel, values differ: ret in 1 of 50 rows. At id 2, date 2001-03-31, ret is 0.02 in the study "
            "and 0.07 now.",
        ),
        (
            lambda rows: rows.with_columns(x=pl.when(~ROW).then("x")),
            "the signal 'x' in 1 of 50 rows. At id 2, date 2001-03-31, the signal 'x' is 2.0 in the study and missing",
        ),
        (
            lambda rows: rows.filter(~ROW),
            "1 of the 50 rows of the study are only there, such as id 2, date 2001-03-31",
        ),
        (lambda rows: rows.with_columns(price=5.0), "In the table panel, only this run has price."),
    ],
)
def test_what_differs(rows, tmp_path, change, said):
    message = refusal(tmp_path, sort(rows), sort(change(rows)))
    assert said in message and "an earlier release" in message and "overwrite=True" in message


def test_factors_that_differ(rows, tmp_path):
    factors = rows.filter(id=1).select("date", MKT=pl.int_range(10) / 100)
    other = factors.with_columns(pl.col("MKT").replace(0.03, 0.05))
    message = refusal(
        tmp_path, *(sort(rows, factors=own, factor_units="decimal") for own in (factors, other))
    )
    assert "table factors, values differ: MKT in 1 of 10 rows. At date 2001-04-30" in message


def test_rows_without_keys_go_by_position(tmp_path):
    def design(values):
        data = pl.DataFrame({"y": values, "more": [[1], [2], [values[2]]]})
        return fg.Custom(data, {"k": [1]}, len_of)

    assert "At row 3, y is 3.0 in the study and 4.0 now" in refusal(
        tmp_path, design([1, 2, 3]), design([1, 2, 4])
    )


def len_of(data, k):
    return len(data)


def test_other_settings_are_not_blamed_on_the_reading(rows, tmp_path):
    assert "earlier release" not in refusal(tmp_path, sort(rows), sort(rows), seed=1)
