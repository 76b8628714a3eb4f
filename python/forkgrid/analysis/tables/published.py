"""How easy a published value is to confirm."""

import numpy as np
import polars as pl

from forkgrid.analysis.context import Analysis
from forkgrid.analysis.declaration import (
    ALL_ROWS,
    SIGNAL,
    Column,
    Place,
    Rows,
    Unit,
    each_signal,
    table,
)
from forkgrid.analysis.signal import SignalData, normalised
from forkgrid.inference import distribution


def _for_people(rows: pl.DataFrame, percent: bool) -> pl.DataFrame:
    """Its rows differ in unit."""
    estimate = pl.col("measure") == "estimate"
    return rows.with_columns(
        pl.col("published", "median") * pl.when(estimate & percent).then(100).otherwise(1),
        measure=pl.when(estimate)
        .then(pl.lit("estimate (%)" if percent else "estimate"))
        .otherwise(pl.lit("t")),
    )


@table(
    "Published values",
    "Was a published value a lucky path? A row for each published value.",
    [
        SIGNAL,
        Column("measure", Unit.TEXT, "Measure", "estimate or t_stat"),
        Column("published", Unit.NUMBER, "Published", "the published value"),
        Column("median", Unit.NUMBER, "Median path", "the median over paths"),
        Column("percentile", Unit.SHARE, "Paths short of it", "the paths that fall short of it"),
        Column(
            "empirical", Unit.FRACTION, "Ease", "1 up to the quantile q of the paths, and 0 beyond them all"
        ),
        Column("normal", Unit.FRACTION, "Ease, normal", "the same, were the paths normal"),
        Column("student", Unit.FRACTION, "Ease, Student", "the same, were they Student's t"),
    ],
    caption="Ease to confirm is 1 for a value within the lower 90% of paths, and falls to 0 for one beyond them all. "
    "The three columns take the paths as they are, as normal, and as Student's t with 3 degrees of freedom.",
    place=Place("effect", 3, ALL_ROWS),
    for_people=_for_people,
)
@each_signal
def ease_to_confirm(data: SignalData, analysis: Analysis, q: float = 0.9) -> Rows:
    for measure, value in analysis.published.get(data.signal, {}).items():
        if (known := np.isfinite(own := data.whole(measure))).any():
            values, weights = own[known], normalised(data.weights[known])
            ease = distribution.ease_to_confirm(values, weights, value, q)
            median = float(distribution.quantile(values, weights, 0.5))
            yield {"measure": measure, "published": value, "median": median} | ease._asdict()
