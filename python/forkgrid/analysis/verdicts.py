"""The verdict of each signal, and whether it stands after allowing for the others."""

from typing import NamedTuple

import numpy as np
import polars as pl

from forkgrid.analysis.choices import fork_names, where_text
from forkgrid.analysis.findings import Findings, columns, frame
from forkgrid.analysis.wording import Wording
from forkgrid.arrays import Floats
from forkgrid.inference.joint import signal_p_values
from forkgrid.inference.multipliers import p_value
from forkgrid.inference.verdict import Decision, decide

SCHEMA = columns(text="verdict drivers where text")


class _Evidence(NamedTuple):
    """What a verdict rests on, besides the mean: the scores of its subsets and of its drivers."""

    decision: Decision
    drivers: dict[str, float]
    subsets_by_luck: Floats
    forks_by_luck: Floats


def verdicts(findings: Findings) -> pl.DataFrame:
    rows, tested = {}, {}
    for signal in findings.signals:
        results = findings.results(signal)
        rows[signal] = row = {"signal": signal, "verdict": "untested", "drivers": "", "where": ""}
        if not results.estimated.any():
            row["text"] = "No estimate. No path has one on the whole sample."
            continue
        choices, mean = findings.choices(signal), findings.mean(signal)
        if choices.luck is None:
            row["text"] = Wording(findings, signal).untested()
            continue
        forks = [own.term.forks[0] for own in choices.drivers]
        decision = decide(mean.estimate, mean.p_value, forks, choices.subsets, findings.alpha)
        drivers = dict(
            zip(fork_names(results.paths, forks), (own.score for own in choices.drivers), strict=True)
        )
        row["verdict"], row["drivers"] = decision.kind, ", ".join(drivers)
        row["where"] = where_text(results.paths, decision.where.options if decision.where else {})
        row["text"] = Wording(findings, signal).tested(decision)
        tested[signal] = _Evidence(decision, drivers, *choices.largest_by_luck())
    if len(tested) > 1:
        for signal, sentence in _among_signals(findings, tested).items():
            rows[signal]["text"] += f" {sentence}"
    return frame(list(rows.values()), SCHEMA)


def _among_signals(findings: Findings, tested: dict[str, _Evidence]) -> dict[str, str]:
    """The means get the step-down of `joint_tests`. Subsets and forks face the largest score of any signal."""
    subsets = np.fmax.reduce([own.subsets_by_luck for own in tested.values()])
    forks = np.fmax.reduce([own.forks_by_luck for own in tested.values()])
    means, alpha = signal_p_values([findings.mean(signal) for signal in tested]), findings.alpha
    allowing = f"allowing for all {len(tested):,} signals" if len(tested) > 2 else "allowing for both signals"
    sentences = {}
    for (signal, (decision, drivers, *_)), p_mean in zip(tested.items(), means, strict=True):
        p_effect = p_mean
        if decision.where:
            p_effect = p_value(decision.where.score, subsets)
        elif decision.kind == "robust":
            p_effect = max([p_mean, *(p_value(own.score, subsets) for own in decision.holding)])
        doubted = [name for name, score in drivers.items() if p_value(score, forks) > alpha]
        if decision.kind != "none" and p_effect > alpha:
            sentences[signal] = f"The verdict does not stand after {allowing} (p = {p_effect:.3f})."
        elif doubted:
            sentences[signal] = (
                f"The verdict stands after {allowing}, but the part of {' and '.join(doubted)} could then be luck."
            )
        else:
            sentences[signal] = f"The verdict stands after {allowing}."
    return sentences
