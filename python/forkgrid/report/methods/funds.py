"""Luck against skill for people."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forkgrid.analysis.declaration import T_STAT, Column, TableType, Unit
from forkgrid.report.method import Frames, MethodType, Settings, figure_of
from forkgrid.report.page import Verdict, unless_short
from forkgrid.report.style import BLUE, GREY, INK, ORANGE, SERIES, canvas, legend

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _verdicts(tables: Frames, settings: Settings) -> list[Verdict]:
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
    # Files of the first release lack the count, and their longest history stands in.
    dates = settings.get("dates") or max(tables["alphas"]["n_obs"])
    return [unless_short(own, dates) for own in verdicts]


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
            text = own["method"][0] + ("" if own["threshold"][0] is None else ", threshold 2")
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


_RATES = [
    Column("size", Unit.SHARE, "Size", "rejections without skill"),
    Column("power", Unit.SHARE, "Power", "rejections with it"),
    Column("funds_dropped", Unit.NUMBER, "Funds dropped", "from a typical draw"),
]
METHOD = MethodType(
    "funds",
    "Luck against skill",
    _verdicts,
    [
        TableType(
            "percentiles",
            "Percentiles of the funds' t-statistics",
            "Are the best and the worst funds more than luck? A row for each percentile.",
            [
                Column("percentile", Unit.NUMBER, "Percentile", "across funds"),
                Column("actual", Unit.NUMBER, "Actual", "the t-statistic of alpha there"),
                Column("simulated", Unit.NUMBER, "Without skill", "its mean over draws"),
                Column("p_value", Unit.FRACTION, "p", "of the tail that the percentile lies in"),
                Column("p_lower", Unit.FRACTION, "", "the p-value for worse than luck"),
                Column("p_upper", Unit.FRACTION, "", "that for better"),
                Column("simulated_low", Unit.NUMBER, "", "the lower quantile over draws"),
                Column("simulated_high", Unit.NUMBER, "", "the upper one"),
            ],
            "p is the share of simulated worlds without skill that are as extreme. The percentiles 1 to 10 "
            "test for bad funds, and the others for good ones.",
        ),
        TableType(
            "alphas",
            "Each fund",
            "What did each fund earn? A row for each fund.",
            [
                Column("id", Unit.TEXT, "Fund", "the fund"),
                Column("alpha", Unit.ESTIMATE, "Alpha", "its alpha a month"),
                Column("std_error", Unit.ESTIMATE, "Standard error", "its standard error"),
                T_STAT,
                Column("n_obs", Unit.COUNT, "Months", "its months"),
            ],
        ),
        TableType(
            "size_and_power",
            "Size and power",
            "How good is each bootstrap on data like these? A row for each method and percentile.",
            [
                Column("histories", Unit.TEXT, "Histories", "as short as yours, or long"),
                Column("method", Unit.TEXT, "Method", "the bootstrap"),
                Column("threshold", Unit.NUMBER, "Threshold", "its threshold, if any"),
                Column("percentile", Unit.NUMBER, "Percentile", "the one tested"),
                *_RATES,
                Column("trials", Unit.COUNT, "", "the simulated histories"),
            ],
        ),
        TableType(
            "thresholds",
            "The search for the threshold",
            "Which threshold suits these data? A row for each.",
            [
                Column("threshold", Unit.NUMBER, "Threshold", "in interquartile ranges"),
                *_RATES,
                Column("best", Unit.FLAG, "Best", "whether its size is nearest to alpha"),
            ],
            "Means over the 90th to the 99.5th percentile. The best threshold has the size nearest the level.",
        ),
    ],
    [
        figure_of("percentiles", _percentiles, "The actual percentiles against those that luck alone gives."),
        figure_of("alphas", _alphas, "The funds' own t-statistics."),
        figure_of(
            "size_and_power",
            _size_and_power,
            "Rejections without and with simulated skill, in histories as short as yours.",
        ),
        figure_of(
            "thresholds",
            _thresholds,
            "A lower threshold drops more funds from each draw, and rejects more often.",
        ),
    ],
)
