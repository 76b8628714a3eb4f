"""What a method returns."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from forkgrid.basics.notices import Notice


@dataclass(frozen=True)
class MethodTables:
    """The first of `tables` is the main one."""

    method: str
    tables: dict[str, pl.DataFrame]
    settings: dict[str, Any]
    notices: list[Notice]
