"""The global factor data of Jensen, Kelly and Pedersen (2023)."""

from forkgrid.basics.notices import Notice, warn
from forkgrid.data.keyed import Keyed
from forkgrid.data.vendors.layout import Layout

# Their own sample has a 1 in each of these.
_FILTERS = ("common", "primary_sec", "obs_main", "exch_main")


class JensenKellyPedersen(Layout):
    name = "Jensen, Kelly and Pedersen"
    marks: tuple[str, ...] = ("ret_exc_lead1m",)
    columns = {"id": "id", "date": "eom", "ret": "ret_exc_lead1m", "cap": "me", "industry": "sic"}
    timing = "forward"
    bookkeeping = "gvkey iid eom naics gics crsp_exchcd crsp_shrcd ret_exc ret_exc_lead1m"

    def further_columns(self) -> tuple[str, ...]:
        return _FILTERS

    def review(self, keyed: Keyed) -> list[Notice]:
        counts = {name: (keyed.numbers(name).values == 0).sum() for name in _FILTERS if keyed.table.has(name)}
        return [
            warn(
                f"{keyed.table.name} has {count:,} rows with {name} = 0, which Jensen, Kelly and Pedersen leave "
                f"out. To do the same, remove them, or give the grid the screen {name} = 1."
            )
            for name, count in counts.items()
            if count
        ]


class JensenKellyPedersenSameMonth(JensenKellyPedersen):
    """The same file with one of its other returns, which are those of the row's month."""

    rank = 1
    marks = ("id eom ret_exc_lead1m", "id eom excntry")
    columns = {"id": "id", "date": "eom", "cap": "me", "industry": "sic"}
    timing = "same"
