"""How often each interval and test rejects, on simulated panels whose truth is known."""

from collections import defaultdict

import numpy as np
import polars as pl
from scipy.signal import lfilter

import forkgrid as fg
from forkgrid.basics.months import month_ends

GRID = {
    "size_filter": [0, 0.2],
    "quantile": [0.1, 0.2],
    "period": ["full", "first", "last_two"],
    "weighting": ["equal", "value"],
    "holding": [1, 3],
}


def simulated_panel(seed, signals, premium, persistence, stocks=200, months=360):
    """Each signal is the loading on a factor of its own, and earns `premium` a month for each deviation.

    Factors are autoregressive with the given persistence. All shocks are Student with 4 degrees of freedom,
    and share a volatility that clusters. The premium is twice as high among the smaller half of stocks.
    """
    rng = np.random.default_rng(seed)

    def autoregressive(shocks, phi):
        return lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks, axis=0)[100:]

    volatility = np.exp(0.3 * autoregressive(rng.normal(size=(months + 100, 1)), 0.9))
    loadings = autoregressive(rng.normal(size=(months + 100, stocks, signals)), 0.95)
    factors = autoregressive(rng.standard_t(4, (months + 100, signals + 1)), persistence) * volatility
    cap = np.exp(
        1.2 * rng.normal(size=stocks) + 0.5 * autoregressive(rng.normal(size=(months + 100, stocks)), 0.98)
    )
    reward = premium * np.where(cap < np.median(cap, axis=1, keepdims=True), 4 / 3, 2 / 3)[:, :, None]
    ret = 0.03 * factors[:, -1:] + (loadings * (reward + 0.006 * factors[:, None, :-1])).sum(axis=2)
    ret += 0.05 * rng.standard_t(4, (months, stocks)) * volatility
    month, stock = np.indices((months, stocks)).reshape(2, -1)
    columns = {
        "id": stock,
        "date": month_ends(month + 1990 * 12),
        "ret": np.maximum(ret, -0.95).ravel(),
        "cap": cap.ravel(),
    }
    return pl.DataFrame(columns | {f"x{n}": loadings[:, :, n].ravel() for n in range(signals)})


def rejection_rates(panels, signals, premium, persistence, draws=20, **size):
    """For each test, the share of rejections at the 5% level."""
    rejected = defaultdict(list)
    for seed in range(panels):
        panel = fg.read_panel(simulated_panel(seed, signals, premium, persistence, **size), timing="forward")
        study = fg.run(fg.Sort(panel, None, GRID), draws=draws, threads=1)
        with study._report(replications=199, seed=seed) as report:
            summary, joint, forks = map(report.table, ("summary", "joint_tests", "fork_effects"))
            limits = dict(report.table("thresholds")["method", "signals_passing"].rows())
        found = {
            "path interval": summary["persistent"],
            "sampling interval": summary["significant"],
            "any signal, adjusted": [(joint["p_adjusted"] <= 0.05).any()],
            "any signal, reality check": [limits["bootstrap reality check"] > 0],
            "best path": joint["best_p_value"] <= 0.05,
            "median path": joint["median_p_value"] <= 0.05,
            "share of significant paths": joint["share_p_value"] <= 0.05,
            "fork difference": forks["p_value"] <= 0.05,
            "fork distribution": forks["ks_p_value"] <= 0.05,
        }
        for test, outcomes in found.items():
            rejected[test] += [outcome for outcome in outcomes if outcome is not None]
    return {test: float(np.mean(outcomes)) for test, outcomes in rejected.items() if outcomes}
