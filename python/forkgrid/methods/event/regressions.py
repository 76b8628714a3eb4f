"""One day's cross-sectional regression. The intercept is the last coefficient."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from forkgrid.basics.arrays import Floats

# A firm whose absolute returns over the window sum to less has hardly traded.
_LEAST_MOVEMENT = 0.01


class Day(NamedTuple):
    """`deviations` are those of the characteristics. Coefficients are NaN if the day cannot be fitted."""

    coefficients: Floats
    firms: int
    deviations: Floats


def _design(x: Floats) -> Floats | None:
    """None if the regressors are collinear."""
    if len(x) <= x.shape[1] + 1 or not np.ptp(x, axis=0).all():
        return None
    scaled = (x - x.mean(axis=0)) / x.std(axis=0)
    return (
        np.column_stack([x, np.ones(len(x))])
        if np.linalg.eigvalsh(scaled.T @ scaled)[0] > 1e-10 * len(x)
        else None
    )


def _day(y: Floats, x: Floats, weighted: Floats | None) -> Day:
    """`weighted` is the inverse covariance times the design."""
    if weighted is None:
        return Day(np.full(x.shape[1] + 1, np.nan), len(y), np.full(x.shape[1], np.nan))
    coefficients = np.linalg.solve(weighted.T @ np.column_stack([x, np.ones(len(x))]), weighted.T @ y)
    return Day(coefficients, len(y), x.std(axis=0, ddof=1))


def ols(y: Floats, x: Floats) -> Day:
    used = np.isfinite(y) & np.isfinite(x).all(axis=1)
    return _day(y[used], x[used], _design(x[used]))


@dataclass(frozen=True)
class Covariance:
    """Principal components of past returns, plus each firm's residual variance."""

    components: int
    demean: str

    def gls(self, y: Floats, x: Floats, past: Floats) -> Day:
        """`past` is by day and firm."""
        used = np.isfinite(y) & np.isfinite(x).all(axis=1) & (np.abs(past).sum(axis=0) >= _LEAST_MOVEMENT)
        design = _design(x[used]) if used.sum() > self.components + 1 else None
        return _day(y[used], x[used], None if design is None else self._solve(past[:, used], design))

    def _solve(self, past: Floats, design: Floats) -> Floats | None:
        """By the Woodbury identity, so that no matrix of firms by firms is formed."""
        if self.demean == "both":
            past = past - past.mean(axis=1, keepdims=True)
        past = (past - past.mean(axis=0)) / np.sqrt(len(past) - 1)
        loadings = np.linalg.eigh(past @ past.T)[1][:, len(past) - self.components :].T @ past
        total = np.einsum("tn,tn->n", past, past)
        residual = total - np.einsum("kn,kn->n", loadings, loadings)
        if not (residual > 1e-12 * total.mean()).all():
            return None
        scaled = loadings / residual
        inner = np.eye(self.components) + scaled @ loadings.T
        return np.asarray(design / residual[:, None] - scaled.T @ np.linalg.solve(inner, scaled @ design))


def usual_errors(y: Floats, x: Floats, clusters: Floats | None) -> dict[str, tuple[Floats, Floats]]:
    """The standard errors and p-values of OLS as Stata gives them: default, robust and clustered."""
    used = np.isfinite(y) & np.isfinite(x).all(axis=1)
    if (design := _design(x[used])) is None:
        return {}
    bread, (n, k) = np.linalg.inv(design.T @ design), design.shape
    coefficients = bread @ design.T @ y[used]
    residuals = y[used] - design @ coefficients
    scores = design @ bread * residuals[:, None]
    variances = {
        "default": (bread.diagonal() * (residuals @ residuals) / (n - k), n - k),
        "robust": (np.square(scores).sum(axis=0) * n / (n - k), n - k),
    }
    if clusters is not None:
        # A firm without a label is a cluster of its own.
        groups = np.unique(clusters[used], return_inverse=True, equal_nan=False)[1]
        sums, count = np.array([np.bincount(groups, own) for own in scores.T]), groups.max() + 1
        if count > 1:
            variances["clustered"] = (
                np.square(sums).sum(axis=1) * count / (count - 1) * (n - 1) / (n - k),
                count - 1,
            )
    errors = {
        name: np.sqrt(np.where(variance > 0, variance, np.nan)) for name, (variance, _) in variances.items()
    }
    return {
        name: (own, 2 * scipy.special.stdtr(variances[name][1], -np.abs(coefficients / own)))
        for name, own in errors.items()
    }


def against_the_past(event: Floats, past: Floats) -> dict[str, Floats]:
    """The effect and both p-values. `past` is by pre-event day and coefficient."""
    days, effect = len(past), event - past.mean(axis=0)
    error = past.std(axis=0, ddof=1) * np.sqrt((days + 1) / days)
    beaten = (np.abs(past - past.mean(axis=0)) >= np.abs(effect)).sum(axis=0)
    p_t = 2 * scipy.special.stdtr(days - 1, -np.abs(effect) / np.where(error > 0, error, np.nan))
    return {
        "effect": effect,
        "p_cdf": np.where(np.isnan(effect), np.nan, (1 + beaten) / (days + 1)),
        "p_t": p_t,
        "std_error": error,
    }
