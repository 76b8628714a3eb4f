"""The signals of a sort."""

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Floats
from forkgrid.basics.errors import DataError
from forkgrid.basics.months import month_ends
from forkgrid.basics.notices import Notice
from forkgrid.data.datasets.panel.joined import PanelData
from forkgrid.data.datasets.panel.review import ColumnReview
from forkgrid.data.datasets.published import origin_notices
from forkgrid.designs.fingerprint import fingerprint
from forkgrid.designs.sort.kernel import signal_span
from forkgrid.designs.sort.review import review_imputation, review_outcomes, review_values
from forkgrid.grid import Paths

# Sums of larger signals could overflow.
_LARGEST_SIGNAL = 1e290
_REVIEWED_ROWS = 200_000
_SHORTEST_ANNUAL_LAG = 6


class Signals:
    """Reads each signal once before any work, so that a bad one does not end a run midway."""

    def __init__(
        self, panel: PanelData, names: list[str], shared: pl.DataFrame, paths: Paths, review: ColumnReview
    ) -> None:
        self._panel, self._paths = panel, paths
        self.fingerprints: dict[str, str] = {}
        self._notices: dict[str, list[Notice]] = {}
        panel.prefetch(names)
        months = panel.rows["month"].to_numpy()
        # An odd step visits every month of the year.
        sample = np.flatnonzero((months - months[0]) % (len(months) // _REVIEWED_ROWS | 1) == 0)
        lag = min(
            _SHORTEST_ANNUAL_LAG if own == "annual" else int(own) for own in paths.forks.get("lag", [0])
        )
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
                *review.column(name, values, lag),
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

    def preview(self) -> pl.DataFrame:
        """A few months of two stocks: the first signal at each formation, and the return that it predicts."""
        rows, name = self._panel.rows, next(iter(self.fingerprints))
        ret = pl.Series("ret", self._panel.returns_after(1), nan_to_null=True)
        known = rows.select("id", "month", value=self._first, ret=ret).drop_nulls()
        chosen = known["id"].slice(len(known) // 2, 2)
        shown = known.slice(len(known) // 2).filter(pl.col("id").is_in(chosen.to_list()))
        shown = shown.filter(pl.int_range(pl.len()).over("id") < 3).sort("id", "month")
        formed = shown["month"].to_numpy()
        return shown.select(
            "id",
            formed=month_ends(formed),
            signal=pl.lit(name),
            value="value",
            earned=month_ends(formed + 1),
            ret="ret",
        )

    def review(self, signal: str, whole_sample: pl.DataFrame) -> list[Notice]:
        months = self._panel.rows["month"].to_numpy()
        flaws = review_outcomes(signal, whole_sample, self._paths, lambda: (months, self._read(signal)))
        return [*origin_notices(self._panel, signal), *self._notices[signal], *flaws]
