"""Telling a matrix from an edge list by its first rows, and finding its labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from isfe._base.wording import option
from isfe._graph.text_numbers import NA_WORDS
from isfe._io.text.edge_layout import named_endpoints
from isfe._io.text.table import Row, Table, is_number, loose_name, number

Entries = list[list[float | None]]

MOST_EDGE_COLUMNS = 12
NO_VALUE = ("", *NA_WORDS, "-")
TOTAL = re.compile(r"(?i)((grand|row|col|column)[ ._]?)?(totals?|sums?|all)\b[\W\d]*")
FOOTNOTE = re.compile(r"\s*[(\[]\w{1,2}[)\]]$")


def _format_remedy() -> str:
    return f"pass {option('format', 'edgelist')} or {option('format', 'matrix')}"


@dataclass(frozen=True)
class MatrixLayout:
    body: list[Row]
    col_names: list[str] | None
    label: int | None
    first: int
    n_cols: int
    trailing: Sequence[str] = ()
    """The names of the columns after the entries: totals, or attributes of the vertices."""
    has_groups: bool = False
    """Whether a row and a column of group names stand outside the labels."""

    def entries(self) -> Entries:
        return [[*map(number, row.cells[self.first :][: self.n_cols])] for row in self.body]

    def row_names(self) -> list[str]:
        return [] if self.label is None else [row.cells[self.label] for row in self.body]


def _is_entry(cell: str) -> bool:
    return cell in NO_VALUE or is_number(cell)


def counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def r_name(name: str) -> str:
    """Return what R's make.names does to a column's name."""
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")


def _are_labels(top: list[str], body: list[Row], left: int) -> bool:
    """Tell whether a first row that equals the first column names the vertices, or is one."""
    if not all(map(_is_entry, top)):
        return True
    labels = [number(cell) or 0 for cell in top[1:]]
    if not all(map(is_number, top[1:])) or not all(float(x).is_integer() for x in labels):
        return False
    if not top[0]:
        return True
    inner = [[number(cell) for cell in row.cells[left + 1 :]] for row in body[1:]]
    has_fractions = any(value % 1 > 0 for row in inner for value in row if value)
    if _is_binary(inner) or has_fractions or labels == sorted(labels):
        return True
    raise ValueError(
        f"{body[0]} may label the columns or be the first row of a symmetric matrix; "
        f"pass {option('header', False)} to keep it, or {option('header', True)} for labels"
    )


def _trimmed(layout: MatrixLayout) -> MatrixLayout:
    """Drop the last columns, if those are totals or belong to no row."""
    names, rows = layout.col_names, layout.row_names()
    if not names or len(rows) < 2:
        return layout
    known = {plain_name(row) for row in rows} | set(map(r_name, rows))
    has_row = [name in known or plain_name(name) in known for name in names]
    width = layout.n_cols
    if layout.trailing and all(has_row[: len(rows)]) and not any(has_row[len(rows) :]):
        width = min(width, len(rows))  # attributes that are numbers, before one that is text
    while width > 2:
        cells = [row.cells[layout.first + width - 1] for row in layout.body]
        is_text = not any(map(is_number, cells)) and not all(map(_is_entry, cells))
        is_extra = not has_row[width - 1] and all(has_row[: min(width - 1, len(rows))]) and is_text
        if not is_extra and not TOTAL.fullmatch(names[width - 1]):
            break
        width -= 1
    return replace(
        layout, col_names=names[:width], n_cols=width, trailing=[*names[width:], *layout.trailing]
    )


def plain_name(name: str) -> str:
    return loose_name(FOOTNOTE.sub("", name))


def _labels_inside_groups(full: list[Row], left: int) -> int | None:
    """Find the row of column labels, where group names stand above it and beside the rows'."""
    for at, row in enumerate(full[1:3], 1):
        names = row.cells[left + 2 :]
        labels = [each.cells[left + 1] for each in full[at + 1 : at + 1 + len(names)]]
        if len(labels) > 2 and names[: len(labels)] == labels and not any(map(_is_entry, labels)):
            return at
    return None


def _end_of_entries(full: list[Row], left: int, right: int, two_mode: bool) -> int:
    """Find where a labelled table's columns of text start: attributes, or the labels themselves."""
    top, *body = (row.cells for row in full)
    if len(body) < 3:
        return right
    for j in range(left + 4, right):
        if not any(_is_entry(cells[j]) for cells in body):
            firsts = [cells[left] for cells in body]
            labels = [cells[j] for cells in body] if all(map(_is_entry, firsts)) else firsts
            is_table = two_mode and len(set(labels)) == len(labels) and not named_endpoints(full[0])
            return j if is_table or (labels is firsts and set(firsts) <= set(top[:j])) else right
    return right


def _is_first_row_a_header(body: list[Row], left: int, right: int, complete: bool) -> bool:
    """Tell whether the first of some rows of entries, from `left` to `right`, names the columns."""
    top, firsts = body[0].cells[left:right], [row.cells[left] for row in body[1:]]
    corner, names, is_wide = top[0], top[1:], len(top) > 3
    are_distinct, are_all_distinct = len({*names}) == len(names), len({*top}) == len(top)
    repeats_firsts = names[: len(firsts)] == firsts[: len(names)] and are_distinct and is_wide
    if repeats_firsts and _are_labels(top, body, left):
        return True
    # Numbered rows leave out a header, whose corner is a word, or a 0 before rows from 1.
    is_above_numbers = is_wide and len(firsts) > 3 and counts_up(firsts) and all(names)
    if corner == "0" and firsts[0] in ("0", "1"):
        is_above_numbers &= counts_up(names)
    has_word_corner = is_wide and not _is_entry(corner) and all(map(is_number, firsts))
    has_empty_corner = (
        not corner and all([*names, *firsts]) and are_all_distinct and names != firsts
    )
    # Numbers name the columns if they count up, or if the zero diagonal starts below them.
    is_counter = counts_up(top) and 2 < len(top) != len(body)
    diagonal = [number(row.cells[left + i]) for i, row in enumerate(body[1 : len(top) + 1])]
    fits = is_wide and are_all_distinct and (len(firsts) == len(top) or not complete)
    is_above_zeros = fits and set(diagonal) == {0} and corner != "0"
    has_corner = (is_above_numbers and are_distinct) or has_word_corner or has_empty_corner
    return has_corner or is_counter or is_above_zeros


def _has_row_labels(names: list[str] | None, firsts: list[str]) -> bool:
    """Tell whether a table's first column labels its rows, given the `names` of all columns."""
    if not all(map(_is_entry, firsts)):
        return True
    if not names:
        return False
    repeats_firsts = len(firsts) > 1 and names[1:][: len(firsts)] == firsts
    stands_out = not is_number(names[0]) or (len(firsts) > 3 and counts_up(firsts))
    return not names[0] or repeats_firsts or (stands_out and all(map(is_number, names[1:])))


def find_matrix_layout(table: Table, header: bool | None, two_mode: bool) -> MatrixLayout | None:
    """Find where a table's labels and entries are, or None if its rows cannot be a matrix."""
    width = table.width
    rows = [row for row in table.rows if len(row.filled) > 1 or len(row.cells) == width]
    full = [row for row in rows if len(row.cells) == width]
    left = next(j for j in range(width) if any(row.cells[j] for row in full))
    last = next(j for j in range(width, 0, -1) if any(row.cells[j - 1] for row in full))
    if groups := _labels_inside_groups(full, left):
        rows, full, left = rows[rows.index(full[groups]) :], full[groups:], left + 1
    right = _end_of_entries(full, left, last, two_mode)

    def is_body(row: Row) -> bool:
        # One bad cell does not make a header of a row; the parser will point it out.
        entries = row.cells[left + 1 : right]
        n_words = len(entries) - sum(map(_is_entry, entries))
        is_slip = (
            n_words == 1 and len({*entries}) < len(entries) > 3 and any(map(is_number, entries))
        )
        return (
            len(row.cells) == width
            and (not n_words or is_slip)
            and (any(entries) or row is rows[-1])
        )

    start = next((at for at, row in enumerate(rows) if is_body(row)), None)
    if start is None or sum(map(is_body, full[start:])) < len(full[start:]) / 2:
        return None
    above = rows[start - 1] if start else None
    body = [row for row in rows[start:] if len(row.cells) == width]
    if above and (len(above.cells) < width - 1 or len(above.filled) < right - left - 1):
        above = None  # a title
    may_head = above is None and header is not False and len(body) > 1
    if may_head and (header or _is_first_row_a_header(body, left, right, table.complete)):
        above, body = body[0], body[1:]
    names = ([""] * (width - len(above.cells)) + above.cells)[left:right] if above else None
    labelled = _has_row_labels(names, [row.cells[left] for row in body])
    label, first = left if labelled else right if right < last else None, left + labelled
    trailing = [above.cells[j - width] if above else f"column {j}" for j in range(right, last)]
    names = names and names[labelled:]
    return _trimmed(MatrixLayout(body, names, label, first, right - first, trailing, bool(groups)))


def _is_binary(entries: Entries) -> bool:
    return all(value in (0, 1, None) for row in entries for value in row)


def _has_zero_diagonal(entries: Entries) -> bool:
    return not any(row[i] for i, row in enumerate(entries) if i < len(row))


def _is_part_of_a_matrix(layout: MatrixLayout, entries: Entries) -> bool:
    """Tell whether rows that are not square look like a truncated or two-mode matrix."""
    n_rows, wide, labels = len(entries), layout.n_cols > 3, layout.row_names()
    if layout.col_names and len(set(labels)) == n_rows and not counts_up(labels):
        return True
    mostly_loops = not labels and sum(row[0] == row[1] for row in entries) > n_rows / 3
    if wide and (mostly_loops or (n_rows > 2 and _has_zero_diagonal(entries))):
        return True
    return _is_binary(entries) and (wide or n_rows > 4)


def _is_square_matrix(layout: MatrixLayout, entries: Entries) -> bool:
    """Tell whether n rows of n numbers are a matrix, or refuse if they could be edges too."""
    n, hollow = layout.n_cols, _has_zero_diagonal(entries)
    symmetric = entries == [list(column) for column in zip(*entries, strict=True)]
    plausible = _is_binary(entries) or (n > 2 and (hollow or symmetric))
    has_names = layout.col_names or layout.label is not None
    if (n > 3 and plausible) or (hollow and symmetric and has_names):
        return True
    # "0 1" above "1 0" is one edge in either reading.
    if n > 3 or (plausible and not (n == 2 and hollow and symmetric)):
        raise ValueError(
            f"its {n} rows of {n} numbers could be an edge list or a matrix; {_format_remedy()}"
        )
    return False


def _may_be_counts(layout: MatrixLayout, entries: Entries) -> bool:
    """Tell whether a narrow table's first two columns are too like counts to be taken for ids."""
    endpoints = [tuple(row[:2]) for row in entries]
    if layout.label is not None or layout.n_cols < 3 or len(endpoints) < 2 * layout.n_cols:
        return False
    has_zeros = all(sum(pair[j] == 0 for pair in endpoints) > len(endpoints) / 10 for j in (0, 1))
    is_repetitive = len(set(endpoints)) < 0.7 * len(endpoints)
    return (has_zeros and is_repetitive) or (
        layout.n_cols > 4 and (is_repetitive or not layout.col_names)
    )


def is_matrix(table: Table, layout: MatrixLayout, two_mode: bool) -> bool:
    """Tell a matrix from an edge list, or refuse to guess."""
    n_rows, n_cols = len(layout.body), layout.n_cols
    if layout.col_names:
        names = {*layout.col_names, *map(plain_name, layout.col_names)}
        rows = [row for row in layout.row_names() if not TOTAL.fullmatch(row)]
        if len(rows) > 1 and all({plain_name(row), r_name(row)} & names for row in rows):
            return n_cols > 3 or len(rows) == n_cols
        if named_endpoints(Row(0, layout.col_names)) or any(map(named_endpoints, table.rows[:3])):
            return False
    if not 1 < n_cols <= MOST_EDGE_COLUMNS:
        return n_cols > 1
    judge = _is_square_matrix if table.complete and n_rows == n_cols else _is_part_of_a_matrix
    if judge(layout, entries := layout.entries()):
        return True
    if two_mode and _may_be_counts(layout, entries):
        raise ValueError(
            f"its rows of {n_cols} numbers could be edges or a two-mode table; {_format_remedy()}"
        )
    return False
