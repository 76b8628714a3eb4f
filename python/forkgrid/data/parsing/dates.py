"""Dates as people and programs write them. An ambiguous spelling is refused, never guessed."""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from forkgrid.basics.arguments import one_of, option
from forkgrid.basics.errors import DataError
from forkgrid.data.parsing.numbers import MISSING
from forkgrid.data.parsing.serials import SERIAL_FORMATS, read_serials

DATE_FORMATS = ("auto", "day-first", "month-first", *SERIAL_FORMATS)
YEARS = range(1500, 2501)

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {key: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for key in (name, name[:3], name[:4])}
_TIME = r"(?:[t :]\s*\d{1,2}:\d{2}(?::\d{2}(?:\.\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|[+-]\d{2}(?::?\d{2})?)?)?"
_Y, _M, _D, _NAME = r"(?P<y>\d{4})", r"(?P<m>\d{1,2})", r"(?P<d>\d{1,2})", r"(?P<m>[a-z]{3,9})\.?"
_SPELLINGS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_Y}[-/.]{_M}[-/.]{_D}{_TIME}",
        rf"{_Y}(?P<m>\d\d)(?P<d>\d\d){_TIME}",
        rf"{_Y}(?P<m>\d\d)",
        rf"{_Y}(?:[-/:]|[- ]?m){_M}",
        rf"{_M}[-/]{_Y}",
        rf"{_Y}[- ]?q(?P<q>[1-4])",
        rf"{_D}[-/. ]*{_NAME}[-/, ]*{_Y}{_TIME}",
        rf"{_NAME}[- ]{_D}[-, ]+{_Y}{_TIME}",
        rf"{_NAME}[-/, ]*{_Y}",
        rf"{_Y}[- ]?{_NAME}(?:[- ]{_D})?",
        rf"(?P<a>\d{{1,2}})[-/.](?P<b>\d{{1,2}})[-/.]{_Y}{_TIME}",
    )
]
_NUMBER = re.compile(r"-?\d{1,19}(\.\d+)?", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([,.\s]\d{3})+")


@dataclass(frozen=True)
class Dates:
    """Attributes:
    values: dates, or integers if the unit is `period`. A month, quarter or year is its last day.
    unit: the finest that the spelling names: `day`, `month`, `quarter`, `year` or `period`.
    spelling: how they were read, where that took a decision.
    inferred: `monthly` or `quarterly`, if only that rhythm told the day from the month.
    """

    values: pl.Series
    unit: str
    spelling: str = ""
    inferred: str = ""

    def text(self, number: int) -> str:
        """A value for messages, from the integer that stands for it."""
        return str(pl.Series([number]).cast(self.values.dtype)[0])


def parse_dates(column: pl.Series, table: str, date_format: str = "auto") -> Dates:
    """Reads a column of dates. `date_format` is one of DATE_FORMATS, or a strptime pattern."""
    if "%" not in date_format:
        one_of("date format", date_format, DATE_FORMATS)
    where = f"The column {column.name!r} of {table}"
    if column.dtype in (pl.Date, pl.Datetime):
        dates = Dates(column.dt.date(), "day")
        known = dates.values.drop_nulls().unique()
        if len(far := known.filter(~known.is_between(dt.date(1000, 1, 1), dt.date(9000, 12, 31)))):
            printable = far.dt.year().drop_nulls()
            raise _out_of_range(where, f"a date in the year {printable[0]}" if len(printable) else "a date")
        return dates
    if not (column.dtype.is_numeric() or column.dtype == pl.String):
        raise DataError(
            f"{where} holds {column.dtype.base_type()} values, not dates. Name another with {option('date')}."
        )
    distinct = column.drop_nulls().unique(maintain_order=True)
    texts = distinct.cast(pl.String).str.normalize("NFKC").str.strip_chars()
    present = ~texts.str.contains(MISSING)
    if not present.any():
        return Dates(pl.Series(column.name, [None] * len(column), pl.Date), "day")
    values, unit, spelling, inferred = _read(texts.filter(present).to_list(), column.name, date_format, where)
    parsed = pl.Series(values, dtype=pl.Int64 if unit == "period" else pl.Date)
    mapped = column.replace_strict(distinct.filter(present), parsed, default=None, return_dtype=parsed.dtype)
    return Dates(mapped, unit, spelling, inferred)


def is_spelled_as_date(text: str) -> bool:
    parts = _parts(text)
    return bool(parts) and 1 <= parts.get("m", 1) <= 12


_Reading = tuple[Sequence[dt.date] | Sequence[int], str, str, str]


def _read(texts: list[str], name: str, date_format: str, where: str) -> _Reading:
    if "%" in date_format and not _is_for_another_file(date_format, texts):
        dates = _each(texts, lambda text: dt.datetime.strptime(text, date_format).date(), where)
        return dates, "day", f"as {date_format}", ""
    if all(_GROUPED.fullmatch(text) for text in texts):
        texts = [re.sub(r"\D", "", text) for text in texts]
    texts = [re.sub(r"^(\d+)\.0+$", r"\1", text) for text in texts]
    if name.strip().lower() == "yyyyq":
        texts = [re.sub(r"^(\d{4})(\d)$", r"\1q\2", text) for text in texts]
    calendar_digits = any(len(text) in (6, 8) and text.isdigit() for text in texts)
    counts = date_format in SERIAL_FORMATS or not calendar_digits
    if counts and all(_NUMBER.fullmatch(text) for text in texts):
        return *read_serials([float(text) for text in texts], date_format, where), ""

    parts = [_parts(text) for text in texts]
    order, inferred = _day_order(parts, texts, date_format, where)
    by_text = dict(zip(texts, parts, strict=True))
    dates = _each(texts, lambda text: _date(by_text[text], order), where)
    keys = set().union(*parts)
    unit = "day" if keys & {"d", "a"} else "month" if "m" in keys else "quarter"
    return dates, unit, order if "a" in keys else "", inferred


def _is_for_another_file(pattern: str, texts: list[str]) -> bool:
    """A pattern reaches every file of a command. It leaves alone ISO dates and YYYYMM that it does not fit."""
    for text in texts:
        if not re.fullmatch(r"\d{4}-\d\d(-\d\d)?|(19|20)\d\d(0[1-9]|1[0-2])", text):
            return False
        with suppress(ValueError, re.error):
            dt.datetime.strptime(text, pattern)
            return False
    return True


def _parts(text: str) -> dict[str, int]:
    """The numbers in a date, by their role. `a` and `b` are day and month in an order yet unknown."""
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text.lower()):
            found = {key: value for key, value in match.groupdict().items() if value}
            return {key: int(v) if v.isdigit() else MONTHS.get(v, 0) for key, v in found.items()}
    return {}


def _day_order(
    parts: list[dict[str, int]], texts: list[str], date_format: str, where: str
) -> tuple[str, str]:
    """The order, and the frequency that settled it where the numbers did not."""
    if date_format in ("day-first", "month-first"):
        return date_format, ""
    pairs = [(part["a"], part["b"], text) for part, text in zip(parts, texts, strict=True) if "a" in part]
    day_first = [text for a, _, text in pairs if a > 12]
    month_first = [text for _, b, text in pairs if b > 12]
    if day_first and month_first:
        raise DataError(
            f"{where} mixes day-first and month-first dates: {day_first[0]!r} and {month_first[0]!r}. "
            "Write them all as YYYY-MM-DD."
        )
    unclear = [text for a, b, text in pairs if a != b]
    if unclear and not day_first and not month_first:
        regular = [
            (order, rhythm) for order in ("day-first", "month-first") if (rhythm := _rhythm(parts, order))
        ]
        if len(regular) == 1:
            return regular[0]
        raise DataError(
            f"{where} has ambiguous dates such as {unclear[0]!r}. "
            f"Pass {option('date_format', 'day-first')} or {option('date_format', 'month-first')}."
        )
    return "day-first" if day_first else "month-first", ""


def _rhythm(parts: list[dict[str, int]], order: str) -> str | None:
    """Whether the dates are monthly or quarterly, without a gap.

    They must pass a year's end, because the months of one year are also 1 to 12 January.
    """
    try:
        dates = sorted({_date(part, order) for part in parts})
    except (ValueError, KeyError):
        return None
    steps = {12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(dates)}
    if len(steps) > 1 or len(dates) < 4 or dates[0].year == dates[-1].year:
        return None
    return {1: "monthly", 3: "quarterly"}.get(steps.pop())


def _date(parts: dict[str, int], order: str) -> dt.date:
    if "a" in parts:
        day, month = (parts["a"], parts["b"]) if order == "day-first" else (parts["b"], parts["a"])
        return dt.date(parts["y"], month, day)
    month = 3 * parts["q"] if "q" in parts else parts["m"]
    return dt.date(parts["y"], month, parts.get("d", calendar.monthrange(parts["y"], month)[1]))


def _out_of_range(where: str, what: str) -> DataError:
    return DataError(
        f"{where} has {what}, which is out of range. Correct it or, if it stands for no date, leave it empty."
    )


def _each(texts: list[str], parse: Callable[[str], dt.date], where: str) -> list[dt.date]:
    dates = []
    for text in texts:
        try:
            date = parse(text)
        except (ValueError, KeyError, re.error):
            date = None
        # Bare digits such as 31122001 are more likely another spelling than a far year.
        if date and date.year >= (9999 if text.isdigit() else 1000) and date.year not in YEARS:
            raise _out_of_range(where, repr(text))
        if date is None or date.year not in YEARS:
            raise DataError(
                f"{where} has {text!r}, which is not a date with a four-digit year. Correct it, or give the "
                f"spelling with {option('date_format')}, as in {option('date_format', '%d/%m/%y')}."
            )
        dates.append(date)
    return dates
