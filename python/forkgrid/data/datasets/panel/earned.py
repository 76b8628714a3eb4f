"""Returns by the month in which they are earned."""

from dataclasses import dataclass

import numpy as np

from forkgrid.basics.arrays import Floats, Integers
from forkgrid.data.keyed import look_up, pack


@dataclass(frozen=True)
class Earned:
    """`keys` are packed from month and stock, and in order."""

    keys: Integers
    values: Floats

    def at(self, months: Integers, stocks: Integers) -> Floats:
        found = look_up(self.keys, pack(months, stocks))
        return np.where(found >= 0, self.values[found], np.nan)
