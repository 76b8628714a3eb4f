"""Workers on a Dask cluster. They compute and hand back rows; only the client touches the study."""

import pickle
import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib.metadata import version

import polars as pl
from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from forkgrid.basics.errors import SettingsError, StudyError
from forkgrid.basics.notices import note
from forkgrid.designs.base import Engine
from forkgrid.runner.link import Link, UnfetchedError
from forkgrid.runner.pickling import pickled
from forkgrid.runner.tasks import Task
from forkgrid.runner.workers import Done, LoadedEngine, Workers

_CONNECT_SECONDS = 15
_CLOSING_SECONDS = 5
_SENDING_TRIES = 4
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


def _compute(engine_name: str, signal_name: str, task: Task) -> Done:
    worker = get_worker()
    if not {engine_name, signal_name} <= set(worker.plugins):
        raise ConnectionError("The data did not reach a worker.")
    engine = worker.plugins[engine_name].unpacked(worker.state.nthreads)
    current = worker.plugins[signal_name]
    engine.load(current.signal, current.values)
    return engine.compute(task)


class _Cluster:
    def __init__(self, client: Client, link: Link) -> None:
        self._client, self._link = client, link
        # The names of the engine's plugin, and of the signal's.
        self._sent: list[str] = []

    def send(self, plugin: WorkerPlugin) -> None:
        """Each has a new name, so a worker that joins meanwhile cannot take the last signal for this one."""
        self._sent.append(name := f"forkgrid-{secrets.token_hex(8)}")
        for tries_left in reversed(range(_SENDING_TRIES)):
            try:
                return self._link.ask(lambda: self._client.register_plugin(plugin, name=name))
            except OSError:
                # A worker died on receiving it, or just before. The others only replace their copy.
                if self._link.lost or not tries_left:
                    raise

    def take_back(self, keep: int = 0) -> None:
        while len(self._sent) > keep:
            # The plugin may be gone already, or the cluster.
            with suppress(Exception):
                self._link.ask(partial(self._client.unregister_worker_plugin, self._sent.pop()))

    def capacity(self) -> int:
        return 2 * max(sum(self._link.threads()), 1)

    def load(self, signal: str, values: pl.Series | None) -> None:
        self.take_back(keep=1)
        self.send(_Signal(signal, values))

    def submit(self, task: Task) -> "Future[Done]":
        return self._link.submit(_compute, *self._sent, task)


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
        client = scheduler if isinstance(scheduler, Client) else _connect(scheduler)
        if client is not scheduler:
            stack.callback(_close, client)
        workers = _Cluster(client, link := Link(client))
        stack.callback(workers.take_back)
        try:
            count = len(link.threads())
            note(f"The cluster has {count:,} workers{'; the run waits for some to join' * (count == 0)}.")
            workers.send(plugin)
            yield workers
        except ImportError as error:
            raise SettingsError(f"A worker lacks a package ({error}). Install it there too.") from error
        except UnfetchedError as error:
            raise StudyError(
                f"A result cannot be fetched from the cluster ({error}). Check that the scheduler can reach its "
                "workers, and that all have the same packages. Finished work is kept. Run again to go on."
            ) from error
        except (KilledWorker, CancelledError, OSError) as error:
            raise StudyError(
                f"The cluster failed ({type(error).__name__}): its scheduler is gone, or workers keep dying, "
                "perhaps for want of memory. Finished work is kept. Run again to go on."
            ) from error


def _close(client: Client) -> None:
    # A scheduler that is gone does not answer a farewell.
    with suppress(Exception):
        client.close(timeout=_CLOSING_SECONDS)


def _connect(scheduler: object) -> Client:
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SettingsError(
            f"Cannot reach a Dask scheduler at {scheduler!r}: {error}. Check that it runs, and its address."
        ) from None
