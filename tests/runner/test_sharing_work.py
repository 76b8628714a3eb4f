"""Slow paths of a custom design are shared, wherever they fall."""

import os
import time

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support.studies import outcomes

import forkgrid as fg
from forkgrid.runner import processes, workers
from forkgrid.runner.tasks import Tasks

ROWS = pl.DataFrame({"y": range(200)})


def test_each_cell_is_done_once_whatever_is_handed_back():
    rng = np.random.default_rng(0)
    for _ in range(200):
        stored = rng.random((6, 7)) < rng.choice([0, 0.3])
        tasks, times, running = Tasks(stored, 30), stored.astype(int), []
        while running := running + [task for _ in range(2) if (task := next(tasks, None))]:
            task = running.pop(rng.integers(len(running)))
            reached = int(rng.choice([task.cells, rng.integers(task.cells) + 1]))
            for cell in [(draw, position) for draw in task.draws for position in task.positions][:reached]:
                times[cell] += 1
            tasks.take_back(task, reached) if reached < task.cells else tasks.record(task, 0.01)
        assert (times == 1).all()


@pytest.mark.parametrize("resample", ["specific", "common"])
def test_results_do_not_depend_on_where_tasks_stop(monkeypatch, resample):
    def step(rows, k):
        return {"estimate": rows["y"].mean() / (k - 3), **({"extra": k} if k > 5 else {})}

    design, cut, take_back = fg.Custom(ROWS, {"k": range(9)}, step), [], Tasks.take_back
    whole = outcomes(fg.run(design, draws=6, resample=resample, threads=1))
    monkeypatch.setattr(workers, "BOX_SECONDS", 0)
    monkeypatch.setattr(Tasks, "take_back", lambda *own: (cut.append(own), take_back(*own)))
    assert_frame_equal(
        outcomes(fg.run(design, draws=6, resample=resample, threads=1)), whole, check_exact=True
    )
    assert len(cut) > 10 and whole.height == 63 and whole["estimate"].null_count() == 7


def test_slow_paths_at_the_end_reach_two_processes(tmp_path):
    parent, slow = os.getpid(), processes._PATIENCE_SECONDS + workers.BOX_SECONDS

    def step(rows, k):
        if k >= 44 and os.getpid() == parent and not (tmp_path / "slept").exists():
            (tmp_path / "slept").touch()
            time.sleep(slow)
        elif k >= 44 and os.getpid() != parent:
            # It lasts until the other worker has a slow path too, however long that takes to start.
            (tmp_path / f"{os.getpid()}.worker").touch()
            for _ in range(600):
                if len(list(tmp_path.glob("*.worker"))) < 2:
                    time.sleep(0.1)
        return {"estimate": k, "pid": os.getpid()}

    found = outcomes(fg.run(fg.Custom(ROWS, {"k": range(60)}, step), draws=0, threads=2))
    assert sorted(found["estimate"]) == list(range(60))
    assert len(set(found.filter(pl.col("estimate") >= 44)["pid"]) - {parent}) == 2
