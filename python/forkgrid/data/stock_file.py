"""One file of monthly stock data."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from forkgrid.data.dates import Dates, parse_dates
from forkgrid.data.keyed import Keyed
from forkgrid.data.labels import parse_labels
from forkgrid.data.layouts import CRSP_LEGACY, find_role, missing_role, recognise
from forkgrid.data.options import Reading
from forkgrid.data.returns import read_returns
from forkgrid.data.table import Table
from forkgrid.errors import DataError, one_of
from forkgrid.months import month_numbers, month_text
from forkgrid.notices import Notice, note

TIMINGS = {
    "same": "characteristics are as at the end of the row's month, and the return is that month's",
    "lagged": "characteristics are as at the end of the month before, and the return is the row's month's",
    "forward": "characteristics are as at the end of the row's month, and the return is the next month's",
}


class StockFile:
    """Attributes:
    formation: the month at whose end each row's characteristics are known.
    lead: months from there to the one in which the row's return is earned.
    """

    def __init__(self, table: Table, named: Mapping[str, str | None], timing: str, reading: Reading) -> None:
        self.table, self._named, self._reading = table, named, reading
        self.layout = recognise(table, named["ret"])
        one_of("timing", timing, ["auto", *TIMINGS])
        self.timing = self.layout.timing if timing == "auto" else timing
        self.lead = int(self.timing != "same")
        self.used: dict[str, str] = {}
        self.notices: list[Notice] = []
        self._spelling = ""

    def role(self, role: str) -> str | None:
        return find_role(self.table, role, self._named[role], self.layout)

    def supplies(self, role: str) -> bool:
        """Whether it has the column that the user named for a role or, if none was named, a usual one."""
        if named := self._named[role]:
            return self.table.has(named)
        return (role == "cap" and self._builds_cap()) or self.role(role) is not None

    def index(self, roles: list[str]) -> None:
        """Reads the keys, and with them the columns for these roles."""
        for role in ("id", "date"):
            if (column := self.role(role)) is None:
                raise missing_role(self.table, role)
            self.used[role] = column
        built = "cap" in roles and self._builds_cap()
        names = [self.role(role) for role in roles if not (built and role == "cap")]
        extra = [
            name for name in ("prc", "shrout", "dlret") if self.layout is CRSP_LEGACY and self.table.has(name)
        ]
        self.table.prefetch([*self.used.values(), *filter(None, names), *extra])

        ids = parse_labels(self.table.column(self.used["id"]), self.table.name, identifiers=True)
        dates = parse_dates(self.table.column(self.used["date"]), self.table.name, self._reading.date_format)
        self._spelling = dates.spelling
        self.keyed = Keyed(self.table, ids, self._months(dates), self._reading.duplicates, month_text)
        kept, dropped = self.keyed.repeats
        other_days = int((dates.values.gather(kept) != dates.values.gather(dropped)).sum())
        if other_days > len(self.keyed.ids) / 2:
            raise DataError(
                f"{self.table.name} has several dates in a month for one stock, so it holds daily or weekly "
                "rows. This design needs monthly rows: compound the returns to months first."
            )
        self.formation = self.keyed.times - np.int32(self.timing == "lagged")

    def read(self, role: str) -> pl.Series:
        if role == "cap" and self._builds_cap():
            self.used[role] = "|PRC| x SHROUT"
            return self.keyed.numbers("prc", True).values.abs() * self.keyed.numbers("shrout", True).values
        column = self.used[role] = str(self.role(role))
        if role == "ret":
            returns, notices = read_returns(
                self.keyed, column, self._reading.units, self.layout is CRSP_LEGACY
            )
            self.notices += notices
            return returns
        if role in ("industry", "exchange"):
            return self.keyed.labels(column)
        values = self.keyed.numbers(column).plain()
        # CRSP marks a price that is the midpoint of two quotes with a minus sign.
        return values.abs() if role == "price" else values

    def report(self) -> list[Notice]:
        """Says what was understood."""
        self.keyed.report_duplicates()
        layout = f" in the layout of {self.layout.name}" if self.layout.name else ""
        roles = ", ".join(f"{role} = {column}" for role, column in self.used.items())
        dates = f" Dates are read {self._spelling}." if self._spelling else ""
        span = f"{month_text(self.keyed.times[0])} to {month_text(self.keyed.times[-1])}"
        said = [
            note(f"{self.table.name}: {len(self.keyed.ids):,} rows{layout}, {span}; {roles}.{dates}"),
            note(f"Timing of {self.table.name}: {self.timing} ({TIMINGS[self.timing]})."),
        ]
        return [*said, *self.table.notices, *self.keyed.notices, *self.notices]

    def _builds_cap(self) -> bool:
        has_parts = self.layout is CRSP_LEGACY and self.table.has("prc") and self.table.has("shrout")
        return has_parts and not self._named["cap"]

    def _months(self, dates: Dates) -> pl.Series:
        where = f"The column {self.used['date']!r} of {self.table.name}"
        if dates.unit == "period":
            raise DataError(
                f"{where} holds period numbers, but this design needs calendar months. If they are Stata's "
                "months since 1960, pass --date-format stata-month; else name a column of dates with --date."
            )
        if dates.unit in ("quarter", "year"):
            raise DataError(
                f"{where} holds {dates.unit}s, but this design needs months. Name one with --date."
            )
        return month_numbers(dates.values)
