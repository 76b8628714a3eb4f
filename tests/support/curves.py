"""Return curves on simulated panels whose truth is known."""

from typing import NamedTuple

import numpy as np
import polars as pl

import forkgrid as fg
from forkgrid.basics.months import month_ends

TRUTHS = {
    "flat": lambda z: 0 * z,
    "linear": lambda z: 0.003 * z,
    "convex": lambda z: 0.03 * np.maximum(-z - 1.3, 0) ** 2,
    "concave": lambda z: 0.004 * (1 - np.exp(-z / 1.5)),
    "stepped": lambda z: 0.005 * (z > 0) + 0.005 * (z > 1.5),
}


class Trial(NamedTuple):
    truth: float
    estimate: float
    covered: bool
    portfolios: int


def curve_trial(shape, seed, stocks=2000, months=240):
    """High less low, for a standard normal characteristic. Returns also carry the market and their own noise."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(months, stocks))
    ret = TRUTHS[shape](z) + 0.045 * rng.normal(size=(months, 1)) + 0.1 * rng.normal(size=z.shape)
    month, stock = np.indices(z.shape).reshape(2, -1)
    rows = pl.DataFrame({"id": stock, "date": month_ends(month + 24000), "z": z.ravel(), "ret": ret.ravel()})
    result = fg.curve(fg.read_panel(rows, timing="forward"), "z")
    test, truth = result.table("tests").row(0, named=True), np.diff(TRUTHS[shape](np.array([-1.96, 1.96])))[0]
    return Trial(
        truth, test["estimate"], test["low"] <= truth <= test["high"], result.table("months")["portfolios"][0]
    )
