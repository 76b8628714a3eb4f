"""Excel workbooks."""

import zipfile
from pathlib import Path

import fastexcel
import polars as pl

from forkgrid.basics import limits
from forkgrid.data.formats.header import SEARCH_ROWS, header_row
from forkgrid.data.formats.stream import check_unpacked
from forkgrid.data.formats.table import SeriesTable, Table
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
        loaded = (
            self._reader.load_sheet(name, header_row=None, n_rows=2) for name in self._reader.sheet_names
        )
        return [sheet.name for sheet in loaded if sheet.width > 1 and sheet.height > 1]

    def table(self, sheet: str) -> Table:
        # As text, fastexcel rounds numbers to nine decimals; as numbers, it drops text. So read both.
        texts = self._reader.load_sheet(sheet, header_row=None, dtypes="string").to_polars()
        numbers = self._reader.load_sheet(sheet, header_row=None, dtypes="float").to_polars()
        name = f"{self._name}::{sheet}"
        top = texts.head(4 * SEARCH_ROWS).fill_null("").rows()
        header = header_row(top, name)
        cells = zip(texts[header + 1 :], numbers[header + 1 :], top[header], strict=True)
        table = SeriesTable(name, [_merged(text, number).alias(title) for text, number, title in cells])
        table.decimal = shown_decimal_mark([cell for row in top[header + 1 :] for cell in row])
        return table


def _merged(text: pl.Series, number: pl.Series) -> pl.Series:
    """Cells as text, in which fractions keep every digit and codes keep their leading zeros."""
    fractional = (number.is_finite() & (number != number.floor())).fill_null(False)
    typed_as_text = text.str.contains(r"\.\d*0$").fill_null(False)
    return number.cast(pl.String).zip_with(fractional & ~typed_as_text, text)
