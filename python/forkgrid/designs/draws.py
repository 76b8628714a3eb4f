"""Draws for the designs that compute in Python."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl

from forkgrid import _core
from forkgrid.basics.arrays import Booleans, Integers
from forkgrid.designs.base import Resampling, Tables, outcome_rows

# A path's outcome by column, or the reason why it has none.
Outcome = Mapping[str, Any] | str

# Wild draws need a design's residuals.
SUBSAMPLES = ("specific", "common")


class Draws:
    """Which units, such as rows, clusters or years, each draw of each path of a signal keeps."""

    def __init__(self, resampling: Resampling, signal: str) -> None:
        self._key, self._resampling = resampling.key(signal), resampling

    def sample(self, path_id: int, draw: int) -> tuple[int, int]:
        """Equal for two outcomes exactly if they see the same units."""
        return (path_id if draw and self._resampling.kind == "specific" else 0), draw

    def kept(self, path_id: int, draw: int, units: Integers) -> Booleans:
        """`units` are numbered from 0, and may repeat."""
        if not draw:
            return np.ones(len(units), bool)
        fraction, count = self._resampling.fraction, int(units.max(initial=0)) + 1
        return _core.subsample(self._key, *self.sample(path_id, draw), fraction, count)[units]


def tabulate(
    ids: Integers, positions: Integers, draws: range, outcome: Callable[[int, int], Outcome]
) -> Tables:
    """The rows of a task, from a function of a path's position and the draw."""
    found = [outcome(position, draw) for draw in draws for position in positions.tolist()]
    names = dict.fromkeys(
        ["estimate", "std_error", *(name for own in found if not isinstance(own, str) for name in own)]
    )
    columns = {
        name: pl.Series(
            [None if isinstance(own, str) else own.get(name) for own in found], dtype=pl.Float64, strict=False
        )
        for name in names
    }
    reasons = pl.Series(
        [own if isinstance(own, str) else "the estimate is no finite number" for own in found]
    )
    return {"outcomes": outcome_rows(ids[positions], draws, columns, reasons)}
