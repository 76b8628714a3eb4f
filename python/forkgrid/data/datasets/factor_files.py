"""Joining tables of factors, so that their order never matters."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError, listing, suggest
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.datasets.blocks import Block, open_blocks
from forkgrid.data.datasets.factors import SPELLINGS, Factors, Version
from forkgrid.data.parsing.names import fold, letters
from forkgrid.data.parsing.units import typical_size
from forkgrid.data.rates import is_rate
from forkgrid.data.shapes import short_name
from forkgrid.data.source import BoundSource
from forkgrid.data.vendors import aqr, french

# Two definitions of one factor are at least this correlated. French's two SMB reach 0.98.
_ALIKE = 0.8


@dataclass(frozen=True)
class _Column:
    """`values` are on the dates of all tables, and `beside` names all the factors of its own."""

    name: str
    table: str
    beside: list[str]
    values: Floats


def return_blocks(sources: Sequence[BoundSource]) -> list[Block]:
    blocks = (block for source in sources for block in open_blocks(source))
    return [block for block in blocks if french.holds_returns(block.title) and aqr.holds_returns(block.title)]


def join_factors(blocks: Sequence[Block], frequency: str) -> Factors:
    """The blocks of one frequency, joined on their dates."""
    chosen = [block for block in blocks if block.frequency == frequency]
    if not chosen:
        found = listing(dict.fromkeys(block.frequency for block in blocks)) or "none"
        kind = "numbered by period, not dated" if frequency == "numbered" else frequency
        raise DataError(
            f"The returns are {kind}, but the factors given are {found}. Give factors that match."
        )
    own_dates = [block.dates.dt.month_end() if frequency == "monthly" else block.dates for block in chosen]
    dates = pl.concat(own_dates).unique().sort()
    notices: list[Notice] = []
    groups: dict[str, list[_Column]] = defaultdict(list)
    for block, own, names in zip(chosen, own_dates, _wanted(chosen), strict=True):
        if not names:
            continue
        returns, units = block.returns(list(names))
        said = f"Factors from {block.table.name}: {listing(names.values())}, {own[0]} to {own[-1]}."
        notices += [note(said), *units, *block.notices]
        notices += _review_scales(block.table.name, returns)
        values = np.full((len(names), len(dates)), np.nan)
        values[:, dates.search_sorted(own).to_numpy()] = returns.to_numpy().T
        for name, row in zip(names.values(), values, strict=True):
            twin = sum(_key(other) == _key(name) for other in names.values()) > 1
            groups[name if twin else _key(name)].append(
                _Column(name, short_name(block.table), list(names.values()), row)
            )

    columns: list[tuple[str, Floats]] = []
    versions = {}
    for group in groups.values():
        name = group[0].name
        if all(_agree(a.values, b.values) for a, b in combinations(group, 2)):
            columns.append((name, np.fmax.reduce([own.values for own in group])))
            continue
        alike = is_rate(name) or all(_correlated(a.values, b.values) for a, b in combinations(group, 2))
        titles = [
            own.table if len(own.beside) == 1 and not alike else f"{own.table}:{own.name}" for own in group
        ]
        columns += zip(titles, (own.values for own in group), strict=True)
        said = f"The columns named {name!r} differ, and are kept as {listing(titles)}."
        if alike:
            versions[name] = [Version(title, own.beside) for title, own in zip(titles, group, strict=True)]
            said += " Each model takes that of the table which has most of its factors."
        notices.append(note(said))
    titles = ["date", *(title for title, _ in columns)]
    if repeated := [title for title in titles if titles.count(title) > 1]:
        raise DataError(
            f"Two different factors would both be named {repeated[0]!r}. Rename a file or a column."
        )
    frame = pl.DataFrame([dates, *(pl.Series(title, own, nan_to_null=True) for title, own in columns)])
    return Factors(frame, notices, any(block.source.rf_units != "auto" for block in chosen), versions)


def _wanted(blocks: Sequence[Block]) -> list[dict[str, str]]:
    """For each block, the columns to take, and their names as factors."""
    wanted, seen = [], set()
    by_country = [block for block in blocks if aqr.is_by_country(block.names)]
    for block in blocks:
        names = {name: name for name in block.names}
        if not names:
            raise DataError(f"{block.table.name} has no column of numbers besides its dates. Check the file.")
        if block.signed:
            # French repeats his portfolios with equal weights, below those with value weights.
            names = {name: name for name in names if (id(block.source), name) not in seen}
            seen |= {(id(block.source), name) for name in names}
        elif (country := block.source.country) and any(block is own for own in by_country):
            if not block.table.has(country):
                raise DataError(
                    f"{block.table.name} has no column {country!r}. {suggest(country, block.names)}"
                )
            names = {
                block.table.columns[block.table.position(country)]: aqr.factor_name(short_name(block.table))
            }
        elif len(by_country) > 1 and len(names) > 1 and any(block is own for own in by_country):
            example = "USA" if "USA" in names else block.names[0]
            raise DataError(
                f"{block.table.name} has a column for each country: {listing(names)}. Choose one, as in "
                f"{option('country', example)}, and each sheet or file gives one factor."
            )
        wanted.append(names)
    return wanted


def _key(name: str) -> str:
    """What two columns share if they come under one name."""
    return letters(name) if any(letters(name) in own for own in SPELLINGS) else fold(name)


def _review_scales(table: str, returns: pl.DataFrame) -> list[Notice]:
    """The columns of a table share their units, so one in decimals beside others in percent comes out tiny."""
    sizes = {
        name: typical_size(own)
        for name, own in zip(returns.columns, returns.to_numpy().T, strict=True)
        if not is_rate(name)
    }
    largest = max(sizes.values(), default=0)
    return [
        warn(
            f"The factor {name!r} in {table} is {largest / size:.0f} times smaller than another there. If it is in "
            "other units, give it in a file of its own."
        )
        for name, size in sizes.items()
        if 0 < 40 * size < largest
    ]


def _agree(a: Floats, b: Floats) -> bool:
    return not (np.abs(a - b) > 1e-12).any()


def _correlated(a: Floats, b: Floats) -> bool:
    both = np.isfinite(a + b)
    return bool(np.ptp(a[both]) and np.ptp(b[both]) and np.corrcoef(a[both], b[both])[0, 1] > _ALIKE)
