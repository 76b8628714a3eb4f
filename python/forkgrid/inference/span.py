"""How many dates an estimate rests on, and whether they are enough for a verdict."""

from typing import NamedTuple

import numpy as np

from forkgrid.basics.arrays import Booleans, Floats

FEWEST_DATES = 24


class Span(NamedTuple):
    """Attributes:
    dates: those on which any path has a return.
    effective: as many dates of equal weight would be as precise. One long path does not lengthen many short ones.
    """

    dates: int
    effective: int

    @property
    def short(self) -> bool:
        return self.effective < FEWEST_DATES

    def text(self, unit: str = "date") -> str:
        counted = f"{self.dates:,} {unit}{'s' * (self.dates != 1)}"
        uneven = self.effective < (self.dates if self.short else 0.9 * self.dates)
        return f"in effect {self.effective:,} of {counted}" if uneven else counted


def span_of(present: Booleans, weights: Floats) -> Span | None:
    """Of the mean over paths. `present` is by path and date. None if there are no dates."""
    shares = np.einsum("p,pt->t", weights / np.maximum(present.sum(axis=1), 1), present)
    if not shares.any():
        return None
    return Span(int((shares > 0).sum()), round(float(shares.sum() ** 2 / (shares @ shares))))
