"""Rows of labels, codes or units between a table's names and its data."""

from collections.abc import Sequence
from itertools import takewhile

from forkgrid.data.parsing.cells import is_date, is_value, is_word, mostly
from forkgrid.data.parsing.names import fold

_MOST_LABELS = 12
_BODY_ROWS = 30
# The rows under the names that settle the matter.
TOP_ROWS = _MOST_LABELS + _BODY_ROWS
# In place of a date, these open a row whose labels may be numbers.
_CAPTIONS = "code codes currency curr id name symbol symbols ticker tickers permno unit units".split()

Row = Sequence[str]


def count_label_rows(rows: Sequence[Row]) -> int:
    """How many of the rows under the names are no data. A row that may be data is data."""
    leading = list(takewhile(_may_be_labels, rows[:_MOST_LABELS]))
    if not leading:
        return 0
    body = rows[len(leading) :][:_BODY_ROWS]
    columns = [[row[i] for row in body if i < len(row)] for i in range(max(map(len, leading)))]
    dated = {i for i, cells in enumerate(columns) if mostly(is_date, cells)}
    valued = {i for i, cells in enumerate(columns) if mostly(is_value, cells)}
    count = 0
    for index, row in enumerate(leading):
        if not any(map(str.strip, row)):
            continue
        words = {i: cell.strip() for i, cell in enumerate(row) if is_word(cell)}
        if any(map(is_value, row)):
            labels = 0 in dated
        else:
            labels = any(
                i in words for i in dated if i == 0 or not mostly(str.isdigit, columns[i])
            ) or _describe_numbers(words, valued, columns)
        if not labels:
            break
        count = index + 1
    return count


def _may_be_labels(row: Row) -> bool:
    return not any(map(is_value, row)) or fold(row[0]) in _CAPTIONS


def _describe_numbers(words: dict[int, str], valued: set[int], columns: list[list[str]]) -> bool:
    """Whether they are labels, and not a firm or a path with words such as `failed` in place of its numbers."""
    above_numbers = [word for i, word in words.items() if i in valued]
    above_text = {i: word for i, word in words.items() if i not in valued}
    if not above_numbers or any(word in map(str.strip, columns[i]) for i, word in above_text.items()):
        return False
    if len(above_numbers) < len(valued):
        return not above_text and 0 not in words
    return not above_text or len(set(above_numbers)) > 1 or len(set(words.values())) == 1
