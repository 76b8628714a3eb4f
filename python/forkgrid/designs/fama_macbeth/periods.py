"""The period of the second pass: a month, a quarter or a year."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forkgrid.basics.errors import DataError
from forkgrid.basics.months import month_ends, month_numbers
from forkgrid.data.datasets.assets import Returns
from forkgrid.data.datasets.factors import Factors


@dataclass(frozen=True)
class Period:
    frequency: str
    unit: str
    months: int

    def _ends(self, dates: pl.Series) -> pl.Series:
        """The first day of a calendar quarter or year stands for it. Any other date is in a period's last month."""
        months = month_numbers(dates).to_numpy()
        starts = (months % self.months == 0) & (dates.dt.day() == 1).to_numpy()
        return month_ends(months + starts * (self.months - 1)).alias("date")

    def factors(self, factors: Factors) -> Factors:
        """Under the last days of their periods, however each file dates them."""
        if self.months == 1:
            return factors
        rows = factors.frame.with_columns(self._ends(factors.frame["date"]))
        values = pl.all().fill_nan(None).drop_nulls()
        counts = rows.group_by("date").agg(values.n_unique()).drop("date")
        if (counts.to_numpy() > 1).any():
            raise DataError(
                f"The factors have several values for one {self.unit}. Give each {self.unit} one date."
            )
        return replace(factors, frame=rows.group_by("date").agg(values.first()).sort("date"))

    def assets(self, returns: Returns, factors: Factors, name: str) -> Returns:
        """Under the last days of their periods, with a row for every period between the first and the last."""
        if self.months == 1:
            return returns.by_month()
        ends = self._ends(returns.dates)
        dates = pl.concat([ends, factors.frame["date"]])
        months = month_numbers(dates).to_numpy()
        if (astray := (months - months[0]) % self.months != 0).any() or ends.is_duplicated().any():
            other = dates.filter(astray)[0] if astray.any() else ends.filter(ends.is_duplicated())[0]
            raise DataError(
                f"The {self.unit}s of {name} and of the factors do not line up: one ends on {ends[0]}, and another "
                f"on {other}. Date each {self.unit} once, by its last month."
            )
        every = np.arange(months[0], months[len(ends) - 1] + 1, self.months)
        return replace(returns, dates=ends).on(month_ends(every))


PERIODS = (Period("monthly", "month", 1), Period("quarterly", "quarter", 3), Period("annual", "year", 12))


def shared_period(assets: Collection[str], factors: Collection[str]) -> Period:
    """The shortest that assets and factors both have, or else the assets alone. Days compound to months."""
    offered = [own for own in PERIODS if own.frequency in assets or (own.months == 1 and "daily" in assets)]
    if not offered:
        raise DataError(
            "None of the test assets has daily, monthly, quarterly or annual returns. Give another file."
        )
    return next((own for own in offered if own.frequency in factors), offered[0])
