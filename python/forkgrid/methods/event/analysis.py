"""From daily returns to the tables of an event study. `forkgrid.event` describes the arguments."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.errors import DataError, SettingsError, listing
from forkgrid.basics.notices import note, warn
from forkgrid.data.datasets.daily import DailyData
from forkgrid.data.parsing.dates import parse_dates
from forkgrid.methods.event.history import History, Windows
from forkgrid.methods.event.placebo import placebo_table
from forkgrid.methods.event.regressions import Covariance, against_the_past
from forkgrid.methods.tables import MethodTables

_FEW_DAYS = 19
_ONE_DATE = (
    "All firms share one event date: firms cannot have dates of their own, and there are no cumulative abnormal "
    "returns (CARs)."
)


def analyse(
    data: DailyData,
    names: list[str],
    logs: list[str],
    on: object,
    method: str,
    windows: Windows,
    covariance: Covariance,
    alpha: float,
    cluster: str | None,
    placebo: int,
    inject: float,
    advance: Callable[[], None],
) -> MethodTables:
    dates, notices = data.returns.dates, data.notices
    event = _event_day(dates, on, windows, method)
    # Placebo days end where the event starts, and compare both methods if the history allows.
    stop = event - windows.days + 1
    both = windows.history_needed("gls") <= stop - placebo and covariance.components < windows.pre - 1
    methods = ["ols", "gls"] if both or method == "gls" else ["ols"]
    starts = range(max(stop - placebo, windows.history_needed(methods[-1])), stop)
    if placebo and not starts:
        raise DataError(
            f"No day before the event has enough history to be a placebo. Lower {option('pre')}, or give more days."
        )
    first = windows.before(starts.start if placebo else event).start
    history = History(data, names, logs, cluster, range(first, event + 1), windows, covariance)

    for start in (event, *windows.before(event)):
        if np.isnan((day := history.fit(method, start)).coefficients[0]):
            raise _unfit(
                dates[start],
                start == event,
                day.firms,
                names,
                covariance.components if method == "gls" else 0,
            )
    terms, day = [*names, "intercept"], history.fit(method, event)
    columns: dict[str, Any] = {"term": terms, "coefficient": day.coefficients}
    columns |= against_the_past(day.coefficients, history.past(method, event)) | {"n": day.firms}
    columns["ols_coefficient"] = history.fit("ols", event).coefficients
    for name, (errors, p_values) in history.usual_errors(event).items():
        columns |= {f"{name}_std_error": errors, f"p_{name}": p_values}
    days = [
        (term, dates[start], start == event, float(value), history.fit(method, start).firms)
        for start in (*windows.before(event), event)
        for term, value in zip(terms, history.fit(method, start).coefficients, strict=True)
    ]
    tables = {
        "terms": pl.DataFrame(columns),
        "days": pl.DataFrame(days, ["term", "date", "event", "coefficient", "n"], orient="row"),
    }
    before = windows.before(event)
    notices.append(
        note(f"The event on {dates[event]} is compared with {dates[before[0]]} to {dates[before[-1]]}.")
    )
    if day.firms < (firms := len(data.returns.names)):
        lacks = "a return or a characteristic above 0 for its log" if logs else "a return or a characteristic"
        if method == "gls":
            lacks += ", or a return in the days of the covariance"
        notices.append(
            note(f"The event's regression has {day.firms:,} of {firms:,} firms. The rest lack {lacks}.")
        )
    if windows.pre < _FEW_DAYS:
        notices.append(
            warn(f"With {windows.pre} pre-event days, p_cdf cannot fall to 0.05. Raise {option('pre')}.")
        )
    settings = {"x": names, "on": str(dates[event]), "method": method, **vars(windows), "cluster": cluster}
    settings |= {"log": logs, "alpha": alpha}
    settings |= vars(covariance) if method == "gls" or (placebo and both) else {}
    if placebo:
        tables["placebo"] = placebo_table(history, names, starts, methods, inject, advance)
        notices.append(
            note(
                f"Placebo days: {len(starts):,}, from {dates[starts[0]]} to {dates[starts[-1]]}, by {listing(methods)}."
            )
        )
        settings |= {"placebo": len(starts), "inject": inject}
    return MethodTables("event", tables, settings, notices)


def _event_day(dates: pl.Series, on: object, windows: Windows, method: str) -> int:
    if isinstance(on, Iterable) and not isinstance(on, str):
        raise SettingsError(
            f"{option('on')} takes one date, not a {type(on).__name__}. {_ONE_DATE} Test each event on its own."
        )
    try:
        parsed = parse_dates(
            pl.Series("on", [str(on)]), "the event", "auto" if dates.dtype == pl.Date else "period"
        )
    except DataError:
        parsed = None
    if (
        parsed is None
        or parsed.unit not in ("day", "period")
        or parsed.values.dtype != dates.dtype
        or parsed.values[0] is None
    ):
        raise SettingsError(
            f"The event's date {on!r} is no day like those of the returns. Write it as in {dates[-1]}. {_ONE_DATE}"
        )
    day = parsed.values[0]
    if not dates[0] <= day <= dates[-1]:
        raise DataError(
            f"The event on {day} lies outside the returns, which run from {dates[0]} to {dates[-1]}. Check "
            f"{option('on')}."
        )
    if dates[event := int((dates < day).sum())] != day:
        raise DataError(
            f"There was no trading on {day}. The trading days around it are {dates[event - 1]} and {dates[event]}: "
            f"pass the first on which the news was known to {option('on')}."
        )
    if event + windows.days > len(dates):
        raise DataError(f"The returns end before the event's {windows.days} days do. Lower {option('days')}.")
    if event < (needed := windows.history_needed(method)):
        why = ", because each pre-event day needs as many days again for its covariance" * (method == "gls")
        raise DataError(
            f"The returns have only {event} pre-event days, but these settings need {needed}{why}. Lower "
            f"{option('pre')}, or give a longer history."
        )
    return event


def _unfit(date: object, is_event: bool, firms: int, names: list[str], components: int) -> DataError:
    where = f"On {'the event day' if is_event else 'the pre-event day'} {date}"
    if firms <= len(names) + 1:
        remedy = f"Check the identifiers, and that the characteristics start early enough; or lower {option('pre')}."
        return DataError(f"{where}, only {firms} firms have the returns and characteristics needed. {remedy}")
    if firms <= components + 1:
        return DataError(
            f"{where}, only {firms} firms have a full history: too few for {components} components. "
            f"Lower {option('components')}."
        )
    also = f" Or the components leave a firm no residual variance: lower {option('components')}." * bool(
        components
    )
    return DataError(
        f"{where}, {listing(names)} are collinear or constant across firms. Leave one out.{also}"
    )
