"""One file of monthly stock data."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import polars as pl

from forkgrid.basics.arguments import one_of, option
from forkgrid.basics.errors import DataError
from forkgrid.basics.months import month_numbers, month_text
from forkgrid.basics.notices import Notice, note
from forkgrid.data.keyed import Keyed
from forkgrid.data.parsing.dates import Dates
from forkgrid.data.parsing.labels import parse_labels
from forkgrid.data.roles import find_role, missing_role
from forkgrid.data.source import BoundSource
from forkgrid.data.vendors import recognise

Timing = Literal["auto", "same", "lagged", "forward"]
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

    def __init__(self, source: BoundSource, named: Mapping[str, str | None], timing: str) -> None:
        self.source, self.table, self._named = source, source.open(), named
        self.layout = recognise(self.table, named["ret"])
        one_of("timing", timing, Timing)
        self.timing = self.layout.timing if timing == "auto" else timing
        self.lead = int(self.timing != "same")
        self.used: dict[str, str] = {}
        self.notices: list[Notice] = []
        self._spelling = ""

    def role(self, role: str) -> str | None:
        return find_role(self.table, role, self._named[role], self.layout.columns.get(role))

    def supplies(self, role: str) -> bool:
        """Whether it has the column that the user named for a role or, if none was named, a usual one."""
        if named := self._named[role]:
            return self.table.has(named)
        return bool(self._formula(role)) or self.role(role) is not None

    def index(self, roles: list[str]) -> None:
        """Reads the keys, and with them the columns for these roles."""
        for role in ("id", "date"):
            if (column := self.role(role)) is None:
                raise missing_role(self.table, role)
            self.used[role] = column
        names = [self.role(role) for role in roles if not self._formula(role)]
        extra = filter(self.table.has, self.layout.further_columns())
        self.table.prefetch([*self.used.values(), *filter(None, names), *extra])

        ids = parse_labels(self.table.column(self.used["id"]), self.table.name, identifiers=True)
        dates = self.source.dates(self.table, self.used["date"])
        self._spelling = dates.spelling
        self.keyed = Keyed(self.table, ids, self._months(dates), self.source.duplicates, month_text)
        kept, dropped = self.keyed.repeats
        other_days = int((dates.values.gather(kept) != dates.values.gather(dropped)).sum())
        if other_days > len(self.keyed.ids) / 2:
            raise DataError(
                f"{self.table.name} has several dates in a month for one stock, so it holds daily or weekly "
                "rows. This design needs monthly rows: compound the returns to months first."
            )
        self.formation = self.keyed.times - np.int32(self.timing == "lagged")

    def read(self, role: str) -> pl.Series:
        if formula := self._formula(role):
            self.used[role] = formula
            return self.layout.build(role, self.keyed)
        column = self.used[role] = str(self.role(role))
        if role == "ret":
            returns, notices = self.layout.returns(self.keyed, column, self.source.units)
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

    def _formula(self, role: str) -> str | None:
        return None if self._named[role] else self.layout.formula(role, self.table)

    def _months(self, dates: Dates) -> pl.Series:
        where = f"The column {self.used['date']!r} of {self.table.name}"
        if dates.unit == "period":
            raise DataError(
                f"{where} holds period numbers, but this design needs calendar months. If they are Stata's "
                f"months since 1960, pass {option('date_format', 'stata-month')}; else name a column of dates "
                f"with {option('date')}."
            )
        if dates.unit in ("quarter", "year"):
            raise DataError(
                f"{where} holds {dates.unit}s, but this design needs months. Name one with {option('date')}."
            )
        return month_numbers(dates.values)
