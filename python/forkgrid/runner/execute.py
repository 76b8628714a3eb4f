"""Doing a run's open tasks, and committing them as they end."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from forkgrid.designs.base import Design, Engine, Resampling, Tables
from forkgrid.notices import LOGGER, warn
from forkgrid.runner.plan import check_destination, checked_size, header_of, stored_paths
from forkgrid.runner.progress import progress_bar
from forkgrid.runner.tasks import Task, Tasks
from forkgrid.runner.workers import Done, Workers, in_this_process
from forkgrid.store.writer import Writer, create_study, write_study

# Finished tasks wait at most this long for others to be committed with.
_COMMIT_SECONDS = 0.4
# A user's own steps may take any time, so their first task is one cell.
_FIRST_CELLS = 32


@dataclass(frozen=True)
class Run:
    """A checked request. `forkgrid.run` describes its parts."""

    design: Design
    out: Path
    draws: int
    resampling: Resampling
    threads: int
    overwrite: bool
    progress: bool
    retry: bool
    scheduler: object


def execute(run: Run) -> None:
    design, out, draws = run.design, run.out, run.draws
    check_destination(out, checked_size(design, draws))
    header = header_of(design, run.resampling)
    paths = stored_paths(out, design, header, run.overwrite)
    # The design may list the same paths in another order than the study does.
    engine = design._engine(paths or design._paths, run.resampling)
    with _workers(run, engine) as workers, ExitStack() as stack:
        if paths is None:
            create_study(out, header, design._paths, design._inputs, design._notices)
        study = stack.enter_context(write_study(out))
        study.ask_for_draws(draws)
        for signal in design.signals if run.retry else ():
            study.forget_failures(signal)
        total = len(design.signals) * len(design._paths) * (draws + 1)
        stored = sum(study.count(signal, draws) for signal in design.signals)
        if stored:
            LOGGER.info("%s", f"Resuming {out}: {stored:,} of {total:,} outcomes are already stored.")
        with progress_bar(total - stored, run.progress) as advance:
            for signal, fingerprint in design._signals.items():
                done = study.finished(signal, draws)
                if not done.all():
                    workers.load(signal, values := design._values(signal))
                    if signal not in study.signals():
                        study.add_signal(signal, fingerprint, values)
                    del values
                    _do(
                        Tasks(done, 1 if engine.needs_processes else _FIRST_CELLS),
                        workers,
                        partial(study.add, signal),
                        partial(advance, signal),
                    )
                _review(study, design, signal)


def _workers(run: Run, engine: Engine) -> AbstractContextManager[Workers]:
    if run.scheduler is not None:
        from forkgrid.runner.cluster import on_cluster

        return on_cluster(engine, run.scheduler)
    if engine.needs_processes:
        from forkgrid.runner.processes import in_processes

        return in_processes(engine, run.threads)
    return in_this_process(engine, run.threads)


def _do(
    tasks: Tasks, workers: Workers, commit: Callable[[list[Tables]], None], advance: Callable[[int], None]
) -> None:
    running: dict[Future[Done], Task] = {}
    finished: list[Tables] = []
    committed = time.monotonic()

    def refill() -> None:
        while len(running) < workers.capacity() and (task := next(tasks, None)):
            running[workers.submit(task)] = task

    try:
        refill()
        while running:
            ready = wait(running, _COMMIT_SECONDS, FIRST_COMPLETED).done
            for future in [future for future in running if future in ready]:
                task, (tables, seconds) = running.pop(future), future.result()
                finished.append(tables)
                tasks.record(task, seconds)
                advance(task.cells)
            refill()
            if finished and time.monotonic() - committed >= _COMMIT_SECONDS:
                batch, finished, committed = finished, [], time.monotonic()
                commit(batch)
    finally:
        for future in running:
            future.cancel()
        if finished:
            commit(finished)


def _review(study: Writer, design: Design, signal: str) -> None:
    notices = design._review(signal, study.whole_sample(signal))
    if failed := study.failure_counts(signal):
        reason, count = failed[0]
        total = sum(count for _, count in failed)
        text = f"{total:,} outcomes of {signal!r} have no estimate; see the view `failures`."
        notices.append(warn(f"{text} {count:,} of them: {reason}"))
    study.set_notices(signal, notices)
