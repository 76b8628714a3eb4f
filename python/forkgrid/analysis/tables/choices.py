"""The tables that tell a signal's choices from its luck."""

import numpy as np
import polars as pl

from forkgrid.analysis.context import Analysis
from forkgrid.analysis.declaration import (
    BOOTSTRAP,
    FEW_ROWS,
    HIGH,
    LOW,
    P_VALUE,
    SIGNAL,
    Column,
    Place,
    Rows,
    Unit,
    each_signal,
    table,
)
from forkgrid.analysis.naming import fork_names, where_text
from forkgrid.analysis.signal import SignalData
from forkgrid.inference.decomposition import weighted_variance


@table(
    "How much of the disagreement is real?",
    "How much of the paths' disagreement is real? A row for each signal.",
    [
        SIGNAL,
        Column("spread", Unit.ESTIMATE, "Spread", "the standard deviation over paths"),
        Column("luck", Unit.ESTIMATE, "Luck", "what it would be if all paths had one true value"),
        Column("real", Unit.ESTIMATE, "Real", "the root of the difference of their squares, or 0"),
        Column("real_low", Unit.ESTIMATE, "Low", "the lower end of its interval"),
        Column("real_high", Unit.ESTIMATE, "High", "the upper end"),
        Column("p_value", Unit.FRACTION, "p", "of the hypothesis that all paths have one true value"),
    ],
    caption="The spread is the standard deviation over paths. Luck is what it would be if all paths had one true "
    "value, and p tests that. Their squares differ by that of the real part. The luck of periods can hide a "
    "small driver, so a real part of 0 does not mean that no choice matters.",
    settings=BOOTSTRAP,
    place=Place("luck", 0, FEW_ROWS),
)
@each_signal
def dispersion(data: SignalData, analysis: Analysis) -> Rows:
    if not data.estimated.any():
        yield {}
    elif (found := analysis.choices(data.signal).dispersion) is None:
        yield {"spread": np.sqrt(weighted_variance(data.whole(), data.weights))}
    else:
        low, high = found.interval(analysis.alpha)
        sizes = {"spread": found.spread, "luck": found.luck, "real": found.real}
        yield sizes | {"real_low": low, "real_high": high, "p_value": found.p_value}


@table(
    "Which choices move the true value?",
    "Which choices move the true value? A row for each fork, and then for each pair.",
    [
        SIGNAL,
        Column("fork", Unit.TEXT, "Fork", "a fork, or a pair such as size_filter × weighting"),
        Column("effect", Unit.ESTIMATE, "Effect", "the difference between its two most distant options"),
        LOW,
        HIGH,
        Column(
            "real_share",
            Unit.SHARE,
            "Real share",
            "its part of the real variance of those that pass; 0 if it does not pass",
        ),
        P_VALUE,
        Column("p_adjusted", Unit.FRACTION, "Adjusted p", "allowing for all forks, or all pairs"),
        Column("drives", Unit.FLAG, "Drives", "whether it passes, with a share of at least 5%"),
    ],
    caption="The effect is the difference between a fork's two most distant options, and the intervals hold for all "
    "forks at once. A fork drives if its adjusted p is small enough, and it holds 5% of the real variance of "
    "the forks that pass that test. Pairs are net of their two forks, and are tested apart from them.",
    settings=BOOTSTRAP,
    place=Place("signal", 10, needs="p_adjusted"),
)
@each_signal
def drivers(data: SignalData, analysis: Analysis) -> Rows:
    choices = analysis.choices(data.signal)
    for own in [*choices.forks, *choices.pairs]:
        yield {
            "fork": " × ".join(fork_names(data.paths, own.term.forks)),
            **dict(zip(("effect", "low", "high"), own.effect, strict=True)),
            "real_share": own.share,
            "p_value": own.p_value,
            "p_adjusted": own.p_adjusted,
            "drives": None if np.isnan(own.p_adjusted) else own.drives,
        }


@table(
    "Under which choices is there an effect?",
    "Under which choices is there an effect? A row for each way to fix at most two forks.",
    [
        SIGNAL,
        Column("where", Unit.TEXT, "Where", "the options fixed; empty for the whole grid"),
        Column("paths", Unit.COUNT, "Paths", "the paths that take them"),
        Column("estimate", Unit.ESTIMATE, "Estimate", "their mean"),
        LOW,
        HIGH,
        Column("p_adjusted", Unit.FRACTION, "Adjusted p", "allowing for the search over all rows"),
    ],
    caption="The mean of the paths that take these options. Intervals and p-values allow for the search over all rows.",
    settings=BOOTSTRAP,
    place=Place("signal", 11, needs="p_adjusted"),
    for_people=lambda rows, _: rows.with_columns(pl.col("where").replace("", "all paths")),
)
@each_signal
def subsets(data: SignalData, analysis: Analysis) -> Rows:
    if data.estimated.any():
        for own in analysis.choices(data.signal).subsets:
            yield own._asdict() | {"where": where_text(data.paths, own.options)}
