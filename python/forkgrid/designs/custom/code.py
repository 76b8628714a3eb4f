"""A hash of what a step does, by which a resume notices changed code."""

import dis
import functools
import hashlib
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from forkgrid.data.sources import open_table
from forkgrid.designs.fingerprint import fingerprint

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_APPENDERS = ("append", "add", "extend", "update", "setdefault")
_PLAIN = (str, bytes, int, float, complex, range, np.generic, type(None))


def code_fingerprint(function: object) -> str:
    """It covers the user's own functions, classes and values that the step refers to, but no library.

    Comments, line numbers and file names do not count.
    """
    return hashlib.sha256("\0".join(_describe(function, {})).encode(errors="replace")).hexdigest()[:16]


def _describe(value: Any, seen: dict[int, object]) -> Iterator[str]:
    if isinstance(value, _PLAIN) or type(value).__module__ in (
        "datetime",
        "decimal",
        "fractions",
        "pathlib",
        "re",
    ):
        yield repr(value)
    elif id(value) not in seen:
        # Holding on to it keeps its id from being used again.
        seen[id(value)] = value
        yield type(value).__name__
        for part in _parts(value):
            yield from _describe(part, seen)
        del seen[id(value)]


def _parts(value: Any) -> list[Any]:
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, types.FunctionType | type | types.ModuleType) and _is_library(value):
        return [
            getattr(value, "__qualname__", value.__name__),
            getattr(value, "__dict__", {}).get("__wrapped__"),
        ]
    if isinstance(value, types.FunctionType):
        return [value.__code__, value.__defaults__, value.__kwdefaults__, _references(value)]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, type):
        return [
            *value.__bases__,
            {k: v for k, v in vars(value).items() if not k.startswith("__") or callable(v)},
        ]
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, list | tuple | set | frozenset):
        return list(value) if isinstance(value, list | tuple) else sorted(map(code_fingerprint, value))
    return _data_parts(value)


def _data_parts(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return (
            value.tolist()
            if value.dtype == object
            else [value.shape, hashlib.sha256(value.tobytes()).digest()]
        )
    if isinstance(value, pl.Expr):
        return [value.meta.serialize(format="json")]
    if type(value).__name__ in ("DataFrame", "Series") and type(value).__module__.startswith(
        ("polars", "pandas")
    ):
        table = open_table(value.to_frame() if hasattr(value, "to_frame") else value)
        return [table.columns, *(fingerprint(table.at(n)) for n in range(len(table.columns)))]
    if isinstance(value, types.ModuleType):
        return [value.__name__]
    inner = [getattr(value, name, None) for name in ("__wrapped__", "fget", "__name__")]
    return inner if _is_library(type(value)) else [type(value), getattr(value, "__dict__", None)]


def _is_library(value: Any) -> bool:
    if isinstance(value, types.FunctionType):
        return value.__code__.co_filename.startswith(_LIBRARIES)
    name = value.__name__ if isinstance(value, types.ModuleType) else str(value.__module__)
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    top = name.partition(".")[0]
    return name != "__main__" and (
        top in sys.stdlib_module_names or top == "forkgrid" or file.startswith(_LIBRARIES)
    )


def _references(function: types.FunctionType) -> dict[str, Any]:
    """The globals and closure variables that it reads. Those it writes to are logs or caches."""
    steps = list(_instructions(function.__code__))
    scope, found = dict(function.__globals__), {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            scope[name] = cell.cell_contents
    written = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    for step, following, later in zip(steps, steps[1:], [*steps[2:], steps[-1]], strict=False):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and step.argval in scope:
            value = found[step.argval] = scope[step.argval]
            appended = following.opname in ("LOAD_ATTR", "LOAD_METHOD") and following.argval in _APPENDERS
            if isinstance(value, list | dict | set) and (
                appended or later.opname in ("STORE_SUBSCR", "COPY")
            ):
                written.add(step.argval)
            elif isinstance(value, types.ModuleType) and not _is_library(value):
                found[f"{step.argval}.{following.argval}"] = getattr(value, str(following.argval), None)
    return {name: value for name, value in found.items() if name not in written}


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _instructions(inner)
