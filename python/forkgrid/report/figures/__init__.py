"""The figures of a study, by name. A function returns None if the study lacks what it shows."""

from collections.abc import Callable

from matplotlib.figure import Figure

from forkgrid.analysis.catalog import Catalog
from forkgrid.report.figures import across, drivers, within

OF_STUDY: dict[str, Callable[[Catalog], Figure | None]] = {
    "intervals": across.intervals,
    "errors": across.errors,
    "correlation_by_distance": across.correlation_by_distance,
    "hacking_intervals": across.hacking_intervals,
    "thresholds": across.thresholds,
}
OF_SIGNAL: dict[str, Callable[[Catalog, str], Figure | None]] = {
    "specification_curve": within.specification_curve,
    "drivers": drivers.drivers,
    "distribution": within.distribution,
    "fork_effects": within.fork_effects,
}
