"""One signal's results as arrays, with the paths that lack estimates left out."""

from functools import cached_property

import numpy as np
import polars as pl

from forkgrid.arrays import Booleans, Floats
from forkgrid.grid import Paths
from forkgrid.inference.sampling_interval import to_scores
from forkgrid.store.reader import Reader


def normalised(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum()) if weights.any() else weights


class Results:
    """Each array is read when it is first needed."""

    def __init__(self, study: Reader, signal: str, paths: Paths) -> None:
        self.study, self.signal, self.paths = study, signal, paths

    @cached_property
    def outcomes(self) -> pl.DataFrame:
        """Draw 0, a row for each path."""
        return self.study.whole_sample(self.signal)

    @cached_property
    def estimated(self) -> Booleans:
        """The paths that count in draw 0."""
        return np.asarray(self.outcomes["estimate"].is_not_null().to_numpy() & (self.paths.weights > 0))

    @cached_property
    def weights(self) -> Floats:
        """The weights of the `estimated` paths."""
        return normalised(self.paths.weights[self.estimated])

    def whole(self, column: str = "estimate") -> Floats:
        """A column of draw 0, for the `estimated` paths."""
        return self.outcomes[column].cast(pl.Float64).to_numpy()[self.estimated]

    @cached_property
    def _resampled(self) -> tuple[Floats, Booleans]:
        values = self.study.resampled(self.signal)
        complete = (
            np.isfinite(values).all(axis=0) & (self.paths.weights > 0) if len(values) else self.estimated
        )
        return (values if complete.all() else values[:, complete]), complete

    @property
    def complete(self) -> Booleans:
        """The paths that have an estimate in every finished draw."""
        return self._resampled[1]

    @property
    def draws(self) -> Floats:
        """The estimates of the `complete` paths by draw."""
        return self._resampled[0]

    @property
    def draw_weights(self) -> Floats:
        return normalised(self.paths.weights[self.complete])

    @cached_property
    def scores(self) -> Floats:
        """Each date's share in the error of each `estimated` path. No columns if the design has no dates."""
        _, series = self.study.series(self.signal)
        return to_scores(series if self.estimated.all() else series[self.estimated])
