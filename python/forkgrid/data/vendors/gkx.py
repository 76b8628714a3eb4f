"""The characteristics of Gu, Kelly and Xiu (2020)."""

from forkgrid.data.formats.table import Table
from forkgrid.data.vendors.layout import Layout


class GuKellyXiu(Layout):
    name = "Gu, Kelly and Xiu"
    rank = 2
    marks = ("permno date mvel1",)
    columns = {"ret": "ret", "cap": "mvel1", "industry": "sic2"}
    timing = "lagged"
    bookkeeping = "sic2"

    def fits(self, table: Table, ret: int | None) -> bool:
        """The file comes without returns, so those that a user adds can have any name."""
        return super().fits(table, None)

    def fits_without_returns(self, table: Table) -> bool:
        # No other source spells the first two headers so.
        return {"permno", "DATE"} <= set(table.columns) or all(map(table.has, ("permno", "date", "sic2")))
