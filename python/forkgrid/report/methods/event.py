"""An event study for people."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forkgrid.report.captions import look
from forkgrid.report.methods.view import Settings, Tables, View
from forkgrid.report.style import BLUE, GREY, INK, ORANGE, canvas, label, legend, name_rows
from forkgrid.report.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVEL = 0.05


def _verdicts(tables: Tables, settings: Settings) -> list[Verdict]:
    verdicts = []
    for row in tables["terms"][:-1].to_dicts():
        found, beaten = row["p_cdf"] <= settings["alpha"], round(row["p_cdf"] * (settings["pre"] + 1)) - 1
        unit = "one unit more" + " of its log" * (row["term"] in settings["log"])
        then, usual = 100 * row["coefficient"], 100 * (row["coefficient"] - row["effect"])
        text = (
            f"On {settings['on']}, {unit} went with a return of {then:+.3g}%, against {usual:+.3g}% on average "
            f"before. {beaten} of {settings['pre']} earlier windows were as far from that (p = {row['p_cdf']:.3f}). "
            f"The default standard error would have claimed p = {row['p_default'] or 0:.3f}."
        )
        verdicts.append(
            Verdict(
                row["term"],
                "firm" if found else "none",
                "The event stands out" if found else "An ordinary day",
                text,
            )
        )
    return verdicts


def _days(rows: pl.DataFrame, settings: Settings) -> "Figure":
    terms = [rows.filter(term=name) for name in settings["x"]]
    figure, axes = canvas(0.7 + 1.9 * len(terms), len(terms), sharex=True)
    for ax, own in zip(axes, terms, strict=True):
        before, event, named = own.filter(~pl.col("event")), own.filter("event"), ax is axes[0]
        ax.plot(
            before["date"],
            before["coefficient"],
            ".",
            color=GREY,
            ms=4,
            label="Before the event" if named else None,
        )
        ax.plot(event["date"], event["coefficient"], "o", color=ORANGE, label="The event" if named else None)
        ax.axhline(before["coefficient"].to_numpy().mean(), color=INK, lw=0.8)
        ax.set_ylabel(label(own["term"][0]))
    legend(figure)
    return figure


def _placebo(rows: pl.DataFrame, settings: Settings) -> "Figure":
    means = (
        rows.filter(level=_LEVEL)
        .group_by("test", maintain_order=True)
        .agg(pl.col("false_positive_rate", "power").mean())
    )
    figure, [ax] = canvas(1.2 + 0.35 * means.height)
    kinds = (
        ("false_positive_rate", "Without an effect", ORANGE, -0.19),
        ("power", "With the injected effect", BLUE, 0.19),
    )
    for name, text, colour, shift in kinds:
        ax.barh(np.arange(means.height) + shift, 100 * means[name], 0.36, color=colour, label=text)
    ax.axvline(100 * _LEVEL, color=INK, lw=0.8, ls="--")
    ax.set_xlabel("Placebo days that are significant at 5% (%)")
    name_rows(ax, means["test"].to_list())
    legend(figure)
    return figure


VIEW = View(
    "Event study",
    _verdicts,
    {
        "terms": look(
            "The event against the days before it",
            "Coefficients are decimal returns for one unit, and the effect is the coefficient less its mean before "
            "the event. Trust the p-value from the CDF. The last ones are what the usual standard errors "
            "of that day's OLS regression would have claimed.",
            "term Term | coefficient~ Coefficient | effect~ Effect | n Firms | p_cdf? p (CDF) | p_t? p (t) "
            "| p_default? p (default) | p_robust? p (robust) | p_clustered? p (clustered)",
        ),
        "days": look(
            "Each day", "", "term Term | date Day | coefficient~ Coefficient | n Firms | event Event"
        ),
        "placebo": look(
            "Placebo days",
            "How often each test finds an effect on days without the event, as they were and with one injected.",
            "term Term | test Test | level% Level | false_positive_rate% False positives | power% Power | days Days",
        ),
    },
    {
        "days": (
            _days,
            "Each day's coefficient. Ordinary news moves it too, which the usual standard errors ignore.",
        ),
        "placebo": (
            _placebo,
            "Averaged over the characteristics. A test whose false positives pass the line is no test at 5%.",
        ),
    },
)
