"""Single columns of a table of estimates."""

from collections.abc import Mapping

import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.data.formats.table import Table


def options_in(table: Table, name: str) -> pl.Series:
    """Numbers if all are, and else text. An empty cell or R's NA means that the fork is idle."""
    column = table.column(name)
    if column.dtype == pl.Boolean:
        return column
    text = column.cast(pl.String).str.strip_chars().replace(["", "NA", "NaN"], None)
    numbers = (text.str.replace(",", ".") if table.decimal == "," else text).cast(pl.Float64, strict=False)
    if numbers.is_finite().sum() != text.count() or numbers.n_unique() < text.n_unique():
        return text
    return (
        numbers.cast(pl.Int64) if ((numbers == numbers.floor()) & (numbers.abs() < 2**53)).all() else numbers
    )


def signals_in(table: Table, roles: Mapping[str, str]) -> pl.Series | pl.Expr:
    if "signal" not in roles:
        return pl.lit(roles["estimate"])
    names = table.column(roles["signal"]).cast(pl.String).str.strip_chars().replace("", None)
    if names.null_count():
        raise DataError(f"Some rows of {table.name} have no signal in {roles['signal']!r}. Fill it in.")
    return names
