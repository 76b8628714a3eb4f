"""Figures that compare signals."""

import textwrap

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from forkgrid.analysis.catalog import Catalog
from forkgrid.report.style import BLUE, GREEN, GREY, INK, ORANGE, SERIES, canvas, label, legend, name_rows
from forkgrid.report.summary import unit_text


def scale(catalog: Catalog) -> int:
    return 100 if catalog.header.percent else 1


def axis_text(catalog: Catalog) -> str:
    text = unit_text(catalog.header)
    return textwrap.fill(text[:1].upper() + text[1:], 90).replace("$", r"\$")


def intervals(catalog: Catalog) -> Figure | None:
    rows = catalog.table("summary").sort("estimate", descending=True, nulls_last=True)
    figure, [ax] = canvas(1.2 + 0.3 * rows.height + 0.3 * (rows.height < 5))
    places, unit = np.arange(rows.height), scale(catalog)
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
        catalog.published.get(signal, {}).get("estimate", np.nan) * unit for signal in rows["signal"]
    ]
    if np.isfinite(published).any():
        ax.plot(published, places, "D", color=GREEN, ms=5, label="Published")
        for row in catalog.table("ease_to_confirm").filter(measure="estimate").to_dicts():
            point = (row["published"] * unit, rows["signal"].index_of(row["signal"]) or 0)
            text = f"ease {row['empirical']:.2f}"
            ax.annotate(text, point, (5, -2), textcoords="offset points", fontsize=7, color=GREEN)
    ax.axvline(0, color=INK, lw=0.8)
    ax.margins(x=0.08)
    ax.set_xlabel(axis_text(catalog))
    name_rows(ax, list(map(label, rows["signal"])))
    legend(figure)
    return figure


def errors(catalog: Catalog) -> Figure | None:
    rows = catalog.table("errors")
    names = ("se", "nse") if rows["se"].count() else ("se_series", "nse_deviation")
    rows = rows.drop_nulls(names).sort(names[1], descending=True)
    if not rows.height:
        return None
    figure, [ax] = canvas(1.2 + 0.28 * rows.height + 0.3 * (rows.height < 5))
    kinds = (
        ("Standard error: between resamples", BLUE, -0.19),
        ("Nonstandard error: between paths", ORANGE, 0.19),
    )
    for name, (text, colour, shift) in zip(names, kinds, strict=True):
        ax.barh(np.arange(rows.height) + shift, rows[name] * scale(catalog), 0.36, color=colour, label=text)
    ax.set_xlabel(axis_text(catalog))
    name_rows(ax, list(map(label, rows["signal"])))
    legend(figure)
    return figure


def _lines(rows: pl.DataFrame, x: str, y: str, texts: tuple[str, str]) -> Figure | None:
    """A line for each signal. Too many to tell apart are grey, under their mean."""
    if not rows[y].count():
        return None
    figure, [ax] = canvas(3.0)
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
    legend(figure, 3)
    return figure


def correlation_by_distance(catalog: Catalog) -> Figure | None:
    texts = ("Forks at which two paths differ", "Mean correlation across draws")
    figure = _lines(catalog.table("correlation_by_distance"), "distance", "mean_correlation", texts)
    if figure:
        # A scale that fitted correlations near zero would make their noise look like a pattern.
        figure.axes[0].set_ylim(min(-0.1, figure.axes[0].get_ylim()[0]), 1)
    return figure


def hacking_intervals(catalog: Catalog) -> Figure | None:
    texts = ("Forks left free", "Mean range of the t-statistic")
    return _lines(catalog.table("hacking_intervals"), "free_forks", "mean_range", texts)


def thresholds(catalog: Catalog) -> Figure | None:
    limits, rows = catalog.table("thresholds"), catalog.table("baselines").drop_nulls("t_stat")
    if not limits.height or not rows.height:
        return None
    rows = rows.with_columns(pl.col("t_stat").abs()).sort("t_stat", descending=True)
    figure, [ax] = canvas(1.6 + 0.22 * rows.height)
    ax.barh(range(rows.height), rows["t_stat"], 0.6, color="#aebfd4")
    for (method, threshold, passing), colour, dashes in zip(
        limits.rows(), SERIES, ("-", ":", "--", "-.", "--"), strict=False
    ):
        text = f"{method} ({threshold:.2f}{', no test' if passing is None else ''})"
        ax.axvline(threshold, color=colour, ls=dashes, lw=1.4, label=text)
    ax.set_xlabel("Absolute t-statistic of the baseline path")
    name_rows(ax, list(map(label, rows["signal"])))
    legend(figure, 3)
    return figure
