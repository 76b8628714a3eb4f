"""A hash of what a step does, by which a resume notices changed code."""

import functools
import hashlib
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from forkgrid.data.formats.opening import open_frame
from forkgrid.designs.fingerprint import fingerprint

# Gives the parts of one of the user's own functions.
Describer = Callable[[types.FunctionType], list[Any]]

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_PLAIN = (str, bytes, int, float, complex, range, np.generic, type(None))


def code_fingerprint(function: object, describe: Describer) -> str:
    """It covers the user's own functions, classes and values that the step refers to, but no library.

    Comments, line numbers and file names do not count.
    """
    return hashlib.sha256("\0".join(_texts(function, describe, {})).encode(errors="replace")).hexdigest()[:16]


def _texts(value: Any, describe: Describer, seen: dict[int, object]) -> Iterator[str]:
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
        for part in _parts(value, describe):
            yield from _texts(part, describe, seen)
        del seen[id(value)]


def _parts(value: Any, describe: Describer) -> list[Any]:
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, types.FunctionType | type | types.ModuleType) and is_library(value):
        return [
            getattr(value, "__qualname__", value.__name__),
            getattr(value, "__dict__", {}).get("__wrapped__"),
        ]
    if isinstance(value, types.FunctionType):
        return describe(value)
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
        return (
            list(value)
            if isinstance(value, list | tuple)
            else sorted(code_fingerprint(own, describe) for own in value)
        )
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
        table = open_frame(value.to_frame() if hasattr(value, "to_frame") else value)
        return [table.columns, *(fingerprint(table.at(n)) for n in range(len(table.columns)))]
    if isinstance(value, types.ModuleType):
        return [value.__name__]
    inner = [getattr(value, name, None) for name in ("__wrapped__", "fget", "__name__")]
    return inner if is_library(type(value)) else [type(value), getattr(value, "__dict__", None)]


def is_library(value: Any) -> bool:
    if isinstance(value, types.FunctionType):
        return value.__code__.co_filename.startswith(_LIBRARIES)
    name = value.__name__ if isinstance(value, types.ModuleType) else str(value.__module__)
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    top = name.partition(".")[0]
    return name != "__main__" and (
        top in sys.stdlib_module_names or top == "forkgrid" or file.startswith(_LIBRARIES)
    )
