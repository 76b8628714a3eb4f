"""Published values to compare a study with."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from forkgrid.basics.errors import DataError, SettingsError, listing, suggest
from forkgrid.basics.notices import note
from forkgrid.data.formats.table import Table
from forkgrid.data.parsing.names import fold
from forkgrid.data.parsing.numbers import parse_numbers
from forkgrid.data.source import bind, several
from forkgrid.data.vendors import osap

# A dict from signals to estimates, texts such as "size=0.4%", a file or a frame, or a list of these.
Published = Any
# For each signal, its published `estimate` or `t_stat` or both.
Values = dict[str, dict[str, float]]

# No published mean return a month is this large, so such a number was meant as percent.
_LARGEST_RETURN = 0.1


def read_published(published: Published, signals: Sequence[str], returns: bool) -> Values:
    """`returns` says that the estimates are returns."""
    values: Values = {}
    for source in [] if published is None else several(published):
        if isinstance(source, str) and "=" in source and not _is_path(source):
            source = dict([source.rsplit("=", 1)])
        if isinstance(source, Mapping):
            values |= {
                _signal(name, signals): {"estimate": _number(name, value)} for name, value in source.items()
            }
        else:
            values |= _from_table(bind(source, "the published values").open(), signals)
    if published is not None and (absent := [signal for signal in signals if not values.get(signal)]):
        note(f"No published value is given for {listing(map(repr, absent))}.")
    for signal, own in values.items():
        if returns and abs(value := own.get("estimate", 0)) >= _LARGEST_RETURN:
            raise SettingsError(
                f"The published return of {signal!r} is {value:g}, or {value:.0%} a month. If it is percent, "
                f"write {value:g}% or {value / 100:g}."
            )
    return values


def _is_path(text: str) -> bool:
    return text.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".dta", ".gz", ".zip"))


def _signal(name: object, signals: Sequence[str]) -> str:
    if name not in signals:
        raise SettingsError(
            f"The study has no signal {name!r} for a published value. {suggest(name, signals)}"
        )
    return str(name)


def _number(name: object, value: object) -> float:
    if isinstance(value, str):
        value = parse_numbers(pl.Series(str(name), [value]), "the published values").plain()[0]
    if not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
        raise SettingsError(f"The published value of {name!r} must be a number, such as 0.004 or 0.4%.")
    return float(value)


def _from_table(table: Table, signals: Sequence[str]) -> Values:
    keys: Sequence[str]
    if osap.is_signal_doc(table):
        keys, found = osap.SIGNAL_NAMES, osap.published_values(table)
    else:
        keys, found = (
            ["signal"],
            {name: table.numbers(name) for name in ("estimate", "t_stat") if table.has(name)},
        )
        if not found or not table.has("signal"):
            raise DataError(
                f"{table.name} needs the columns signal and estimate or t_stat, or those of SignalDoc.csv."
            )
    rows = {
        fold(str(name)): row for key in filter(table.has, keys) for row, name in enumerate(table.column(key))
    }
    values = {
        signal: {name: own[row] for name, own in found.items() if own[row] is not None}
        for signal in signals
        if (row := rows.get(fold(signal))) is not None
    }
    return values
