"""The correlations between paths, across draws."""

from forkgrid.analysis.findings import Findings, Rows, by_signal, columns
from forkgrid.analysis.results import Results
from forkgrid.inference import correlation
from forkgrid.inference.distribution import quantile

_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


def _pairs(results: Results) -> correlation.Pairs | None:
    if min(results.draws.shape) < 2:
        return None
    return correlation.pair_up(results.draws, results.draw_weights, results.paths.codes[results.complete])


@by_signal(columns(floats=f"{' '.join(_QUANTILES)} mean_absolute rho cdf_error_bound", flags="exact"))
def correlations(results: Results, findings: Findings) -> Rows:
    if pairs := _pairs(results):
        yield {
            **{
                name: float(quantile(pairs.correlations, pairs.weights, share))
                for name, share in _QUANTILES.items()
            },
            "mean_absolute": correlation.mean_absolute(pairs, results.draw_weights),
            "rho": correlation.fitted_decay(pairs),
            "cdf_error_bound": correlation.cdf_error_bound(pairs, results.draw_weights),
            "exact": len(results.draw_weights) <= correlation.MOST_PATHS,
        }


@by_signal(columns(integers="distance", floats="share_of_pairs mean_correlation fitted"))
def correlation_by_distance(results: Results, findings: Findings) -> Rows:
    if pairs := _pairs(results):
        rho = correlation.fitted_decay(pairs)
        for distance, share, mean in zip(*correlation.by_distance(pairs), strict=True):
            yield {
                "distance": distance,
                "share_of_pairs": share,
                "mean_correlation": mean,
                "fitted": rho**distance,
            }
