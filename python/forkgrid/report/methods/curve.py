"""The return curve for people."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forkgrid.analysis.declaration import HIGH, LOW, P_VALUE, T_STAT, Column, TableType, Unit
from forkgrid.report.method import Frames, MethodType, Settings, figure_of
from forkgrid.report.page import Verdict, unless_short
from forkgrid.report.style import BLUE, GREY, INK, ORANGE, canvas, label, legend

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _verdicts(tables: Frames, settings: Settings) -> list[Verdict]:
    return [unless_short(_verdict(tables, settings), tables["tests"]["n_obs"][0])]


def _verdict(tables: Frames, settings: Settings) -> Verdict:
    test, counts = tables["tests"].row(0, named=True), tables["months"]["portfolios"].sort()
    found = test["p_value"] is not None and test["p_value"] <= settings["alpha"]
    headline = (
        f"Returns {'rise' if test['estimate'] > 0 else 'fall'} with it" if found else "No reliable difference"
    )
    number = f"{counts[0]}" if counts[0] == counts[-1] else f"{counts[0]} to {counts[-1]}"
    text = (
        f"Stocks at {settings['high']:g} standard deviations earn {100 * abs(test['estimate']):.2f}% a month "
        f"{'more' if test['estimate'] > 0 else 'less'} than those at {settings['low']:g} "
        f"(t = {test['t_stat'] or 0:.2f}), with {number} portfolios a month."
    )
    remote = [settings[end] for end in ("low", "high") if test.get(f"{end}_reached") is False]
    # Files of the first release keep these points among their settings.
    if remote := remote or settings.get("points outside the data", []):
        where = " or ".join(f"{end:g}" for end in remote)
        text += f" But almost no stock is as far out as {where}, so the outermost portfolio stands in. See the warning."
        return Verdict(settings["signal"], "mixed", "The test reaches outside the data", text)
    return Verdict(settings["signal"], "firm" if found else "none", headline, text)


def _axis(settings: Settings, role: str) -> str:
    return f"{'log ' if settings[role] in settings['log'] else ''}{label(settings[role])}, in standard deviations"


def _curve(rows: pl.DataFrame, settings: Settings) -> "Figure":
    figure, [ax] = canvas(3.4)
    z, middle, low, high = rows.sort("z")["z", "estimate", "low", "high"].to_numpy().T
    ax.fill_between(z, 100 * low, 100 * high, color=BLUE, alpha=0.18, lw=0, label="Band at each point")
    ax.plot(z, 100 * middle, color=BLUE, label="Expected return")
    for end in ("low", "high"):
        ax.axvline(
            settings[end], color=ORANGE, ls="--", lw=1, label="Points tested" if end == "low" else None
        )
    ax.axhline(0, color=INK, lw=0.8)
    ax.set(xlabel=_axis(settings, "signal"), ylabel="Return a month (%)")
    legend(figure)
    return figure


def _search(rows: pl.DataFrame, settings: Settings) -> "Figure":
    figure, axes = canvas(2.8, 1, 2)
    for ax, own in zip(axes, rows.partition_by("goal"), strict=True):
        best = own.filter("best")
        ax.plot(own["portfolios"], own["criterion"], color=BLUE, lw=1)
        ax.plot(best["portfolios"], best["criterion"], "o", color=ORANGE)
        steep = best.height and (own["criterion"] > 10 * best["criterion"][0]).any()
        ax.set(xlabel=f"Portfolios, for {own['goal'][0]}", yscale="log" if steep else "linear")
    axes[0].set_ylabel("Largest squared bias ahead, plus variance")
    return figure


def _months(rows: pl.DataFrame, settings: Settings) -> "Figure":
    figure, [ax] = canvas(2.4)
    names = [name for name in rows.columns if name.startswith("portfolios_")] or ["portfolios"]
    for name, colour in zip(names, (BLUE, GREY), strict=False):
        ax.plot(rows["date"], rows[name], color=colour, label=name.replace("_", " for ").capitalize())
    ax.set(ylabel="Portfolios", ylim=(0, 1.1 * rows[names].to_numpy().max()))
    legend(figure)
    return figure


def _surface(rows: pl.DataFrame, settings: Settings) -> "Figure":
    figure, [ax] = canvas(4.2)
    x, y = rows["z"].unique().sort(), rows["z_second"].unique().sort()
    values = 100 * rows.sort("z_second", "z")["estimate"].to_numpy().reshape(len(y), len(x))
    figure.colorbar(ax.pcolormesh(x, y, np.ma.masked_invalid(values)), label="Return a month (%)")
    ax.set(xlabel=_axis(settings, "signal"), ylabel=_axis(settings, "second"))
    return figure


_MEAN = [
    Column("estimate", Unit.ESTIMATE, "Return", "the mean over months"),
    Column("std_error", Unit.ESTIMATE, "Standard error", "from its variation over months"),
    LOW,
    HIGH,
    Column("n_obs", Unit.COUNT, "Months", "the months with a value"),
]
METHOD = MethodType(
    "curve",
    "The return curve",
    _verdicts,
    [
        TableType(
            "curve",
            "The curve",
            "What return goes with each value of the characteristic? A row for each point.",
            [
                Column("z", Unit.NUMBER, "Point", "in standard deviations"),
                *_MEAN,
                Column(
                    "plug_in_std_error",
                    Unit.ESTIMATE,
                    "Plug-in error",
                    "the paper's error, which ignores common shocks",
                ),
            ],
            "The interval comes from the standard error. The plug-in error ignores common shocks, such as the "
            "market, and is too small where there are any.",
        ),
        TableType(
            "tests",
            "High less low",
            "Do returns differ between the two points? A row for each test.",
            [
                Column(
                    "test", Unit.TEXT, "Test", "high - low; two-way sorts add the difference in differences"
                ),
                *_MEAN,
                T_STAT,
                P_VALUE,
                Column(
                    "t_stat_legs",
                    Unit.NUMBER,
                    "t, legs",
                    "the paper's, which ignores that both legs carry the market",
                ),
                Column(
                    "t_stat_plug_in",
                    Unit.NUMBER,
                    "t, plug-in",
                    "the same with the plug-in errors, which ignore common shocks",
                ),
                Column(
                    "low_reached", Unit.FLAG, "", "whether any stocks to speak of lie beyond the low point"
                ),
                Column("high_reached", Unit.FLAG, "", "the same for the high point"),
            ],
            "The first t-statistic is that of the monthly spread. The other two are the paper's: they add the "
            "variances of the legs and ignore that both carry the market. The plug-in one also ignores all "
            "other shocks that stocks share, and overstates the evidence.",
        ),
        TableType(
            "months",
            "Each month",
            "How was each month sorted? A row for each month.",
            [
                Column("date", Unit.DATE, "Month", "the month of the return"),
                Column("n_stocks", Unit.COUNT, "Stocks", "its stocks"),
                Column("portfolios_inference", Unit.COUNT, "", "its best number of portfolios for inference"),
                Column("portfolios_estimation", Unit.COUNT, "", "that for estimation"),
                Column("portfolios", Unit.COUNT, "Portfolios", "the number used"),
                Column("ret", Unit.ESTIMATE, "High less low", "its return"),
            ],
        ),
        TableType(
            "search",
            "The search",
            "How many portfolios are best? A row for each goal and number.",
            [
                Column("goal", Unit.TEXT, "Goal", "inference or estimation"),
                Column("portfolios", Unit.COUNT, "Portfolios", "their number in the month with most stocks"),
                Column("bias", Unit.ESTIMATE, "Bias", "the first-order bias of high less low"),
                Column("variance", Unit.SLOPE, "", "its variance, as the goal measures it"),
                Column(
                    "criterion",
                    Unit.SLOPE,
                    "Criterion",
                    "that, plus the largest squared bias from this number on",
                ),
                Column("best", Unit.FLAG, "Best", "whether it is the least"),
            ],
        ),
        TableType(
            "controls",
            "Controls",
            "What do the controls earn? A row for each.",
            [
                Column("term", Unit.TEXT, "Control", "the column"),
                Column("estimate", Unit.SLOPE, "Slope", "the mean of its monthly slopes"),
                Column("std_error", Unit.SLOPE, "", "its standard error"),
                Column("low", Unit.SLOPE, "", "the lower end of its interval"),
                Column("high", Unit.SLOPE, "", "the upper end"),
                Column("n_obs", Unit.COUNT, "", "the months with a slope"),
                T_STAT,
                P_VALUE,
            ],
            "The mean of their monthly slopes.",
        ),
        TableType(
            "surface",
            "Both characteristics",
            "What return goes with both characteristics? A row for each two points.",
            [
                Column("z", Unit.NUMBER, "First", "in standard deviations"),
                Column("z_second", Unit.NUMBER, "Second", "likewise"),
                *_MEAN,
                Column(
                    "plug_in_std_error", Unit.ESTIMATE, "", "the paper's error, which ignores common shocks"
                ),
            ],
        ),
    ],
    [
        figure_of(
            "curve",
            _curve,
            "Expected return by the characteristic. The band is wide because each point carries the market.",
        ),
        figure_of(
            "search", _search, "The criterion is jagged, so numbers near the best (marked) are about as good."
        ),
        figure_of("months", _months, "The number of portfolios grows with the number of stocks."),
        figure_of(
            "surface", _surface, "Expected return by both characteristics. Sparse corners rest on few months."
        ),
    ],
)
