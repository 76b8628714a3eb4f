"""Figures of one signal's paths."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from forkgrid.analysis.declaration import Place
from forkgrid.grid.forks import option_text
from forkgrid.inference.distribution import critical_value
from forkgrid.inference.forks import options_taken
from forkgrid.report.base import figure
from forkgrid.report.figures.across import scale, with_unit
from forkgrid.report.study import StudyReport
from forkgrid.report.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, canvas, label, legend, name_rows

# Of more paths than this, neighbours share a column of the figure.
_COLUMNS = 600
_MOST_OPTIONS = 12
_SHADES = LinearSegmentedColormap.from_list("shades", ["white", INK])


def _mark_published(report: StudyReport, signal: str, ax: Axes, vertical: bool, named: bool = True) -> None:
    for row in report.table("ease_to_confirm", signal).filter(measure="estimate").to_dicts():
        text = f"Published (ease to confirm {row['empirical']:.2f})" if named else None
        line = ax.axvline if vertical else ax.axhline
        line(row["published"] * scale(report), color=GREEN, ls="--", lw=1.3, label=text)


def _draw_luck(report: StudyReport, signal: str, ax: Axes, width: int) -> None:
    choices = report.analysis.choices(signal)
    if choices.dispersion is None or not choices.dispersion.luck:
        return
    count = len(choices.estimates)
    ranks = np.unique(np.linspace(0, count - 1, _COLUMNS).round().astype(int))
    low, high = (end * scale(report) for end in choices.dispersion.band(ranks, report.analysis.alpha))
    x = (ranks + 0.5) * width / count
    ax.fill_between(x, low, high, color=ORANGE, alpha=0.22, lw=0, label="Band of luck")
    for end in (low, high):
        ax.plot(x, end, color=ORANGE, lw=0.7)


def _curve_caption(report: StudyReport, signal: str) -> str:
    caption = "The specification curve: every path's estimate, above the choices that it took."
    if report.analysis.choices(signal).luck is None:
        return caption
    return (
        f"{caption} The band is where the sorted estimates would lie if every path had the same true value: a "
        "curve inside it shows no more disagreement than luck gives."
    )


@figure(_curve_caption, Place("signal", 0))
def specification_curve(report: StudyReport, signal: str) -> Figure | None:
    data, unit = report.analysis.of(signal), scale(report)
    if data.estimated.sum() < 2:
        return None
    order, paths = np.argsort(data.whole(), kind="stable"), data.paths
    positions = np.flatnonzero(data.estimated)[order]
    values, errors = (data.whole(name)[order] * unit for name in ("estimate", "std_error"))
    starts = np.unique(np.linspace(0, len(order), _COLUMNS, endpoint=False).astype(int))
    sizes, codes = np.diff(starts, append=len(order)), paths.codes[positions]

    def by_column(each: np.ndarray) -> np.ndarray:
        return np.asarray(np.add.reduceat(each.astype(float), starts) / sizes)

    forks = {fork: options for fork, options in options_taken(codes).items() if len(options) <= _MOST_OPTIONS}
    rows = [(fork, option) for fork, options in forks.items() for option in options]
    heights = [2.6, 0.15 * len(rows) + 0.1] if rows else [2.6]
    drawn, axes = canvas(sum(heights) + 0.8, len(heights), sharex=True, height_ratios=heights)
    top, critical, x = axes[0], critical_value(report.analysis.alpha), starts + sizes / 2
    if np.isfinite(errors).any():
        low, high = (by_column(values + side * critical * errors) for side in (-1, 1))
        top.fill_between(
            x, low, high, step="mid", color=PALE, alpha=0.55, lw=0, label="Each path's own interval"
        )
    _draw_luck(report, signal, top, len(order))
    significant = by_column(np.abs(data.t_stats[order]) > critical) > 0.5
    for chosen, colour, text in ((significant, BLUE, "Significant"), (~significant, GREY, "Not significant")):
        if chosen.any():
            text = text if np.isfinite(data.t_stats).any() else "Paths"
            top.plot(
                x[chosen],
                by_column(values)[chosen],
                ".",
                color=colour,
                ms=3 if len(x) > 99 else 7,
                label=text,
            )
    for place in np.flatnonzero(positions == paths.baseline):
        top.plot(place + 0.5, values[place], "D", color=INK, mec="white", ms=6, label="Baseline")
    _mark_published(report, signal, top, vertical=False)
    top.axhline(0, color=INK, lw=0.8)
    top.set_ylabel(with_unit("Estimate", report))
    if rows:
        shares = np.array([by_column(codes[:, fork] == option) for fork, option in rows])
        extent = (0, len(order), len(rows) - 0.5, -0.5)
        axes[1].imshow(shares, _SHADES, aspect="auto", extent=extent, interpolation="none", vmin=0, vmax=1.25)
        names = list(paths.forks)
        name_rows(
            axes[1], [f"{label(names[f])}: {label(option_text(paths.forks[names[f]][o]))}" for f, o in rows]
        )
        axes[1].tick_params(axis="y", labelsize=7.5)
        axes[1].hlines(np.arange(len(rows) - 1) + 0.5, 0, len(order), color="white", lw=2)
        axes[1].hlines(
            np.cumsum([len(own) for own in forks.values()])[:-1] - 0.5, 0, len(order), color=BLUE, lw=0.7
        )
    axes[-1].set(xlabel="Paths, in order of their estimate", xlim=(0, len(order)))
    legend(drawn, 5 if len(top.get_legend_handles_labels()[0]) <= 5 else 3)
    return drawn


@figure("The distribution of the estimates over paths, and its empirical CDF.", Place("signal", 2))
def distribution(report: StudyReport, signal: str) -> Figure | None:
    data = report.analysis.of(signal)
    values, weights = data.whole() * scale(report), data.weights
    if len(values) < 2 or np.ptp(values) <= 1e-12 * np.abs(values).max():
        return None
    drawn, [left, right] = canvas(2.8, 1, 2, sharex=True)
    counts, edges = np.histogram(
        values, int(np.clip(1.5 * np.sqrt(len(values)), 5, 50)), weights=100 * weights
    )
    left.stairs(counts, edges, fill=True, color=BLUE, alpha=0.75)
    order = np.argsort(values)
    steps = np.unique(np.linspace(0, len(order) - 1, 2 * _COLUMNS).astype(int))
    x, y = values[order][steps], weights[order].cumsum()[steps]
    right.step([x[0], *x], [0, *y], where="post", color=BLUE)
    for ax, text in ((left, "Paths (%)"), (right, "Empirical CDF")):
        ax.axvline(0, color=INK, lw=0.8)
        ax.axvline(
            float(values @ weights), color=ORANGE, lw=1.3, label="Mean over paths" if ax is left else None
        )
        _mark_published(report, signal, ax, vertical=True, named=ax is left)
        ax.set(xlabel=with_unit("Estimate", report), ylabel=text)
    legend(drawn)
    return drawn


@figure(
    "What each option changes against the baseline's, and each fork's share of the variance. The shares count "
    "luck too.",
    Place("signal", 3),
)
def fork_effects(report: StudyReport, signal: str) -> Figure | None:
    effects, shares = report.table("fork_effects", signal), report.table("fork_shares", signal).drop_nulls()
    shares = shares.sort("share", descending=True)
    groups = [effects.filter(fork=fork) for fork in shares["fork"]]
    rows = [
        row
        for own in groups
        if own.height
        for row in own.filter(against=own["against"][0]).head(_MOST_OPTIONS).to_dicts()
    ]
    if not rows:
        return None
    drawn, [left, right] = canvas(1.1 + 0.22 * len(rows), 1, 2, width_ratios=[3, 2])
    middle, high = (
        np.array([row[name] for row in rows], float) * scale(report) for name in ("difference", "high")
    )
    left.errorbar(middle, range(len(rows)), xerr=high - middle, fmt="o", color=BLUE, ms=4, lw=1.6)
    left.axvline(0, color=INK, lw=0.8)
    left.set_xlabel(with_unit("Change in the estimate", report))
    name_rows(
        left, [f"{label(row['fork'])}: {label(row['option'])} vs {label(row['against'])}" for row in rows]
    )
    right.barh(range(shares.height), shares["share"] * 100, 0.6, color=ORANGE)
    right.set_xlabel("Share of variance, luck included (%)")
    name_rows(right, list(map(label, shares["fork"])))
    for ax in (left, right):
        ax.tick_params(axis="y", labelsize=7.5)
    return drawn
