"""The files that researchers download. Each module here owns one vendor's columns, timing and quirks.

A subclass of `Layout` in any of them is found without being listed.
"""

import functools

from forkgrid.basics.discovery import import_modules
from forkgrid.data.formats.table import Table
from forkgrid.data.roles import usual_columns
from forkgrid.data.vendors.layout import Layout


@functools.cache
def layouts() -> list[Layout]:
    import_modules(__name__)
    kinds = Layout.__subclasses__()
    for kind in kinds:
        kinds += kind.__subclasses__()
    return sorted((kind() for kind in kinds), key=lambda own: (own.rank, own.name))


def recognise(table: Table, ret: str | None) -> Layout:
    """`ret` is the column of returns that the user named."""
    named = table.find(ret) if ret else None
    found = [layout for layout in layouts() if layout.fits(table, named)]
    if not found and named is None and not usual_columns(table, "ret"):
        found = [layout for layout in layouts() if layout.fits_without_returns(table)]
    return found[0] if found else Layout()
