"""The figure of a signal's drivers."""

import numpy as np
from matplotlib.figure import Figure

from forkgrid.analysis.declaration import Place
from forkgrid.analysis.naming import fork_names
from forkgrid.grid.forks import option_text
from forkgrid.report.base import figure
from forkgrid.report.figures.across import scale, with_unit
from forkgrid.report.study import StudyReport
from forkgrid.report.style import BLUE, GREY, INK, canvas, label, legend, name_rows

_MOST_FORKS = 20


@figure("Which choices move the true value. The intervals hold for all forks at once.", Place("signal", 1))
def drivers(report: StudyReport, signal: str) -> Figure | None:
    """Each fork, and the pairs that drive."""
    choices, paths = report.analysis.choices(signal), report.analysis.study.paths
    if choices.luck is None or not choices.forks:
        return None
    rows, names = (
        [*choices.forks[:_MOST_FORKS], *(own for own in choices.pairs if own.drives)][:_MOST_FORKS],
        [],
    )
    for own in rows:
        forks = fork_names(paths, own.term.forks)
        name = " × ".join(map(label, forks))
        if len(forks) == 1:
            lowest, highest = (
                option_text(paths.forks[forks[0]][code]) for code in own.term.options[own.ends, 0]
            )
            name += f": {label(highest)} less {label(lowest)}"
        names.append(name)
    drawn, [left, right] = canvas(1.3 + 0.26 * len(rows), 1, 2, width_ratios=[3, 1], sharey=True)
    effect, _, high = np.array([own.effect for own in rows]).T * scale(report)
    drives, places = np.array([own.drives for own in rows]), np.arange(len(rows))
    for chosen, colour, face, text in (
        (drives, BLUE, BLUE, "Drives"),
        (~drives, GREY, "white", "Not shown to drive"),
    ):
        if chosen.any():
            margins = (high - effect)[chosen]
            left.errorbar(
                effect[chosen],
                places[chosen],
                xerr=margins,
                fmt="o",
                color=colour,
                mfc=face,
                ms=5,
                label=text,
            )
    left.axvline(0, color=INK, lw=0.8)
    left.set_xlabel(with_unit("Difference between the most distant options", report))
    right.barh(
        places,
        [100 * own.share if len(own.term.forks) == 1 else 0 for own in rows],
        0.6,
        color=np.where(drives, BLUE, GREY),
    )
    right.set(xlabel="Share of real variance (%)", xlim=(0, 100))
    name_rows(left, names)
    right.tick_params(axis="y", length=0)
    legend(drawn)
    return drawn
