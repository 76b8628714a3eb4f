"""The signals of a sort."""

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import Notice
from forkgrid.data.datasets.panel.joined import PanelData
from forkgrid.data.datasets.panel.timing import check_leak
from forkgrid.data.datasets.published import origin_notices
from forkgrid.designs.fingerprint import fingerprint
from forkgrid.designs.sort.kernel import signal_span
from forkgrid.designs.sort.review import review_imputation, review_outcomes, review_values
from forkgrid.grid import Paths

# Sums of larger signals could overflow.
_LARGEST_SIGNAL = 1e290
_REVIEWED_ROWS = 200_000


class Signals:
    """Reads each signal once before any work, so that a bad one does not end a run midway."""

    def __init__(self, panel: PanelData, names: list[str], shared: pl.DataFrame, paths: Paths) -> None:
        self._panel, self._paths = panel, paths
        self.fingerprints: dict[str, str] = {}
        self._notices: dict[str, list[Notice]] = {}
        panel.prefetch(names)
        rows = panel.rows
        months, stocks = rows["month"].to_numpy(), rows["stock"].to_numpy()
        # An odd step visits every month of the year.
        sample = np.flatnonzero((months - months[0]) % (len(months) // _REVIEWED_ROWS | 1) == 0)
        next_returns = panel.earned().at(months[sample] + 1, stocks[sample])
        for name in names:
            values = self._read(name)
            if not signal_span(shared, values):
                raise DataError(
                    f"The signal {name!r} has no value in any month that is followed by a month of returns. "
                    f"Leave it out, or check the dates and {option('timing')}."
                )
            self.fingerprints[name] = fingerprint(column := pl.Series(values, nan_to_null=True))
            if name == names[0]:
                # The run starts with it.
                self._first = column
            self._notices[name] = [
                *check_leak(name, months[sample], values[sample], next_returns),
                *review_values(name, months[sample], values[sample]),
                *review_imputation(name, months[sample], values[sample], paths),
            ]

    def _read(self, signal: str) -> Floats:
        values = self._panel.numbers(signal)
        if (large := (values > _LARGEST_SIGNAL) | (values < -_LARGEST_SIGNAL)).any():
            if np.isfinite(values[large]).any():
                raise DataError(
                    f"The signal {signal!r} has values above 1e290. If they mean missing, leave them empty."
                )
            values = np.where(large, np.nan, values)
        return values

    def values(self, signal: str) -> pl.Series:
        return (
            self._first
            if signal == next(iter(self.fingerprints))
            else pl.Series(self._read(signal), nan_to_null=True)
        )

    def review(self, signal: str, whole_sample: pl.DataFrame) -> list[Notice]:
        months = self._panel.rows["month"].to_numpy()
        flaws = review_outcomes(signal, whole_sample, self._paths, lambda: (months, self._read(signal)))
        return [*origin_notices(self._panel, signal), *self._notices[signal], *flaws]
