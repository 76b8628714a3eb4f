"""A table of estimates from R, Stata or a many-analysts project."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from forkgrid.arrays import Floats, Integers
from forkgrid.data.dates import parse_dates
from forkgrid.data.numbers import is_numeric, parse_numbers
from forkgrid.data.options import Reading
from forkgrid.data.sources import Source
from forkgrid.data.table import Table, fold
from forkgrid.errors import DataError, listing
from forkgrid.notices import Notice, note, warn

_USUAL = {
    "estimate": "estimate coef coefficient b beta effect est mean",
    "std_error": "std_error std.error stderr se std_err standard_error",
    "t_stat": "t_stat t tstat t_value t.value statistic",
    "n_obs": "n_obs nobs fit_nobs n",
    "aic": "aic fit_aic",
    "rss": "rss ssr",
    "tss": "tss",
    "n_regressors": "n_regressors",
    "signal": "signal anomaly predictor hypothesis",
    "draw": "draw",
    "path": "path_id path",
    "weight": "path_weight",
}
_NUMBERS = list(_USUAL)[:8]
# Results that other programs write beside an estimate.
_NO_FORKS = "failure p p_value p.value pval pvalue conf.low conf.high conf_low conf_high low high r2"
# A column of fractions with more values than this is a result, not a choice.
_MOST_NUMERIC_OPTIONS = 20


@dataclass
class OutcomeTable:
    """Attributes:
    paths: a row for each path, with a column for each fork.
    ids: the table's own ids of those, if it has whole numbers for them.
    outcomes, returns: with the columns `signal` and `path`, a row number of `paths`.
    """

    forks: list[str]
    paths: pl.DataFrame
    ids: Integers | None
    weights: Floats
    outcomes: pl.DataFrame
    returns: pl.DataFrame | None
    notices: list[Notice]


def read_outcomes(
    source: Source, named: Mapping[str, str | None], forks: Sequence[str], returns: Source, reading: Reading
) -> OutcomeTable:
    table = reading.open(source)
    roles = {role: column for role in _USUAL if (column := _role(table, role, named.get(role), forks))}
    if "estimate" not in roles:
        raise DataError(f"Name the estimates of {table.name} with --estimate: {listing(table.columns)}.")
    rows = pl.DataFrame({role: _numbers(table, roles[role]) for role in _NUMBERS if role in roles})
    if not rows["estimate"].is_finite().any():
        raise DataError(f"The column {roles['estimate']!r} of {table.name} has no estimates. Name another.")
    rows = _completed(rows, table.name).with_columns(signal=_signals(table, roles), draw=_draws(table, roles))
    options = _forks(table, forks, roles, rows)
    paths = options.unique(maintain_order=True)
    rows = rows.with_columns(path=_row_among(options, paths))
    if (repeated := rows.select("signal", "path", "draw").is_duplicated()).any():
        raise DataError(
            f"{repeated.sum():,} rows of {table.name} share their signal, draw and options, such as "
            f"{options.filter(repeated).row(0, named=True)}. Tell them apart with --fork, --signal or --draw."
        )
    ids = _of_paths(rows["path"], _options(table, roles["path"])) if "path" in roles else None
    own_ids = (
        ids is not None
        and ids.dtype.is_integer()
        and ids.is_unique().all()
        and (ids >= 0).all(ignore_nulls=False)
    )
    said = f"{table.name}: {rows.height:,} rows, {paths.height:,} paths; {listing(map(' = '.join, roles.items()))}."
    notices = [note(f"{said} Forks: {listing(paths.columns, 40)}."), *table.notices]
    if unused := [name for name in table.columns if name and name not in (*roles.values(), *paths.columns)]:
        notices.append(
            note(f"Not imported: {listing(unused, 30)}. To take one as a fork, name all forks with --fork.")
        )
    series = (
        None
        if returns is None
        else _returns(reading.open(returns, "the returns"), roles, paths, ids, reading)
    )
    if series is not None:
        notices += _review_returns(rows, series)
    weights = _weights(table, roles, rows["path"])
    return OutcomeTable(
        paths.columns,
        paths,
        ids.to_numpy() if ids is not None and own_ids else None,
        weights,
        rows,
        series,
        notices,
    )


def _role(table: Table, role: str, named: str | None, forks: Sequence[str]) -> str | None:
    usual = (name for name in _USUAL[role].split() if table.has(name) and name not in map(fold, forks))
    name = next(usual, None) if named is None else named
    return table.columns[table.position(name)] if name else None


def _numbers(table: Table, name: str) -> pl.Series:
    return parse_numbers(table.column(name), table.name, table.decimal).plain()


def _options(table: Table, name: str) -> pl.Series:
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


def _completed(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """With a standard error, which a t-statistic implies."""
    if "std_error" not in rows.columns:
        implied = (
            (pl.col("estimate") / pl.col("t_stat")).abs()
            if "t_stat" in rows.columns
            else pl.lit(None, pl.Float64)
        )
        rows = rows.with_columns(std_error=implied)
    if (rows["std_error"] < 0).any():
        raise DataError(f"{name} has negative standard errors. Name the right column with --std-error.")
    return rows.with_columns(pl.col("^n_obs$").cast(pl.Int32, strict=False))


def _signals(table: Table, roles: Mapping[str, str]) -> pl.Series | pl.Expr:
    if "signal" not in roles:
        return pl.lit(roles["estimate"])
    names = table.column(roles["signal"]).cast(pl.String).str.strip_chars().replace("", None)
    if names.null_count():
        raise DataError(f"Some rows of {table.name} have no signal in {roles['signal']!r}. Fill it in.")
    return names


def _draws(table: Table, roles: Mapping[str, str]) -> pl.Series | pl.Expr:
    if "draw" not in roles:
        return pl.lit(0, pl.Int64)
    draws = _numbers(table, roles["draw"])
    if not ((draws >= 0) & (draws == draws.floor())).all(ignore_nulls=False):
        raise DataError(
            f"The draws in {table.name} must be 0 for the whole sample, and 1, 2, ... for resamples."
        )
    return draws.rank("dense").cast(pl.Int64) - int(draws.min() == 0)


def _forks(table: Table, named: Sequence[str], roles: Mapping[str, str], rows: pl.DataFrame) -> pl.DataFrame:
    """Those named, or else the columns that look like choices. Failing both, each path is an option of `path`."""
    if named:
        found = [_options(table, name) for name in dict.fromkeys(named)]
    else:
        taken = {*map(fold, roles.values()), *_NO_FORKS.split(), ""}
        others = [name for name in table.columns if fold(name) not in taken]
        found = [_options(table, name) for name in others if not table.column(name).dtype.is_nested()]
        most = min(_MOST_NUMERIC_OPTIONS, rows.height / 2)
        found = [
            c
            for c in found
            if c.n_unique() > 1 and c.count() > 0 and (not c.dtype.is_float() or c.n_unique() <= most)
        ]
        # Counts that differ between the draws or signals of one path are results.
        keys = [c for c in found if not is_numeric(c) or c.n_unique() <= _MOST_NUMERIC_OPTIONS]
        found = (
            keys
            if keys
            and not rows.select("signal", "draw")
            .hstack([c.alias(str(i)) for i, c in enumerate(keys)])
            .is_duplicated()
            .any()
            else found
        )
        if "path" in roles:
            label = _options(table, roles["path"])
            found = [c for c in found if _of_paths(label, c) is not None]
            if not found or pl.DataFrame(found).n_unique() < label.n_unique():
                found = [label.alias("path")]
    if any(fold(column.name) == "path_id" for column in found):
        raise DataError("A fork cannot be named path_id. Pass that column with --path instead.")
    return (
        pl.DataFrame(found)
        if found
        else rows.select(path=pl.int_range(1, pl.len() + 1).over("signal", "draw"))
    )


def _row_among(options: pl.DataFrame, paths: pl.DataFrame) -> pl.Series:
    names = [str(index) for index in range(paths.width)]
    left, right = (pl.DataFrame(dict(zip(names, frame, strict=True))) for frame in (options, paths))
    return left.join(right.with_row_index("row"), names, "left", nulls_equal=True, maintain_order="left")[
        "row"
    ]


def _of_paths(path: pl.Series, values: pl.Series) -> pl.Series | None:
    """Each path's value in order of first appearance, if its rows agree on one."""
    pairs = pl.DataFrame({"path": path, "value": values}).unique(maintain_order=True)
    return pairs["value"] if pairs["path"].is_unique().all() else None


def _weights(table: Table, roles: Mapping[str, str], path: pl.Series) -> Floats:
    if "weight" not in roles:
        return np.ones(path.n_unique())
    weights = _of_paths(path, _numbers(table, roles["weight"]))
    if (
        weights is None
        or not ((weights >= 0) & weights.is_finite()).all(ignore_nulls=False)
        or not weights.sum()
    ):
        raise DataError(
            f"The weights in {table.name} must be numbers of at least 0, the same in all rows of a path."
        )
    return weights.to_numpy()


def _returns(
    table: Table, roles: Mapping[str, str], paths: pl.DataFrame, ids: pl.Series | None, reading: Reading
) -> pl.DataFrame:
    known = ids.to_frame() if ids is not None and table.has(roles["path"]) else paths
    names = paths.columns if known is paths else [roles["path"]]
    keys = pl.DataFrame(
        [_options(table, n).cast(kind, strict=False) for n, kind in zip(names, known.dtypes, strict=True)]
    )
    dates = parse_dates(table.column("date"), table.name, reading.date_format).values
    rows = pl.DataFrame({"path": _row_among(keys, known), "date": dates, "ret": _numbers(table, "ret")})
    rows = rows.with_columns(signal=_signals(table, roles)).filter(pl.col("ret").is_finite())
    if (
        dates.dtype != pl.Date
        or rows.null_count().sum_horizontal().item()
        or rows.drop("ret").is_duplicated().any()
    ):
        raise DataError(
            f"{table.name} needs one row for each signal, path and calendar date, and only paths that have estimates."
        )
    return rows


def _review_returns(outcomes: pl.DataFrame, returns: pl.DataFrame) -> list[Notice]:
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
