"""Numbers as regression tables print them: with stars, in parentheses, and without their sign."""

import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import Notice, note
from forkgrid.data.formats.table import Table
from forkgrid.data.parsing.numbers import parse_numbers

# As plain text or LaTeX, after the number or after its closing bracket.
_STARS = r"([\d%)\]])\s*(?:\$?\^?\{?|\\sym\{)[*\u2217\u2020\u2021]+\}?\$?([)\]]?)$"
_BRACKETED = r"^(?:\((.*)\)|\[(.*)\])$"


def estimates_in(table: Table, name: str, notices: list[Notice]) -> pl.Series:
    """Parentheses are an accountant's minus sign, unless they seem to hold the errors of the rows above."""
    column = _without_stars(table, name, notices)
    if column.dtype == pl.String:
        cells = column.filter(column.str.contains(r"\d"))
        bracketed = cells.str.contains(_BRACKETED)
        alternating = len(cells) >= 4 and bracketed.to_list() == [False, True] * (len(cells) // 2)
        if bracketed.any() and (alternating or cells.str.contains("^[-\u2212]").any()):
            raise DataError(
                f"The estimates in {name!r} of {table.name} include {bracketed.sum():,} in parentheses, such as "
                f"{cells.filter(bracketed)[0]!r}. If these are standard errors or t-statistics, move them to a "
                "column of their own. If they are negative estimates, write them with a minus sign."
            )
        if count := cells.str.starts_with("(").sum():
            notices.append(note(f"{table.name}: {count:,} estimates in parentheses are read as negative."))
    return parse_numbers(column, table.name, table.decimal, codes=table.missing).plain()


def statistics_in(table: Table, name: str, notices: list[Notice]) -> pl.Series:
    """Standard errors or t-statistics."""
    column = _without_stars(table, name, notices)
    if column.dtype == pl.String and (count := column.str.contains(_BRACKETED).sum()):
        column = column.str.replace(_BRACKETED, "${1}${2}")
        notices.append(
            note(f"{table.name}: {count:,} values of {name!r} are in parentheses, which are no minus sign.")
        )
    return parse_numbers(column, table.name, table.decimal, codes=table.missing).plain()


def signed_like(
    estimates: pl.Series, t_stats: pl.Series, table: str, remedy: str, notices: list[Notice]
) -> pl.Series:
    """Absolute t-statistics take the signs of their estimates. Any other contradiction is refused."""
    opposed = (estimates * t_stats < 0).fill_null(False)
    if not opposed.any():
        return t_stats
    if (t_stats < 0).any():
        raise DataError(
            f"In {opposed.sum():,} rows of {table}, {t_stats.name!r} and the estimate differ in sign, such as "
            f"{t_stats.filter(opposed)[0]:g} and {estimates.filter(opposed)[0]:g}. A spreadsheet turns (2.50) into "
            f"-2.50, and a ratio is tested against 1, so give its log. {remedy}"
        )
    notices.append(
        note(
            f"{table}: no value of {t_stats.name!r} is negative, so they are taken as absolute, and "
            f"{opposed.sum():,} get the minus sign of their estimate."
        )
    )
    return (-t_stats).zip_with(opposed, t_stats)


def _without_stars(table: Table, name: str, notices: list[Notice]) -> pl.Series:
    column = table.column(name)
    if column.dtype != pl.String:
        return column
    column = column.str.strip_chars()
    if count := column.str.contains(_STARS).sum():
        notices.append(
            note(f"{table.name}: significance stars are removed from {count:,} values of {name!r}.")
        )
    return column.str.replace(_STARS, "${1}${2}")
