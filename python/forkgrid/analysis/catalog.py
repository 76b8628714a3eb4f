"""Every table about a study, by name."""

from collections.abc import Callable

import polars as pl

from forkgrid.analysis import choices, correlations, forks, joint, spread, summary, verdicts
from forkgrid.analysis.findings import Findings
from forkgrid.analysis.published import ease_to_confirm
from forkgrid.data.published import Published, Values, read_published
from forkgrid.errors import one_of

TABLES: dict[str, Callable[[Findings], pl.DataFrame]] = {
    "verdicts": verdicts.verdicts,
    "dispersion": choices.dispersion,
    "drivers": choices.drivers,
    "subsets": choices.subsets,
    "summary": summary.summary,
    "joint_tests": joint.joint_tests,
    "path_tests": joint.path_tests,
    "thresholds": joint.thresholds,
    "fork_effects": forks.fork_effects,
    "fork_shares": forks.fork_shares,
    "hacking_intervals": forks.hacking_intervals,
    "errors": spread.errors,
    "significance": spread.significance,
    "baselines": spread.baselines,
    "robustness": spread.robustness,
    "p_curve": spread.p_curve,
    "averages": spread.averages,
    "correlations": correlations.correlations,
    "correlation_by_distance": correlations.correlation_by_distance,
    "quantiles": lambda findings: findings.study.quantiles(),
}
NAMES = [*TABLES, "ease_to_confirm"]


class Catalog:
    """Computes each table once."""

    def __init__(self, findings: Findings, published: Published = None) -> None:
        self.findings, self.header = findings, findings.study.header
        self.published: Values = read_published(published, findings.signals, self.header.percent)
        self._tables: dict[str, pl.DataFrame] = {}

    def table(self, name: str, signal: str | None = None) -> pl.DataFrame:
        if one_of("table", name, NAMES) not in self._tables:
            findings = self.findings
            self._tables[name] = (
                TABLES[name](findings) if name in TABLES else ease_to_confirm(findings, self.published)
            )
        table = self._tables[name]
        if signal is not None and signal not in self.findings.signals:
            self.findings.study.check_signal(signal)
        return table.filter(signal=signal) if signal is not None and "signal" in table.columns else table
