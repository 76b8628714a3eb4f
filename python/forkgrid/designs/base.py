"""What the runner needs from a design."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import polars as pl

from forkgrid.arrays import Floats, Integers
from forkgrid.errors import SettingsError
from forkgrid.grid import Paths
from forkgrid.notices import Notice

RESAMPLES = ("specific", "common", "wild")


@dataclass(frozen=True)
class Resampling:
    kind: str
    fraction: float
    seed: int

    def key(self, signal: str) -> int:
        """Names the random stream of one signal."""
        return int.from_bytes(hashlib.sha256(json.dumps([self.seed, signal]).encode()).digest()[:8], "little")


# Rows for the study's tables, by table. `outcomes` has a row for each path and draw asked for.
Tables = dict[str, pl.DataFrame]


class Evaluator(Protocol):
    """Computes one signal. A result depends on its path and draw alone, never on how they are grouped."""

    def evaluate(self, positions: Integers, draws: range) -> Tables:
        """`draws` is either draw 0 alone, or later draws."""


class Engine(ABC):
    """All that a worker needs besides a signal's own values. It can be pickled."""

    # Whether it computes in Python, and so needs processes to use several cores.
    needs_processes = False
    # Whether it computes on threads of its own, without the GIL.
    has_threads = False

    @abstractmethod
    def evaluator(self, signal: str, values: pl.Series | None, threads: int) -> Evaluator: ...


class Design(ABC):
    """Turns data and a path into an estimate."""

    # The study's name for the design.
    _name: str
    # What an estimate is, and whether people read it in percent.
    _label = "estimate"
    _percent = False
    _resamples: Sequence[str] = RESAMPLES
    # The draws of a run that does not say.
    _draws = 500
    # About how many dated returns a path stores.
    _series_length = 0

    _paths: Paths
    # The input that all signals share, as understood: `panel`, and any further tables.
    _inputs: dict[str, pl.DataFrame]
    # What decides the results besides the inputs, the paths and the resampling.
    _settings: dict[str, Any]
    _notices: list[Notice]
    # A hash of each signal's own data.
    _signals: dict[str, str]

    @property
    def signals(self) -> list[str]:
        """The names of the signals."""
        return list(self._signals)

    @property
    def paths(self) -> pl.DataFrame:
        """A row for each path: its id, and its option at each fork."""
        return self._paths.frame()

    def __repr__(self) -> str:
        return f"<forkgrid.{type(self).__name__}: {len(self._signals):,} signals, {len(self._paths):,} paths>"

    @abstractmethod
    def _engine(self, paths: Paths, resampling: Resampling) -> Engine:
        """`paths` are the design's own, in the study's order."""

    @classmethod
    def _overlap(cls, paths: Paths) -> Floats:
        """For each path, its variance over what draws show of it. That is 1 if the units drawn are independent."""
        return np.ones(len(paths))

    def _values(self, signal: str) -> pl.Series | None:
        """The signal's own column of the panel, if it has one."""
        return None

    def _review(self, signal: str, whole_sample: pl.DataFrame) -> list[Notice]:
        """Warnings about a signal, given its outcomes in draw 0."""
        return []


def signal_names(signals: str | Sequence[str]) -> list[str]:
    names = list(dict.fromkeys([signals] if isinstance(signals, str) else signals))
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise SettingsError("Name at least one signal, as in --signal NAME.")
    return names


def outcome_rows(
    ids: Integers, draws: range, columns: Mapping[str, Any], failure: str | pl.Series
) -> pl.DataFrame:
    """Outcomes in order of draw, then path. NaN becomes null, and `failure` stays where there is no estimate."""
    keys = {"path_id": np.tile(ids, len(draws)), "draw": np.repeat(np.array(draws, np.int32), len(ids))}
    rows = pl.DataFrame({**keys, **columns})
    rows = rows.with_columns(pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64)))
    ratio = pl.when(pl.col("std_error") > 0).then(pl.col("estimate") / pl.col("std_error"))
    rows = rows.with_columns(t_stat=pl.coalesce("t_stat", ratio) if "t_stat" in columns else ratio)
    return rows.with_columns(failure=pl.when(pl.col("estimate").is_null()).then(pl.lit(failure)))
