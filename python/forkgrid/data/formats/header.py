"""Finding the row of column names below titles, notes and blank rows."""

from collections.abc import Sequence

from forkgrid.basics.errors import DataError

# Titles longer than this are not looked past.
SEARCH_ROWS = 60


def header_row(rows: Sequence[Sequence[str]], name: str) -> int:
    """The first row that names every column in use.

    Only the first column may lack a name, as it does in files from pandas, R and Ken French.
    """
    filled = [{i for i, cell in enumerate(row) if cell.strip()} for row in rows]
    widest = max(map(len, filled), default=0)
    if widest < 2:
        raise DataError(
            f"{name} is empty or has only one column. It needs a row of names and rows of data, "
            "separated by commas, semicolons, tabs or bars."
        )
    full = [cells for cells in filled if 2 * len(cells) > widest]
    used = {i for i in set().union(*full) if i > 0 and 2 * sum(i in cells for cells in full) > len(full)}
    for index, cells in enumerate(filled[:SEARCH_ROWS]):
        if cells and used <= cells:
            # A header with an unnamed column is passed over in favour of the first row of data.
            above = index - 1
            if above >= 0 and 2 * len(filled[above]) > widest and _has_number(rows[index]):
                return index if _has_number(rows[above]) else above
            return index
    return filled.index(full[0])


def _has_number(row: Sequence[str]) -> bool:
    return any(cell.strip().lstrip("+-.")[:1].isdigit() for cell in row)
