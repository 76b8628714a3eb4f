"""A simulated market in which nothing predicts returns, and funds on it."""

import numpy as np
import polars as pl

from forkgrid.basics.months import month_ends


def dates(months):
    return month_ends(np.arange(months) + 2001 * 12).alias("date")


def stocks(count=60, months=36, seed=0):
    """Every column is as at the end of its row's month, so `mktcap`, `prc` and `bm` hold the row's return."""
    rng = np.random.default_rng(seed)
    ret = rng.normal(0.005, 0.1, (months, count)).round(5)
    prc = np.exp(rng.normal(2, 0.8, count)) * (1 + ret).cumprod(axis=0)
    cap = prc * np.exp(rng.normal(5, 1, count))
    columns = {"ret": ret, "prc": prc, "mktcap": cap, "bm": rng.uniform(5, 9, count) / prc}
    columns["x"] = rng.normal(size=ret.shape)
    keys = {
        "id": np.tile(np.arange(count) + 10001, months),
        "date": dates(months).gather(np.repeat(np.arange(months), count)),
    }
    return pl.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})


def before(*names):
    return pl.col(*names).shift().over("id")


def factors(months=60, seed=1):
    rng = np.random.default_rng(seed)
    drawn = {name: rng.normal(0.004, 0.035, months) for name in ("Mkt-RF", "SMB", "HML")}
    return pl.DataFrame({"date": dates(months), **drawn, "RF": rng.uniform(0.002, 0.004, months)})


def funds(count=8, months=60, seed=2):
    rng, known = np.random.default_rng(seed), factors(months)
    drawn = {f"f{n}": known["RF"] + known["Mkt-RF"] + rng.normal(0, 0.02, months) for n in range(count)}
    return pl.DataFrame({"date": known["date"], **drawn})


def alphas(returns, regressors, rate=0.0):
    """By least squares, for each column of a frame after its dates."""
    design = np.column_stack([np.ones(len(returns)), regressors])
    return np.linalg.lstsq(design, returns[:, 1:].to_numpy() - np.reshape(rate, (-1, 1)), rcond=None)[0][0]
