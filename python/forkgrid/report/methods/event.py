"""An event study for people."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from forkgrid.analysis.declaration import Column, TableType, Unit
from forkgrid.report.method import Frames, MethodType, Settings, figure_of
from forkgrid.report.page import Verdict
from forkgrid.report.style import BLUE, GREY, INK, ORANGE, canvas, label, legend, name_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVEL = 0.05


def _verdicts(tables: Frames, settings: Settings) -> list[Verdict]:
    verdicts = []
    for row in tables["terms"][:-1].to_dicts():
        found, beaten = row["p_cdf"] <= settings["alpha"], round(row["p_cdf"] * (settings["pre"] + 1)) - 1
        unit = "one unit more of its log" if row["term"] in settings["log"] else "one unit more"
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


METHOD = MethodType(
    "event",
    "Event study",
    _verdicts,
    [
        TableType(
            "terms",
            "The event against the days before it",
            "Does the event's day stand out from those before it? A row for each characteristic.",
            [
                Column("term", Unit.TEXT, "Term", "the characteristic, or the intercept"),
                Column("coefficient", Unit.SLOPE, "Coefficient", "on the event's day"),
                Column("effect", Unit.SLOPE, "Effect", "that, less its mean before the event"),
                Column("p_cdf", Unit.FRACTION, "p (CDF)", "from its rank among the earlier days"),
                Column("p_t", Unit.FRACTION, "p (t)", "from their standard deviation"),
                Column("std_error", Unit.SLOPE, "", "the standard error behind that"),
                Column("n", Unit.COUNT, "Firms", "those in the regression"),
                Column("ols_coefficient", Unit.SLOPE, "", "the coefficient by OLS"),
                Column("default_std_error", Unit.SLOPE, "", "its usual standard error"),
                Column("p_default", Unit.FRACTION, "p (default)", "what that would claim"),
                Column("robust_std_error", Unit.SLOPE, "", "its robust standard error"),
                Column("p_robust", Unit.FRACTION, "p (robust)", "what that would claim"),
                Column(
                    "clustered_std_error",
                    Unit.SLOPE,
                    "",
                    "its clustered standard error, if clusters are named",
                ),
                Column("p_clustered", Unit.FRACTION, "p (clustered)", "what that would claim"),
            ],
            "Coefficients are decimal returns for one unit, and the effect is the coefficient less its mean "
            "before the event. Trust the p-value from the CDF. The last ones are what the usual standard "
            "errors of that day's OLS regression would have claimed.",
        ),
        TableType(
            "days",
            "Each day",
            "How did the coefficients move before the event? A row for each term and day.",
            [
                Column("term", Unit.TEXT, "Term", "the characteristic"),
                Column("date", Unit.DATE, "Day", "the first day of the window"),
                Column("event", Unit.FLAG, "Event", "whether it is the event's"),
                Column("coefficient", Unit.SLOPE, "Coefficient", "of that window"),
                Column("n", Unit.COUNT, "Firms", "those in the regression"),
            ],
        ),
        TableType(
            "placebo",
            "Placebo days",
            "How often is each test fooled on ordinary days? A row for each term, test and level.",
            [
                Column("term", Unit.TEXT, "Term", "the characteristic"),
                Column("test", Unit.TEXT, "Test", "the test"),
                Column("level", Unit.SHARE, "Level", "its nominal level"),
                Column(
                    "false_positive_rate",
                    Unit.SHARE,
                    "False positives",
                    "rejections on the days as they were",
                ),
                Column("power", Unit.SHARE, "Power", "rejections with an effect injected"),
                Column("days", Unit.COUNT, "Days", "the placebo days"),
            ],
            "How often each test finds an effect on days without the event, as they were and with one injected.",
        ),
    ],
    [
        figure_of(
            "days",
            _days,
            "Each day's coefficient. Ordinary news moves it too, which the usual standard errors ignore.",
        ),
        figure_of(
            "placebo",
            _placebo,
            "Averaged over the characteristics. A test whose false positives pass the line is no test at 5%.",
        ),
    ],
)
