"""From a sheet to the predictor and the return of one path."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from forkgrid.basics.arrays import Floats, Integers
from forkgrid.basics.months import month_numbers
from forkgrid.designs.premium.forks import MONTHS_A_PERIOD
from forkgrid.inference.distribution import winsorize

INDEX, RATE = "Index", "Rfree"


def _log_ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.log(above / below))


DERIVED: dict[str, tuple[str, str, Callable[[Floats, Floats], Floats]]] = {
    "dp": ("D12", INDEX, _log_ratio),
    "ep": ("E12", INDEX, _log_ratio),
    "tms": ("lty", "tbl", np.subtract),
    "payout": ("D12", "E12", _log_ratio),
    "dfr": ("corpr", "ltr", np.subtract),
    "dfy": ("BAA", "AAA", np.subtract),
}

Columns = dict[str, Floats]


class Prepared(NamedTuple):
    """After the forks `missing`, `winsorize` and `transform`."""

    years: Integers
    x: Floats
    level: Floats
    rate: Floats


def sources(signal: str, columns: list[str]) -> list[str]:
    """The columns that a signal is made of."""
    return [signal] if signal in columns or signal not in DERIVED else list(DERIVED[signal][:2])


def on_calendar(rows: pl.DataFrame, frequency: str) -> tuple[Integers, Columns]:
    """The year of each period, and the columns. A period that the sheet skips is a gap."""
    periods = month_numbers(rows["date"]).to_numpy() // MONTHS_A_PERIOD[frequency]
    every = np.arange(periods[0], periods[-1] + 1)
    values = np.full((rows.width - 1, len(every)), np.nan)
    values[:, periods - periods[0]] = rows.drop("date").to_numpy().T
    return every * MONTHS_A_PERIOD[frequency] // 12, dict(zip(rows.columns[1:], values, strict=True))


def _carried(values: Floats) -> Floats:
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def _signal(sheet: Columns, signal: str) -> Floats:
    if signal in sheet:
        return sheet[signal]
    first, second, combine = DERIVED[signal]
    with np.errstate(all="ignore"):
        values = combine(sheet[first], sheet[second])
    return np.where(np.isfinite(values), values, np.nan)


def prepare(
    years: Integers, sheet: Columns, signal: str, missing: str, share: float, transform: str
) -> Prepared:
    """Touches only the columns that the regression uses. A dropped row stays a gap in the calendar."""
    used = {name: sheet[name] for name in (INDEX, RATE, *sources(signal, list(sheet)))}
    if missing == "carry":
        used = {name: _carried(values) for name, values in used.items()}
    columns = np.array([_signal(used, signal), used[INDEX], used[RATE]])
    if missing == "drop":
        columns[:, np.isnan(columns).any(axis=0)] = np.nan
    x = winsorize(columns[0], share)
    return Prepared(years, np.diff(x, prepend=np.nan) if transform == "difference" else x, *columns[1:])


def prepare_as_published(
    years: Integers, sheet: Columns, signal: str, missing: str, share: float, transform: str
) -> Prepared:
    """Every column of the sheet takes every step, and rows close up over gaps."""
    if missing == "carry":
        sheet = {name: _carried(values) for name, values in sheet.items()}
    rows = np.isfinite(list(sheet.values())).all(axis=0) | (missing == "carry")
    columns = winsorize(
        np.array([_signal(sheet, signal), sheet[INDEX], sheet[RATE], *sheet.values()])[:, rows], share
    )
    years = years[rows]
    if transform == "difference":
        level, columns = columns[1], np.diff(columns, prepend=np.nan)
        columns[1], whole = level, np.isfinite(columns).all(axis=0)
        years, columns = years[whole], columns[:, whole]
    return Prepared(years, *columns[:3])


def premium(prepared: Prepared, horizon: int) -> Floats:
    later = np.concatenate([prepared.level[horizon:], np.full(horizon, np.nan)])[: len(prepared.level)]
    return np.asarray(later / prepared.level - 1 - horizon * prepared.rate)


def half(rows: Integers, start: str, end: str) -> Integers:
    """The middle row belongs to both halves."""
    middle = -(-len(rows) // 2)
    return rows[max(middle - 1, 0) if start == "middle" else 0 : middle if end == "middle" else None]
