"""Where the header and the rows of a delimited table of measurements are, from its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isfe._base.wording import option
from isfe._graph.column_names import suggested_role
from isfe._graph.simplify import counted
from isfe._graph.text_numbers import NO_NUMBER, PACKED, holds_numbers, number_in
from isfe._io.text.data_frame import QUOTE_AS_WORD
from isfe._io.text.decoding import Text
from isfe._io.text.table import (
    LARGEST_HEAD,
    Row,
    commented_header,
    find_separator,
    is_number,
    number,
    split_rows,
)

FEWEST_NUMBERED = 4
FIRST_HEAD = 1 << 16
JUDGED_LINES = 40
MOST_JUDGED_CELLS = 400_000
METADATA = re.compile(rb'(?m)^"?[!^][^\r\n]*')  # GEO's
GCT = re.compile(rb"#1\.[23]\W*?[\r\n]+(\d+)\s+\d+(?:[ \t]+(\d+)[ \t]+(\d+))?")
NO_QUANTITY = re.compile(r"0\d+|\d{16,}")  # codes such as 007, long ids, and strings of bits


@dataclass(frozen=True)
class Layout:
    separator: str
    body: Sequence[Row]
    """The first rows of measurements."""
    headers: Sequence[list[str]]
    """The rows above them that have a cell for each column."""
    column_names: list[str] | None
    is_text: list[bool]
    declared_rows: int | None


def _head(text: Text) -> tuple[bytes, bool]:
    """Read enough of the start for some rows below any preamble, and tell whether that is all."""
    size = FIRST_HEAD
    while True:
        head, complete = text.head(size)
        n_plain = sum(line[:1] not in b"!^#%" for line in head.splitlines())
        if complete or n_plain > JUDGED_LINES or size >= LARGEST_HEAD:
            return head, complete
        size *= 4


def _is_word(cell: str) -> bool:
    return number_in(cell) is None


def holds_text(cells: Sequence[str]) -> bool:
    """Tell whether a column is text, or digits that must stay as they were typed."""
    are_digits = all(cell.isdecimal() or cell in NO_NUMBER for cell in cells)
    return not holds_numbers(cells) or (are_digits and any(map(NO_QUANTITY.fullmatch, cells)))


def _measures(row: Row, is_text: list[bool]) -> list[str]:
    return [cell for cell, text in zip(row.cells, is_text, strict=True) if not text]


def _is_header(row: Row, is_text: list[bool], outliers: set[str]) -> bool:
    """Tell whether words fill most of a row's measures, but for those also found among numbers."""
    known = [cell for cell in _measures(row, is_text) if cell not in NO_NUMBER]
    return 2 * sum(_is_word(cell) and cell not in outliers for cell in known) >= max(1, len(known))


def count_headers(rows: list[Row], is_text: list[bool]) -> int:
    """Return the rows down to the last one of words that comes before three of numbers in turn."""
    lower = [_measures(row, is_text) for row in rows[max(1, len(rows) // 2) :]]
    uses = Counter(cell for cells in lower for cell in set(cells) if _is_word(cell))
    outliers, count = {cell for cell, n_rows in uses.items() if n_rows > 2}, 0
    for at, row in enumerate(rows):
        if at - count >= 3 or (at and row.cells == rows[0].cells):
            break
        # Below several header rows, pandas gives the name of the index a row of its own.
        is_blank = at == count > 1 and not any(_measures(row, is_text))
        has_no_units = at == count > 0 and any(is_text) and set(row.filled) == {"-"}
        count = at + 1 if is_blank or has_no_units or _is_header(row, is_text, outliers) else count
    return count


def are_row_numbers(cells: Sequence[str]) -> bool:
    """Tell whether several cells count up in steps of one."""
    if len(cells) < FEWEST_NUMBERED or not all(map(str.isdecimal, cells)):
        return False
    return bool((np.diff([float(cell) for cell in cells]) == 1).all())


def _numbers_are_names(rows: list[Row], is_text: list[bool]) -> bool:
    """Tell whether a first row of numbers, such as times or wavelengths, is unlike the others."""
    top, *below = (
        np.array([number(cell) for cell in _measures(row, is_text)], float) for row in rows
    )
    corner = rows[0].cells[0]
    firsts = [row.cells[0] for row in rows[1:]]
    if below and (is_text[0] or not is_number(corner)) and suggested_role(corner):
        return bool(corner) or all(firsts)
    if are_row_numbers(firsts) and not are_row_numbers([corner, *firsts]):
        return True
    if are_row_numbers(firsts):  # a corner of 0 may count up with them
        top, below = top[1:], [row[1:] for row in below]
    if len(top) < 3 or not below:
        return False

    def fraction_in_order(values: np.ndarray) -> float:
        steps = np.diff(values)
        return float(np.mean((steps > 0).all(axis=-1) | (steps < 0).all(axis=-1)))

    others = np.array(below)
    with np.errstate(invalid="ignore"):
        stands_out = not (top % 1).any() and np.mean(others % 1 > 0) > 0.5
    is_counter = np.array_equal(top, np.arange(len(top)) + (top[0] == 1))
    is_telling = is_counter or stands_out or len(top) > 6
    return is_telling and fraction_in_order(top) == 1 and fraction_in_order(others) < 0.5


def _column_names(headers: Sequence[list[str]], is_text: list[bool]) -> list[str] | None:
    """Take the column names from the header row that tells the measurements apart best.

    Columns of text are named by the last header row.
    """
    if not headers:
        return None
    first = is_text.index(False) if not all(is_text) else 0
    best = max(reversed(headers), key=lambda row: len({*row[first:]} - {""}))
    last = [next(filter(None, reversed(cells)), "") for cells in zip(*headers, strict=True)]
    return [a if text else b or a for a, b, text in zip(last, best, is_text, strict=True)]


def _metadata(head: bytes, separator: str, width: int) -> list[list[str]]:
    """Collect GEO's lines about the samples, where they differ."""
    rows = split_rows(b"\n".join(METADATA.findall(head)), True, separator)
    full = (row.cells for row in rows if len(row.cells) == width and len(set(row.cells)) > 2)
    return [[cells[0].lstrip("!"), *cells[1:]] for cells in full]


def find_layout(text: Text, separator: str | None, header: bool | None, notes: list[str]) -> Layout:
    """Return the layout of a table, with notes on whatever was a choice or was passed over."""
    whole_head, complete = _head(text)
    head, gct = QUOTE_AS_WORD.sub(rb"\1'\2", METADATA.sub(b"", whole_head)), GCT.match(whole_head)
    table = find_separator(head, complete, separator)
    if separator is None and table.separator == " " and b"\t" in head:  # names may hold blanks
        tabbed = find_separator(head, complete, "tab")
        table = tabbed if tabbed.width == table.width else table
    if not table.rows:
        raise ValueError("it holds only blanks or comments; check that it is the right file")
    rows, width = table.rows[2:] if gct else table.rows, max(1, table.width)
    full = [row for row in rows if len(row.cells) == width or len(row.filled) == width]
    full = [Row(row.line, row.cells[:width]) for row in full]
    if not full:
        raise ValueError("it has no rows; check that it is the whole file")
    judged = full[max(len(full) > 1, min(len(full) // 4, JUDGED_LINES)) :]
    judged = judged[-max(JUDGED_LINES, MOST_JUDGED_CELLS // width) :]
    is_text = [holds_text(cells) for cells in zip(*(row.cells for row in judged), strict=True)]
    is_packed = [
        all(map(PACKED.fullmatch, x)) for x in zip(*(x.cells for x in judged), strict=True)
    ]
    if all(is_text) and not any(is_packed):
        raise ValueError(
            f"no column holds numbers, as {judged[0]} shows; if they are in the file, pass "
            f"{option('separator')} or {option('decimal')}"
        )
    if header is False:
        n_headers = 0
    elif any(is_packed):
        n_headers = int(not PACKED.fullmatch(full[0].cells[is_packed.index(True)]))
    else:
        n_headers = count_headers(full, is_text)
    n_headers = 1 + int(gct[3]) if gct and gct[3] else n_headers
    above = [row for row in rows if row.line < full[0].line]
    if above and len(above[-1].cells) == width - 1 > 1 and not n_headers and header is not False:
        full.insert(0, Row(above[-1].line, ["", *above[-1].cells]))  # as R writes it
        n_headers = 1
    headers = full[:n_headers]
    if not headers and header is not False:
        if commented := commented_header(head, full[0], table.separator):
            headers = [commented]
        elif header or (not any(is_packed) and _numbers_are_names(full[:JUDGED_LINES], is_text)):
            headers, n_headers = full[:1], 1
            if header is None:
                notes.append(f"took {full[0]} for the header; {option('header', False)} keeps it")
        elif any(is_text):
            notes.append(f"found no header; if {full[0]} is one, pass {option('header', True)}")
    if not (body := full[n_headers:]):
        raise ValueError("it has a header but no rows; check that it is the whole file")
    passed = [x for x in rows if x.line < body[0].line and x.line not in {y.line for y in full}]
    for row in passed:
        if 2 * sum(map(is_number, row.cells)) > width and row.line > min(x.line for x in full[:1]):
            raise ValueError(f"{row} has {len(row.cells)} fields, and not {width}; mend it")
    if passed := [row for row in passed if not row.is_marked]:
        notes.append(f"passed over {counted(len(passed), 'line')} at the top, from {passed[0]}")
    if len(headers) > 1:
        notes.append(f"took lines {headers[0].line} to {headers[-1].line} for headers")
    cells = [[row.cells[0].lstrip("#% "), *row.cells[1:]] for row in headers]
    if gct and gct[2]:
        is_text[: 1 + int(gct[2])] = [True] * (1 + int(gct[2]))
    column_names = _column_names(cells, is_text)
    firsts = [row.cells[0] for row in body]
    if column_names and width > 1 and suggested_role(column_names[0]) == "ids" and all(firsts):
        is_text[0] |= not column_names[0] or (
            all(map(str.isdecimal, firsts)) and len({*firsts}) > 0.9 * len(body)
        )
    about = _metadata(whole_head, table.separator, width)
    return Layout(
        table.separator, body, [*about, *cells], column_names, is_text, gct and int(gct[1])
    )
