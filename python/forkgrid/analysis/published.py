"""How easy a published value is to confirm."""

import numpy as np

from forkgrid.analysis.findings import Findings, Rows, by_signal, columns
from forkgrid.analysis.results import Results, normalised
from forkgrid.data.published import Values
from forkgrid.inference import distribution


@by_signal(columns(text="measure", floats="published median percentile empirical normal student"))
def ease_to_confirm(results: Results, findings: Findings, published: Values, q: float = 0.9) -> Rows:
    for measure, value in published.get(results.signal, {}).items():
        if (known := np.isfinite(own := results.whole(measure))).any():
            values, weights = own[known], normalised(results.weights[known])
            ease = distribution.ease_to_confirm(values, weights, value, q)
            median = float(distribution.quantile(values, weights, 0.5))
            yield {"measure": measure, "published": value, "median": median} | ease._asdict()
