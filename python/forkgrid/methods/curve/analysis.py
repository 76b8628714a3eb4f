"""From a panel to the tables of its return curve. `forkgrid.curve` describes the arguments."""

import numbers
from collections.abc import Sequence
from typing import Literal

import numpy as np
import polars as pl

from forkgrid.basics.arguments import listed, one_of, option, share, whole_number
from forkgrid.basics.errors import DataError, SettingsError, listing
from forkgrid.basics.notices import note, warn
from forkgrid.data.datasets.panel.joined import PanelData
from forkgrid.methods.curve.estimate import Fitted
from forkgrid.methods.curve.search import GOALS, MOST_PORTFOLIOS, by_month, search
from forkgrid.methods.curve.sections import Sections
from forkgrid.methods.logs import Log, columns_to_log
from forkgrid.methods.tables import MethodTables

SecondSort = Literal["independent", "dependent", "additive"]
Weighting = Literal["equal", "value"]

# Points beyond which fewer stocks lie than this say little about the ends of the curve.
_BEYOND = 0.001


def analyse(
    panel: PanelData,
    signal: str,
    second: str | None,
    second_sort: SecondSort,
    controls: str | Sequence[str],
    log: Log,
    weighting: Weighting,
    portfolios: int | str,
    ends: tuple[float, float],
    points: Sequence[float] | None,
    alpha: float,
    threads: int,
) -> MethodTables:
    names, controls = [signal] if second is None else [signal, second], listed(controls)
    logs = columns_to_log(log, [signal], names + controls)
    shape = "none" if second is None else one_of("second sort", second_sort, SecondSort)
    if (
        not all(
            isinstance(z, numbers.Real) and np.isfinite(float(z))
            for z in (*ends, *(() if points is None else points))
        )
        or ends[0] >= ends[1]
    ):
        raise SettingsError(
            f"Points are numbers of standard deviations, and {option('low')} must lie below {option('high')}."
        )
    if isinstance(portfolios, str):
        one_of("goal for the number of portfolios", portfolios, list(GOALS))
    else:
        whole_number("The number of portfolios", portfolios, 2, MOST_PORTFOLIOS)
    if signal == second:
        raise SettingsError(
            f"The two characteristics are the same column. Name another with {option('second')}."
        )
    sections = Sections(panel, names, logs, controls, one_of("weighting", weighting, Weighting), threads)
    notices, first = sections.notices, sections.z[:, 0]
    reached = [bool(beyond.mean() >= _BEYOND) for beyond in (first <= ends[0], first >= ends[1])]
    if remote := [end for end, within in zip(ends, reached, strict=True) if not within]:
        where = " or ".join(f"{end:g}" for end in remote)
        remedy = f"If {signal!r} is skewed, pass {option('log', True)}; or move {option('low')} and {option('high')}."
        notices.append(warn(f"Almost no stock lies beyond {where} standard deviations. {remedy}"))

    months, extra = pl.DataFrame({"date": sections.dates, "n_stocks": sections.sizes}), {}
    if isinstance(portfolios, str):
        found = extra["search"] = search(sections, shape, np.array([[end, 0][: len(names)] for end in ends]))
        for goal, best in found.filter("best")["goal", "portfolios"].rows():
            own = by_month(np.array([best]), sections.sizes, 1 if shape in ("none", "additive") else 2, goal)[
                :, 0
            ]
            months = months.with_columns(pl.Series(f"portfolios_{goal}", own))
            notices.append(
                note(
                    f"The best number of portfolios for {goal} is {own.min()} to {best}, by the size of the month."
                    + (" The search ends there." if best == MOST_PORTFOLIOS else "")
                )
            )
        if f"portfolios_{portfolios}" not in months.columns:
            raise _unfit(names + controls)
    months = months.with_columns(portfolios=pl.col(f"portfolios_{portfolios}") if extra else int(portfolios))
    fitted = Fitted(sections, shape, months["portfolios"].to_numpy(), share("alpha", alpha))
    tests, spread = fitted.tests(np.array(ends, float))
    if (covered := tests["n_obs"][0]) < 2:
        raise _unfit(names + controls)
    if covered < months.height:
        notices.append(
            warn(f"In {months.height - covered} months, an end is empty or the controls are collinear.")
        )

    tables = {
        "curve": fitted.curve(None if points is None else np.array(points, float)),
        "tests": tests.with_columns(low_reached=reached[0], high_reached=reached[1]),
    }
    tables |= {"months": months.with_columns(ret=spread)} | extra
    tables |= {"controls": fitted.controls(controls)} if controls else {}
    tables |= {} if second is None else {"surface": fitted.surface()}
    settings: dict[str, object] = {
        "signal": signal,
        "second": second,
        "second_sort": shape,
        "controls": controls,
        "log": logs,
    }
    settings |= {
        "weighting": weighting,
        "portfolios": portfolios if extra else int(portfolios),
        "low": float(ends[0]),
        "high": float(ends[1]),
        "alpha": float(alpha),
    }
    return MethodTables("curve", tables, settings, notices)


def _unfit(names: list[str]) -> DataError:
    return DataError(
        f"The curve cannot be fitted on {listing(names)}: the controls are collinear or constant, or the end "
        f"portfolios are empty because values tie. Drop a control, or move {option('low')} and {option('high')} inward."
    )
