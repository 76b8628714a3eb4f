"""The summary: a row for each signal."""

from typing import Any

import numpy as np
import polars as pl

from forkgrid.analysis.findings import Findings, Rows, by_signal
from forkgrid.analysis.results import Results
from forkgrid.inference import path_interval
from forkgrid.inference.decomposition import decompose, weighted_mean

SCHEMA = pl.Schema(
    {
        "signal": pl.String,
        "paths": pl.Int64,
        "draws": pl.Int64,
        **dict.fromkeys(("mean", "se", "nse", "mean_correlation", "path_low", "path_high"), pl.Float64),
        "persistent": pl.Boolean,
        **dict.fromkeys(("estimate", "sampling_low", "sampling_high"), pl.Float64),
        "significant": pl.Boolean,
        "paths_left_out": pl.Int64,
        "note": pl.String,
    }
)


@by_signal(SCHEMA)
def summary(results: Results, findings: Findings) -> Rows:
    alpha = findings.alpha
    draws, paths = results.draws.shape
    left_out = int((results.paths.weights > 0).sum()) - paths
    row: dict[str, Any] = {
        "signal": results.signal,
        "paths": paths,
        "draws": draws,
        "paths_left_out": left_out,
    }
    notes = []
    asked = int(results.study.meta["draws"])
    if results.outcomes["draw"].null_count():
        notes.append("The run is unfinished: some paths have not been run at all.")
    elif draws < asked:
        notes.append(f"It has {draws:,} of the study's {asked:,} draws; run it again to add the rest.")
    if left_out:
        notes.append(f"{left_out:,} paths lack an estimate in some draw and are left out.")
    if draws and paths:
        row |= _over_draws(results, alpha, notes)
    if results.estimated.any():
        row["estimate"] = float(weighted_mean(results.whole(), results.weights))
        mean = findings.mean(results.signal)
        if undrawn := int((results.mean_weights == 0).sum()):
            notes.append(f"{undrawn:,} paths fail in most draws, and the sampling interval leaves them out.")
        centre = mean.estimate if undrawn else row["estimate"]
        row |= _interval(centre, mean.half_width(alpha), ("sampling_low", "sampling_high", "significant"))
    yield row | {"note": " ".join(notes) or None}


def _over_draws(results: Results, alpha: float, notes: list[str]) -> dict[str, Any]:
    estimates, weights = results.draws, results.draw_weights
    parts = decompose(estimates, weights)
    found = path_interval.dependence(estimates, weights)
    wild = results.study.header.resample == "wild"
    half = path_interval.half_width(estimates, weights, None if wild else found, alpha)
    if path_interval.variance_slack(path_interval.effective_paths(weights), alpha) >= 1:
        notes.append(
            f"The path interval needs more paths: at least {int(8 / (9 * alpha)) + 2} of equal weight."
        )
    elif np.isnan(half):
        notes.append("The path interval needs at least two draws that differ.")
    interval = _interval(parts.mean, half, ("path_low", "path_high", "persistent"))
    return parts._asdict() | {"mean_correlation": found.mean_correlation} | interval


def _interval(centre: float, half: float, names: tuple[str, str, str]) -> dict[str, Any]:
    return (
        {}
        if np.isnan(half)
        else dict(zip(names, (centre - half, centre + half, abs(centre) > half), strict=True))
    )
