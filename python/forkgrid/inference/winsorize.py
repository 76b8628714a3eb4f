"""Pulling in extreme values."""

import numpy as np

from forkgrid.arrays import Floats


def winsorize(values: Floats, share: float, axis: int = -1) -> Floats:
    """Clips at the linearly interpolated quantiles `share` and 1 - `share` along an axis. NaN stays NaN."""
    if not share or not values.size:
        return values
    # numpy's nanquantile would loop over the other axes in Python.
    ordered, last = np.sort(values, axis), np.maximum(np.isfinite(values).sum(axis, keepdims=True) - 1, 0)
    bounds = []
    for place in (last * share, last * (1 - share)):
        below, above = (
            np.take_along_axis(ordered, end(place).astype(int), axis) for end in (np.floor, np.ceil)
        )
        bounds.append(below + (above - below) * (place % 1))
    return np.asarray(np.clip(values, bounds[0], bounds[1]))
