"""The joint tests of signals and of paths, and the thresholds of the reality check."""

import numpy as np
import polars as pl
import scipy

from forkgrid.analysis.findings import Findings, columns, frame
from forkgrid.analysis.results import Results, normalised
from forkgrid.arrays import Floats
from forkgrid.inference import joint, reality_check

JOINT = columns(
    floats="estimate t_stat p_value p_adjusted",
    integers="best_path_id",
    floats_="best_t_stat best_p_value",
    integers_="paths_surviving",
    floats__="median median_p_value share_significant share_p_value",
)
PATHS = columns(integers="path_id", floats="estimate t_stat p_adjusted")
THRESHOLDS = {"method": pl.String, "threshold": pl.Float64, "signals_passing": pl.Int64}


def joint_tests(findings: Findings) -> pl.DataFrame:
    rows, statistics = [], []
    for signal in findings.signals:
        results = findings.results(signal)
        paths, weights, testable = results.blocked, results.mean_weights, results.blocked.testable
        multipliers = findings.multipliers(results)
        statistics.append(mean := findings.mean(signal))
        row = {"signal": signal, "t_stat": mean.t_stat, "p_value": mean.p_value}
        if len(weights):
            row["estimate"] = mean.estimate
            row["median"], row["median_p_value"] = joint.median_test(paths, weights, multipliers)
        if testable.any():
            tested = _path_tests(results, multipliers).drop_nulls()
            best = tested.row(int(paths[testable].normal_scores().argmax()), named=True)
            row |= {"best_path_id": best["path_id"], "best_t_stat": best["t_stat"]}
            row |= {
                "best_p_value": best["p_adjusted"],
                "paths_surviving": (tested["p_adjusted"] <= findings.alpha).sum(),
            }
            share = joint.share_test(
                paths[testable], normalised(weights[testable]), multipliers, findings.alpha
            )
            row["share_significant"], row["share_p_value"] = share
        rows.append(row)
    adjusted = joint.signal_p_values(statistics)
    return frame([row | {"p_adjusted": p} for row, p in zip(rows, adjusted, strict=True)], JOINT)


def path_tests(findings: Findings) -> pl.DataFrame:
    tables = (_path_tests(own, findings.multipliers(own)) for own in map(findings.results, findings.signals))
    return pl.concat([pl.DataFrame(schema=PATHS), *tables])


def _path_tests(results: Results, multipliers: Floats) -> pl.DataFrame:
    paths = results.blocked
    t_stats, p_values = np.full((2, len(paths.estimates)), np.nan)
    if (testable := paths.testable).any():
        t_stats[testable] = paths[testable].t_stats
        p_values[testable] = joint.path_p_values(paths[testable], multipliers)
    ids = results.paths.ids[results.estimated]
    return pl.DataFrame(
        [[results.signal] * len(ids), ids, paths.estimates, t_stats, p_values], PATHS, orient="col"
    ).fill_nan(None)


def thresholds(findings: Findings) -> pl.DataFrame:
    """A signal's sign is read from the data, so its absolute t-statistic must pass a two-sided threshold.

    The thresholds from paths are the published ones, for which each signal is turned so that its median path
    is positive. They control no error rate, so no signal is counted as passing them.
    """
    paths, calendar, alpha = findings.study.paths, findings.calendar, findings.alpha
    estimates, errors = np.full((2, len(findings.signals), len(paths)), np.nan)
    series, means = np.full((len(estimates), len(calendar.dates)), np.nan), np.full(len(estimates), np.nan)
    for index, signal in enumerate(findings.signals):
        results = findings.results(signal)
        if results.estimated.any():
            sign = results.direction
            estimates[index, results.estimated] = sign * results.whole()
            errors[index, results.estimated] = results.whole("std_error")
            series[index, calendar.positions(results.dated.dates)] = sign * results.dated.baseline
            means[index] = sign * results.whole() @ results.weights
    found = {
        "single test": scipy.special.ndtri(1 - alpha / 2),
        "Bonferroni": scipy.special.ndtri(1 - alpha / 2 / max(len(estimates), 1)),
    }
    series = series[np.isfinite(series).any(axis=1)]
    if series.size and series.shape[1] >= 2 * reality_check.BLOCK_DATES:
        rng = np.random.default_rng(findings.seed)
        positions = reality_check.circular_blocks(
            series.shape[1], reality_check.BLOCK_DATES, findings.replications, rng
        )
        found["bootstrap reality check"] = reality_check.bootstrap_threshold(series, positions, alpha)
    tests = list(found)
    if len(paths) > 1 and len(estimates):
        for name, centres in (("baseline", estimates[:, paths.baseline]), ("average", means)):
            threshold = reality_check.path_threshold(estimates, errors, centres, paths.weights, alpha)
            found[f"paths around the {name}"] = threshold
    with np.errstate(invalid="ignore", divide="ignore"):
        t_stats = estimates[:, paths.baseline] / errors[:, paths.baseline]
    rows = [
        {"method": m, "threshold": t, "signals_passing": (np.abs(t_stats) > t).sum() if m in tests else None}
        for m, t in found.items()
        if np.isfinite(t)
    ]
    return frame(rows if np.isfinite(errors).any() else [], THRESHOLDS)
