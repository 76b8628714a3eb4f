"""Running this design only copies the outcomes into a study."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from forkgrid.basics.arrays import Integers
from forkgrid.basics.errors import DataError
from forkgrid.data.datasets.estimates import OutcomeTable
from forkgrid.designs.base import Design, DesignType, Engine, Job, Resampling, Tables, outcome_rows
from forkgrid.designs.fingerprint import fingerprint
from forkgrid.grid import Paths
from forkgrid.grid.ids import path_ids
from forkgrid.grid.paths import IDLE

_ABSENT = "the imported table has no estimate for it"
TYPE = DesignType("import", resamples=("specific", "common", "bootstrap"), imported=True)


class Imported(Design):
    def __init__(self, table: OutcomeTable) -> None:
        rows, forks = table.paths, {}
        codes = np.empty((rows.height, len(table.forks)), np.int32)
        for index, name in enumerate(table.forks):
            options = rows[name].drop_nulls().unique(maintain_order=True)
            forks[name.rstrip()] = options.to_list()
            codes[:, index] = rows[name].replace_strict(options, list(range(len(options))), default=IDLE)
        ids = path_ids(forks, codes, {}) if table.ids is None else table.ids
        if len(np.unique(ids)) < len(ids):
            raise DataError("Two paths have the same id, as options such as 1 and 1.0 do. Spell them alike.")
        paths = Paths(forks, codes, ids, table.weights / table.weights.sum(), 0)

        def by_signal(frame: pl.DataFrame | None) -> dict[str, pl.DataFrame]:
            if frame is None:
                return {}
            frame = frame.with_columns(path=ids[frame["path"].to_numpy()]).rename({"path": "path_id"})
            return {
                str(key[0]): own
                for key, own in frame.partition_by("signal", as_dict=True, include_key=False).items()
            }

        outcomes, returns = by_signal(table.outcomes), by_signal(table.returns)
        signals = {
            signal: fingerprint(pl.Series([fingerprint(c) for c in (*rows, *returns.get(signal, ()))]))
            for signal, rows in outcomes.items()
        }
        super().__init__(
            Job(TYPE, paths, signals, partial(_Engine, outcomes, returns), notices=table.notices)
        )


@dataclass
class _Engine(Engine):
    outcomes: dict[str, pl.DataFrame]
    returns: dict[str, pl.DataFrame]
    paths: Paths
    resampling: Resampling

    def evaluator(self, signal: str, values: pl.Series | None, threads: int) -> "_Copier":
        return _Copier(self.paths.ids, self.outcomes[signal], self.returns.get(signal))


@dataclass
class _Copier:
    ids: Integers
    outcomes: pl.DataFrame
    returns: pl.DataFrame | None

    def evaluate(self, positions: Integers, draws: range) -> Tables:
        ids = self.ids[positions]
        keys = pl.DataFrame({"path_id": np.tile(ids, len(draws)), "draw": np.repeat(draws, len(ids))})
        given = self.outcomes.filter(pl.col("draw").is_between(draws.start, draws.stop - 1))
        columns = keys.join(given, ["path_id", "draw"], "left", maintain_order="left").drop(keys.columns)
        tables = {"outcomes": outcome_rows(ids, draws, columns.to_dict(), _ABSENT)}
        if draws.start == 0 and self.returns is not None:
            tables["returns"] = self.returns.filter(pl.col("path_id").is_in(ids.tolist()))
        return tables
