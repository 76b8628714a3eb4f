"""Checking a caller's arguments, and naming them in the caller's own spelling."""

import json
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, TypeVar, get_args, get_origin

from forkgrid.basics.errors import SettingsError, suggest

Spelling = Callable[[str, object], str]
Choice = TypeVar("Choice", bound=str)


def _as_keyword(name: str, value: object) -> str:
    if value is None:
        return f"`{name}=`"
    return (
        f"{name}={json.dumps(value, ensure_ascii=False) if isinstance(value, str | list | dict) else value}"
    )


# One for the process rather than for a thread, since a command's workers speak for it too.
_spellings: list[Spelling] = [_as_keyword]


def option(name: str, value: object = None) -> str:
    """An option for a message, by its Python keyword, perhaps with a value. The command line shows its flag."""
    return _spellings[-1](name, value)


@contextmanager
def spelt_with(spelling: Spelling) -> Iterator[None]:
    _spellings.append(spelling)
    try:
        yield
    finally:
        _spellings.pop()


@contextmanager
def in_place_of(name: str, words: str) -> Iterator[None]:
    """Where an option cannot be given, messages offer these words instead."""
    outer = _spellings[-1]
    with spelt_with(lambda own, value: words.format(value) if own == name else outer(own, value)):
        yield


def listed(values: object) -> list[Any]:
    """A list, from several values or a single one."""
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)
    return list(values) if several else [values]  # type: ignore[call-overload]


def one_of(name: str, value: Choice, valid: Any) -> Choice:
    """The value of an argument, if it is among the valid ones: a collection, or a `Literal` type."""
    valid = get_args(valid) if get_origin(valid) is Literal else list(valid)
    if value not in valid:
        raise SettingsError(f"Unknown {name} {value!r}. {suggest(value, valid)}")
    return value


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """The value of an argument, if it is an integer within the bounds."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if low <= number and (high is None or number <= high):
            return number
    bounds = f"of at least {low:,}" if high is None else f"from {low:,} to the limit of {high:,}"
    raise SettingsError(f"{name} must be a whole number {bounds}, not {value!r}.")


def share(name: str, value: object) -> float:
    """The value of an argument, if it lies strictly between 0 and 1."""
    if isinstance(value, numbers.Real) and 0 < float(value) < 1:
        return float(value)
    raise SettingsError(f"{name} must lie between 0 and 1, such as 0.05, not {value!r}.")


def positive(name: str, value: object) -> float:
    """The value of an argument, if it is a finite number above 0."""
    if isinstance(value, numbers.Real) and 0 < float(value) < float("inf"):
        return float(value)
    raise SettingsError(f"{name} must be a number above 0, not {value!r}.")
