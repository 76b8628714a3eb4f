"""The returns by date that may come with a table of estimates."""

from collections.abc import Mapping

import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import Notice, warn
from forkgrid.data.datasets.estimates.columns import options_in, signals_in
from forkgrid.data.datasets.estimates.forks import row_among
from forkgrid.data.roles import dates_by_header
from forkgrid.data.source import BoundSource


def read_returns(
    source: BoundSource, roles: Mapping[str, str], paths: pl.DataFrame, ids: pl.Series | None
) -> pl.DataFrame:
    table = source.open()
    known = ids.to_frame() if ids is not None and table.has(roles["path"]) else paths
    names = paths.columns if known is paths else [roles["path"]]
    keys = pl.DataFrame(
        [options_in(table, n).cast(kind, strict=False) for n, kind in zip(names, known.dtypes, strict=True)]
    )
    with dates_by_header():
        dates = source.dates(table, "date").values
    rows = pl.DataFrame({"path": row_among(keys, known), "date": dates, "ret": table.numbers("ret")})
    rows = rows.with_columns(signal=signals_in(table, roles)).filter(pl.col("ret").is_finite())
    if (
        dates.dtype != pl.Date
        or rows.null_count().sum_horizontal().item()
        or rows.drop("ret").is_duplicated().any()
    ):
        raise DataError(
            f"{table.name} needs one row for each signal, path and calendar date, and only paths that have estimates."
        )
    return rows


def review_returns(outcomes: pl.DataFrame, returns: pl.DataFrame) -> list[Notice]:
    means = returns.group_by("signal", "path").agg(pl.col("ret").mean())
    both = outcomes.filter(draw=0).drop_nulls("estimate").join(means, ["signal", "path"], "left")
    if both["ret"].null_count():
        raise DataError(
            f"{both['ret'].null_count():,} paths have an estimate but no returns. Give returns for all or none."
        )
    if both.select(
        (pl.col("ret") - pl.col("estimate")).abs().sum() > 0.05 * pl.col("estimate").abs().sum()
    ).item():
        return [
            warn(
                "The estimates are not the means of their returns, as the sampling interval assumes. Check the units."
            )
        ]
    return []
