"""A Dask cluster of separate processes on loopback."""

import os
import signal
import socket
import sys
import threading

import polars as pl
import pytest
from distributed import Client, LocalCluster
from polars.testing import assert_frame_equal
from support.studies import SMALL_GRID, outcomes, returns

import forkgrid as fg
from forkgrid.runner import cluster as module
from forkgrid.runner.tasks import Tasks


@pytest.fixture(scope="module")
def client():
    settings = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with LocalCluster(n_workers=2, threads_per_worker=2, **settings) as cluster, Client(cluster) as own:
        yield own


def assert_same_bits(one, other):
    assert_frame_equal(outcomes(one), outcomes(other), check_exact=True)
    assert_frame_equal(returns(one), returns(other), check_exact=True)


def test_a_sort_is_the_local_one_although_a_worker_is_killed(client, panel, monkeypatch):
    design, record, finished = fg.Sort(panel, ["real", "noise"]), Tasks.record, []
    local, victim = fg.run(design, draws=100), min(client.run(os.getpid).values())

    def record_and_kill(tasks, task, seconds):
        finished.append(task)
        if len(finished) == 12:
            os.kill(victim, signal.SIGKILL)
        record(tasks, task, seconds)

    monkeypatch.setattr(Tasks, "record", record_and_kill)
    assert_same_bits(fg.run(design, draws=100, scheduler=client), local)
    client.wait_for_workers(2)
    assert len(finished) > 20 and victim not in client.run(os.getpid).values()
    assert not any(
        client.run(lambda dask_worker: [n for n in dask_worker.plugins if "forkgrid" in n]).values()
    )


def test_the_flag(client, cli, panel, panel_file):
    ran = cli(
        "sort",
        panel_file,
        "--signal",
        "real",
        "--draws",
        3,
        "--out",
        "s.duckdb",
        "--scheduler",
        client.scheduler.address,
    )
    assert "workers" in ran.err
    assert_same_bits(fg.open("s.duckdb"), fg.run(fg.Sort(panel, "real"), draws=3))


def test_the_other_designs(client, simulated, panel):
    market = simulated.group_by("date").agg(mkt=pl.col("ret").mean()).sort("date")
    history = market.with_columns(Index=(1 + pl.col("mkt")).cum_prod(), Rfree=0.0)
    for design in (
        fg.Custom(simulated, SMALL_GRID, lambda rows, **forks: rows["ret"].quantile(forks["quantile"])),
        fg.FamaMacBeth(panel, market, {"window": ["full", "short"]}),
        fg.Premium(history, "mkt", {"horizon": [1, 3]}),
    ):
        remote = outcomes(fg.run(design, draws=3, scheduler=client))
        assert remote["estimate"].count() > 0
        assert_frame_equal(remote, outcomes(fg.run(design, draws=3)))


def test_what_a_worker_or_a_step_cannot_do_is_said(client, simulated, monkeypatch):
    lock = threading.Lock()
    with pytest.raises(fg.SettingsError, match="cannot be sent"):
        fg.run(fg.Custom(simulated, {"a": [1]}, lambda _, a: a + lock.locked()), scheduler=client)
    monkeypatch.setattr(module, "version", lambda _: "0.0.0")
    with pytest.raises(fg.SettingsError, match=r"the client 0\.0\.0"):
        fg.run(fg.Custom(simulated, {"a": [1]}, lambda _, a: a), scheduler=client)


def test_a_scheduler_that_does_not_answer(panel, tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(fg.SettingsError, match="Cannot reach"):
            fg.run(
                fg.Sort(panel, "real"),
                out=tmp_path / "s.duckdb",
                scheduler=f"127.0.0.1:{closed.getsockname()[1]}",
            )
    assert not list(tmp_path.iterdir())


def test_without_dask(panel, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert fg.run(fg.Sort(panel, "real", {}), draws=1).summary().height == 1
    with pytest.raises(fg.SettingsError, match="needs Dask"):
        fg.run(fg.Sort(panel, "real", {}), scheduler="unused")
