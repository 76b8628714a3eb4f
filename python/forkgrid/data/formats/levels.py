"""Columns with two levels of names, such as the field and the ticker in yfinance's downloads."""

import ast
import re
from collections.abc import Sequence
from contextlib import suppress

from forkgrid.basics.errors import DataError, listing
from forkgrid.basics.notices import note
from forkgrid.data.formats.table import PartTable, Table
from forkgrid.data.parsing.cells import is_date, is_value, is_word
from forkgrid.data.parsing.names import fold

_PRICES = ("adj close", "close")
_FIELDS = {*_PRICES, *"open high low volume dividends repaired?".split(), "stock splits", "capital gains"}
_CAPTIONS = ("ticker", "tickers", "symbols")


def stacked_names(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """If two rows hold fields and tickers, in either order, their pairs as pandas writes them to Parquet."""
    if not upper or not lower or is_value(lower[0]):
        return None
    upper = _spelled_out(upper)
    if not (_are_fields(upper[1:]) or _are_fields(lower[1:])) or len(upper) != len(lower):
        return None
    pairs = [(first, second.strip()) for first, second in zip(upper[1:], lower[1:], strict=True)]
    named = [pair for pair in pairs if pair[1]]
    tickers = [row for row in (upper, lower) if not _are_fields(row[1:])]
    captioned = any(fold(row[0]) in _CAPTIONS for row in tickers)
    if not captioned and not all(is_word(cell) for pair in named for cell in pair):
        return None
    if len(set(named)) < len(named) or _price_block(named) is None:
        return None
    return ["", *(repr(pair) if pair[1] else "" for pair in pairs)]


def refuse_other_levels(names: Sequence[str], below: Sequence[str], table: str) -> None:
    """For a header in which only the second row tells the columns apart."""
    upper = [name.strip() for name in names[1:]]
    pairs = set(zip(upper, below[1:], strict=False))
    if all(upper) and 2 * len(set(upper)) <= len(upper) == len(pairs) > 1:
        raise DataError(
            f"{table} has several rows of names, and no block of Close prices among {listing(dict.fromkeys(upper))}. "
            "Save the block that you need with one row of names."
        )


def with_one_level(table: Table) -> Table:
    """The dates and one price for each ticker, if the table has fields by ticker."""
    pairs = {i: pair for i, name in enumerate(table.columns) if (pair := _pair(name)) and pair[1]}
    if (block := _price_block(list(pairs.values()))) is None:
        return table
    level, field = block
    prices = {i: pair[1 - level] for i, pair in pairs.items() if fold(pair[level]) == fold(field)}
    others = {i: (_pair(name) or [name])[0] for i, name in enumerate(table.columns) if i not in pairs}
    dates = next((i for i in others if any(map(is_date, table.top(i, 5)))), None)
    if dates is not None:
        others = {dates: "date"}
    part = PartTable(table, others | prices)
    part.notices.append(
        note(f"{table.name} has names of fields and of tickers: read {field} for {len(prices):,} tickers.")
    )
    return part


def _spelled_out(cells: Sequence[str]) -> list[str]:
    """A name that repeats is a merged cell in a workbook, and has a number such as `.1` after `read_csv`."""
    names: list[str] = []
    for cell in map(str.strip, cells[1:]):
        stem = re.sub(r"\.\d+$", "", cell)
        names.append(names[-1] if names and not cell else stem if stem != cell and stem in names else cell)
    return [cells[0], *names]


def _are_fields(cells: Sequence[str]) -> bool:
    return any(map(str.strip, cells)) and all(fold(cell) in _FIELDS for cell in cells if cell.strip())


def _price_block(pairs: Sequence[tuple[str, str]]) -> tuple[int, str] | None:
    """The level of the fields, and the price that every ticker has.

    yfinance gives a ticker that it failed to download an empty Adj Close, even where the others have none.
    """
    for level in (0, 1):
        tickers = {pair[1 - level] for pair in pairs}
        for price in _PRICES:
            block = [pair for pair in pairs if fold(pair[level]) == price]
            if block and {pair[1 - level] for pair in block} == tickers:
                return level, block[0][level]
    return None


def _pair(name: str) -> tuple[str, str] | None:
    if name.startswith("(") and name.endswith(")") and len(name) < 200:
        with suppress(ValueError, SyntaxError, TypeError):
            match ast.literal_eval(name):
                case (str() | int() as first, str() | int() as second):
                    return str(first), str(second)
    return None
