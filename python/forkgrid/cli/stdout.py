"""A standard output that takes all that it is given, or says that it cannot."""

import errno
import io
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from forkgrid.basics.errors import DestinationError


class _Whole(io.RawIOBase):
    """Python's own drops the rest of a short write if it is unbuffered, and else fails as late as at exit."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._file is not None and bool(self._file.isatty())

    def fileno(self) -> int:
        return super().fileno() if self._file is None else int(self._file.fileno())

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest:
                if self._file is None:
                    raise OSError(errno.EBADF, os.strerror(errno.EBADF))
                if (taken := self._file.write(rest)) is None:
                    # A pipe that does not block is full for now.
                    select.select([], [self._file], [])
                rest = rest[taken:]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise DestinationError(
                f"Cannot write to standard output: {error.strerror}. What was printed is incomplete. "
                "Free some space or send it elsewhere, and run the command again."
            ) from error
        return len(data)


@contextmanager
def checked_stdout() -> Iterator[None]:
    """Nothing is held back, so results and messages also keep their order in one log."""
    own = sys.stdout
    if own is not None and not isinstance(own, io.TextIOWrapper):
        yield
        return
    if own is not None:
        own.flush()
    file: Any = _Whole(own and getattr(own.buffer, "raw", own.buffer))
    # Piped results are UTF-8 in any locale. A terminal shows an escape for what it cannot.
    encoding = own.encoding if own and file.isatty() else "utf-8"
    with redirect_stdout(io.TextIOWrapper(file, encoding, "backslashreplace", write_through=True)):
        yield
