"""Excel workbooks."""

import zipfile
from pathlib import Path

import fastexcel
import polars as pl

from forkgrid.basics import limits
from forkgrid.basics.errors import listing
from forkgrid.basics.notices import note
from forkgrid.data.formats.header import SEARCH_ROWS, find_header
from forkgrid.data.formats.location import Location
from forkgrid.data.formats.shaping import shaped
from forkgrid.data.formats.stream import check_unpacked
from forkgrid.data.formats.table import SeriesTable, Table
from forkgrid.data.parsing.cells import is_value, mostly
from forkgrid.data.parsing.numbers import shown_decimal_mark


class Workbook:
    def __init__(self, path: Path) -> None:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
            check_unpacked(path.name, path.stat().st_size, size, limits.UNPACKED_WORKBOOK_BYTES)
        self._name = path.name
        self._reader = fastexcel.read_excel(path.read_bytes())

    def sheets(self) -> list[str]:
        """The sheets that hold a table."""
        # Left to guess types, fastexcel logs a line for each empty column.
        loaded = (
            self._reader.load_sheet(name, header_row=None, n_rows=2, dtypes="string")
            for name in self._reader.sheet_names
        )
        return [sheet.name for sheet in loaded if sheet.width > 1 and sheet.height > 1]

    def chosen_table(self, location: Location) -> Table:
        """The sheet that the user named, or the only one that is more than notes."""
        sheets = self.sheets()
        choices = sheets
        if location.part is None and len(sheets) > 1:
            choices = list(filter(self._holds_data, sheets)) or sheets
        table = self.table(location.choose(choices, "sheet"))
        if notes := [repr(sheet) for sheet in sheets if sheet not in choices]:
            table.notices.append(note(f"{self._name}: passed over the notes in {listing(notes)}."))
        return table

    def _holds_data(self, sheet: str) -> bool:
        """Whether a column holds numbers or dates, other than the numbers of its rows."""
        top = self._reader.load_sheet(sheet, header_row=None, n_rows=4 * SEARCH_ROWS, dtypes="string")
        for column in top.to_polars():
            cells = column.drop_nulls().to_list()
            first = next((index for index, cell in enumerate(cells) if is_value(cell)), len(cells))
            counter = [str(number + 1) for number in range(len(cells) - first)]
            if len(counter) > 1 and cells[first:] != counter and mostly(is_value, cells[first:]):
                return True
        return False

    def table(self, sheet: str) -> Table:
        # As text, fastexcel rounds numbers to nine decimals; as numbers, it drops text. So read both.
        texts = self._reader.load_sheet(sheet, header_row=None, dtypes="string").to_polars()
        numbers = self._reader.load_sheet(sheet, header_row=None, dtypes="float").to_polars()
        name = f"{self._name}::{sheet}"
        top = texts.head(4 * SEARCH_ROWS).fill_null("").rows()
        header = find_header(top, name)
        start = header.last + 1
        cells = zip(texts[start:], numbers[start:], header.names, strict=True)
        table = SeriesTable(name, [_merged(text, number).alias(title) for text, number, title in cells])
        table.decimal = shown_decimal_mark([cell for row in top[start:] for cell in row])
        table.notices += header.notices(name)
        return shaped(table)


def _merged(text: pl.Series, number: pl.Series) -> pl.Series:
    """Cells as text, in which fractions keep every digit and codes keep their leading zeros."""
    fractional = (number.is_finite() & (number != number.floor())).fill_null(False)
    typed_as_text = text.str.contains(r"\.\d*0$").fill_null(False)
    return number.cast(pl.String).zip_with(fractional & ~typed_as_text, text)
