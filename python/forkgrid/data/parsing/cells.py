"""What a single cell of text looks like, for judging the shape of a table."""

import re
from collections.abc import Callable, Iterable

from forkgrid.data.parsing.dates import is_spelled_as_date
from forkgrid.data.parsing.numbers import MISSING

_MISSING = re.compile(MISSING)
_NO_LETTERS = re.compile(r"(?i)[\W_]*\d[\W\d_]*(e[+-]?\d+)?|[+-]?inf(inity)?")
# Years of two digits, and Excel's or Stata's counts of days.
_OTHER_DATE = re.compile(r"(?i)[1-5]\d{4}|\d\d?[-/.]\d\d?[-/.]\d\d|(\d\d?[- ]?)?[a-z]{3}[- ]\d\d")


def is_date(cell: str) -> bool:
    return is_spelled_as_date(cell.strip()) or bool(_OTHER_DATE.fullmatch(cell.strip()))


def is_value(cell: str) -> bool:
    """Whether it is a number or a date."""
    return bool(_NO_LETTERS.fullmatch(cell.strip())) or is_date(cell)


def is_word(cell: str) -> bool:
    return not _MISSING.match(cell.strip()) and not is_value(cell)


def mostly(test: Callable[[str], bool], cells: Iterable[str]) -> bool:
    """Whether most of the cells that are not missing pass."""
    present = [cell for cell in cells if not _MISSING.match(cell.strip())]
    return 2 * sum(map(test, present)) > len(present)
