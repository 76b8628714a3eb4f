"""What the runner asks of workers, and the workers within this process."""

import queue
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import NamedTuple, Protocol

import polars as pl

from forkgrid.designs.base import Engine, Evaluator, Tables, TimeBoxed
from forkgrid.runner.tasks import BOX_SECONDS, Task


class Done(NamedTuple):
    """A task's rows, the seconds that they took, and how many of its cells they cover."""

    tables: Tables
    seconds: float
    cells: int


class Workers(Protocol):
    def capacity(self) -> int:
        """How many tasks to keep under way."""

    def load(self, signal: str, values: pl.Series | None) -> None:
        """Makes this the signal of the tasks that follow."""

    def submit(self, task: Task) -> "Future[Done]": ...


class LoadedEngine:
    """What one worker holds: the engine, and the evaluator of the signal in hand."""

    def __init__(self, engine: Engine, threads: int) -> None:
        self._engine, self._threads = engine, threads
        self._lock = threading.Lock()
        self._signal: tuple[str, pl.Series | None] = ("", None)
        self._evaluator: Evaluator | None = None

    def load(self, signal: str, values: pl.Series | None) -> None:
        with self._lock:
            if signal != self._signal[0]:
                self._signal, self._evaluator = (signal, values), None

    def compute(self, task: Task) -> Done:
        with self._lock:
            if self._evaluator is None:
                self._evaluator = self._engine.evaluator(*self._signal, self._threads)
            evaluator = self._evaluator
        started = time.perf_counter()
        if isinstance(evaluator, TimeBoxed):
            tables = evaluator.evaluate_within(task.positions, task.draws, BOX_SECONDS)
            cells = tables["outcomes"].height
        else:
            tables, cells = evaluator.evaluate(task.positions, task.draws), task.cells
        return Done(tables, time.perf_counter() - started, cells)


class _Threads:
    """Compute while the main thread stores. Nothing waits for them, so Ctrl-C is answered at once."""

    def __init__(self, loaded: LoadedEngine, count: int) -> None:
        self._loaded, self.load, self._count = loaded, loaded.load, count
        self.jobs: queue.SimpleQueue[tuple[Future[Done], Task] | None] = queue.SimpleQueue()
        for _ in range(count):
            threading.Thread(target=self._work, name="forkgrid", daemon=True).start()

    def capacity(self) -> int:
        return self._count + 1

    def submit(self, task: Task) -> "Future[Done]":
        future: Future[Done] = Future()
        self.jobs.put((future, task))
        return future

    def _work(self) -> None:
        for future, task in iter(self.jobs.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    done = self._loaded.compute(task)
                    future.set_result(done._replace(seconds=done.seconds / self._count))
                except BaseException as error:
                    future.set_exception(error)
        self.jobs.put(None)


@contextmanager
def in_this_process(engine: Engine, threads: int) -> Iterator[Workers]:
    """Two tasks share an engine's threads, so that the next takes those that the last no longer needs."""
    workers = _Threads(LoadedEngine(engine, threads), 2 if engine.has_threads else 1)
    try:
        yield workers
    finally:
        workers.jobs.put(None)
