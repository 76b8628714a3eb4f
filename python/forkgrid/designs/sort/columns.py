"""The study's `panel`: what the paths need of the data, and which options the data cannot support."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from forkgrid.arrays import Floats
from forkgrid.data.panel import Panel
from forkgrid.designs.sort.forks import FORKS
from forkgrid.designs.sort.screens import BUILT_IN, passes, screen_names
from forkgrid.errors import listing
from forkgrid.grid import Forks, Option
from forkgrid.grid.forks import option_text
from forkgrid.months import month_ends
from forkgrid.notices import Notice, note, warn

_VOLATILITY_MONTHS, _FEWEST_MONTHS = 12, 6

_LACKS = {
    "cap": "the panel has no market cap (name one with --cap)",
    "price": "the panel has no price (name one with --price)",
    "industry": "the panel has no industries (name them with --industry)",
    "is_nyse": "nothing tells which stocks are on the NYSE (see --exchange and --nyse)",
    "is_financial": "nothing tells which stocks are financials (name SIC codes with --industry, or labels "
    "with --financials)",
    "is_utility": "nothing tells which stocks are utilities (name SIC codes with --industry, or labels with "
    "--utilities)",
    **{
        f"screen_{name}": f'the panel has no column {columns[0]} (define it with --screen "{name}=COLUMN > 0")'
        for name, columns in BUILT_IN.items()
    },
}
_NEEDS = {
    "financials": "is_financial",
    "utilities": "is_utility",
    "price_floor": "price",
    "size_filter": "cap",
    "size_filter_on": "is_nyse",
    "breakpoints_on": "is_nyse",
    "neutralize": "industry",
}


def second_column(option: Option) -> str:
    return "cap" if option == "cap" else f"second_{option}"


def shared_columns(
    panel: Panel, forks: Forks, screens: Mapping[str, str], notices: list[Notice]
) -> pl.DataFrame:
    """Results come from this and a signal's values and nothing else, so they can be replayed."""
    months = panel._rows["month"].to_numpy()
    dates = {"date": month_ends(months), "ret_date": month_ends(months + panel._lead)}
    rows = panel._rows.select("id", **dates).hstack(panel._rows.drop("id", "month", "stock"))
    for name, condition in screens.items():
        rows = rows.with_columns(met := passes(panel, name, condition).alias(f"screen_{name}"))
        notices.append(note(f"The screen {name} ({condition}) keeps {met.sum():,} of {len(met):,} rows."))
    for option in forks.get("second_on", ()):
        if option != "cap":
            rows = rows.with_columns(
                pl.Series(second_column(option), panel._numbers(str(option)), nan_to_null=True)
            )
    if "inverse_vol" not in forks["weighting"]:
        return rows.drop("volatility", strict=False)
    if "volatility" not in rows.columns:
        rows = rows.with_columns(pl.Series("volatility", _trailing_volatility(panel), nan_to_null=True))
        text = f"Volatility is the standard deviation of a stock's last {_VOLATILITY_MONTHS} monthly returns"
        notices.append(note(f"{text}, if it has {_FEWEST_MONTHS}. To use your own, pass --volatility."))
    return rows


def _trailing_volatility(panel: Panel) -> Floats:
    rows = panel._rows.select("stock", "month", "ret").with_row_index().sort("stock", "month")
    # A row's return is known at the end of month `month + lead`.
    age = [pl.col("month") - pl.col("month").shift(k) - panel._lead for k in range(_VOLATILITY_MONTHS + 1)]
    window = [
        pl.when(age[k].is_between(0, _VOLATILITY_MONTHS - 1), pl.col("stock") == pl.col("stock").shift(k))
        .then(pl.col("ret").shift(k))
        .alias(str(k))
        for k in range(panel._lead, _VOLATILITY_MONTHS + panel._lead)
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


def usable_options(forks: Forks, columns: list[str], notices: list[Notice]) -> Forks:
    """For each fork that loses options for want of a column, those that are left, or else its default."""
    usable = {}
    for name, options in forks.items():
        lacking = {o: [c for c in _needs(name, o, forks) if c not in columns] for o in options}
        if lost := [option for option in options if lacking[option]]:
            usable[name] = [option for option in options if option not in lost] or [FORKS[name].default]
            what = "is switched off" if len(usable[name]) == 1 else f"loses {listing(map(option_text, lost))}"
            reasons = dict.fromkeys(_LACKS[column] for option in lost for column in lacking[option])
            notices.append(warn(f"The fork {name} {what}: {'; '.join(reasons)}."))
    return usable


def _needs(fork: str, option: Option, forks: Forks) -> list[str]:
    if option == FORKS[fork].default:
        return []
    if fork == "screen":
        return [f"screen_{name}" for name in screen_names(option)]
    if fork == "second_sort":
        return [second_column(on) for on in forks.get("second_on", ["cap"])]
    if fork == "weighting":
        return ["cap"] * (option in ("value", "capped"))
    return [_NEEDS[fork]] if fork in _NEEDS else []
