"""Verdicts on simulated panels in which it is known which choices matter."""

import numpy as np
import polars as pl
from scipy.signal import lfilter

import forkgrid as fg
from forkgrid.basics.months import month_ends

# Each kind of truth, with its premium a month for one standard deviation of the signal.
PREMIA = {"smallest tenth": 0.03, "first third": 0.012, "next month": 0.008, "all stocks": 0.01}


def simulated_panel(seed, kind=None, signals=1, stocks=400, months=240, persistence=0.0, luck=1):
    """Each signal is the loading on a factor of its own, and a tenth of its values are missing.

    Factors are autoregressive with the given persistence. All shocks are Student with 4 degrees of freedom, and
    share a volatility that clusters. `luck` multiplies them, so -1 gives the same history with the opposite luck.
    """
    rng = np.random.default_rng(seed)

    def autoregressive(shocks, phi):
        return lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks, axis=0)[100:]

    def student(*shape):
        return rng.standard_t(4, shape) / np.sqrt(2)

    volatility = np.exp(0.3 * autoregressive(rng.normal(size=(months + 100, 1)), 0.9))
    loadings = autoregressive(
        rng.normal(size=(months + 100, stocks, signals)), 0 if kind == "next month" else 0.95
    )
    factors = autoregressive(student(months + 100, signals + 1), persistence)
    cap = np.exp(
        1.2 * rng.normal(size=stocks) + 0.5 * autoregressive(rng.normal(size=(months + 100, stocks)), 0.98)
    )
    priced = {
        "smallest tenth": cap < np.quantile(cap, 0.1, axis=1, keepdims=True),
        "first third": np.arange(months)[:, None] < months / 3,
    }.get(kind, True)
    shocks = 0.04 * factors[:, -1:] + 0.006 * (loadings * factors[:, None, :-1]).sum(axis=2)
    shocks = np.clip((shocks + 0.07 * student(months, stocks)) * volatility, -0.8, 0.8)
    month, stock = np.indices((months, stocks)).reshape(2, -1)
    columns = {
        "id": stock,
        "date": month_ends(month + 1990 * 12),
        "ret": (PREMIA.get(kind, 0) * loadings[:, :, 0] * priced + luck * shocks).ravel(),
        "cap": cap.ravel(),
        "sic": np.where(stock % 6, 2834, 6021),
    }
    observed = np.where(rng.random(loadings.shape) < 0.1, np.nan, loadings)
    return pl.DataFrame(columns | {f"x{n}": observed[:, :, n].ravel() for n in range(signals)})


def run(rows, grid):
    return fg.run(
        fg.Sort(fg.read_panel(rows, timing="forward"), None, grid), draws=0, threads=1, progress=False
    )


def null_signals(panels, signals, grid="persistent", replications=999, **size):
    """A row for each signal that earns nothing on any path."""
    frames = []
    for seed in range(panels):
        study = run(simulated_panel(seed, None, signals, **size), grid)
        with study._report(replications=replications, seed=seed) as report:
            tables = [report.table(name).drop("signal") for name in ("verdicts", "dispersion")]
            frames.append(
                pl.concat(tables, how="horizontal").with_columns(report.table("summary")["significant"])
            )
    return pl.concat(frames)


def priced_signals(kind, panels, grid="persistent", **size):
    """A row for each signal, which has a panel of its own, with its true dispersion and its true drivers.

    Those are the forks with at least half the true variance of the largest. A premium among small stocks has
    two, as it vanishes both under a size filter and under value weights.
    """
    rows = []
    for seed in range(panels):
        studies = [run(simulated_panel(seed, kind, luck=luck, **size), grid) for luck in (1, -1)]
        # Luck cancels in the mean of the two histories.
        both = pl.concat(
            own.sql("SELECT estimate, paths.* FROM outcomes JOIN paths USING (path_id)") for own in studies
        )
        truth = both.group_by(pl.exclude("estimate")).mean().drop("path_id")
        variances = {
            fork: truth.group_by(fork).agg(pl.col("estimate").mean())["estimate"].var(ddof=0)
            for fork in truth.columns[:-1]
        }
        with studies[0]._report(seed=seed) as report:
            row = report.table("verdicts").row(0, named=True) | report.table("dispersion").row(0, named=True)
            by_shares = report.table("fork_shares").sort("share")["fork"][-1]
        true_drivers = [
            fork for fork, variance in variances.items() if variance >= max(variances.values()) / 2
        ]
        rows.append(
            row
            | {"truth": truth["estimate"].std(ddof=0), "true_drivers": " or ".join(sorted(true_drivers))}
            | {
                "found": row["drivers"].split(", ")[0] in true_drivers,
                "found_by_shares": by_shares in true_drivers,
            }
        )
    return pl.DataFrame(rows).with_columns(covered=pl.col("truth").is_between("real_low", "real_high"))


def clustered_study(seed, clusters=60, draws=100, effect=0.0):
    """A mean under eight paths, with common draws of clusters. `effect` is what the outcome `b` truly adds."""
    rng = np.random.default_rng(seed)
    cluster = np.repeat(np.arange(clusters), 8)
    a, b = rng.normal(size=(2, clusters))[:, cluster] + rng.standard_t(4, (2, len(cluster)))
    data = pl.DataFrame(
        {"cluster": cluster, "a": a, "b": (a + b) / 2 + effect, "large": rng.random(len(a)) < 0.5}
    )

    def mean(rows, outcome, sample, statistic):
        values = rows[outcome].to_numpy()[rows["large"].to_numpy() | (sample == "all")]
        return values.mean() if statistic == "mean" else np.clip(values, -3 + effect, 3 + effect).mean()

    grid = {"outcome": ["a", "b"], "sample": ["all", "large"], "statistic": ["mean", "clipped"]}
    design = fg.Custom(data, grid, mean, cluster="cluster")
    return fg.run(design, draws=draws, resample="common", seed=seed, threads=1, progress=False)


def premium_study(seed, frequency, signals=2):
    """Ninety years of a market that no predictor foretells, though each is persistent."""
    rng, step = np.random.default_rng(seed), {"monthly": 1, "annual": 12}[frequency]
    rows = 1080 // step
    columns = {
        "date": month_ends(1930 * 12 + 11 + step * np.arange(rows)),
        "Index": np.exp(np.cumsum(0.003 * step + 0.045 * np.sqrt(step) * rng.normal(size=rows))),
        "Rfree": np.full(rows, 0.003 * step),
    }
    predictors = {f"x{n}": lfilter([1], [1, -(0.98**step)], rng.normal(size=rows)) for n in range(signals)}
    grid = {"frequency": [frequency], "horizon": [1, 3, 6, 12], "transform": ["level", "difference"]}
    design = fg.Premium(pl.DataFrame(columns | predictors), list(predictors), grid)
    return fg.run(design, draws=50, resample="common", seed=seed, threads=1, progress=False)
