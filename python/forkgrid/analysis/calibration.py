"""How often each interval and test would be fooled on a study's own data.

A trial flips the sign of each date's returns at random, alike for all paths and signals. Nothing then earns
anything, while volatility and the dependence between paths stay as they are.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from forkgrid import limits
from forkgrid.analysis.findings import Findings, columns, frame
from forkgrid.analysis.forks import comparisons
from forkgrid.analysis.replay import resampled_series
from forkgrid.analysis.results import Results, normalised
from forkgrid.arrays import Floats, Integers
from forkgrid.errors import StudyError, whole_number
from forkgrid.inference import forks, joint, path_interval, sampling_interval
from forkgrid.inference.multipliers import Statistic, draw_multipliers
from forkgrid.notices import note

SCHEMA = columns(text="test", floats="false_positive_rate std_error", integers="trials", flags="approximate")

_MOST_PATHS = 1000
_REPLAYED_DRAWS = 20


def calibrate(findings: Findings, trials: int) -> pl.DataFrame:
    trials, calendar = whole_number("The number of trials", trials, 1, limits.DRAWS), findings.calendar
    if not calendar.blocks:
        raise StudyError(
            "This study has no returns by date, so there are no signs to flip. It cannot be calibrated."
        )
    rows, means = [], []
    for signal in findings.signals:
        if (results := findings.results(signal)).estimated.any():
            own = _Trials(results, findings)
            means.append([own.run(trial) for trial in range(trials)])
            rows += [
                _row(signal, test, fooled, own.approximate(test))
                for test, fooled in own.fooled.items()
                if fooled
            ]
    if len(means) > 1:
        any_found = [
            (joint.signal_p_values(trial) <= findings.alpha).any() for trial in zip(*means, strict=True)
        ]
        rows.append(_row(None, "any signal, adjusted", any_found, False))
    return frame(rows, SCHEMA)


def _row(signal: str | None, test: str, fooled: list[Any], approximate: bool) -> dict[str, object]:
    rate = float(np.mean(fooled))
    error = np.sqrt(rate * (1 - rate) / len(fooled))
    return dict(zip(SCHEMA, (signal, test, rate, error, len(fooled), approximate), strict=True))


class _Trials:
    def __init__(self, results: Results, findings: Findings) -> None:
        self._results, self._findings = results, findings
        usable = results.estimated & results.complete if results.complete.any() else results.estimated
        positions = np.sort(np.random.default_rng(0).permutation(np.flatnonzero(usable))[:_MOST_PATHS])
        self._partial = len(positions) < results.estimated.sum()
        self._dates, series = results.study.series(results.signal)
        self._series, self._weights = series[positions], normalised(results.paths.weights[positions])
        codes, baseline = results.paths.codes[positions], results.paths.codes[results.paths.baseline]
        self._contrasts = [
            forks.contrast(codes, self._weights, *pair) for pair in comparisons(codes, baseline)
        ]
        self._interval = _PathInterval(results, positions, self._dates) if results.draws.size else None
        self.fooled: dict[str, list[bool]] = defaultdict(list)

    def approximate(self, test: str) -> bool:
        return self._partial or test == "path interval"

    def run(self, trial: int) -> Statistic:
        """Records which tests one trial fools, and returns the statistic of the mean."""
        findings, weights, calendar = self._findings, self._weights, self._findings.calendar
        rng = np.random.default_rng([findings.seed, trial])
        signs = draw_multipliers(len(calendar.dates), 1, rng)[calendar.positions(self._dates), 0]
        multipliers = draw_multipliers(calendar.blocks, findings.replications, rng)
        present = np.isfinite(self._series)
        estimates = np.nan_to_num(self._series) @ signs / np.maximum(present.sum(axis=1), 1)
        scores = sampling_interval.to_scores(self._series * signs)
        paths = calendar.blocked(self._dates, estimates, scores, present)
        mean = paths.combine(weights, multipliers)

        half = sampling_interval.half_width(weights @ scores, findings.alpha)
        intervals = {"sampling interval": (mean.estimate, half)}
        if self._interval:
            intervals = {"path interval": self._interval.after(signs, estimates, findings.alpha)} | intervals
        for name, (centre, half) in intervals.items():
            self.fooled[name] += [abs(centre) > half] * bool(np.isfinite(half))

        p_values = {
            "signal": mean.p_value,
            "median path": joint.median_test(paths, weights, multipliers).p_value,
        }
        if (testable := paths.testable).any():
            share = joint.share_test(
                paths[testable], normalised(weights[testable]), multipliers, findings.alpha
            )
            p_values["best path"] = joint.path_p_values(paths[testable], multipliers).min()
            p_values["share of significant paths"] = share.p_value
        if self._contrasts:
            # The pairs of options take turns.
            pairs = self._contrasts[trial % len(self._contrasts)]
            p_values["fork difference"] = paths[pairs.paths].combine(pairs.weights, multipliers).p_value
            p_values["fork distribution"] = joint.ks_p_value(
                paths[pairs.paths], pairs.weights, pairs.paired, multipliers
            )
        for name, p_value in p_values.items():
            self.fooled[name] += [p_value <= findings.alpha] * bool(np.isfinite(p_value))
        return mean


class _PathInterval:
    """The path interval of a trial. Flips barely change how paths correlate, so that comes from the study."""

    def __init__(self, results: Results, positions: Integers, dates: pl.Series) -> None:
        draws, weights, wild = results.draws, results.draw_weights, results.study.header.resample == "wild"
        self._weights = normalised(results.paths.weights[positions])
        self._found = None if wild else path_interval.dependence(draws, weights)
        self._shape = (len(draws), path_interval.effective_paths(weights))
        series = (
            None if wild else resampled_series(results, positions, dates, min(len(draws), _REPLAYED_DRAWS))
        )
        self._terms = None
        if series is not None:
            self._terms = np.nan_to_num(series) / np.maximum(
                np.isfinite(series).sum(axis=2, keepdims=True), 1
            )
            how = f"recomputes only {len(series)} draws"
        else:
            self._noise = (draws - draws.mean(axis=0))[
                :, np.searchsorted(np.flatnonzero(results.complete), positions)
            ]
            how = "adds the stored noise of the draws to the flipped estimates"
        note(f"The rate of the path interval of {results.signal!r} is approximate: it {how}.")

    def after(self, signs: Floats, estimates: Floats, alpha: float) -> tuple[float, float]:
        draws = estimates + self._noise if self._terms is None else self._terms @ signs
        half = path_interval.half_width(draws, self._weights, self._found, alpha, self._shape)
        return float(draws.mean(axis=0) @ self._weights), half
