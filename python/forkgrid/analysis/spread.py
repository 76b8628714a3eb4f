"""How the results of a signal spread over its paths."""

import numpy as np
import polars as pl

from forkgrid.analysis.findings import Findings, Rows, by_signal, columns
from forkgrid.analysis.results import Results, normalised
from forkgrid.grid.paths import distances
from forkgrid.inference import averaging, distribution
from forkgrid.inference.decomposition import decompose
from forkgrid.inference.distribution import critical_value
from forkgrid.inference.path_interval import effective_paths
from forkgrid.notices import warn

_P_CURVE = ((0.25, "unnecessary"), (0.4, "possible"), (np.inf, "problematic"))
_BAYES = ("rss", "tss", "n_obs", "n_regressors")


@by_signal(columns(floats="se nse se_series nse_deviation nse_iqr"))
def errors(results: Results, findings: Findings) -> Rows:
    row = decompose(results.draws, results.draw_weights)._asdict() if results.draws.size else {}
    if results.estimated.any():
        values, weights = results.whole(), results.weights
        own = results.dated.std_errors if len(results.dated.dates) else results.whole("std_error")
        known = np.isfinite(own)
        row["se_series"] = own[known] @ normalised(weights[known]) if known.any() else None
        row["nse_deviation"] = distribution.deviation(values, weights)
        low, high = (float(distribution.quantile(values, weights, share)) for share in (0.25, 0.75))
        row["nse_iqr"] = high - low
    yield row


@by_signal(columns(text="paths", floats="share share_in_draws low high"))
def significance(results: Results, findings: Findings) -> Rows:
    if not results.estimated.any():
        return
    critical, alpha = critical_value(findings.alpha), findings.alpha
    kinds = [("positive", "estimate", 0.0), ("negative", "estimate", -0.0)]
    drawn = {"estimate": results.draws}
    if np.isfinite(results.t_stats).any():
        kinds += [
            ("positive and significant", "t_stat", critical),
            ("negative and significant", "t_stat", -critical),
        ]
        drawn["t_stat"] = results.study.resampled(results.signal, "t_stat")[:, results.complete]
    for name, column, bound in kinds:
        beyond = np.less if np.signbit(bound) else np.greater
        row = {"paths": name, "share": beyond(results.whole(column), bound) @ results.weights}
        if results.draws.size:
            shares = beyond(drawn[column], bound) @ results.draw_weights
            low, high = np.quantile(shares, [alpha / 2, 1 - alpha / 2])
            row |= {"share_in_draws": shares.mean(), "low": low, "high": high}
        yield row


@by_signal(columns(integers="path_id", floats="estimate std_error t_stat", integers_="n_obs"))
def baselines(results: Results, findings: Findings) -> Rows:
    yield results.outcomes.row(results.paths.baseline, named=True)


@by_signal(columns(text="set", integers="paths", floats="mean low high share_significant share_covered"))
def robustness(results: Results, findings: Findings) -> Rows:
    values, paths = results.whole(), results.paths
    steps = distances(paths.codes[results.estimated], paths.codes[paths.baseline])
    significant = np.abs(results.t_stats) > critical_value(findings.alpha)
    for name, chosen in (("baseline", steps == 0), ("one at a time", steps <= 1), ("all paths", steps >= 0)):
        if chosen.any():
            weights, low, high = (
                normalised(results.weights[chosen]),
                values[chosen].min(),
                values[chosen].max(),
            )
            yield {
                "set": name,
                "paths": chosen.sum(),
                "mean": values[chosen] @ weights,
                "low": low,
                "high": high,
                "share_significant": significant[chosen] @ weights
                if np.isfinite(results.t_stats).any()
                else None,
                "share_covered": ((values >= low) & (values <= high)) @ results.weights,
            }


@by_signal(columns(floats="kappa", text="hacking") | {"counts": pl.List(pl.Float64)})
def p_curve(results: Results, findings: Findings) -> Rows:
    if (known := np.isfinite(results.t_stats)).any():
        counts, kappa = distribution.p_curve(results.t_stats[known], normalised(results.weights[known]))
        yield {
            "kappa": kappa,
            "hacking": next(word for limit, word in _P_CURVE if kappa <= limit),
            "counts": counts.tolist(),
        }


@by_signal(
    columns(
        text="method",
        floats="estimate std_error low high divided_low divided_high effective_paths",
        flags="comparable",
    )
)
def averages(results: Results, findings: Findings) -> Rows:
    methods = (
        ("path weights", (), lambda prior: prior, averaging.frequentist_average),
        ("AIC", ("aic",), averaging.aic_weights, averaging.frequentist_average),
        ("Bayesian", _BAYES, averaging.bayes_weights, averaging.posterior_average),
    )
    critical, warned = critical_value(findings.alpha), False
    for method, needs, weigh, average in methods:
        if not set(needs) <= set(results.outcomes.columns):
            continue
        parts = np.array([results.whole(name) for name in ("estimate", "std_error", *needs)])
        if not (known := np.isfinite(parts).all(axis=0)).any():
            continue
        weights = weigh(*parts[2:, known], normalised(results.weights[known]))  # type: ignore[call-arg]
        estimate, error = average(parts[0, known], parts[1, known], weights)
        outcomes = results.outcomes.filter(results.estimated).filter(known)
        # The same sample has the same size and the same total sum of squares.
        samples = outcomes.select(pl.col("^(n_obs|tss)$").cast(pl.Float64).round_sig_figs(8)).n_unique()
        if needs and samples > 1 and not warned:
            warned = bool(
                warn(
                    f"The paths of {results.signal!r} use different samples, whose likelihoods do not compare. "
                    f"The {method} weights rest on {effective_paths(weights):,.1f} paths in effect."
                )
            )
        half, divided = critical * error, critical * error / np.sqrt(known.sum())
        yield {
            "method": method,
            "estimate": estimate,
            "std_error": error,
            "low": estimate - half,
            "high": estimate + half,
            "divided_low": estimate - divided,
            "divided_high": estimate + divided,
            "effective_paths": effective_paths(weights),
            "comparable": not needs or samples == 1,
        }
