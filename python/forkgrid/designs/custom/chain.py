"""Running the user's steps."""

import copy
import inspect
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from forkgrid.basics.arguments import listed
from forkgrid.basics.arrays import Integers
from forkgrid.basics.errors import GridError, SettingsError, suggest
from forkgrid.designs.base import Engine, Resampling, Tables
from forkgrid.designs.custom.result import outcome_of
from forkgrid.designs.draws import Draws, Outcome, tabulate
from forkgrid.grid import Paths

_LONGEST_REASON = 500


@dataclass(frozen=True)
class Step:
    """`takes` names the forks that it is given, and perhaps `signal`."""

    function: Callable[..., Any]
    name: str
    takes: tuple[str, ...]


def steps_of(functions: object, forks: list[str]) -> list[Step]:
    functions = [functions] if callable(functions) else listed(functions)
    if not functions or not all(map(callable, functions)):
        raise SettingsError("The steps must be a list of functions, as in [clean, fit].")
    steps = [_step(function, forks) for function in functions]
    if unused := [fork for fork in forks if not any(fork in step.takes for step in steps)]:
        raise GridError(
            f"No step takes the fork {unused[0]!r}. Give one a parameter of that name, or drop the fork."
        )
    return steps


def _step(function: Callable[..., Any], forks: list[str]) -> Step:
    name = getattr(function, "__name__", type(function).__name__)
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return Step(function, name, ())
    if not parameters or parameters[0].kind in (parameters[0].KEYWORD_ONLY, parameters[0].VAR_KEYWORD):
        raise SettingsError(f"The step {name} must take the data as its first argument.")
    takes = []
    for parameter in parameters[1:]:
        if parameter.kind == parameter.VAR_KEYWORD:
            takes += forks
        elif parameter.name in (*forks, "signal"):
            takes.append(parameter.name)
        elif parameter.default is parameter.empty and parameter.kind != parameter.VAR_POSITIONAL:
            raise GridError(
                f"The step {name} takes {parameter.name!r}, which is no fork. {suggest(parameter.name, forks)}"
            )
    return Step(function, name, tuple(dict.fromkeys(takes)))


@dataclass
class Chain(Engine):
    data: Any
    units: Integers
    steps: Sequence[Step]
    term: str | int | None
    paths: Paths
    resampling: Resampling

    needs_processes = True
    has_user_code = True

    def evaluator(self, signal: str, values: pl.Series | None, threads: int) -> "_Evaluator":
        return _Evaluator(self, signal)


class _Failure(str):
    """Takes the place of the result of a step that raised."""


class _Evaluator(threading.local):
    """Each thread remembers the steps of its last path, and redoes them from the first that differs."""

    def __init__(self, chain: Chain, signal: str) -> None:
        self._chain, self._signal, self._draws = chain, signal, Draws(chain.resampling, signal)
        self._done: list[tuple[object, Any]] = []

    def evaluate(self, positions: Integers, draws: range) -> Tables:
        return tabulate(self._chain.paths.ids, positions, draws, self._outcome)

    def evaluate_within(self, positions: Integers, draws: range, seconds: float) -> Tables:
        deadline, reached = time.monotonic() + seconds, 0

        def outcome(position: int, draw: int) -> Outcome:
            nonlocal reached
            if reached and time.monotonic() >= deadline:
                return "not reached"
            reached += 1
            return self._outcome(position, draw)

        rows = tabulate(self._chain.paths.ids, positions, draws, outcome)["outcomes"]
        return {"outcomes": rows.head(reached)}

    def _outcome(self, position: int, draw: int) -> Outcome:
        chain, done = self._chain, self._done
        path_id, options = (
            int(chain.paths.ids[position]),
            chain.paths.options(position) | {"signal": self._signal},
        )
        arguments = [{name: options[name] for name in step.takes} for step in chain.steps]
        # As text, because True equals 1.
        keys = [self._draws.sample(path_id, draw), *map(repr, arguments)]
        del done[next((n for n, (key, _) in enumerate(done) if key != keys[n]), len(done)) :]
        if not done:
            kept = self._draws.kept(path_id, draw, chain.units)
            done.append(
                (
                    keys[0],
                    chain.data.filter(kept) if isinstance(chain.data, pl.DataFrame) else chain.data[kept],
                )
            )
        for index in range(len(done) - 1, len(chain.steps)):
            done.append((keys[index + 1], _apply(chain.steps[index], done[-1][1], arguments[index])))
        result = done[-1][1]
        return str(result) if isinstance(result, _Failure) else outcome_of(result, self._signal, chain.term)


def _apply(step: Step, value: Any, arguments: dict[str, Any]) -> Any:
    if isinstance(value, _Failure):
        return value
    try:
        result = step.function(_own_copy(value), **arguments)
    except (Exception, SystemExit, pl.exceptions.PanicException) as error:
        return _Failure(f"{step.name}: {type(error).__name__}: {error}"[:_LONGEST_REASON])
    return _Failure(f"{step.name} returned nothing") if result is None else result


def _own_copy(value: Any) -> Any:
    """A step may change what it is given, while other paths still need that."""
    try:
        return copy.deepcopy(value)
    except (TypeError, NotImplementedError, copy.Error):
        return value
