"""Factor returns, and the models that are made of them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError, listing, suggest
from forkgrid.basics.notices import Notice
from forkgrid.data import rates
from forkgrid.data.parsing.names import fold, letters

# Without punctuation, the most telling first.
_SPELLINGS = (("mktrf", "mktexcess", "rmrf", "rmkt", "mkt", "market"), ("mom", "umd", "wml"), rates.SPELLINGS)
MODELS = {
    "capm": "mkt-rf",
    "ff3": "mkt-rf+smb+hml",
    "carhart": "mkt-rf+smb+hml+mom",
    "ff5": "mkt-rf+smb+hml+rmw+cma",
    "ff6": "mkt-rf+smb+hml+rmw+cma+mom",
    "q4": "r_mkt+r_me+r_ia+r_roe",
    "q5": "r_mkt+r_me+r_ia+r_roe+r_eg",
}


@dataclass(frozen=True)
class Version:
    """One of several columns that came under one name, with the names of all the factors in its table."""

    column: str
    beside: Sequence[str]


@dataclass(frozen=True)
class Factors:
    """Attributes:
    frame: the column `date` and decimal returns. Months are their last days.
    rate_declared: whether the user gave the units of the risk-free rate.
    versions: the factors that tables define a little differently, as French's do SMB.
    """

    frame: pl.DataFrame
    notices: list[Notice]
    rate_declared: bool = False
    versions: Mapping[str, Sequence[Version]] = field(default_factory=dict)

    def find(self, name: str, model: Sequence[str] = ()) -> str | None:
        """The column of a factor, under any of its usual spellings. Of versions, that of the model's own table."""
        found = _spelt(name, [*self.frame.columns[1:], *self.versions])
        if found is None and ":" in name:
            # A version of another frequency's table.
            return self.find(name.rpartition(":")[2], [own.rpartition(":")[2] for own in model])
        if found is None or found not in self.versions:
            return found

        def fit(version: Version) -> tuple[int, int]:
            return sum(_spelt(own, version.beside) is not None for own in model), -len(version.beside)

        best, second = sorted(self.versions[found], key=fit, reverse=True)[:2]
        if fit(best) == fit(second):
            raise DataError(
                f"The factors {best.column} and {second.column} differ, and either may be meant by {name!r}. "
                "Keep only one of their files or columns."
            )
        return best.column

    @property
    def names(self) -> list[str]:
        """All but the risk-free rate, and one version of each."""
        plain = {version.column: name for name, own in self.versions.items() for version in own}
        names = list(dict.fromkeys(plain.get(column, column) for column in self.frame.columns[1:]))
        return [str(self.find(name, names)) for name in names if not rates.is_rate(name)]

    def model(self, model: str | Sequence[str]) -> list[str]:
        """The columns of `all`, of a known model, or of factors that are listed or joined by + or commas."""
        if isinstance(model, str):
            if fold(model) == "all":
                return self.names
            model = [model] if self.find(model) else re.split(r"[+,]", MODELS.get(fold(model), model))
        for name in model:
            if self.find(name, model) is None:
                valid = suggest(name, [*self.names, *MODELS, "all"])
                raise DataError(f"The factors have no column {name!r}. Add a file that has it. {valid}")
        return list(dict.fromkeys(str(self.find(name, model)) for name in model))


def _spelt(name: str, columns: Sequence[str]) -> str | None:
    if name.strip() in columns:
        return name.strip()
    usual = next((own for own in _SPELLINGS if letters(name) in own and "+" not in name), ())
    alike = [column for column in columns if fold(column) == fold(name)]
    alike += [column for spelling in usual for column in columns if letters(column) == spelling]
    return alike[0] if alike else None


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
