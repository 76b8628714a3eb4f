"""What a design accepts for each of its forks."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from forkgrid.basics.errors import GridError, suggest

Option = str | int | float | bool

Numbers = tuple[Callable[[float], bool], str]

SHARE = (lambda share: 0 <= share < 0.5, "a share from 0 to below 0.5, such as 0.01")


def whole(low: int, high: int, unit: str) -> Numbers:
    return (lambda n: low <= n <= high and n == int(n)), f"a whole number of {unit} from {low} to {high:,}"


def as_option(value: object, fork: str) -> Option:
    """A plain Python value that a study can store."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str | bool) or (isinstance(value, int | float) and abs(value) < 2**63):
        return value
    raise GridError(
        f"The fork {fork!r} has the option {value!r}. Options must be text, finite numbers or booleans: "
        "name the choice, as in 'none'."
    )


def option_text(option: object) -> str:
    """One spelling for each option, in which 1 and 1.0 agree."""
    if isinstance(option, bool):
        return str(option).lower()
    if isinstance(option, float) and math.isfinite(option) and option.is_integer():
        return str(int(option))
    return str(option)


def find_option(value: object, options: Sequence[Option], fork: str) -> int:
    """The position of an option, given as itself or as text."""
    texts = [option_text(option) for option in options]
    spellings = [option_text(value)]
    if isinstance(value, str):
        try:
            spellings.append(option_text(float(value)))
        except ValueError:
            spellings += [value.lower(), {"yes": "true", "no": "false"}.get(value.lower(), "")]
    for text in spellings:
        if text in texts:
            return texts.index(text)
    raise GridError(f"The fork {fork!r} has no option {value!r}. {suggest(value, texts)}")


def check_fork(name: object, known: Iterable[str]) -> None:
    if name not in (known := list(known)):
        raise GridError(f"Unknown fork {name!r}. {suggest(name, known)}")


@dataclass(frozen=True)
class Fork:
    """A choice that a design offers.

    Attributes:
        default: the option of a grid that leaves the fork out.
        options: the named options.
        numbers: a test for further, numeric options, and its description.
        names: whether any text is an option, such as the name of a column.
        always: whether studies list the fork even if their grid leaves it out.
        idle: options of other forks under any of which this one changes nothing.
    """

    default: Option
    options: tuple[Option, ...] = ()
    numbers: Numbers | None = None
    names: bool = False
    always: bool = False
    idle: Mapping[str, tuple[Option, ...]] | None = None

    def parse(self, value: Option, name: str) -> Option:
        if self.names:
            if not isinstance(value, str) or not value.strip():
                raise GridError(
                    f"The fork {name!r} has no option {value!r}. It takes names, such as {self.default!r}."
                )
            return value.strip()
        if self.numbers is None or (isinstance(value, str) and self.options):
            return self.options[find_option(value, self.options, name)]
        accepts, description = self.numbers
        if isinstance(value, str | bool) or not accepts(value):
            raise GridError(f"The fork {name!r} has no option {value!r}. It takes {description}.")
        return float(value) if isinstance(self.default, float) else int(value)
