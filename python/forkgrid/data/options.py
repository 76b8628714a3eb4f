"""How to read a file, where the file itself does not settle it."""

from dataclasses import dataclass

from forkgrid.data.sources import Source, open_table
from forkgrid.data.table import Table
from forkgrid.errors import one_of

_DECIMALS = {"auto": None, "point": ".", "comma": ","}


@dataclass(frozen=True)
class Reading:
    """The options that every reader takes. `read_panel` describes them."""

    units: str = "auto"
    date_format: str = "auto"
    decimal: str = "auto"
    encoding: str | None = None
    duplicates: str = "refuse"

    def open(self, source: Source, name: str = "the frame") -> Table:
        return self.applied(open_table(source, self.encoding, name))

    def applied(self, table: Table) -> Table:
        table.decimal = _DECIMALS[one_of("decimal mark", self.decimal, list(_DECIMALS))] or table.decimal
        return table
