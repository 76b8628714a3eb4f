"""Fund returns in excess of the risk-free rate, with their factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forkgrid.arrays import Floats
from forkgrid.data import assets
from forkgrid.data.assets import Returns
from forkgrid.data.blocks import Block
from forkgrid.data.factors import Factors, check_factors, read_factors, return_blocks
from forkgrid.data.long import LongTable, is_long
from forkgrid.data.options import Reading
from forkgrid.data.sources import Source, several
from forkgrid.data.table import Table, fold
from forkgrid.data.units import as_decimal, decide_units
from forkgrid.errors import DataError, SettingsError
from forkgrid.notices import Notice, note, warn


@dataclass(frozen=True)
class FundData:
    """`factors` is by date and factor, and has no gap."""

    returns: Returns
    factors: Floats
    factor_names: list[str]
    notices: list[Notice]


def read_funds(
    source: Source,
    factors: Source,
    model: str | Sequence[str],
    excess: bool,
    roles: tuple[str | None, str | None, str | None],
    reading: Reading,
    factor_units: str,
) -> FundData:
    """`roles` name the columns of the identifier, the date and the return."""
    blocks = return_blocks(source, reading, "the funds")
    if not blocks or (len(blocks) > 1 and not blocks[0].signed):
        raise DataError("The funds must be one table of returns. Name a sheet or block, as in FILE::SHEET.")
    block, notices = replace(blocks[0], date=roles[1]), list[Notice]()
    columns, files = _columns_and_files(several(factors), block.table)
    if is_long(block.table, roles[0]) or roles[0] or roles[2]:
        long = LongTable(block.table, *roles[:2], reading, monthly=True)
        returns, frequency, column = (
            long.matrix(long.returns(roles[2], notices)),
            long.frequency,
            long.used["ret"],
        )
        own = _long_factors(long, columns, factor_units) if columns else None
        notices = long.report() + notices
    else:
        returns, own = _wide(block, columns, factor_units, notices)
        frequency, column = block.frequency, ""
    found = own or read_factors(files, Reading(factor_units), frequency)
    names = found.model(model)
    returns, said = assets.in_excess(returns, found, excess, "the funds", column)
    values = assets.factor_matrix(found, names, returns.dates)
    priced, earned = np.asarray(np.isfinite(values).all(axis=1)), returns.earning
    check_factors(values[earned], names, "the funds")
    notices += [*found.notices, said]
    if lost := int((earned & ~priced).sum()):
        notices.append(warn(f"{lost:,} dates of the funds have no factor returns and are set aside."))
    return FundData(
        returns.on(returns.dates.filter(priced & earned)), values[priced & earned], names, notices
    )


def _columns_and_files(given: list[Source], table: Table) -> tuple[list[str], list[Source]]:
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
            "Give the factors with --factors, as files or as columns of the funds' file, but not both."
        )
    rates = [name for name in table.columns if fold(name) == "rf"]
    return list(dict.fromkeys(columns + rates * bool(columns))), files


def _long_factors(long: LongTable, columns: list[str], units: str) -> Factors:
    units, notice = decide_units(long.keyed.numbers(columns[0]), units, "the factors", "--factor-units")
    rows = pl.DataFrame({"date": long.dates}).with_columns(
        as_decimal(
            long.keyed.numbers(name).values, units, "the factors", long.keyed.describe, "--factor-units"
        ).alias(name)
        for name in columns
    )
    by_date = rows.group_by("date", maintain_order=True)
    if not by_date.max().equals(by_date.min()):
        raise DataError(
            f"A factor in {long.table.name} differs between funds on one date. Check the columns named."
        )
    return Factors(by_date.max(), [notice, note(f"Factors from {long.table.name}: {', '.join(columns)}.")])


def _wide(
    block: Block, columns: list[str], units: str, notices: list[Notice]
) -> tuple[Returns, Factors | None]:
    dates = block.dates.dt.month_end() if block.frequency == "monthly" else block.dates
    names = [name for name in block.names if name not in columns]
    notices.append(
        note(f"{block.table.name}: a column for each of {len(names):,} funds, {dates[0]} to {dates[-1]}.")
    )
    returns = replace(assets.of_block(block, names, notices), dates=dates)
    if not columns:
        return returns, None
    frame, notice = block.returns(columns, units, "--factor-units")
    return returns, Factors(dates.to_frame().hstack(frame), [notice])
