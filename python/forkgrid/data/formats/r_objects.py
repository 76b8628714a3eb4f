"""R's data frames, matrices and time series, from the objects that `rdata` parses."""

import datetime as dt
from dataclasses import replace

import numpy as np
import polars as pl
from rdata.parser import CharFlags, RObject, RObjectType

from forkgrid.basics.errors import DataError
from forkgrid.basics.notices import warn
from forkgrid.data.formats.table import Table
from forkgrid.data.parsing.periods import period_dates

_NUMBERS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)
_DAY = 86_400


def resolved(value: RObject) -> RObject:
    return value.referenced_object or value


def pairs(value: RObject | None) -> dict[str, RObject]:
    """The members of a pairlist, by name."""
    members = {}
    while value is not None and value.info.type == RObjectType.LIST and value.tag is not None:
        members[_text(resolved(value.tag).value, None) or ""] = resolved(value.value[0])
        value = value.value[1]
    return members


def attributes(value: RObject) -> dict[str, RObject]:
    return pairs(value.attributes)


def texts(value: RObject | None, encoding: str | None = None) -> list[str | None]:
    if value is None or value.info.type != RObjectType.STR:
        return []
    return [_text(cell, encoding) for cell in value.value]


def is_table(value: RObject) -> bool:
    own = attributes(value)
    if value.info.type == RObjectType.VEC:
        return "data.frame" in texts(own.get("class"))
    matrix = "dimnames" in own and len(own["dimnames"].value) == 2
    return value.info.type in _NUMBERS and (matrix or "index" in own or "tsp" in own)


def _text(cell: RObject, encoding: str | None) -> str | None:
    if cell.value is None or isinstance(cell.value, str):
        return cell.value
    if not cell.info.gp & CharFlags.LATIN1:
        try:
            return str(cell.value, "utf-8" if cell.info.gp & CharFlags.UTF8 else encoding or "utf-8")
        except (UnicodeError, LookupError):
            pass
    return str(cell.value, "cp1252", "replace")


class RTable(Table):
    """The times of a series are the column `date`. Row names are a first column without a name."""

    def __init__(self, name: str, value: RObject, encoding: str | None) -> None:
        self._encoding = encoding
        own = attributes(value)
        # An xts counts seconds, and its older versions keep their zone beside the index.
        self._xts = "xts" in texts(own.get("class"))
        self._zone = texts(own.get(".indexTZ") or own.get("tzone"))
        columns: list[tuple[str | None, RObject | pl.Series]]
        if value.info.type == RObjectType.VEC:
            rows = own.get("row.names")
            columns = list(zip(texts(own.get("names"), encoding), map(resolved, value.value), strict=True))
        else:
            rows, titles = map(resolved, own["dimnames"].value) if "dimnames" in own else (None, None)
            width = int(own["dim"].value[1]) if "dim" in own else 1
            names = texts(titles, encoding) or [f"V{number + 1}" for number in range(width)]
            cells = value.value.reshape(width, -1)
            columns = [
                (n, replace(value, value=v, attributes=None)) for n, v in zip(names, cells, strict=True)
            ]
            if "index" in own or "tsp" in own:
                rows = None
                columns.insert(0, ("date", _times(own, cells.shape[1], name)))
        if rows is not None and rows.info.type == RObjectType.STR:
            columns.insert(0, ("", rows))
        super().__init__(name, [title or "" for title, _ in columns])
        self._columns = [column for _, column in columns]
        lengths = {_length(column) for column in self._columns} - {None}
        if len(lengths) != 1:
            raise DataError(f"{name} has no columns, or columns of unequal length. Save it again.")
        self._rows = lengths.pop() or 0
        self.all_text = {isinstance(c, RObject) and c.info.type for c in self._columns} == {RObjectType.STR}

    def _read(self, position: int) -> pl.Series:
        column = self._columns[position]
        if isinstance(column, RObject):
            column = self._columns[position] = self._vector(column, position)
        return column

    def _vector(self, value: RObject, position: int) -> pl.Series:
        own = attributes(value)
        if _length(value) is None:
            # A column of lists or matrices is refused only if it is given a role.
            return pl.Series([[]] * self._rows, dtype=pl.List(pl.Null))
        if value.info.type == RObjectType.STR:
            return pl.Series(texts(value, self._encoding), dtype=pl.String)
        kinds = set(texts(own.get("class")))
        data = np.ascontiguousarray(np.ma.getdata(value.value))
        data = data.astype(data.dtype.newbyteorder("="))
        if "integer64" in kinds:
            return (whole := pl.Series(data.view(np.int64))).set(whole == -(2**63), None)
        missing = np.ma.getmaskarray(value.value) | np.isnan(data)
        values = pl.Series(np.where(missing, data.dtype.type(0), data)).scatter(np.flatnonzero(missing), None)
        if "factor" in kinds:
            return pl.Series(texts(own["levels"], self._encoding), dtype=pl.String).gather(values - 1)
        if "POSIXct" in kinds or (self._xts and position == 0):
            zones = texts(own.get("tzone")) or self._zone or [""]
            days = self._days(values.cast(pl.Float64), zones[0], self.columns[position])
            return _quarters(days) if "yearqtr" in texts(own.get("tclass")) else days
        if kinds & {"yearmon", "yearqtr"}:
            return _calendar(values, 12 if "yearmon" in kinds else 4)
        if kinds & {"Date", "yearmonth", "yearquarter"}:
            days = values.cast(pl.Float64).floor().cast(pl.Int32, strict=False).cast(pl.Date)
            return _quarters(days) if "yearquarter" in kinds else days
        return values

    def _days(self, seconds: pl.Series, zone: str | None, name: str) -> pl.Series:
        """The day on the clock of the column's time zone. Where it has none, R uses the computer's."""
        if zone or (seconds % _DAY == 0).all():
            stamps = (seconds * 1000).cast(pl.Int64, strict=False).cast(pl.Datetime("ms", "UTC"))
            return stamps.dt.convert_time_zone(zone or "UTC").dt.date()
        distinct = seconds.drop_nulls().unique()
        local = [dt.datetime.fromtimestamp(second) for second in distinct]
        if any(time.time() != dt.time() for time in local):
            said = (
                f"The times in {name!r} of {self.name} have no time zone, and are read in this computer's. If "
                "they were saved in another, dates may be a day off: convert them with as.Date in R."
            )
            self.notices.append(warn(said))
        return seconds.replace_strict(distinct, pl.Series(local).dt.date(), default=None)


def _length(column: RObject | pl.Series) -> int | None:
    """The rows of a column, if it has one plain value in each."""
    if isinstance(column, pl.Series):
        return len(column)
    if column.info.type not in (*_NUMBERS, RObjectType.STR):
        return None
    shape = attributes(column).get("dim")
    return len(column.value) if shape is None or shape.value[0] == len(column.value) else None


def _times(own: dict[str, RObject], count: int, table: str) -> RObject | pl.Series:
    if "index" in own:
        return own["index"]
    start, _, per_year = own["tsp"].value
    if per_year not in (1, 4, 12):
        raise DataError(f"{table} is a ts with {per_year:g} rows a year. Save a data frame with its dates.")
    times = pl.Series(start + np.arange(count) / per_year)
    return times if per_year == 1 else _calendar(times, int(per_year))


def _calendar(years: pl.Series, per_year: int) -> pl.Series:
    """From years with a fraction, as in 2001.25."""
    dates = period_dates(((years - 1970) * per_year).round().cast(pl.Int64), "M" if per_year == 12 else "Q")
    assert dates is not None
    return dates


def _quarters(days: pl.Series) -> pl.Series:
    return days.dt.year().cast(pl.String) + "q" + days.dt.quarter().cast(pl.String)
