"""The tables of a study. One that is declared in any module here is found without being listed."""

import functools

from forkgrid.analysis.declaration import TableType
from forkgrid.basics.discovery import declared_in


@functools.cache
def study_tables() -> dict[str, TableType]:
    declared = sorted(declared_in(__name__, TableType), key=lambda own: own.name)
    tables = {own.name: own for own in declared}
    assert len(tables) == len(declared), "Two tables have one name."
    return tables
