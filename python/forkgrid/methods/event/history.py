"""The regressions of the windows around and before an event."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from forkgrid.basics.arrays import Floats
from forkgrid.data.datasets.daily import DailyData
from forkgrid.methods.event import regressions
from forkgrid.methods.event.regressions import Covariance, Day


@dataclass(frozen=True)
class Windows:
    """A window is named by its first day. Each lasts `days`, and `gap` days part it from the `pre` before it."""

    days: int
    pre: int
    gap: int

    def before(self, start: int) -> range:
        """The windows that an event is compared with. They may overlap each other, but not the event."""
        last = start - self.gap - self.days
        return range(last - self.pre + 1, last + 1)

    def history_needed(self, method: str) -> int:
        return -self.before(0).start + (self.pre + self.gap) * (method == "gls")


class History:
    """Fits the windows that start on `starts`, each once."""

    def __init__(
        self,
        data: DailyData,
        names: Sequence[str],
        logs: Sequence[str],
        cluster: str | None,
        starts: range,
        windows: Windows,
        covariance: Covariance,
    ) -> None:
        self.windows, self._covariance, self._first = windows, covariance, starts.start
        self._returns = data.returns.values
        self._x = np.stack([data.characteristic(name, starts) for name in names], axis=-1)
        for x in (self._x[..., names.index(name)] for name in set(logs)):
            x[...] = np.log(np.where(x > 0, x, np.nan))
        self._clusters = None if cluster is None else data.characteristic(cluster, starts, labels=True)
        self.fit: Callable[[str, int], Day] = functools.cache(self._fit)

    def _sample(self, start: int) -> tuple[Floats, Floats]:
        window = self._returns[start : start + self.windows.days]
        return window[0] if len(window) == 1 else (1 + window).prod(axis=0) - 1, self._x[start - self._first]

    def _fit(self, method: str, start: int) -> Day:
        if method == "ols":
            return regressions.ols(*self._sample(start))
        end = start - self.windows.gap
        return self._covariance.gls(*self._sample(start), self._returns[end - self.windows.pre : end])

    def past(self, method: str, start: int) -> Floats:
        return np.array([self.fit(method, own).coefficients for own in self.windows.before(start)])

    def usual_errors(self, start: int, shift: Floats | None = None) -> dict[str, tuple[Floats, Floats]]:
        """`shift` is added to the slopes first."""
        y, x = self._sample(start)
        clusters = None if self._clusters is None else self._clusters[start - self._first]
        return regressions.usual_errors(y if shift is None else y + x @ shift, x, clusters)
