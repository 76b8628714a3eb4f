"""A table as the readers expect it: one row of names, and a date in one column."""

from forkgrid.data.formats.header import read_header
from forkgrid.data.formats.label_rows import TOP_ROWS
from forkgrid.data.formats.levels import with_one_level
from forkgrid.data.formats.split_dates import with_one_date
from forkgrid.data.formats.table import PartTable, Table


def shaped(table: Table) -> Table:
    return with_one_date(with_one_level(_without_label_rows(table)))


def _without_label_rows(table: Table) -> Table:
    """For typed sources, in which such rows have turned every column into text."""
    if not table.all_text:
        return table
    rows = zip(*(table.top(position, TOP_ROWS) for position in range(len(table.columns))), strict=True)
    header = read_header([table.columns, *rows], 0, table.name)
    if not header.last:
        return table
    part = PartTable(table, dict(enumerate(header.names)), header.last)
    part.notices += header.notices(table.name)
    return part
