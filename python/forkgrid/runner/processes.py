"""Workers for designs that compute in Python, where only processes can use all cores."""

import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

import cloudpickle
import loky
import polars as pl

from forkgrid.basics.errors import StudyError
from forkgrid.basics.notices import warn
from forkgrid.designs.base import Engine
from forkgrid.runner.pickling import pickled
from forkgrid.runner.tasks import Task
from forkgrid.runner.workers import Done, LoadedEngine, Workers, in_this_process

# Starting processes takes about this long, so a shorter run does without them.
_PATIENCE_SECONDS = 2.0
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)

_loaded: LoadedEngine


def _start(engine: bytes) -> None:
    global _loaded
    _loaded = LoadedEngine(cloudpickle.loads(engine), 1)


def _compute(signal: str, task: Task) -> Done:
    _loaded.load(signal, None)
    return _loaded.compute(task)


class _Processes:
    def __init__(self, engine: Engine, count: int, local: Workers) -> None:
        self._engine, self._count, self._local = engine, count, local
        self._started, self._signal = time.monotonic(), ""
        self.pool: Any = None

    def capacity(self) -> int:
        if self.pool is None and self._count > 1 and time.monotonic() - self._started > _PATIENCE_SECONDS:
            try:
                engine = pickled(self._engine)
            except Exception as error:
                warn(f"The steps cannot be sent to other processes ({error}), so they run on one core.")
                self._count = 1
            else:
                self.pool = loky.ProcessPoolExecutor(
                    self._count, initializer=_start, initargs=(engine,), env=_ONE_THREAD
                )
        return 1 if self.pool is None else self._count + 1

    def load(self, signal: str, values: pl.Series | None) -> None:
        self._signal = signal
        self._local.load(signal, values)

    def submit(self, task: Task) -> "Future[Done]":
        return (
            self._local.submit(task) if self.pool is None else self.pool.submit(_compute, self._signal, task)
        )


@contextmanager
def in_processes(engine: Engine, count: int) -> Iterator[Workers]:
    """For engines whose signals have no values of their own."""
    with in_this_process(engine, 1) as local:
        workers = _Processes(engine, count, local)
        try:
            yield workers
        except loky.BrokenProcessPool as error:
            raise StudyError(
                "A worker process died: a step crashed it, or memory ran out. Finished work is kept. Run again "
                "to go on, perhaps with fewer threads."
            ) from error
        finally:
            if workers.pool is not None:
                workers.pool.shutdown(kill_workers=True)
