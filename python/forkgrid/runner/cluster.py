"""Workers on a Dask cluster. They compute and hand back rows; only the client touches the study."""

import pickle
import secrets
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version

import polars as pl
from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from forkgrid.basics.errors import SettingsError, StudyError
from forkgrid.basics.notices import note
from forkgrid.designs.base import Engine
from forkgrid.runner.pickling import pickled
from forkgrid.runner.tasks import Task
from forkgrid.runner.workers import Done, LoadedEngine, Workers

_CONNECT_SECONDS = 15
_RECOUNT_SECONDS = 2
_UNPACKING = threading.Lock()


class _Engine(WorkerPlugin):  # type: ignore[misc]
    """The scheduler sends a plugin to each worker once, those that join or restart later included."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._version = pickled(engine), version("forkgrid")
        self._loaded: LoadedEngine | None = None

    def unpacked(self, threads: int) -> LoadedEngine:
        """Unpacked by the first task, since only a task's errors reach the client from a worker that joins late."""
        with _UNPACKING:
            if self._loaded is None:
                if (own := version("forkgrid")) != self._version:
                    raise SettingsError(
                        f"A worker has forkgrid {own}, and the client {self._version}. Install one on all."
                    )
                self._loaded, self._engine = LoadedEngine(pickle.loads(self._engine), threads), b""
            return self._loaded


class _Signal(WorkerPlugin):  # type: ignore[misc]
    def __init__(self, signal: str, values: pl.Series | None) -> None:
        self.signal, self.values = signal, values


def _compute(run: str, task: Task) -> Done:
    worker = get_worker()
    engine = worker.plugins[f"{run}-engine"].unpacked(worker.state.nthreads)
    current = worker.plugins[f"{run}-signal"]
    engine.load(current.signal, current.values)
    return engine.compute(task)


class _Cluster:
    def __init__(self, client: Client, stack: ExitStack) -> None:
        self._client, self._stack, self._run = client, stack, f"forkgrid-{secrets.token_hex(8)}"
        self._executor = client.get_executor(pure=False)
        self._threads, self._counted = 0, -float("inf")

    def send(self, kind: str, plugin: WorkerPlugin) -> None:
        self._stack.callback(self._take_back, f"{self._run}-{kind}")
        try:
            self._client.register_plugin(plugin, name=f"{self._run}-{kind}")
        except OSError:
            # A worker died on receiving it. The others only replace their copy.
            self._client.register_plugin(plugin, name=f"{self._run}-{kind}")

    def _take_back(self, name: str) -> None:
        # The plugin may be gone already, or the cluster.
        with suppress(Exception):
            if self._client.status == "running":
                self._client.unregister_worker_plugin(name)

    def capacity(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return 2 * max(self._threads, 1)

    def load(self, signal: str, values: pl.Series | None) -> None:
        self.send("signal", _Signal(signal, values))

    def submit(self, task: Task) -> "Future[Done]":
        return self._executor.submit(_compute, self._run, task)


@contextmanager
def on_cluster(engine: Engine, scheduler: object) -> Iterator[Workers]:
    """`scheduler` is a client, or an address or a cluster for which one is opened."""
    try:
        plugin = _Engine(engine)
    except Exception as error:
        raise SettingsError(
            f"The steps cannot be sent to a cluster ({error}). Open files and connections within a step."
        ) from error
    with ExitStack() as stack:
        client = scheduler if isinstance(scheduler, Client) else stack.enter_context(_connect(scheduler))
        try:
            workers = _Cluster(client, stack)
            count = len(client.nthreads())
            note(f"The cluster has {count:,} workers{'; the run waits for some to join' * (count == 0)}.")
            workers.send("engine", plugin)
            yield workers
        except ImportError as error:
            raise SettingsError(f"A worker lacks a package ({error}). Install it there too.") from error
        except (KilledWorker, CancelledError, OSError) as error:
            raise StudyError(
                f"The cluster failed ({type(error).__name__}): its scheduler is gone, or workers keep dying, "
                "perhaps for want of memory. Finished work is kept. Run again to go on."
            ) from error


def _connect(scheduler: object) -> Client:
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SettingsError(
            f"Cannot reach a Dask scheduler at {scheduler!r}: {error}. Check that it runs, and its address."
        ) from None
