"""Identifiers and categories, in one spelling whatever the file format made of them."""

import numpy as np
import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.data.parsing.numbers import MISSING

_INTEGER = r"^(0|-?[1-9]\d{0,17})$"


def parse_labels(column: pl.Series, table: str, identifiers: bool = False) -> pl.Series:
    """Integers if every label is one as written, else text. So leading zeros stay.

    Among identifiers, `NA` is missing only if the others are numbers: it is also a ticker.
    """
    if column.dtype.is_integer() and column.cast(pl.Int64, strict=False).null_count() == column.null_count():
        return column.cast(pl.Int64)
    if column.dtype.is_nested() or column.dtype == pl.Object:
        raise DataError(f"The column {column.name!r} of {table} does not hold labels. Name another column.")
    if column.dtype.is_float():
        column = column.fill_nan(None)
    distinct = column.drop_nulls().unique()
    text = distinct.cast(pl.String).str.normalize("NFC").str.strip_chars()
    missing = text.str.contains(MISSING)
    numbers = _as_whole_numbers(text.filter(~missing))
    if numbers is not None:
        distinct, text = distinct.filter(~missing), numbers
    else:
        text = text.set((text == "") if identifiers else missing, None)
    if text.drop_nulls().str.contains(_INTEGER).all():
        text = text.cast(pl.Int64)
    if not len(distinct):
        return pl.Series(column.name, [None] * len(column), pl.Int64)
    if column.dtype == text.dtype and text.equals(distinct):
        return column
    return column.replace_strict(distinct, text, default=None, return_dtype=text.dtype)


def _as_whole_numbers(text: pl.Series) -> pl.Series | None:
    """Undoes what spreadsheets and float columns do to codes, as in 10001.0 and 10,001."""
    for pattern, extra in ((r"^\d+([.,]0{1,2})?$", r"[.,]0+$"), (r"^[1-9]\d{0,2}([,.\s]\d{3})*$", r"\D")):
        if text.str.contains(pattern).all():
            return text.str.replace_all(extra, "")
    return None


def sort_key(labels: pl.Series) -> pl.Series:
    """The rank of each label among the distinct ones, from 0."""
    if labels.dtype == pl.Int64 and len(labels) and not labels.has_nulls():
        values = labels.to_numpy()
        low, high = int(values.min()), int(values.max())
        # Codes that lie close together need no hashing.
        if high - low < 4 * len(values):
            seen, offsets = np.zeros(high - low + 1, bool), values - low
            seen[offsets] = True
            return pl.Series(labels.name, (seen.cumsum(dtype=np.uint32) - np.uint32(1))[offsets])
    distinct = labels.unique().sort()
    return labels.replace_strict(distinct, pl.int_range(len(distinct), dtype=pl.UInt32, eager=True))
