"""Chen and Zimmermann's Open Source Asset Pricing: its signals, and the published values in SignalDoc.csv."""

import polars as pl

from forkgrid.basics.notices import note
from forkgrid.data.formats.table import Table
from forkgrid.data.vendors.layout import Layout

# The columns of SignalDoc.csv that name a signal. The later one comes first.
SIGNAL_NAMES = ("acronym2", "acronym")


class OpenSourceAssetPricing(Layout):
    name = "Open Source Asset Pricing"
    rank = 1
    columns = {"date": "yyyymm"}
    signals_only = True
    bookkeeping = "yyyymm"

    def fits_without_returns(self, table: Table) -> bool:
        return table.has("permno") and table.has("yyyymm")


def is_signal_doc(table: Table) -> bool:
    return table.has("acronym") and table.has("return")


def published_values(table: Table) -> dict[str, pl.Series]:
    """It lists percent for the profitable direction, and that direction apart."""
    sign = table.numbers("sign") if table.has("sign") else 1
    note(f"{table.name}: returns are percent, and its Sign turns them into high less low of the raw signal.")
    found = {"estimate": table.numbers("return") * sign / 100}
    return found | {"t_stat": table.numbers("t-stat") * sign} if table.has("t-stat") else found
