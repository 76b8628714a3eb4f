"""From a table of estimates to its paths and outcomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Floats, Integers
from forkgrid.basics.errors import DataError, listing
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.datasets.estimates.columns import options_in, signals_in
from forkgrid.data.datasets.estimates.forks import find_forks, of_paths, row_among
from forkgrid.data.datasets.estimates.printed import estimates_in, signed_like, statistics_in
from forkgrid.data.datasets.estimates.returns import read_returns, review_returns
from forkgrid.data.formats.table import FilteredTable, Table
from forkgrid.data.parsing.names import fold
from forkgrid.data.source import BoundSource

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
_PRINTED = {"estimate": estimates_in, "std_error": statistics_in, "t_stat": statistics_in}
# What R's broom and Stata's parmest call the regressor of a coefficient.
_TERMS = ("term", "parm")
_INTERCEPTS = ("(intercept)", "intercept", "_cons", "const")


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
    source: BoundSource, named: Mapping[str, str | None], forks: Sequence[str], returns: BoundSource | None
) -> OutcomeTable:
    table = source.open().without_made_date()
    roles = {role: column for role in _USUAL if (column := _role(table, role, named.get(role), forks))}
    if "estimate" not in roles:
        raise DataError(
            f"Name the estimates of {table.name} with {option('estimate')}: {listing(table.columns)}."
        )
    read: list[Notice] = []
    terms = _terms(table, roles)
    if (
        terms
        and "signal" not in roles
        and named.get("signal") is None
        and fold(terms) not in map(fold, forks)
    ):
        roles["signal"] = terms
        read.append(
            note(
                f"Each value of {terms!r} is a signal of its own. If they are ways to measure one thing, name all "
                f"forks, and it among them, with {option('forks')}."
            )
        )
    rows = _numbers(table, roles, read)
    if not rows["estimate"].is_finite().any():
        raise DataError(f"The column {roles['estimate']!r} of {table.name} has no estimates. Name another.")
    rows = _completed(rows, table.name).with_columns(
        signal=signals_in(table, roles), draw=_draws(table, roles)
    )
    options = find_forks(table, forks, roles, rows)
    # Rows of units or of bare separators hold neither an estimate nor an option.
    used = (
        rows["estimate"].is_not_null() | options.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    )
    table, rows, options = FilteredTable(table, used), rows.filter(used), options.filter(used)
    paths = options.unique(maintain_order=True)
    rows = rows.with_columns(path=row_among(options, paths))
    if (repeated := rows.select("signal", "path", "draw").is_duplicated()).any():
        raise DataError(
            f"{repeated.sum():,} rows of {table.name} share their signal, draw and options, such as "
            f"{options.filter(repeated).row(0, named=True)}. Tell them apart with {option('forks')}, "
            f"{option('signal')} or {option('draw')}."
        )
    ids = of_paths(rows["path"], options_in(table, roles["path"])) if "path" in roles else None
    own_ids = (
        ids is not None
        and ids.dtype.is_integer()
        and ids.is_unique().all()
        and (ids >= 0).all(ignore_nulls=False)
    )
    said = f"{table.name}: {rows.height:,} rows, {paths.height:,} paths; {listing(map(' = '.join, roles.items()))}."
    notices = [note(f"{said} Forks: {listing(paths.columns, 40)}."), *table.notices, *read]
    if terms in paths.columns and (not forks or any(fold(str(own)) in _INTERCEPTS for own in paths[terms])):
        notices.append(
            warn(
                f"{terms!r} is a fork, so the coefficients of {listing(paths[terms].unique(maintain_order=True), 4)} "
                f"are averaged. To keep them apart, pass {option('signal', terms)}, or keep the rows of one."
            )
        )
    if [fold(str(option)) for option in options.row(-1) if option is not None] in (["total"], ["sum"]):
        notices.append(warn(f"The last row of {table.name} counts as a path. If it is a total, remove it."))
    taken = (*roles.values(), *map(str.rstrip, paths.columns))
    if unused := [name for name in table.columns if name and name not in taken]:
        notices.append(
            note(
                f"Not imported: {listing(unused, 30)}. To take one as a fork, name all forks with {option('forks')}."
            )
        )
    series = None if returns is None else read_returns(returns, roles, paths, ids)
    if series is not None:
        notices += review_returns(rows, series)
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


def _terms(table: Table, roles: Mapping[str, str]) -> str:
    """The column that names the regressors, if there are several and it has no other role."""
    for name in filter(table.has, _TERMS):
        column = options_in(table, name)
        if (
            column.name not in roles.values()
            and column.dtype == pl.String
            and column.drop_nulls().n_unique() > 1
        ):
            return column.name
    return ""


def _numbers(table: Table, roles: Mapping[str, str], notices: list[Notice]) -> pl.DataFrame:
    columns = {
        role: _PRINTED[role](table, roles[role], notices) if role in _PRINTED else table.numbers(roles[role])
        for role in _NUMBERS
        if role in roles
    }
    if "t_stat" in columns:
        remedy = f"Correct them, or do without that column by giving {option('t_stat')} an empty name."
        columns["t_stat"] = signed_like(columns["estimate"], columns["t_stat"], table.name, remedy, notices)
    return pl.DataFrame(columns)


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
        raise DataError(
            f"{name} has {(rows['std_error'] < 0).sum():,} negative standard errors. A spreadsheet turns (0.10) into "
            f"-0.10: if so, remove the signs. Or name the right column with {option('std_error')}."
        )
    return rows.with_columns(pl.col("^n_obs$").cast(pl.Int32, strict=False))


def _draws(table: Table, roles: Mapping[str, str]) -> pl.Series | pl.Expr:
    if "draw" not in roles:
        return pl.lit(0, pl.Int64)
    draws = table.numbers(roles["draw"])
    if not ((draws >= 0) & (draws == draws.floor())).all(ignore_nulls=False):
        raise DataError(
            f"The draws in {table.name} must be 0 for the whole sample, and 1, 2, ... for resamples."
        )
    return draws.rank("dense").cast(pl.Int64) - int(draws.min() == 0)


def _weights(table: Table, roles: Mapping[str, str], path: pl.Series) -> Floats:
    if "weight" not in roles:
        return np.ones(path.n_unique())
    weights = of_paths(path, table.numbers(roles["weight"]))
    if (
        weights is None
        or not ((weights >= 0) & weights.is_finite()).all(ignore_nulls=False)
        or not weights.sum()
    ):
        raise DataError(
            f"The weights in {table.name} must be numbers of at least 0, the same in all rows of a path."
        )
    return weights.to_numpy()
