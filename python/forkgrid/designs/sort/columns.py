"""The columns that a sort adds to the study's `panel`."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Floats
from forkgrid.basics.notices import Notice, note
from forkgrid.data.datasets.panel.joined import PanelData
from forkgrid.data.datasets.panel.review import ColumnReview
from forkgrid.designs.sort.forks import second_column
from forkgrid.designs.universe.screens import columns_in
from forkgrid.grid import Forks

_VOLATILITY_MONTHS, _FEWEST_MONTHS = 12, 6


def with_measures(rows: pl.DataFrame, panel: PanelData, forks: Forks, notices: list[Notice]) -> pl.DataFrame:
    """With what second sorts cut, and what `inverse_vol` weights by."""
    for on in forks.get("second_on", ()):
        if on != "cap":
            rows = rows.with_columns(pl.Series(second_column(on), panel.numbers(str(on)), nan_to_null=True))
    if "inverse_vol" not in forks["weighting"]:
        return rows.drop("volatility", strict=False)
    if "volatility" not in rows.columns:
        rows = rows.with_columns(pl.Series("volatility", _trailing_volatility(panel), nan_to_null=True))
        text = f"Volatility is the standard deviation of a stock's last {_VOLATILITY_MONTHS} monthly returns"
        notices.append(
            note(f"{text}, if it has {_FEWEST_MONTHS}. To use your own, pass {option('volatility')}.")
        )
    return rows


def review_columns(
    review: ColumnReview, panel: PanelData, forks: Forks, screens: Mapping[str, str]
) -> list[Notice]:
    """Of all that the paths use besides their signal and the cap."""
    roles = {"price": any(forks.get("price_floor", ())), "volatility": "inverse_vol" in forks["weighting"]}
    notices = [
        said
        for role, used in roles.items()
        if used and role in panel.rows.columns
        for said in review.role(role)
    ]
    names = [str(on) for on in forks.get("second_on", ()) if on != "cap"]
    for name in dict.fromkeys(names + [name for text in screens.values() for name in columns_in(text)]):
        if (column := panel.column(name)).dtype != pl.String:
            notices += review.column(name, column.cast(pl.Float64).to_numpy())
    return notices


def _trailing_volatility(panel: PanelData) -> Floats:
    rows = panel.rows.select("stock", "month", "ret").with_row_index().sort("stock", "month")
    # A row's return is known at the end of month `month + lead`.
    age = [pl.col("month") - pl.col("month").shift(k) - panel.lead for k in range(_VOLATILITY_MONTHS + 1)]
    window = [
        pl.when(age[k].is_between(0, _VOLATILITY_MONTHS - 1), pl.col("stock") == pl.col("stock").shift(k))
        .then(pl.col("ret").shift(k))
        .alias(str(k))
        for k in range(panel.lead, _VOLATILITY_MONTHS + panel.lead)
    ]
    returns = rows.select(window)
    count, mean = (
        returns.select(pl.sum_horizontal(pl.all().is_not_null())).to_series(),
        returns.mean_horizontal(),
    )
    squares = returns.select(pl.sum_horizontal((pl.all() - mean) ** 2)).to_series()
    usable = (count >= _FEWEST_MONTHS) & (returns.max_horizontal() > returns.min_horizontal())
    volatility = np.empty(rows.height)
    volatility[rows["index"]] = (squares / (count - 1)).sqrt().set(~usable.fill_null(False), None).to_numpy()
    return volatility
