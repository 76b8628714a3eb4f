"""Values that are valid as numbers or dates, but are probably no data."""

import re

import numpy as np

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Booleans, Floats, Integers
from forkgrid.basics.notices import Notice, note, warn

_CODE = re.compile(r"-?9{2,}(\.9+)?|-(9|55|66|77|88)|-?(7{3,}|8{3,})")
_FEWEST_VALUES = 20
_SAMPLE_ROWS = 5_000
# A living stock can go untraded for a month or two.
_DEAD_MONTHS = 6


def review_codes(values: Floats, what: str) -> list[Notice]:
    """Warns of extremes that stand apart from all other values, and repeat or look like codes for missing."""
    notices = []
    for side, extreme in ((-1, np.fmin), (1, np.fmax)):
        rest, found = values, []
        while len(rest) and np.isfinite(edge := float(extreme.reduce(rest))) and abs(edge) >= 9:
            at_edge = rest == edge
            count, text = (
                int(at_edge.sum()),
                f"{edge:.0f}" if edge.is_integer() and abs(edge) < 1e15 else f"{edge:.7g}",
            )
            coded = bool(_CODE.fullmatch(text))
            if not coded and count < 3:
                break
            rest = rest[~at_edge]
            found.append((text, count, edge, coded))
            if not coded:
                break
        while found and not _stands_apart(*found[-1][1:], rest, side):
            _, count, edge, _ = found.pop()
            rest = np.append(rest, np.full(count, edge))
        notices += [
            warn(
                f"{count:,} of {what} are {text}, which stands apart from the other values. If it is a code for "
                f"missing, pass {option('missing', text)}."
            )
            for text, count, *_ in found
        ]
    return notices


def _stands_apart(count: int, edge: float, coded: bool, rest: Floats, side: int) -> bool:
    rest = rest[np.isfinite(rest)]
    if len(rest) < _FEWEST_VALUES:
        return False
    gap = side * edge - float((side * rest).max())
    if coded:
        return gap > abs(edge) / 2 or (
            count >= 3 and (abs(edge) >= 999 or not edge.is_integer()) and gap != 1
        )
    return (
        bool(gap > np.ptp(rest)) and len(np.unique(rest[:: len(rest) // _SAMPLE_ROWS + 1])) >= _FEWEST_VALUES
    )


def padding(
    assets: Integers, returns: Floats, months: float, table: str, trim: bool
) -> tuple[Booleans | None, list[Notice]]:
    """The rows to drop as the zero returns of dead assets (Ince and Porter, 2006), if any.

    Rows are in order of time, and `months` is the length of a period.
    """
    zeros = np.flatnonzero(returns == 0)
    if len(zeros) * months < _DEAD_MONTHS and not (trim and len(zeros)):
        return None, []
    last = np.full(int(assets.max()) + 1, -1)
    moving = np.flatnonzero(np.abs(returns) > 0)
    np.maximum.at(last, assets[moving], moving)
    runs = np.bincount(assets[zeros[zeros > last[assets[zeros]]]], minlength=len(last))
    if trim:
        said = f"{table}: trimmed {runs.sum():,} zero returns from the ends of {np.count_nonzero(runs):,} histories."
        return (runs[assets] > 0) & (np.arange(len(assets)) > last[assets]), [note(said)]
    # Among thousands of real stocks, a few end so without any padding.
    if (dead := int((runs * months >= _DEAD_MONTHS).sum())) <= len(last) / 100:
        return None, []
    text = (
        f"In {table}, {dead:,} of {len(last):,} histories end in {_DEAD_MONTHS} or more months of zero returns. "
        f"Datastream and others pad dead stocks so. To drop those rows, pass {option('trim_dead', True)}."
    )
    return None, [warn(text)]


def stray_rows(times: Integers, starts: Integers, days: bool) -> Integers:
    """A few rows that a long gap parts from all others. `starts` are the first rows of each time, in order."""
    steps = np.diff(times[starts])
    if len(steps) < 12:
        return starts[:0]
    few = min(max(2, np.median(np.diff(starts)) / 2), len(times) / 20)
    cuts = starts[1:][steps > max(3 * np.median(steps), 31 * days)]
    before, after = cuts[cuts <= few], cuts[len(times) - cuts <= few]
    return np.concatenate(
        [np.arange(before.max(initial=0)), np.arange(after.min(initial=len(times)), len(times))]
    )
