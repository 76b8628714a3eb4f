"""A progress bar with the time left, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from forkgrid.basics.notices import LOGGER
from forkgrid.basics.text import printable

# Takes the signal in hand and the cells just finished.
Advance = Callable[[str, int], None]

_SECONDS_BETWEEN_LINES = 10


def duration_text(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} {'seconds' if seconds >= 1.5 else 'second'}"


@contextmanager
def progress_bar(total: int, shown: bool) -> Iterator[Advance]:
    """Where no bar can be drawn, as in a batch job's log, a line is logged now and then."""
    console = Console(stderr=True)
    live = shown and (console.is_terminal or console.is_jupyter)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    bar = Progress(*columns, TimeRemainingColumn(), TextColumn("left"), console=console, transient=True)
    job = bar.add_task("Starting", total=total)
    # The pace counts from the first finished work, which also took the time to get ready.
    first: tuple[float, float] | None = None
    lines = 0

    def advance(signal: str, cells: int) -> None:
        nonlocal first, lines
        bar.update(job, description=printable(signal), advance=cells)
        now, done = time.monotonic(), bar.tasks[0].completed
        first = first or (now, done)
        elapsed = now - first[0]
        if shown and not live and first[1] < done < total and elapsed // _SECONDS_BETWEEN_LINES > lines:
            lines, left = (
                int(elapsed // _SECONDS_BETWEEN_LINES),
                duration_text(elapsed * (total - done) / (done - first[1])),
            )
            LOGGER.info("%s", f"{done / total:.0%} done, about {left} left ({signal})")

    if live:
        with bar:
            yield advance
    else:
        yield advance
