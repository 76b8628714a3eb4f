"""An open study and the settings of its inference, from which every table is made."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Concatenate, ParamSpec

import numpy as np
import polars as pl

from forkgrid import limits
from forkgrid.analysis.calendar import Calendar
from forkgrid.analysis.results import Results, normalised
from forkgrid.arrays import Floats
from forkgrid.errors import share, whole_number
from forkgrid.inference.choices import Choices
from forkgrid.inference.luck import Luck
from forkgrid.inference.multipliers import Statistic, draw_multipliers
from forkgrid.inference.terms import Terms
from forkgrid.notices import note
from forkgrid.store.reader import Reader

Rows = Iterator[dict[str, Any]]
Settings = ParamSpec("Settings")

# Up to this many resampled estimates stay in memory between tables.
_KEPT_CELLS = 40_000_000


class Findings:
    def __init__(self, study: Reader, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> None:
        self.study, self.alpha = study, share("alpha", alpha)
        self.replications = whole_number("The number of replications", replications, 19, limits.DRAWS)
        if self.alpha * (self.replications + 1) < 1 - 1e-9:
            self.replications = min(math.ceil(10 / self.alpha) - 1, limits.DRAWS)
            note(f"An alpha of {self.alpha:g} needs more replications, so {self.replications:,} are taken.")
        self.seed = whole_number("The seed", seed, 0)
        self.signals = list(study.signals())
        self._results: dict[str, Results] = {}
        self._choices: dict[str, Choices] = {}
        self._means: dict[str, Statistic] = {}
        self._multipliers: dict[int, Floats] = {}

    def results(self, signal: str) -> Results:
        if signal not in self._results:
            cells = len(self.study.paths) * (int(self.study.meta["draws"]) + 5 * self.calendar.blocks)
            if (len(self._results) + 1) * cells > _KEPT_CELLS:
                self._results.clear()
                self._choices.clear()
            self._results[signal] = Results(self.study, self.study.check_signal(signal), self.calendar)
        return self._results[signal]

    @functools.cached_property
    def calendar(self) -> Calendar:
        return Calendar(*self.study.calendar())

    def multipliers(self, results: Results) -> Floats:
        """By block and replication. All signals get the same."""
        if (blocks := results.blocked.sums.shape[1]) not in self._multipliers:
            rng = np.random.default_rng(self.seed)
            self._multipliers[blocks] = draw_multipliers(blocks, self.replications, rng)
        return self._multipliers[blocks]

    def mean(self, signal: str) -> Statistic:
        """The mean over paths. The sampling interval, `p_value` and the verdict all rest on this one test."""
        if signal not in self._means:
            results = self.results(signal)
            self._means[signal] = results.blocked.combine(results.mean_weights, self.multipliers(results))
        return self._means[signal]

    def choices(self, signal: str) -> Choices:
        """Of the paths whose luck can be measured; or of all, untested, if that of their mean cannot."""
        if signal not in self._choices:
            results, tested = self.results(signal), np.isfinite(self.mean(signal).half_width(self.alpha))
            kept = results.blocked.measurable if tested else np.ones(len(results.weights), bool)
            terms = Terms(results.paths.codes[results.estimated][kept], normalised(results.weights[kept]))
            luck = Luck(results.blocked[kept], self.multipliers(results)) if tested and kept.any() else None
            self._choices[signal] = Choices(results.whole()[kept], terms, luck, self.alpha)
        return self._choices[signal]


Schema = Mapping[str, Any]


def columns(**kinds: str) -> dict[str, Any]:
    """A schema that starts with `signal`, in the order given. Each keyword starts with the name of a type."""
    types = {"text": pl.String, "floats": pl.Float64, "integers": pl.Int64, "flags": pl.Boolean}
    named = {name: types[kind.rstrip("_")] for kind, names in kinds.items() for name in names.split()}
    return {"signal": pl.String} | named


def frame(rows: Sequence[Mapping[str, Any]], schema: Schema) -> pl.DataFrame:
    """Missing keys and NaN become null."""
    plain = [{key: v.item() if isinstance(v, np.generic) else v for key, v in row.items()} for row in rows]
    return pl.DataFrame(plain, dict(schema)).fill_nan(None)


def by_signal(
    schema: Schema,
) -> Callable[
    [Callable[Concatenate[Results, Findings, Settings], Rows]],
    Callable[Concatenate[Findings, Settings], pl.DataFrame],
]:
    """Turns a function that yields one signal's rows into one that returns the table of all signals."""

    def decorate(
        rows_of: Callable[Concatenate[Results, Findings, Settings], Rows],
    ) -> Callable[Concatenate[Findings, Settings], pl.DataFrame]:
        def table(
            findings: Findings, /, *arguments: Settings.args, **keywords: Settings.kwargs
        ) -> pl.DataFrame:
            rows = [
                {"signal": signal} | row
                for signal in findings.signals
                for row in rows_of(findings.results(signal), findings, *arguments, **keywords)
            ]
            return frame(rows, schema)

        return table

    return decorate
