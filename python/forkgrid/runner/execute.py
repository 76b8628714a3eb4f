"""Doing a run's open tasks, and committing each as it ends."""

import time
from collections.abc import Iterator
from pathlib import Path

from forkgrid.designs.base import Design, Evaluator, Resampling, Tables
from forkgrid.notices import LOGGER, warn
from forkgrid.runner.plan import check_destination, checked_size, header_of, resumes
from forkgrid.runner.progress import Advance, progress_bar
from forkgrid.runner.tasks import Task, Tasks
from forkgrid.store.writer import Writer, create_study, write_study


def execute(
    design: Design,
    out: Path,
    draws: int,
    resampling: Resampling,
    threads: int,
    overwrite: bool,
    progress: bool,
) -> None:
    check_destination(out, checked_size(design, draws))
    header = header_of(design, resampling)
    if not resumes(out, design, header, overwrite):
        create_study(out, header, design._paths, design._panel(), design._notices)
    with write_study(out) as study:
        study.ask_for_draws(draws)
        total = len(design.signals) * len(design._paths) * (draws + 1)
        stored = sum(study.count(signal, draws) for signal in design.signals)
        if stored:
            LOGGER.info("%s", f"Resuming {out}: {stored:,} of {total:,} outcomes are already stored.")
        with progress_bar(total - stored, progress) as advance:
            for signal, fingerprint in design._signals.items():
                if signal not in study.signals():
                    study.add_signal(signal, fingerprint, design._values(signal))
                _run_signal(study, design, signal, draws, resampling, threads, advance)


def _run_signal(
    study: Writer,
    design: Design,
    signal: str,
    draws: int,
    resampling: Resampling,
    threads: int,
    advance: Advance,
) -> None:
    # The design may list the same paths in another order than the study does.
    done = study.finished(signal, draws)[:, study.paths.positions(design._paths.ids)]
    if not done.all():
        for task, tables in _locally(design._evaluator(signal, resampling), Tasks(done), threads):
            study.add(signal, tables)
            advance(signal, task.cells)
    notices = design._review(signal, study.whole_sample(signal))
    if failed := study.failure_counts(signal):
        reason, count = failed[0]
        total = sum(count for _, count in failed)
        text = f"{total:,} outcomes of {signal!r} have no estimate; see the view `failures`."
        notices.append(warn(f"{text} {count:,} of them: {reason}"))
    study.add_notices(signal, notices)


def _locally(evaluator: Evaluator, tasks: Tasks, threads: int) -> Iterator[tuple[Task, Tables]]:
    for task in tasks:
        started = time.perf_counter()
        yield task, evaluator.evaluate(task.positions, task.draws, threads)
        tasks.record(task, time.perf_counter() - started)
