"""The Rust kernels. Private: any release may change them."""

from collections.abc import Sequence
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["KernelError", "Panel", "Sorter", "instruction_sets", "uniforms"]

_Table = dict[str, NDArray[Any]]

class KernelError(RuntimeError): ...

def instruction_sets() -> list[str]:
    """The instruction sets of this processor, fastest first."""

def uniforms(key: int, path_ids: Sequence[int], start: int, stop: int) -> NDArray[np.float64]:
    """One uniform number for each draw from start to stop and, within it, each path."""

@final
class Panel:
    def __new__(
        cls,
        month: NDArray[np.int32],
        stock: NDArray[np.uint32],
        ret: NDArray[np.float64],
        lead: int,
        cap: NDArray[np.float64] | None,
        flags: NDArray[np.uint32],
    ) -> Self: ...

@final
class Sorter:
    def __new__(
        cls,
        panel: Panel,
        signal: NDArray[np.float64],
        key: int,
        fraction: float,
        common: bool,
        threads: int,
        instruction_set: str,
    ) -> Self: ...
    def estimates(self, recipes: Sequence[object], start: int, stop: int) -> _Table:
        """A row for each draw and, within it, each recipe."""
    def details(self, recipes: Sequence[object], draw: int, wild: bool) -> tuple[_Table, _Table]:
        """A row for each recipe, and a row for each of their months."""
    def holdings(self, recipe: object, draw: int) -> _Table:
        """A row for each drawn row. Legs are 0 for long, 1 for short and 2 for neither."""
