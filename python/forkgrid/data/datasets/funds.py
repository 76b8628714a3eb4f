"""Fund returns in excess of the risk-free rate, with their factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError, SettingsError, listing
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.countries import of_country
from forkgrid.data.datasets import assets
from forkgrid.data.datasets.assets import Returns
from forkgrid.data.datasets.blocks import Block
from forkgrid.data.datasets.factor_files import join_factors, return_blocks
from forkgrid.data.datasets.factors import Factors, check_factors
from forkgrid.data.datasets.long import LongTable, is_long
from forkgrid.data.formats.table import Table
from forkgrid.data.parsing.units import Subject, Units, decide_units, typical_size
from forkgrid.data.quirks import review_codes
from forkgrid.data.rates import converted, is_rate
from forkgrid.data.source import BoundSource, SourceLike, several

# The median absolute return in a month that even a single small stock hardly exceeds.
_WILD = 0.09


@dataclass(frozen=True)
class FundData:
    """`factors` is by date and factor, and has no gap."""

    returns: Returns
    factors: Floats
    factor_names: list[str]
    notices: list[Notice]


def read_funds(
    source: BoundSource,
    factors: SourceLike,
    model: str | Sequence[str],
    excess: bool,
    roles: tuple[str | None, str | None, str | None],
    factor_units: Units,
) -> FundData:
    """`roles` name the columns of the identifier, the date and the return."""
    blocks = return_blocks([source])
    if not blocks or (len(blocks) > 1 and not blocks[0].signed):
        titles = listing(repr(block.title) for block in blocks) or "none"
        raise DataError(
            f"The funds must be one table of returns, but there are {titles}. Name one, as in FILE::SHEET."
        )
    block, notices = replace(blocks[0], date=roles[1], roles=("id", "date", "ret")), list[Notice]()
    columns, files = _columns_and_files(several(factors), block.table)
    if is_long(block.table, roles[0]) or roles[0] or roles[2]:
        long = LongTable(of_country(block.table, source.country), *roles[:2], source, monthly=True)
        returns, frequency, column = (
            long.returns(roles[2], notices),
            long.frequency,
            long.used["ret"],
        )
        own = _long_factors(long, columns, factor_units, source.rf_units) if columns else None
        notices = long.report() + notices
    else:
        returns, own = _wide(block, columns, factor_units, notices)
        frequency, column = block.frequency, ""
    found = own or join_factors(return_blocks(source.factors(files, factor_units)), frequency)
    names = found.model(model)
    if source.units == "auto":
        _check_scale(returns, found, block.table.name)
    returns, said = assets.in_excess(returns, found, excess, "the funds", column)
    values = assets.factor_matrix(found, names, returns.dates)
    priced, earned = np.asarray(np.isfinite(values).all(axis=1)), returns.earning
    check_factors(values[earned], names, "the funds")
    notices += [*found.notices, *said]
    if lost := int((earned & ~priced).sum()):
        notices.append(warn(f"{lost:,} dates of the funds have no factor returns and are set aside."))
    return FundData(
        returns.on(returns.dates.filter(priced & earned)), values[priced & earned], names, notices
    )


def _check_scale(returns: Returns, factors: Factors, table: str) -> None:
    """Quiet returns in percent pass for wild ones in decimals, until they are set beside the factors."""
    own = typical_size(returns.values[:: returns.values.size // 100_000 | 1])
    theirs = max((typical_size(factors.frame[name].to_numpy()) for name in factors.names), default=0)
    if _WILD * returns.months**0.5 < own < 0.2 and own > 4 * theirs > 0 and np.nanmin(returns.values) > -1.1:
        raise DataError(
            f"Cannot tell the units of the returns in {table}: as decimals they are {own / theirs:.0f} times the size "
            f"of the largest factor. {Subject('', '', 1).advice('decimal', 'percent')}"
        )


def _columns_and_files(given: Sequence[SourceLike], table: Table) -> tuple[list[str], list[SourceLike]]:
    """A factor is named by its column in the funds' own table, or comes from another source."""
    columns, files = [], []
    for entry in given:
        names = ([entry] if table.has(entry) else entry.split(",")) if isinstance(entry, str) else []
        if names and all(map(table.has, names)):
            columns += [table.columns[table.position(name)] for name in names]
        else:
            files.append(entry)
    if bool(columns) == bool(files):
        raise SettingsError(
            f"Give the factors with {option('factors')}, as files or as columns of the funds' file, but not both."
        )
    rates = [name for name in table.columns if is_rate(name)]
    return list(dict.fromkeys(columns + rates * bool(columns))), files


def _long_factors(long: LongTable, columns: list[str], units: str, rate_units: str) -> Factors:
    raw = {name: long.keyed.numbers(name) for name in columns}
    subject = Subject("the factors", columns[0], long.keyed.months, "factor_units", False)
    units, notice = decide_units(raw[columns[0]], units, subject)
    notices = [notice, note(f"Factors from {long.table.name}: {', '.join(columns)}.")]
    notices += [
        said for name in raw for said in review_codes(raw[name].values.to_numpy(), f"the values of {name!r}")
    ]
    rows = pl.DataFrame(
        {"date": long.dates} | converted(raw, units, subject, long.keyed, rate_units, notices)
    )
    by_date = rows.group_by("date", maintain_order=True)
    if not by_date.max().equals(by_date.min()):
        raise DataError(
            f"A factor in {long.table.name} differs between funds on one date. Check the columns named."
        )
    return Factors(by_date.max(), notices, rate_units != "auto")


def _wide(
    block: Block, columns: list[str], units: Units, notices: list[Notice]
) -> tuple[Returns, Factors | None]:
    dates = block.dates.dt.month_end() if block.frequency == "monthly" else block.dates
    names = [name for name in block.names if name not in columns]
    notices.append(
        note(f"{block.table.name}: a column for each of {len(names):,} funds, {dates[0]} to {dates[-1]}.")
    )
    returns = replace(assets.of_block(block, names, notices), dates=dates)
    if not columns:
        return returns, None
    frame, said = block.returns(columns, block.source.factors(block.source.data, units)[0])
    return returns, Factors(dates.to_frame().hstack(frame), said, block.source.rf_units != "auto")
