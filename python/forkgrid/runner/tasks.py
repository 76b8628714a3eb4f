"""Cutting what is left of a signal into tasks."""

from dataclasses import dataclass

import numpy as np

from forkgrid.basics.arrays import Booleans, Integers

# A kill loses the task in hand. Shorter ones would share less work between their paths.
TASK_SECONDS = 1.0
# After this long, a task that can stop hands back what it has not reached, for all workers to share.
BOX_SECONDS = 2 * TASK_SECONDS
_MOST_CELLS = 1_000_000
_GROWTH = 6


@dataclass(frozen=True)
class Task:
    """Some paths in some draws. Each pair is a cell."""

    positions: Integers
    draws: range

    @property
    def cells(self) -> int:
        return len(self.positions) * len(self.draws)


class Tasks:
    """Hands out the open cells draw by draw, so that a stopped run leaves whole draws.

    The size of a task follows the time that earlier ones took. Results do not depend on it.
    """

    def __init__(self, done: Booleans, first_cells: int) -> None:
        self._taken = done.copy()
        self._draw = 0
        # Draw 0 stores much more than the others, so it has its own pace.
        self._cells = {True: first_cells, False: first_cells}

    def __iter__(self) -> "Tasks":
        return self

    def __next__(self) -> Task:
        taken = self._taken
        while self._draw < len(taken) and taken[self._draw].all():
            self._draw += 1
        if self._draw == len(taken):
            raise StopIteration
        start, budget = self._draw, self._cells[self._draw == 0]
        positions = np.flatnonzero(~taken[start])[:budget]
        stop = 1 if start == 0 else min(len(taken), start + budget // len(positions))
        blocked = taken[start:stop, positions].any(axis=1)
        stop = start + int(blocked.argmax()) if blocked.any() else stop
        if stop > start + 1 and len(positions) < taken.shape[1] and not taken[start + 1].any():
            # The rest of a draw that was begun. Whole draws follow.
            stop = start + 1
        taken[start:stop, positions] = True
        return Task(positions, range(start, stop))

    def take_back(self, task: Task, reached: int) -> None:
        """Opens all but the first cells of a task again. The pace so far says nothing of theirs."""
        draws = slice(task.draws.start, task.draws.stop)
        self._taken[draws, task.positions] = (np.arange(task.cells) < reached).reshape(len(task.draws), -1)
        self._draw = min(self._draw, task.draws.start)
        self._cells[task.draws.start == 0] = 1

    def record(self, task: Task, seconds: float) -> None:
        whole_sample = task.draws.start == 0
        fitting = int(task.cells * TASK_SECONDS / max(seconds, 1e-6))
        budget = self._cells[whole_sample]
        # A short remainder is mostly overhead, and says little about the pace.
        if 2 * task.cells >= budget or seconds > TASK_SECONDS:
            self._cells[whole_sample] = max(1, min(fitting, _GROWTH * budget, _MOST_CELLS))
