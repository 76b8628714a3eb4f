"""Dates that are stored as a count."""

import calendar
import datetime as dt
from collections.abc import Sequence

from forkgrid.basics.arguments import option
from forkgrid.basics.errors import DataError

_EPOCHS = {"excel": dt.date(1899, 12, 30), "stata": dt.date(1960, 1, 1), "unix": dt.date(1970, 1, 1)}
SERIAL_FORMATS = (*_EPOCHS, "stata-month", "period")
# Where counts of days are undeclared, a reading that ends after this is implausible.
_LATEST = dt.date(2050, 1, 1)


def read_serials(
    numbers: list[float], date_format: str, where: str
) -> tuple[Sequence[dt.date] | Sequence[int], str, str]:
    """The values, their unit, and how they were read."""
    whole = all(number.is_integer() for number in numbers)
    low, high = min(numbers), max(numbers)
    try:
        if date_format in _EPOCHS:
            return _days(numbers, date_format), "day", f"as {date_format} days"
        if date_format == "stata-month" and whole:
            months = [divmod(int(number) + 1960 * 12, 12) for number in numbers]
            return [_month_end(year, month + 1) for year, month in months], "month", "as Stata months"
        if whole and date_format != "period" and low >= 1700 and high <= 2200:
            return [dt.date(int(year), 12, 31) for year in numbers], "year", "as years"
        if whole and max(high, -low) < 2**31 and (date_format == "period" or max(high, -low) < 5000):
            return [int(number) for number in numbers], "period", "as period numbers"
        if date_format != "stata-month" and 5000 <= max(high, -low) < 100_000:
            epoch = _epoch(numbers, where)
            return _days(numbers, epoch), "day", f"as {epoch} days"
    except (OverflowError, ValueError):
        pass
    raise DataError(
        f"{where} has numbers from {low:g} to {high:g}, which are no dates that forkgrid knows. Write them "
        f"as YYYY-MM-DD, name another column with {option('date')}, or see {option('date_format')}."
    )


def _days(numbers: list[float], epoch: str) -> list[dt.date]:
    return [_EPOCHS[epoch] + dt.timedelta(days=number // 1) for number in numbers]


def _month_end(year: int, month: int) -> dt.date:
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def _epoch(numbers: list[float], where: str) -> str:
    """Excel's count or Stata's, if only one gives plausible years or the usual days of the month."""
    readings = {epoch: _days(numbers, epoch) for epoch in ("excel", "stata")}
    usual = [epoch for epoch, dates in readings.items() if len(dates) >= 6 and _on_usual_days(dates)]
    plausible = [
        epoch for epoch, dates in readings.items() if max(dates) < _LATEST and min(dates).year >= 1900
    ]
    for candidates in (usual, plausible):
        if len(candidates) == 1:
            return candidates[0]
    raise DataError(
        f"{where} counts days, and {numbers[0]:g} is {readings['excel'][0]} to Excel but "
        f"{readings['stata'][0]} to Stata and SAS. Pass {option('date_format', 'excel')} or "
        f"{option('date_format', 'stata')}."
    )


def _on_usual_days(dates: list[dt.date]) -> bool:
    """Whether all are first days, last days or last trading days of their months."""
    left = [_month_end(date.year, date.month).day - date.day for date in dates]
    trading = max(left) <= 3 and all(date.weekday() < 5 for date in dates)
    return all(date.day == 1 for date in dates) or max(left) == 0 or trading
