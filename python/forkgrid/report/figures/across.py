"""Figures that compare signals."""

import textwrap

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from forkgrid.analysis.declaration import Place
from forkgrid.report.base import figure
from forkgrid.report.study import StudyReport
from forkgrid.report.style import BLUE, GREEN, GREY, INK, ORANGE, SERIES, canvas, label, legend, name_rows
from forkgrid.report.summary import PATH_INTERVAL, SAMPLING_INTERVAL, unit_text


def scale(report: StudyReport) -> int:
    return 100 if report.header.percent else 1


def with_unit(text: str, report: StudyReport) -> str:
    return f"{text} (%)" if report.percent else text


def axis_text(report: StudyReport) -> str:
    text = unit_text(report.header)
    return textwrap.fill(text[:1].upper() + text[1:], 90).replace("$", r"\$")


def _intervals_caption(report: StudyReport) -> str:
    explained = (("sampling_low", SAMPLING_INTERVAL), ("path_low", PATH_INTERVAL))
    texts = [text for column, text in explained if report.table("summary")[column].count()]
    return " ".join(texts) or "The mean over paths. This study has no interval for it."


@figure(_intervals_caption, Place("effect", 0))
def intervals(report: StudyReport) -> Figure | None:
    rows = report.table("summary").sort("estimate", descending=True, nulls_last=True)
    drawn, [ax] = canvas(1.2 + 0.3 * rows.height + (0.3 if rows.height < 5 else 0))
    places, unit = np.arange(rows.height), scale(report)
    for centre, kind, colour, shift in (
        ("estimate", "sampling", BLUE, -0.16),
        ("mean", "path", ORANGE, 0.16),
    ):
        middle, low, high = (rows[name].to_numpy() * unit for name in (centre, f"{kind}_low", f"{kind}_high"))
        if np.isfinite(middle).any():
            name = (
                f"{kind.capitalize()} interval"
                if np.isfinite(low).any()
                else f"{centre.capitalize()} over paths"
            )
            ax.hlines(places + shift, low, high, colour, lw=2)
            ax.plot(middle, places + shift, "o", color=colour, ms=4, label=name)
    published = [
        report.analysis.published.get(signal, {}).get("estimate", np.nan) * unit for signal in rows["signal"]
    ]
    if np.isfinite(published).any():
        ax.plot(published, places, "D", color=GREEN, ms=5, label="Published")
        for row in report.table("ease_to_confirm").filter(measure="estimate").to_dicts():
            point = (row["published"] * unit, rows["signal"].index_of(row["signal"]) or 0)
            text = f"ease {row['empirical']:.2f}"
            ax.annotate(text, point, (5, -2), textcoords="offset points", fontsize=7, color=GREEN)
    ax.axvline(0, color=INK, lw=0.8)
    ax.margins(x=0.08)
    ax.set_xlabel(axis_text(report))
    name_rows(ax, list(map(label, rows["signal"])))
    legend(drawn)
    return drawn


@figure(
    "How much the estimates vary between resamples, and how much between paths, luck included.",
    Place("luck", 1),
)
def errors(report: StudyReport) -> Figure | None:
    rows = report.table("errors")
    names = ("se", "nse") if rows["se"].count() else ("se_series", "nse_deviation")
    rows = rows.drop_nulls(names).sort(names[1], descending=True)
    if not rows.height:
        return None
    drawn, [ax] = canvas(1.2 + 0.28 * rows.height + (0.3 if rows.height < 5 else 0))
    kinds = (
        ("Standard error: between resamples", BLUE, -0.19),
        ("Nonstandard error: between paths", ORANGE, 0.19),
    )
    for name, (text, colour, shift) in zip(names, kinds, strict=True):
        ax.barh(np.arange(rows.height) + shift, rows[name] * scale(report), 0.36, color=colour, label=text)
    ax.set_xlabel(axis_text(report))
    name_rows(ax, list(map(label, rows["signal"])))
    legend(drawn)
    return drawn


def _lines(rows: pl.DataFrame, x: str, y: str, texts: tuple[str, str]) -> Figure | None:
    """A line for each signal. Too many to tell apart are grey, under their mean."""
    if not rows[y].count():
        return None
    drawn, [ax] = canvas(3.0)
    signals = rows.partition_by("signal")
    if len(signals) <= len(SERIES):
        for own, colour in zip(signals, SERIES, strict=False):
            ax.plot(own[x], own[y], "o-", color=colour, ms=4, label=label(own["signal"][0]))
    else:
        for number, own in enumerate(signals):
            ax.plot(own[x], own[y], color=GREY, lw=0.7, alpha=0.6, label=None if number else "Each signal")
        means = rows.group_by(x).agg(pl.col(y).mean()).sort(x)
        ax.plot(means[x], means[y], "o-", color=BLUE, ms=4, label="Their mean")
    ax.axhline(0, color=INK, lw=0.8)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel=texts[0], ylabel=texts[1])
    legend(drawn, 3)
    return drawn


@figure(
    "Paths that share their rows move together, the more so the more choices they share. With path-specific "
    "draws they share none, and the correlations are near zero.",
    Place("luck", 3),
)
def correlation_by_distance(report: StudyReport) -> Figure | None:
    texts = ("Forks at which two paths differ", "Mean correlation across draws")
    drawn = _lines(report.table("correlation_by_distance"), "distance", "mean_correlation", texts)
    if drawn:
        # A scale that fitted correlations near zero would make their noise look like a pattern.
        drawn.axes[0].set_ylim(min(-0.1, drawn.axes[0].get_ylim()[0]), 1)
    return drawn


@figure(
    "How far the t-statistic can be moved, by the number of choices that are left free.", Place("search", 0)
)
def hacking_intervals(report: StudyReport) -> Figure | None:
    texts = ("Forks left free", "Mean range of the t-statistic")
    return _lines(report.table("hacking_intervals"), "free_forks", "mean_range", texts)


@figure("Each signal's baseline path against the thresholds for multiple tests.", Place("search", 2))
def thresholds(report: StudyReport) -> Figure | None:
    limits, rows = report.table("thresholds"), report.table("baselines").drop_nulls("t_stat")
    if not limits.height or not rows.height:
        return None
    rows = rows.with_columns(pl.col("t_stat").abs()).sort("t_stat", descending=True)
    drawn, [ax] = canvas(1.6 + 0.22 * rows.height)
    ax.barh(range(rows.height), rows["t_stat"], 0.6, color="#aebfd4")
    for (method, threshold, passing), colour, dashes in zip(
        limits.rows(), SERIES, ("-", ":", "--", "-.", "--"), strict=False
    ):
        text = f"{method} ({threshold:.2f}{', no test' if passing is None else ''})"
        ax.axvline(threshold, color=colour, ls=dashes, lw=1.4, label=text)
    ax.set_xlabel("Absolute t-statistic of the baseline path")
    name_rows(ax, list(map(label, rows["signal"])))
    legend(drawn, 3)
    return drawn
