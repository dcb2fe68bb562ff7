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
    Row,
    Table,
    commented_header,
    find_separator,
    is_number,
    number,
    read_head,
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


def _rows_of_head(text: Text, separator: str | None) -> tuple[bytes, Table]:
    """Read a file's start, and split all of it but GEO's metadata into rows."""
    whole, complete = read_head(text, FIRST_HEAD, JUDGED_LINES)
    head = QUOTE_AS_WORD.sub(rb"\1'\2", METADATA.sub(b"", whole))
    table = find_separator(head, complete, separator)
    if separator is None and table.separator == " " and b"\t" in head:  # names may hold blanks
        tabbed = find_separator(head, complete, "tab")
        table = tabbed if tabbed.width == table.width else table
    return whole, table


def _kinds_of_columns(full: list[Row]) -> tuple[list[bool], list[bool]]:
    """Mark the columns of text, and among them those whose cells are lists of numbers."""
    judged = full[max(len(full) > 1, min(len(full) // 4, JUDGED_LINES)) :]
    judged = judged[-max(JUDGED_LINES, MOST_JUDGED_CELLS // len(full[0].cells)) :]
    columns = list(zip(*(row.cells for row in judged), strict=True))
    is_text = [holds_text(cells) for cells in columns]
    is_packed = [all(map(PACKED.fullmatch, cells)) for cells in columns]
    if all(is_text) and not any(is_packed):
        raise ValueError(
            f"no column holds numbers, as {judged[0]} shows; if they are in the file, pass "
            f"{option('separator')} or {option('decimal')}"
        )
    return is_text, is_packed


def _note_preamble(passed: list[Row], first: Row, notes: list[str]) -> None:
    """Note the lines above the body that are no headers, unless they look like broken rows."""
    for row in passed:
        if 2 * sum(map(is_number, row.cells)) > len(first.cells) and row.line > first.line:
            raise ValueError(
                f"{row} has {len(row.cells)} fields, and not {len(first.cells)}; mend it"
            )
    if passed := [row for row in passed if not row.is_marked]:
        notes.append(f"passed over {counted(len(passed), 'line')} at the top, from {passed[0]}")


def find_layout(text: Text, separator: str | None, header: bool | None, notes: list[str]) -> Layout:
    """Find the layout of a table, with notes on whatever was a choice or was passed over."""
    head, table = _rows_of_head(text, separator)
    rows, width = table.rows[2 if (gct := GCT.match(head)) else 0 :], max(1, table.width)
    full = [Row(x.line, x.cells[:width]) for x in rows if width in (len(x.cells), len(x.filled))]
    if not full:
        raise ValueError("it has no rows; check that it is the whole file")
    is_text, is_packed = _kinds_of_columns(full)
    if gct and gct[3]:
        headers = full[: 1 + int(gct[3])]
    elif any(is_packed):
        headers = [] if PACKED.fullmatch(full[0].cells[is_packed.index(True)]) else full[:1]
    else:
        headers = full[: count_headers(full, is_text)]
    above = [row for row in rows if row.line < full[0].line]
    if header is False or headers:
        headers = [] if header is False else headers
    elif above and len(above[-1].cells) == width - 1 > 1:  # R leaves out the first name
        full.insert(0, Row(above[-1].line, ["", *above[-1].cells]))
        headers = full[:1]
    elif commented := commented_header(table.head, full[0], table.separator):
        headers = [commented._replace(line=full[0].line - 1)]
    elif header or (not any(is_packed) and _numbers_are_names(full[:JUDGED_LINES], is_text)):
        headers = full[:1]
        if header is None:
            notes.append(f"took {full[0]} for the header; {option('header', False)} keeps it")
    elif any(is_text):
        notes.append(f"found no header; if {full[0]} is one, pass {option('header', True)}")
    if not (body := [row for row in full if not headers or row.line > headers[-1].line]):
        raise ValueError("it has a header but no rows; check that it is the whole file")
    used = {row.line for row in full}
    _note_preamble(
        [x for x in rows if x.line < body[0].line and x.line not in used], full[0], notes
    )
    if len(headers) > 1:
        notes.append(f"took lines {headers[0].line} to {headers[-1].line} for headers")
    cells = [[row.cells[0].lstrip("#% "), *row.cells[1:]] for row in headers]
    if gct and gct[2]:
        is_text[: 1 + int(gct[2])] = [True] * (1 + int(gct[2]))
    names, firsts = _column_names(cells, is_text), [row.cells[0] for row in body]
    if names and width > 1 and suggested_role(names[0]) == "ids" and all(firsts):
        are_ids = all(map(str.isdecimal, firsts)) and len({*firsts}) > 0.9 * len(body)
        is_text[0] |= not names[0] or are_ids
    about = _metadata(head, table.separator, width)
    return Layout(table.separator, body, [*about, *cells], names, is_text, gct and int(gct[1]))
