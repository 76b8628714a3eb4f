"""Finding the row of column names below titles, notes and blank rows, and where the data start."""

from collections.abc import Sequence
from dataclasses import dataclass

from forkgrid.basics.errors import DataError, listing
from forkgrid.basics.notices import Notice, note
from forkgrid.data.formats.label_rows import TOP_ROWS, count_label_rows
from forkgrid.data.formats.levels import refuse_other_levels, stacked_names

# Titles longer than this are not looked past.
SEARCH_ROWS = 60


@dataclass(frozen=True)
class Header:
    """Attributes:
    last: the index of its last row, under which the data start.
    labels: the first text of each row that is skipped under the names.
    """

    names: list[str]
    last: int
    labels: list[str]

    def notices(self, table: str) -> list[Notice]:
        if not self.labels:
            return []
        rows = "1 row" if len(self.labels) == 1 else f"{len(self.labels)} rows"
        starts = listing(map(repr, self.labels))
        return [note(f"{table}: skipped {rows} of labels or units under the names, starting {starts}.")]


def find_header(rows: Sequence[Sequence[str]], name: str) -> Header:
    return read_header(rows, _names_row(rows, name), name)


def read_header(rows: Sequence[Sequence[str]], index: int, name: str) -> Header:
    """The header around a row of names."""
    for upper in (index, index - 1):
        if 0 <= upper < len(rows) - 1 and (names := stacked_names(rows[upper], rows[upper + 1])):
            return Header(names, upper + 1 + count_label_rows(rows[upper + 2 :][:TOP_ROWS]), [])
    below = rows[index + 1 :][:TOP_ROWS]
    count = count_label_rows(below)
    if count:
        refuse_other_levels(rows[index], below[0], name)
    labels = [next(filter(str.strip, row)).strip() for row in below[:count] if any(map(str.strip, row))]
    return Header(list(rows[index]), index + count, labels)


def _names_row(rows: Sequence[Sequence[str]], name: str) -> int:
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
