"""Users' text, made safe for each place that it is shown."""

import re
from collections.abc import Sequence

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Without the control characters by which text could drive a terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break, these two would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}


def latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))


# Text that a spreadsheet would run as a formula, unless it is just a number.
FORMULA = r"^(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])"
NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def unused_name(name: str, taken: Sequence[str]) -> str:
    """The name, numbered if another has it. DuckDB ignores case in names."""
    folded, candidate, number = {other.casefold() for other in taken}, name, 0
    while candidate.casefold() in folded:
        number += 1
        candidate = f"{name}_{number}"
    return candidate
