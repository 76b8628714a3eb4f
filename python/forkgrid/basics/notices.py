"""What a run tells the user about their data. A study keeps these for its report."""

import logging
import warnings
from dataclasses import dataclass

from forkgrid.basics.errors import ForkgridWarning

LOGGER = logging.getLogger("forkgrid")


@dataclass(frozen=True)
class Notice:
    level: str
    text: str


def note(text: str) -> Notice:
    """Logs how something was understood."""
    LOGGER.info("%s", text)
    return Notice("note", text)


def warn(text: str) -> Notice:
    """Warns that results may mislead."""
    warnings.warn(text, ForkgridWarning, stacklevel=2)
    return Notice("warning", text)
