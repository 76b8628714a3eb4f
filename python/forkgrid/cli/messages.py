"""Notices, warnings and errors on standard error."""

import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from forkgrid.basics.errors import ForkgridWarning
from forkgrid.basics.notices import LOGGER
from forkgrid.basics.text import printable

# A flag is its keyword with dashes, and in the singular if it is repeated.
_REPEATED = ("signals", "controls", "forks", "tables", "models", "points", "screens")


def as_flag(keyword: str, value: object) -> str:
    flag = "--" + (keyword[:-1] if keyword in _REPEATED else keyword).replace("_", "-")
    if isinstance(value, dict):
        return " ".join(f'{flag} "{name}={own}"' for name, own in value.items())
    if isinstance(value, list):
        return " ".join(as_flag(keyword, own) for own in value)
    text = f'"{value}"' if " " in str(value) and not str(value).startswith('"') else value
    return flag if value is None or value is True else f"{flag} {text}"


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def complain(kind: str, text: str) -> None:
    say(f"{kind}: {text}")


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Piped results are UTF-8 in any locale. A terminal shows an escape for what it cannot.
            stream.reconfigure(
                encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace"
            )
    handler, level = _Handler(), LOGGER.level
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ForkgridWarning)
            warnings.showwarning = lambda message, *_, **__: complain("Warning", str(message))
            yield
    finally:
        LOGGER.removeHandler(handler)
        LOGGER.setLevel(level)
