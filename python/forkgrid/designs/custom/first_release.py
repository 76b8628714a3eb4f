"""A function as the first release hashed it, which only serves to recognise the studies of that release.

It reads the opcodes of the Pythons of its time. A hash is compared only with one from the same Python, so it
never needs to learn new ones.
"""

import dis
import types
from collections.abc import Iterator
from typing import Any

from forkgrid.designs.custom.code import is_library
from forkgrid.designs.custom.functions import APPENDERS, scope_of


def as_first_released(function: types.FunctionType) -> list[Any]:
    return [function.__code__, function.__defaults__, function.__kwdefaults__, _references(function)]


def _references(function: types.FunctionType) -> dict[str, Any]:
    steps = list(_instructions(function.__code__))
    scope, found = scope_of(function), {}
    written = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    for step, following, later in zip(steps, steps[1:], [*steps[2:], steps[-1]], strict=False):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and step.argval in scope:
            value = found[step.argval] = scope[step.argval]
            appended = following.opname in ("LOAD_ATTR", "LOAD_METHOD") and following.argval in APPENDERS
            if isinstance(value, list | dict | set) and (
                appended or later.opname in ("STORE_SUBSCR", "COPY")
            ):
                written.add(step.argval)
            elif isinstance(value, types.ModuleType) and not is_library(value):
                found[f"{step.argval}.{following.argval}"] = getattr(value, str(following.argval), None)
    return {name: value for name, value in found.items() if name not in written}


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _instructions(inner)
