"""The return curve for people."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forkgrid.report.captions import look
from forkgrid.report.methods.view import Settings, Tables, View
from forkgrid.report.style import BLUE, GREY, INK, ORANGE, canvas, label, legend
from forkgrid.report.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _verdicts(tables: Tables, settings: Settings) -> list[Verdict]:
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
    if remote := settings["points outside the data"]:
        where = " or ".join(f"{end:g}" for end in remote)
        text += f" But almost no stock is as far out as {where}, so the outermost portfolio stands in. See the warning."
        return [Verdict(settings["signal"], "mixed", "The test reaches outside the data", text)]
    return [Verdict(settings["signal"], "firm" if found else "none", headline, text)]


def _axis(settings: Settings, role: str) -> str:
    return f"{'log ' * (settings[role] in settings['log'])}{label(settings[role])}, in standard deviations"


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


_ESTIMATE = "estimate* Return | low* Low | high* High | std_error* Standard error"
_PLUG_IN = (
    "The interval comes from the standard error. The plug-in error ignores common shocks, such as the market, "
    "and is too small where there are any."
)
VIEW = View(
    "The return curve",
    _verdicts,
    {
        "curve": look(
            "The curve", _PLUG_IN, f"z Point | {_ESTIMATE} | plug_in_std_error* Plug-in error | n_obs Months"
        ),
        "tests": look(
            "High less low",
            "The first t-statistic is that of the monthly spread. The other two are the paper's: they add the "
            "variances of the legs and ignore that both carry the market. The plug-in one also ignores all other "
            "shocks that stocks share, and overstates the evidence.",
            "test Test | estimate* Return | low* Low | high* High | t_stat t | p_value? p | t_stat_legs t, legs "
            "| t_stat_plug_in t, plug-in",
        ),
        "months": look(
            "Each month", "", "date Month | n_stocks Stocks | portfolios Portfolios | ret* High less low"
        ),
        "search": look(
            "The search",
            "",
            "goal Goal | portfolios Portfolios | bias* Bias | criterion~ Criterion | best Best",
        ),
        "controls": look(
            "Controls",
            "The mean of their monthly slopes.",
            "term Control | estimate~ Slope | t_stat t | p_value? p",
        ),
        "surface": look(
            "Both characteristics", "", f"z First | z_second Second | {_ESTIMATE} | n_obs Months"
        ),
    },
    {
        "curve": (
            _curve,
            "Expected return by the characteristic. The band is wide because each point carries the market.",
        ),
        "search": (_search, "The criterion is jagged, so numbers near the best (marked) are about as good."),
        "months": (_months, "The number of portfolios grows with the number of stocks."),
        "surface": (_surface, "Expected return by both characteristics. Sparse corners rest on few months."),
    },
)
