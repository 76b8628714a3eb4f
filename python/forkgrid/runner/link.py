"""Calls to a Dask cluster that end, whatever becomes of it.

Dask's own wait without limit for a scheduler that is silent, and for a result that cannot be fetched.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from distributed import Client

Answer = TypeVar("Answer")

# As long as Dask waits for a silent worker. A step that holds the GIL keeps one from answering.
_SILENCE_SECONDS = 300.0
_RECOUNT_SECONDS = 2.0
_POLL_SECONDS = 0.2
_FETCHING_TRIES = 2


class UnfetchedError(Exception):
    """A task has ended, but its result does not arrive."""


class Link:
    """Every method raises a ConnectionError once the scheduler is lost."""

    def __init__(self, client: Client) -> None:
        self._client, self._silent = client, False
        self._threads: list[int] = []
        self._counted = -float("inf")

    @property
    def lost(self) -> bool:
        return self._silent or self._client.status != "running"

    def threads(self) -> list[int]:
        """Those of each worker. Asking for them now and then also shows that the scheduler lives."""
        self._check()
        if (asked := time.monotonic()) - self._counted > _RECOUNT_SECONDS:

            def watch() -> None:
                self._silent = time.monotonic() - asked > _SILENCE_SECONDS
                self._check()

            self._threads = list(self._wait(self._client.nthreads, watch).values())
            self._counted = time.monotonic()
        return self._threads

    def ask(self, call: Callable[[], Awaitable[Answer]]) -> Answer:
        """Calls a method of the client. It may take any time, as long as the scheduler lives."""
        return self._wait(call, self.threads)

    def submit(self, function: Callable[..., Answer], *arguments: object) -> "Future[Answer]":
        """Whoever waits for it must keep asking for `threads`."""
        return self._start(lambda: self._compute(function, *arguments))

    def _check(self) -> None:
        if self.lost:
            raise ConnectionError("The scheduler is lost.")

    def _start(self, call: Callable[[], Awaitable[Answer]]) -> "Future[Answer]":
        """Within the client's own loop, its methods return what can be awaited."""

        async def answer() -> Answer:
            try:
                return await call()
            except Exception:
                # A client that has lost its scheduler fails in many ways.
                self._check()
                raise

        self._check()
        return asyncio.run_coroutine_threadsafe(answer(), self._client.loop.asyncio_loop)

    def _wait(self, call: Callable[[], Awaitable[Answer]], watch: Callable[[], object]) -> Answer:
        future = self._start(call)
        try:
            while not wait([future], _POLL_SECONDS).done:
                watch()
            return future.result()
        finally:
            future.cancel()

    async def _compute(self, function: Callable[..., Any], *arguments: object) -> Any:
        """A result that does not arrive is computed again, perhaps by another worker."""
        for _ in range(_FETCHING_TRIES):
            remote = self._client.submit(function, *arguments, pure=False)
            try:
                await remote.exception()
                # A fetch is shared with other tasks, so it is left to end by itself and never cancelled.
                fetch = asyncio.ensure_future(remote.result())
                fetch.add_done_callback(lambda own: own.cancelled() or own.exception())
                await asyncio.wait([fetch], timeout=_SILENCE_SECONDS)
                if remote.cancelled():
                    raise ConnectionError("The scheduler has dropped a task.")
                if not fetch.done() or fetch.cancelled():
                    reason = f"none came in {_SILENCE_SECONDS:g} seconds"
                elif (error := fetch.exception()) is None or remote.status == "error":
                    return fetch.result()
                else:
                    reason = f"{type(error).__name__}: {error}".partition("\n")[0][:200]
            finally:
                remote.release()
        raise UnfetchedError(reason)
