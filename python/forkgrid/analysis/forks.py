"""Which choices drive an estimate, and how far they can move it."""

import itertools
from collections.abc import Iterator

import numpy as np
import scipy

from forkgrid.analysis.findings import Findings, Rows, by_signal, columns
from forkgrid.analysis.results import Results
from forkgrid.arrays import Integers
from forkgrid.errors import one_of
from forkgrid.grid.forks import option_text
from forkgrid.inference import forks, joint
from forkgrid.inference.distribution import ks_distance
from forkgrid.inference.forks import options_taken

# A fork with more options than this compares each with the baseline's only.
_ALL_PAIRS = 6

EFFECTS = columns(
    text="fork option against",
    floats="mean mean_against difference low high p_value ks_distance ks_p_value",
    integers="pairs",
    floats_="paired_t_stat paired_p_value",
)
HACKING = columns(integers="free_forks intervals", floats="mean_range max_range growth", flags="exact")


def comparisons(codes: Integers, baseline: Integers) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each fork with pairs of its options. The baseline's option is the one compared against."""
    for fork, options in options_taken(codes).items():
        options.sort(key=lambda option: option != baseline[fork])
        if len(options) <= _ALL_PAIRS:
            yield from ((fork, (second, first)) for first, second in itertools.combinations(options, 2))
        elif len(options) < len(codes):
            yield from ((fork, (option, options[0])) for option in options[1:])


@by_signal(EFFECTS)
def fork_effects(results: Results, findings: Findings) -> Rows:
    paths, values, blocked = results.paths, results.whole(), results.blocked
    multipliers = findings.multipliers(results)
    codes = paths.codes[results.estimated]
    for fork, options in comparisons(codes, paths.codes[paths.baseline]):
        name, pairs = list(paths.forks)[fork], forks.contrast(codes, results.weights, fork, options)
        compared, terms = blocked[pairs.paths], values[pairs.paths] * pairs.weights
        test = compared.combine(pairs.weights, multipliers)
        row = {
            "fork": name,
            "option": option_text(paths.forks[name][options[0]]),
            "against": option_text(paths.forks[name][options[1]]),
            "mean": terms[pairs.weights > 0].sum(),
            "mean_against": -terms[pairs.weights < 0].sum(),
            "difference": test.estimate,
            "low": test.estimate - test.half_width(findings.alpha),
            "high": test.estimate + test.half_width(findings.alpha),
            "p_value": test.p_value,
            "ks_distance": float(ks_distance(compared.estimates, pairs.weights)),
            "pairs": len(pairs.paths) // 2 * pairs.paired,
        }
        if test.std_error > 0:
            row["ks_p_value"] = joint.ks_p_value(compared, pairs.weights, pairs.paired, multipliers)
        if pairs.paired:
            t_stat = forks.paired_t_stat(values, pairs)
            row |= {
                "paired_t_stat": t_stat,
                "paired_p_value": 2 * scipy.special.stdtr(len(pairs.paths) // 2 - 1, -abs(t_stat)),
            }
        yield row


@by_signal(columns(text="fork", integers="options", floats="share"))
def fork_shares(results: Results, findings: Findings) -> Rows:
    codes = results.paths.codes[results.estimated]
    for fork, options in options_taken(codes).items():
        share = forks.variance_share(results.whole(), results.weights, codes[:, fork])
        yield {"fork": list(results.paths.forks)[fork], "options": len(options), "share": share}


@by_signal(HACKING)
def hacking_intervals(results: Results, findings: Findings, of: str = "t_stat") -> Rows:
    values = results.whole(one_of("measure", of, ("t_stat", "estimate")))
    codes = results.paths.codes[results.estimated][np.isfinite(values)]
    if varying := list(options_taken(codes)):
        previous = np.nan
        for found in forks.hacking_intervals(values[np.isfinite(values)], codes[:, varying]):
            yield found._asdict() | {"growth": found.mean_range / previous - 1 if previous > 0 else None}
            previous = found.mean_range
