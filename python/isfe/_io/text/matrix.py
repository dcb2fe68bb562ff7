"""Adjacency matrices as delimited text, with or without labels."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isfe import _core
from isfe._graph.names import Names
from isfe._graph.simplify import listed
from isfe._io.arcs import Arcs
from isfe._io.options import ReadOptions
from isfe._io.text.decoding import Text, decode_names
from isfe._io.text.edge_layout import named_ends
from isfe._io.text.table import Row, Table, is_number, loose_name, number

Entries = list[list[float | None]]

MOST_EDGE_COLUMNS = 12
NO_VALUE = ("", "NA", "NaN", "nan", "<NA>", "#N/A", "-")
TOTAL = re.compile(r"(?i)((grand|row|col|column)[ ._]?)?(totals?|sums?|all)\b[\W\d]*")
FOOTNOTE = re.compile(r"\s*[(\[]\w{1,2}[)\]]$")
SETTLE_FORMAT = "pass format='edgelist' or format='matrix' (--format)"


@dataclass(frozen=True)
class MatrixLayout:
    body: list[Row]
    col_names: list[str] | None
    label: int | None
    first: int
    n_cols: int
    trailing: Sequence[str] = ()
    """The titles of the columns after the entries: totals, or attributes of the vertices."""

    def entries(self) -> Entries:
        return [
            [number(cell) for cell in row.cells[self.first : self.first + self.n_cols]]
            for row in self.body
        ]

    def row_names(self) -> list[str]:
        return [] if self.label is None else [row.cells[self.label] for row in self.body]


def _is_entry(cell: str) -> bool:
    return cell in NO_VALUE or is_number(cell)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _r_name(name: str) -> str:
    """What R's make.names does to a column's name."""
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")


def _are_labels(top: list[str], body: list[Row], left: int) -> bool:
    """Whether a first row that equals the first column names the vertices, or is one of them."""
    if not all(map(_is_entry, top)):
        return True
    labels = [number(cell) or 0 for cell in top[1:]]
    if any(not value.is_integer() for value in map(float, labels)) or not all(
        map(is_number, top[1:])
    ):
        return False
    if not top[0]:
        return True
    inner = [[number(cell) for cell in row.cells[left + 1 :]] for row in body[1:]]
    has_fractions = any(value % 1 > 0 for row in inner for value in row if value)
    if _is_binary(inner) or has_fractions or labels == sorted(labels):
        return True
    raise ValueError(
        f"{body[0]} may label the columns or be the first row of a symmetric matrix; "
        "pass header=False (--no-header) to keep it, or header=True (--header) for labels"
    )


def _trimmed(layout: MatrixLayout) -> MatrixLayout:
    """Without the last columns, if those are totals or belong to no row."""
    names, rows = layout.col_names, layout.row_names()
    if not names or len(rows) < 2:
        return layout
    known = {_plain_name(row) for row in rows} | set(map(_r_name, rows))
    has_row = [name in known or _plain_name(name) in known for name in names]
    width = layout.n_cols
    while width > 2:
        cells = [row.cells[layout.first + width - 1] for row in layout.body]
        is_text = not any(map(is_number, cells)) and not all(map(_is_entry, cells))
        is_extra = not has_row[width - 1] and all(has_row[: min(width - 1, len(rows))]) and is_text
        if not is_extra and not TOTAL.fullmatch(names[width - 1]):
            break
        width -= 1
    return replace(layout, col_names=names[:width], n_cols=width, trailing=names[width:])


def _plain_name(name: str) -> str:
    return loose_name(FOOTNOTE.sub("", name))


def find_matrix_layout(table: Table, header: bool | None) -> MatrixLayout | None:
    """None if the rows cannot be a matrix."""
    width = table.width
    rows = [row for row in table.rows if len(row.filled) > 1 or len(row.cells) == width]
    full = [row for row in rows if len(row.cells) == width]
    left = next(j for j in range(width) if any(row.cells[j] for row in full))
    right = next(j for j in range(width, 0, -1) if any(row.cells[j - 1] for row in full))

    def is_body(row: Row) -> bool:
        # One bad cell does not make a header of a row; the parser will point it out.
        entries = row.cells[left + 1 : right]
        text = len(entries) - sum(map(_is_entry, entries))
        labels = len(set(entries)) == len(entries)
        return (
            len(row.cells) == width
            and text <= (len(entries) > 3 and not labels)
            and (any(entries) or row is rows[-1])
            and (not text or any(map(is_number, entries)))
        )

    start = next((at for at, row in enumerate(rows) if is_body(row)), None)
    if start is None or sum(map(is_body, full[start:])) < len(full[start:]) / 2:
        return None
    above, body = (
        rows[start - 1] if start else None,
        [row for row in rows[start:] if len(row.cells) == width],
    )
    if above and (len(above.cells) < width - 1 or len(above.filled) < right - left - 1):
        above = None  # a title
    if above is None and header is not False and len(body) > 1:
        top, firsts = body[0].cells[left:right], [row.cells[left] for row in body[1:]]
        has_corner = (
            top[1:][: len(firsts)] == firsts[: len(top) - 1]
            and len(set(top[1:])) == len(top) - 1 > 2
            and (header or _are_labels(top, body, left))
        )
        # Numbers name the columns if they count up, or if the zero diagonal starts below them.
        hollow_below = len(top) > 3 and all(
            number(row.cells[left + i]) == 0 for i, row in enumerate(body[1 : len(top) + 1])
        )
        fits = len(body) == len(top) + 1 or not table.complete
        numbered = (_counts_up(top) and len(top) > 2 and len(body) != len(top)) or (
            hollow_below and fits and len(set(top)) == len(top) and "0" not in top[:1]
        )
        if (
            header
            or has_corner
            or numbered
            or (
                not top[0]
                and all(top[1:])
                and all(firsts)
                and len(set(top)) == len(top)
                and top[1:] != firsts
            )
        ):
            above, body = body[0], body[1:]
    firsts = [row.cells[left] for row in body]
    labelled = not all(map(_is_entry, firsts))
    col_names = None
    if above:
        col_names = ([""] * (width - len(above.cells)) + above.cells)[left:right]
        labelled = (
            labelled
            or not col_names[0]
            or (len(firsts) > 1 and col_names[1:][: len(firsts)] == firsts)
        )
        col_names = col_names[labelled:]
    return _trimmed(
        MatrixLayout(
            body, col_names, left if labelled else None, left + labelled, right - left - labelled
        )
    )


def _is_binary(entries: Entries) -> bool:
    return all(value in (0, 1, None) for row in entries for value in row)


def _has_zero_diagonal(entries: Entries) -> bool:
    return not any(row[i] for i, row in enumerate(entries) if i < len(row))


def _is_part_of_a_matrix(layout: MatrixLayout, entries: Entries) -> bool:
    """Whether rows that are not square look like a truncated or two-mode matrix, and not edges."""
    n_rows, wide, labels = len(entries), layout.n_cols > 3, layout.row_names()
    if layout.col_names and len(set(labels)) == n_rows and not _counts_up(labels):
        return True
    mostly_loops = not labels and sum(row[0] == row[1] for row in entries) > n_rows / 3
    if wide and (mostly_loops or (n_rows > 2 and _has_zero_diagonal(entries))):
        return True
    return _is_binary(entries) and (wide or n_rows > 4)


def _is_square_matrix(layout: MatrixLayout, entries: Entries) -> bool:
    n, hollow = layout.n_cols, _has_zero_diagonal(entries)
    symmetric = entries == [list(column) for column in zip(*entries, strict=True)]
    plausible = _is_binary(entries) or (n > 2 and (hollow or symmetric))
    if (n > 3 and plausible) or (
        hollow and symmetric and (layout.col_names or layout.label is not None)
    ):
        return True
    # "0 1" above "1 0" is one edge in either reading.
    if n > 3 or (plausible and not (n == 2 and hollow and symmetric)):
        raise ValueError(
            f"its {n} rows of {n} numbers could be an edge list or a matrix; {SETTLE_FORMAT}"
        )
    return False


def is_matrix(table: Table, layout: MatrixLayout) -> bool:
    """Tells a matrix from an edge list, or refuses to guess."""
    n_rows, n_cols = len(layout.body), layout.n_cols
    if layout.col_names:
        names = {*layout.col_names, *map(_plain_name, layout.col_names)}
        rows = [row for row in layout.row_names() if not TOTAL.fullmatch(row)]
        if len(rows) > 1 and all({_plain_name(row), _r_name(row)} & names for row in rows):
            return n_cols > 3 or len(rows) == n_cols
        if named_ends(Row(0, layout.col_names)) or any(map(named_ends, table.rows[:3])):
            return False
    if not 1 < n_cols <= MOST_EDGE_COLUMNS:
        return n_cols > 1
    judge = _is_square_matrix if table.complete and n_rows == n_cols else _is_part_of_a_matrix
    return judge(layout, layout.entries())


def check_one_mode(n_rows: int, n_cols: int, two_mode: bool | None) -> None:
    if n_rows != n_cols and not two_mode:
        raise ValueError(
            f"the matrix is not square ({n_rows:,} rows, {n_cols:,} columns), so it is truncated "
            "or a two-mode table; "
            "pass two_mode=True (--two-mode) for a bipartite graph of rows and columns, or "
            "columns= for an edge list"
        )


def _column_vertices(rows: Names, cols: Names) -> list[int]:
    for spell in str, _r_name, _plain_name:
        place = {spell(str(col)) if spell is _plain_name else col: j for j, col in enumerate(cols)}
        columns = [place.get(spell(str(row)), -1) for row in rows]
        if sorted(columns) == list(range(len(cols))):
            return np.argsort(columns).tolist()
    # R and pandas number the columns of a matrix that names only its rows, and the reverse.
    if any(_counts_up([str(name).lstrip("VXvx") for name in names]) for names in (rows, cols)):
        return list(range(len(rows)))
    absent = next(row for row in rows if row not in cols)
    raise ValueError(
        f"the row {absent!r} has no column of that name, as in a two-mode table; "
        "make the names agree, or pass two_mode=True (--two-mode) for a bipartite graph"
    )


def _check_margins(layout: MatrixLayout, n_rows: int) -> None:
    """Totals without a name would become a hub."""
    entries = np.array(layout.entries(), np.float64)
    if len(entries) == n_rows > 3 and layout.n_cols > 3 and entries[:-1, :-1].any():
        last_row, last_column = entries[:-1, :-1].sum(axis=0), entries[:-1, :-1].sum(axis=1)
        if (
            entries[-1, -1]
            and np.allclose(last_row, entries[-1, :-1])
            and np.allclose(last_column, entries[:-1, -1])
        ):
            raise ValueError(
                "the last row and column are the sums of the others; delete them or label them "
                "Total, "
                "or pass format='matrix' (--format) if they are a vertex"
            )


def read_matrix_text(
    text: Text, table: Table, layout: MatrixLayout, options: ReadOptions, arcs: Arcs
) -> None:
    options.allow("a matrix", "header", "separator", "encoding", "two_mode")
    fields = _core.MatrixLayout(
        label=-1 if layout.label is None else layout.label,
        first=layout.first,
        n_cols=layout.n_cols,
        n_trailing=len(layout.trailing),
    )
    parser = _core.MatrixParser(
        table.dialect(layout.body[0].line, layout.label is None), fields, arcs.rule()
    )
    arcs.parse(parser, text.chunks())
    n_rows, n_cols = parser.n_records, layout.n_cols
    rows, cols = decode_names(parser.names(), arcs.tally), layout.col_names or []
    sources, notes = np.arange(n_rows, dtype=np.int32), arcs.tally.notes
    if rows and TOTAL.fullmatch(rows[-1]) and rows[-1] not in cols:
        notes.append(f"left out the row {rows.pop()!r}")
        sources[-1] = -1
        n_rows -= 1
    elif options.format is None:
        _check_margins(layout, n_rows)
    if layout.trailing:
        notes.append(
            f"left out the last column{'s' * (len(layout.trailing) > 1)} "
            f"({listed(layout.trailing)})"
        )
    check_one_mode(n_rows, n_cols, options.two_mode)
    for names in rows, cols:
        for name, uses in Counter(names).most_common(1):
            if uses > 1:
                raise ValueError(
                    f"the name {name!r} labels {uses} rows or columns; make the names unique"
                )
    arcs.tally.is_matrix = True
    labelled = " and ".join(axis for axis, names in (("rows", rows), ("columns", cols)) if names)
    arcs.tally.reading["columns"] = (
        f"an adjacency matrix with {f'labelled {labelled}' if labelled else 'no labels'}"
    )
    arcs.tally.empty_cells = parser.n_blank
    targets = np.arange(n_cols, dtype=np.int32)
    if options.two_mode:
        arcs.name_two_modes(rows or range(n_rows), cols or range(n_cols), sources, targets)
    elif rows and cols:
        numbered_rows = (
            _counts_up(rows)
            and not {*rows} & {*cols}
            and not _counts_up([col.lstrip("VXvx") for col in cols])
        )
        arcs.name(
            cols if numbered_rows else rows,
            sources,
            np.array(_column_vertices(rows, cols), np.int32),
        )
    else:
        arcs.name(rows or cols or range(n_rows), sources, targets)
