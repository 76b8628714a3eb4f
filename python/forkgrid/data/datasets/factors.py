"""Factor returns, and the models that are made of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError, listing, suggest
from forkgrid.basics.notices import Notice, note
from forkgrid.data.datasets.blocks import Block, open_blocks
from forkgrid.data.parsing.names import fold
from forkgrid.data.source import BoundSource
from forkgrid.data.vendors import french

_SPELLINGS = {
    "mkt-rf": "mkt-rf mktrf mkt_rf mkt.rf mkt_excess rmrf mkt market",
    "mom": "mom umd wml",
    "rf": "rf risk_free riskfree r_f",
}
MODELS = {
    "capm": "mkt-rf",
    "ff3": "mkt-rf+smb+hml",
    "carhart": "mkt-rf+smb+hml+mom",
    "ff5": "mkt-rf+smb+hml+rmw+cma",
    "ff6": "mkt-rf+smb+hml+rmw+cma+mom",
}


@dataclass(frozen=True)
class Factors:
    """`frame` has the column `date` and decimal returns. Months are their last days."""

    frame: pl.DataFrame
    notices: list[Notice]

    def find(self, name: str) -> str | None:
        """The column of a factor, under any of its usual spellings."""
        columns = {fold(column): column for column in self.frame.columns[1:]}
        usual = next((s.split() for s in _SPELLINGS.values() if fold(name) in s.split()), [])
        return next((columns[spelling] for spelling in (fold(name), *usual) if spelling in columns), None)

    @property
    def names(self) -> list[str]:
        """All but the risk-free rate."""
        return [name for name in self.frame.columns[1:] if name != self.find("rf")]

    def model(self, model: str | Sequence[str]) -> list[str]:
        """The columns of `all`, of a known model, or of factors that are listed or joined by + or commas."""
        if isinstance(model, str):
            if fold(model) == "all":
                return self.names
            model = [model] if self.find(model) else re.split(r"[+,]", MODELS.get(fold(model), model))
        for name in model:
            if self.find(name) is None:
                valid = suggest(name, [*self.names, *MODELS, "all"])
                raise DataError(f"The factors have no column {name!r}. Add a file that has it. {valid}")
        return list(dict.fromkeys(str(self.find(name)) for name in model))


def check_factors(values: Floats, names: Sequence[str], what: str) -> int:
    """`values` are the factors on the dates of `what`. Returns the number of dates that have them all."""
    rows = values[np.isfinite(values).all(axis=1)]
    if len(rows) < len(names) + 2:
        raise DataError(
            f"The factors {listing(names)} have only {len(rows)} dates in common with {what}. Give a file that "
            "covers its years."
        )
    centred = rows - rows.mean(axis=0)
    if not np.ptp(rows, axis=0).all() or np.linalg.matrix_rank(
        centred / centred.std(axis=0), rtol=1e-7
    ) < len(names):
        raise DataError(f"The factors {listing(names)} are collinear, or one is constant. Leave one out.")
    return len(rows)


def return_blocks(sources: Sequence[BoundSource]) -> list[Block]:
    return [block for source in sources for block in open_blocks(source) if french.holds_returns(block.title)]


def join_factors(blocks: Sequence[Block], frequency: str) -> Factors:
    """The blocks of one frequency, joined on their dates. Of two columns with one name, the first counts."""
    frame, notices = None, []
    for block in (block for block in blocks if block.frequency == frequency):
        taken = {"date"} if frame is None else set(map(fold, frame.columns))
        returns, units = block.returns(block.names)
        new = [name for name in block.names if fold(name) not in taken]
        dates = block.dates.dt.month_end() if frequency == "monthly" else block.dates
        rows = pl.DataFrame([dates, *(returns[name] for name in new)])
        frame = rows if frame is None else frame.join(rows, "date", "full", coalesce=True).sort("date")
        said = f"Factors from {block.table.name}: {listing(new) or 'none that is new'}, {dates[0]} to {dates[-1]}."
        notices += [note(said), units, *block.notices]
    if frame is None:
        found = listing(dict.fromkeys(block.frequency for block in blocks)) or "none"
        kind = "numbered by period, not dated" if frequency == "numbered" else frequency
        raise DataError(
            f"The returns are {kind}, but the factors given are {found}. Give factors that match."
        )
    return Factors(frame, notices)
