"""One path-draw of the `persistent` grid as a polars query. All that paths share is prepared once."""

import numpy as np
import polars as pl

THIRDS = {
    "full": (0, 3),
    "first": (0, 1),
    "middle": (1, 2),
    "last": (2, 3),
    "first_two": (0, 2),
    "last_two": (1, 3),
}


class PolarsSort:
    def __init__(self, panel, signal):
        month = (pl.col("date").dt.year() * 12 + pl.col("date").dt.month() - 1).cast(pl.Int32)
        rows = panel.select(
            "id",
            "ret",
            "cap",
            month=month,
            x=signal,
            financial=pl.col("sic").is_between(6000, 6999).fill_null(False),
        )
        returns = rows.select("id", "month", "ret")
        for age in (1, 2, 3):
            later = returns.select("id", pl.col("month") - age, pl.col("ret").alias(f"ret{age}"))
            rows = rows.join(later, ["id", "month"], "left")
        first = 1 + pl.col("ret1").fill_null(0)
        rows = rows.with_columns(value1=1.0, value2=first, value3=first * (1 + pl.col("ret2").fill_null(0)))
        rows = rows.filter(pl.col("cap") > 0).drop("id", "ret").sort("month")
        self.span = range(rows["month"].min() + 1, rows["month"].max() + 1)
        self.rows = {1: rows, 3: rows.filter(pl.col("month") % 3 == 2)}
        self.rng = np.random.default_rng(0)

    def estimate(self, path, fraction):
        hold, q, size = path["holding"], path["quantile"], path["size_filter"]
        start, stop = (self.span.start + len(self.span) * n // 3 for n in THIRDS[path["period"]])
        first, last = self.rows[hold]["month"].search_sorted(pl.Series([start - hold, stop - 1]))
        rows = self.rows[hold][first:last]
        query = rows.lazy().filter(pl.Series(self.rng.random(rows.height, np.float32) < fraction))
        if path["financials"] == "exclude":
            query = query.filter(~pl.col("financial"))
        if size:
            query = query.filter(pl.col("cap") >= pl.col("cap").quantile(size, "higher").over("month"))
        x = pl.col("x")
        query = query.with_columns(x.fill_null(getattr(x, path["imputation"])().over("month")))
        side = (x >= x.quantile(1 - q, "higher").over("month")).cast(pl.Int8) - (
            x <= x.quantile(q, "lower").over("month")
        )
        legs = (
            query.with_columns(side=side)
            .filter(pl.col("side") != 0)
            .group_by("month", "side")
            .agg(self._leg(age, path) for age in range(1, hold + 1))
        )
        spreads = (
            legs.group_by("month")
            .agg((pl.col(f"ret{age}") * pl.col("side")).sum() for age in range(1, hold + 1))
            .collect()
        )
        earned = [
            spreads.filter((pl.col("month") + age).is_between(start, stop - 1))[f"ret{age}"]
            for age in range(1, hold + 1)
        ]
        return pl.concat(earned).mean()

    @staticmethod
    def _leg(age, path):
        ret, weight = (
            pl.col(f"ret{age}"),
            pl.col(f"value{age}") * (pl.col("cap") if path["weighting"] == "value" else 1),
        )
        return (ret * weight).sum() / (weight * ret.is_not_null()).sum()
