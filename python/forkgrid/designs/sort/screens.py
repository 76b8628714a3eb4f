"""Named conditions that a stock must meet."""

from collections.abc import Mapping

import polars as pl

from forkgrid.data.panel import Panel
from forkgrid.errors import GridError, choices
from forkgrid.grid import Option

# The columns that each built-in screen looks for.
BUILT_IN = {
    "positive_book_equity": ("book_equity", "be", "ceq"),
    "positive_earnings": ("earnings", "ib", "ni"),
}


def screen_names(option: Option) -> list[str]:
    """The screens of an option such as ``a+b``."""
    return [] if option == "none" else [name.strip() for name in str(option).split("+")]


def conditions(panel: Panel, own: Mapping[str, str]) -> dict[str, str]:
    """The user's screens, and the built-in ones whose column the panel has."""
    found = {}
    for name, columns in BUILT_IN.items():
        if column := next(filter(panel._has, columns), None):
            found[name] = f"{column} > 0"
    return found | dict(own)


def check_screen(name: str, own: Mapping[str, str]) -> None:
    if name not in own and name not in BUILT_IN:
        raise GridError(
            f'The screen {name!r} is not defined. Define it under [screens], as in {name} = "price >= 5". '
            f"{choices(name, ['none', *own, *BUILT_IN])}"
        )


def passes(panel: Panel, name: str, condition: str) -> pl.Series:
    """Which rows meet a condition. One that is unknown for a row is not met."""
    try:
        test = pl.sql_expr(condition)
        columns = pl.DataFrame([panel._column(column) for column in dict.fromkeys(test.meta.root_names())])
        # Row by row, since a statistic of the whole column would look ahead.
        met = columns.select(test).to_series()
        alone = pl.concat(
            columns.slice(row, 1).select(test) for row in range(0, len(met), len(met) // 50 + 1)
        )
        if met.dtype == pl.Boolean and len(met) == len(panel):
            if alone.to_series().equals(met.gather_every(len(met) // 50 + 1)):
                return met.fill_null(False)
            raise pl.exceptions.ComputeError("it depends on other rows, so it would look ahead")
        raise pl.exceptions.ComputeError("it is not true or false for each row")
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, ValueError) as error:
        raise GridError(
            f"The screen {name!r} ({condition}) fails: {str(error).splitlines()[0]}. Write an SQL condition on "
            "a row's columns, such as earnings > 0 AND exchange <> 'AMEX'."
        ) from None
