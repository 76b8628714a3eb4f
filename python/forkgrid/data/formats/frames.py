"""polars and pandas frames."""

import sys
from typing import Any

import numpy as np
import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.data.formats.table import FrameTable, SeriesTable, Table
from forkgrid.data.parsing.periods import period_dates


def frame_table(frame: Any, name: str) -> Table:
    if isinstance(frame, pl.LazyFrame):
        # A query need not give its rows in the same order twice, so it cannot be read column by column.
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return FrameTable(name, frame)
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(frame, pandas.DataFrame):
        raise DataError(f"Cannot read a {type(frame).__name__}. Pass a path, or a polars or pandas frame.")
    index = frame.index
    levels = [(title, index.get_level_values(i)) for i, title in enumerate(index.names) if title not in frame]
    levels = [
        (title, values) for title, values in levels if title is not None or values.dtype.kind not in "iu"
    ]
    columns = [*((title or "", values) for title, values in levels), *frame.items()]
    series = [_from_pandas(values).alias(str(title)) for title, values in columns]
    table = SeriesTable(name, series)
    table.all_text = {column.dtype for column in series} == {pl.String}
    return table


def _from_pandas(values: Any) -> pl.Series:
    """Works without pyarrow, and on columns that mix numbers and text."""
    array = values.array
    if getattr(array, "tz", None) is not None:
        array = array.tz_localize(None)
    # As text, a fiscal quarter or year would pass for the calendar's.
    frequency = array.freqstr if str(array.dtype).startswith("period") else ""
    if "-" in frequency and (dates := period_dates(pl.Series(array.asi8), frequency)) is not None:
        return dates
    if array.dtype.kind == "M":
        return pl.Series(np.asarray(array, "datetime64[us]"))
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf":
        return pl.Series(values.to_numpy(copy=True))
    if array.dtype.kind == "f":
        return pl.Series(array.to_numpy(float, na_value=np.nan))
    codes, distinct = values.factorize()
    texts = pl.Series([*map(str, distinct), None], dtype=pl.String)
    return texts.gather(np.where(codes < 0, len(distinct), codes))
