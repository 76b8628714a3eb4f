"""The adjustment of t-statistics for their estimation error, as Coqueret (2023) applies Barras et al. (2022)."""

import numpy as np

from forkgrid.basics.arrays import Floats

_MARGIN = 0.1


class Adjustment:
    """Maps a t-statistic to the same quantile of a corrected distribution of all of them."""

    def __init__(self, t_stats: Floats, std_errors: Floats, n_obs: Floats) -> None:
        n, size = len(t_stats), n_obs.mean()
        m, d, a, v = t_stats.mean(), t_stats.std(ddof=1), std_errors.mean(), std_errors.std(ddof=1)
        r = np.corrcoef(t_stats, std_errors)[0, 1]
        curvature = 3 / (4 * d**5) * ((r * v) ** 4 / 12 - (r * v) ** 2 + 1)
        h = (curvature * np.exp(a + v**2 * (1 - r**2 / 2) / 2) * n / size) ** (-1 / 3)
        self._t_stats = np.sort(t_stats)
        points = np.linspace(t_stats.min() - _MARGIN, t_stats.max() + _MARGIN, 2 * n)
        u1 = (points - m) / d
        u2 = u1 - r * v
        bias = h**2 * u1 * _density(u1) + np.exp(a + v**2 / 2) / size * u2 * _density(u2)
        corrected = self._cdf(points) - bias / (2 * d**2)
        self._levels = np.sort(corrected[corrected < 1])
        self._points = points[: len(self._levels) + 1]

    def _cdf(self, values: Floats) -> Floats:
        return np.asarray(np.searchsorted(self._t_stats, values, "right") / len(self._t_stats))

    def __call__(self, t_stats: Floats) -> Floats:
        places = np.minimum(np.searchsorted(self._levels, self._cdf(t_stats), "right"), len(self._points) - 1)
        return np.where(np.isnan(t_stats), np.nan, self._points[places])


def _density(values: Floats) -> Floats:
    return np.asarray(np.exp(-(values**2) / 2) / np.sqrt(2 * np.pi))
