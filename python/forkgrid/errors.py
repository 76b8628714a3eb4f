"""What forkgrid raises when the user can fix the cause, and helpers that word it."""

import difflib
import numbers
from collections.abc import Iterable, Sequence


class ForkgridError(Exception):
    """A problem with the input or the request. The message names the cause and the remedy."""


class DataError(ForkgridError):
    """A file or frame cannot be read, is ambiguous, or is unfit for the method."""


class GridError(ForkgridError):
    """A grid has an unknown fork or option, or no paths."""


class SettingsError(ForkgridError):
    """An argument is out of range, or a request exceeds a stated limit."""


class StudyError(ForkgridError):
    """A study cannot be opened, resumed, written or queried."""


class ForkgridWarning(UserWarning):
    """The work goes on, but its results may mislead."""


def listing(items: Iterable[object], most: int = 12) -> str:
    """The first few items, separated by commas."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def choices(wrong: object, valid: Iterable[object]) -> str:
    """A sentence or two that offer the valid name nearest to a wrong one, and list the others."""
    names = [str(name) for name in valid]
    by_folded = {name.casefold(): name for name in names}
    nearest = difflib.get_close_matches(str(wrong).casefold(), by_folded, n=1, cutoff=0.5)
    guess = f"Did you mean {by_folded[nearest[0]]!r}? " if nearest else ""
    return f"{guess}Choose from: {listing(names, 25)}."


def one_of(name: str, value: str, valid: Sequence[str]) -> str:
    """The value of an argument, if it is among the valid ones."""
    if value not in valid:
        raise SettingsError(f"Unknown {name} {value!r}. {choices(value, valid)}")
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
