"""One table or figure of a study, by name."""

from typing import TYPE_CHECKING

from forkgrid.analysis.catalog import Catalog
from forkgrid.errors import SettingsError, StudyError, choices, one_of
from forkgrid.report.captions import show
from forkgrid.report.summary import ESTIMATES
from forkgrid.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def named_table(catalog: Catalog, name: str, signal: str | None) -> Table:
    frame, percent = catalog.table(name, signal), catalog.header.percent
    if name == "summary":
        return Table.of(frame.drop("paths_left_out", "note"), ESTIMATES if percent else ())
    return show(name, frame, percent)


def named_figure(catalog: Catalog, name: str, signal: str | None) -> "Figure":
    from forkgrid.report.figures import OF_SIGNAL, OF_STUDY

    signals = catalog.findings.signals
    if one_of("figure", name, [*OF_STUDY, *OF_SIGNAL]) in OF_STUDY:
        figure = OF_STUDY[name](catalog)
    elif signal is None and len(signals) != 1:
        raise SettingsError(f"The figure {name!r} shows one signal. Name it. {choices('', signals)}")
    else:
        figure = OF_SIGNAL[name](catalog, signal or signals[0])
    if figure is None:
        raise StudyError(
            f"The study lacks the paths, draws or standard errors that the figure {name!r} needs."
        )
    return figure
