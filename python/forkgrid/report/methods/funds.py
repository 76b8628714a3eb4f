"""Luck against skill for people."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forkgrid.report.captions import look
from forkgrid.report.methods.view import Settings, Tables, View
from forkgrid.report.style import BLUE, GREY, INK, ORANGE, SERIES, canvas, legend
from forkgrid.report.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _verdicts(tables: Tables, settings: Settings) -> list[Verdict]:
    verdicts = []
    for group, percentile, word in (("The best funds", 95, "Better"), ("The worst funds", 5, "Worse")):
        row = tables["percentiles"].filter(percentile=percentile).row(0, named=True)
        found = row["p_value"] <= settings["alpha"]
        text = (
            f"The {percentile}th percentile of the t-statistics of {tables['alphas'].height:,} funds is "
            f"{row['actual']:.2f}. Without any skill it would be {row['simulated'] or 0:.2f} on average "
            f"(p = {row['p_value']:.3f})."
        )
        verdicts.append(
            Verdict(group, "firm" if found else "none", f"{word} than luck" if found else "Within luck", text)
        )
    return verdicts


def _percentiles(rows: pl.DataFrame, settings: Settings) -> "Figure":
    figure, [ax] = canvas(3.2)
    places = np.arange(rows.height)
    ax.vlines(
        places, rows["simulated_low"], rows["simulated_high"], GREY, lw=7, alpha=0.4, label="Range of luck"
    )
    ax.plot(places, rows["simulated"], "_", color=INK, ms=12, label="Mean without skill")
    ax.plot(places, rows["actual"], "o", color=ORANGE, label="Actual")
    ax.set_xticks(places, [f"{value:g}" for value in rows["percentile"]])
    ax.set(xlabel="Percentile across funds", ylabel="t-statistic of alpha")
    legend(figure)
    return figure


def _alphas(rows: pl.DataFrame, settings: Settings) -> "Figure":
    figure, [ax] = canvas(2.6)
    ax.hist(rows["t_stat"], int(np.clip(2 * rows.height**0.5, 5, 60)), color=BLUE, alpha=0.75)
    ax.axvline(0, color=INK, lw=0.8)
    ax.set(xlabel="t-statistic of alpha", ylabel="Funds")
    return figure


def _size_and_power(rows: pl.DataFrame, settings: Settings) -> "Figure":
    figure, axes = canvas(3.2, 1, 2)
    shown = rows.filter(pl.col("threshold").fill_null(2) == 2, histories="short")
    for ax, name in zip(axes, ("size", "power"), strict=True):
        for own, colour in zip(shown.partition_by("method", "threshold"), SERIES, strict=False):
            text = own["method"][0] + ", threshold 2" * (own["threshold"][0] is not None)
            ax.plot(100 * own[name], "o-", color=colour, ms=3, label=text if name == "size" else None)
            ax.set_xticks(range(own.height), [f"{value:g}" for value in own["percentile"]])
        ax.set(xlabel="Percentile tested", ylabel=f"{name.capitalize()} (%)", ylim=(0, None))
    axes[0].axhline(100 * settings["alpha"], color=INK, lw=0.8, ls="--")
    legend(figure, 6)
    return figure


def _thresholds(rows: pl.DataFrame, settings: Settings) -> "Figure":
    figure, [ax] = canvas(2.6)
    for name, colour in (("size", BLUE), ("power", ORANGE)):
        ax.plot(rows["threshold"], 100 * rows[name], "o-", color=colour, ms=4, label=name.capitalize())
    ax.axhline(100 * settings["alpha"], color=INK, lw=0.8, ls="--", label="Level of the test")
    ax.set(xlabel="Threshold", ylabel="Rejections (%)", ylim=(0, None))
    legend(figure)
    return figure


_RATES = "size% Size | power% Power | funds_dropped Funds dropped"
VIEW = View(
    "Luck against skill",
    _verdicts,
    {
        "percentiles": look(
            "Percentiles of the funds' t-statistics",
            "p is the share of simulated worlds without skill that are as extreme. The percentiles 1 to 10 test "
            "for bad funds, and the others for good ones.",
            "percentile Percentile | actual Actual | simulated Without skill | p_value? p",
        ),
        "alphas": look(
            "Each fund", "", "id Fund | alpha* Alpha | std_error* Standard error | t_stat t | n_obs Months"
        ),
        "size_and_power": look(
            "Size and power",
            "",
            f"histories Histories | method Method | threshold Threshold | percentile Percentile | {_RATES}",
        ),
        "thresholds": look(
            "The search for the threshold",
            "Means over the 90th to the 99.5th percentile. The best threshold has the size nearest the level.",
            f"threshold Threshold | {_RATES} | best Best",
        ),
    },
    {
        "percentiles": (_percentiles, "The actual percentiles against those that luck alone gives."),
        "alphas": (_alphas, "The funds' own t-statistics."),
        "size_and_power": (
            _size_and_power,
            "Rejections without and with simulated skill, in histories as short as yours.",
        ),
        "thresholds": (
            _thresholds,
            "A lower threshold drops more funds from each draw, and rejects more often.",
        ),
    },
)
