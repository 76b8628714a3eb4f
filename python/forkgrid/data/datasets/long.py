"""Tables with a row for each asset and date, at any frequency."""

from dataclasses import replace

import polars as pl

from forkgrid.basics.months import frequency_of, month_numbers
from forkgrid.basics.notices import Notice, note
from forkgrid.data.datasets.assets import Returns, pivot, without_padding
from forkgrid.data.formats.table import Table
from forkgrid.data.keyed import Keyed
from forkgrid.data.parsing.labels import parse_labels
from forkgrid.data.roles import PRICES, find_role, missing_role, usual_columns
from forkgrid.data.source import BoundSource
from forkgrid.data.vendors import recognise


def is_long(table: Table, id: str | None = None) -> bool:
    """Whether it has a column of identifiers. Otherwise each asset has a column of its own."""
    return bool(id and table.has(id)) or (bool(usual_columns(table, "id")) and len(table.columns) > 2)


class LongTable:
    """Attributes:
    dates: one for each row. A month is its last day, if `monthly` is allowed and no asset has two rows in one.
    """

    def __init__(
        self, table: Table, id: str | None, date: str | None, source: BoundSource, monthly: bool = False
    ) -> None:
        self.table, self._source = table, source
        self.used = {"id": self.column("id", id), "date": self.column("date", date)}
        ids = parse_labels(table.column(self.used["id"]), table.name, identifiers=True)
        dates = source.dates(table, self.used["date"])
        if monthly and dates.unit == "day":
            keys = pl.DataFrame({"id": ids, "day": dates.values, "month": month_numbers(dates.values)})
            if keys.n_unique(["id", "month"]) > 0.9 * keys.n_unique(["id", "day"]):
                dates = replace(dates, values=dates.values.dt.month_end())
        self.keyed = Keyed(table, ids, dates.values, source.duplicates, dates.text)
        self.keyed.report_duplicates()
        self.dates = pl.Series("date", self.keyed.times).cast(dates.values.dtype)
        self.frequency = frequency_of(self.dates.unique(maintain_order=True))

    def column(self, role: str, named: str | None) -> str:
        if named:
            return self.table.columns[self.table.position(named)]
        layout = recognise(self.table, None)
        found = find_role(self.table, role) or (
            layout.column(role, self.table) if layout.timing == "same" else None
        )
        if found is None and role == "ret" and self._source.units == "price":
            found = next(filter(self.table.has, PRICES), None)
        if found is None:
            raise missing_role(self.table, role)
        return found

    def matrix(self, values: pl.Series) -> Returns:
        return pivot(self.keyed.ids, self.dates, values.to_numpy())

    def returns(self, ret: str | None, notices: list[Notice]) -> Returns:
        column = self.used["ret"] = self.column("ret", ret)
        values, said = recognise(self.table, ret).returns(self.keyed, column, self._source)
        notices += said
        return without_padding(self.matrix(values), self.table.name, self._source, notices)

    def report(self) -> list[Notice]:
        roles = ", ".join(f"{role} = {column}" for role, column in self.used.items())
        span = f"{self.dates[0]} to {self.dates[-1]}"
        said = note(f"{self.table.name}: {len(self.dates):,} {self.frequency} rows, {span}; {roles}.")
        return [said, *self.table.notices, *self.keyed.notices]
