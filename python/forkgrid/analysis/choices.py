"""The tables that tell a signal's choices from its luck."""

from collections.abc import Iterable, Mapping

import numpy as np

from forkgrid.analysis.findings import Findings, Rows, by_signal, columns
from forkgrid.analysis.results import Results
from forkgrid.grid import Paths
from forkgrid.grid.forks import option_text
from forkgrid.inference.decomposition import weighted_variance


def fork_names(paths: Paths, forks: Iterable[int]) -> list[str]:
    return [list(paths.forks)[fork] for fork in forks]


def where_text(paths: Paths, options: Mapping[int, int]) -> str:
    """Codes by fork, as in ``size_filter=0, weighting=equal``. Empty for the whole grid."""
    pairs = zip(fork_names(paths, options), options.values(), strict=True)
    return ", ".join(f"{name}={option_text(paths.forks[name][code])}" for name, code in pairs)


@by_signal(columns(floats="spread luck real real_low real_high p_value"))
def dispersion(results: Results, findings: Findings) -> Rows:
    if not results.estimated.any():
        yield {}
    elif (found := findings.choices(results.signal).dispersion) is None:
        yield {"spread": np.sqrt(weighted_variance(results.whole(), results.weights))}
    else:
        low, high = found.interval(findings.alpha)
        sizes = {"spread": found.spread, "luck": found.luck, "real": found.real}
        yield sizes | {"real_low": low, "real_high": high, "p_value": found.p_value}


@by_signal(columns(text="fork", floats="effect low high real_share p_value p_adjusted", flags="drives"))
def drivers(results: Results, findings: Findings) -> Rows:
    choices = findings.choices(results.signal)
    for own in [*choices.forks, *choices.pairs]:
        yield {
            "fork": " × ".join(fork_names(results.paths, own.term.forks)),
            **dict(zip(("effect", "low", "high"), own.effect, strict=True)),
            "real_share": own.share,
            "p_value": own.p_value,
            "p_adjusted": own.p_adjusted,
            "drives": None if np.isnan(own.p_adjusted) else own.drives,
        }


@by_signal(columns(text="where", integers="paths", floats="estimate low high p_adjusted"))
def subsets(results: Results, findings: Findings) -> Rows:
    if results.estimated.any():
        for own in findings.choices(results.signal).subsets:
            yield own._asdict() | {"where": where_text(results.paths, own.options)}
