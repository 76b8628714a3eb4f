"""How a text file is laid out, judged from its first lines."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

from forkgrid.data.formats.header import Header, find_header
from forkgrid.data.parsing.numbers import shown_decimal_mark

_SEPARATORS = "\t;|,"
_SAMPLE_ROWS = 500


@dataclass(frozen=True)
class Dialect:
    """Attributes:
    sample: the first rows of data.
    lines_before_data: lines up to and including the header.
    decimal: the decimal mark, if the first lines show it.
    """

    separator: str
    header: Header
    sample: list[list[str]]
    lines_before_data: int
    decimal: str | None


def split_rows(text: str, separator: str, most: int | None = None) -> tuple[list[list[str]], list[int]]:
    """Rows of cells, and the number of the line on which each ends."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, lines = [], []
    for row in reader:
        rows.append(row)
        lines.append(reader.line_num)
        if len(rows) == most:
            break
    return rows, lines


def find_separator(sample: str) -> str:
    """The separator that splits most lines alike. The comma comes last, as it may be a decimal mark."""
    if declared := re.match(r'"?sep=([\t;|,])', sample):
        return declared[1]

    def score(separator: str) -> tuple[int, bool]:
        try:
            rows, _ = split_rows(sample, separator, _SAMPLE_ROWS)
        except csv.Error:
            return 0, False
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, count = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
        return count, width > 2

    return max(_SEPARATORS, key=score)


def sniff(sample: str, name: str) -> Dialect:
    separator = find_separator(sample)
    rows, lines = split_rows(sample, separator, _SAMPLE_ROWS)
    header = find_header(rows, name)
    data = rows[header.last + 1 :]
    decimal = shown_decimal_mark([cell for row in data for cell in row])
    return Dialect(separator, header, data, lines[header.last], decimal)
