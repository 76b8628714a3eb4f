"""Keeps what libraries log, and the tracebacks of their threads, from the user of a command."""

import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from forkgrid.basics.notices import LOGGER

DEBUG = "FORKGRID_DEBUG"


def debugging() -> bool:
    return os.environ.get(DEBUG, "") not in ("", "0")


@contextmanager
def quiet_libraries() -> Iterator[None]:
    make_record, hooks = logging.getLogRecordFactory(), (sys.unraisablehook, threading.excepthook)

    def demoted(*arguments: Any, **keywords: Any) -> logging.LogRecord:
        # Below the level of any handler, those that a library adds when it is imported later included.
        record = make_record(*arguments, **keywords)
        if record.name != LOGGER.name:
            record.levelno = logging.NOTSET - 1
        return record

    if not debugging():
        logging.setLogRecordFactory(demoted)
        sys.unraisablehook, threading.excepthook = (lambda _: None), (lambda _: None)
    try:
        yield
    finally:
        logging.setLogRecordFactory(make_record)
        sys.unraisablehook, threading.excepthook = hooks
