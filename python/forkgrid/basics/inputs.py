"""The files that a piece of work reads, so that none of its outputs replaces one.

The record lasts as long as the work, since a file that one call reads is another's to write. What outlives its
call, as a panel or a design does, keeps `inputs_so_far` and records them again where it is used.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple, ParamSpec, TypeVar

from forkgrid.basics.arguments import option
from forkgrid.basics.errors import DestinationError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class _Work(NamedTuple):
    inputs: set[Path]
    outputs: tuple[Path, ...]


# The work under way, from the outermost to the innermost.
_UNDER_WAY: ContextVar[tuple[_Work, ...]] = ContextVar("forkgrid", default=())


@contextmanager
def tracking(*outputs: Path) -> Iterator[None]:
    """Records the inputs of the work within, and refuses one that is among its outputs."""
    token = _UNDER_WAY.set((*_UNDER_WAY.get(), _Work(set(), outputs)))
    try:
        yield
    finally:
        _UNDER_WAY.reset(token)


def tracked(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Makes each call a piece of work."""

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with tracking():
            return function(*arguments, **keywords)

    return call


def record_inputs(*files: Path) -> None:
    for work in _UNDER_WAY.get():
        for file in files:
            work.inputs.add(file.absolute())
            for out in work.outputs:
                _check_apart(out, file)


def inputs_so_far() -> frozenset[Path]:
    """Those of the innermost work."""
    return frozenset(file for work in _UNDER_WAY.get()[-1:] for file in work.inputs)


def check_no_input(out: Path) -> None:
    for work in _UNDER_WAY.get():
        for file in work.inputs:
            _check_apart(out, file)


def _check_apart(out: Path, file: Path) -> None:
    """Links and other spellings of a name count as the file."""
    with suppress(OSError):
        if out.samefile(file):
            what = "an input" if out.name == file.name else f"the input {file.name}"
            raise DestinationError(
                f"{out} is {what}, and no output may replace an input. Choose another {option('out')}."
            )
