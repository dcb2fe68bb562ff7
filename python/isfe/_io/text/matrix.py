"""Adjacency matrices as delimited text, with or without labels."""

from collections import Counter

import numpy as np

from isfe import _core
from isfe._base.wording import option
from isfe._graph.names import Names
from isfe._graph.simplify import listed
from isfe._io.arcs import Arcs
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.text.decimal_mark import DecimalMark
from isfe._io.text.decoding import Text, decode_names
from isfe._io.text.matrix_layout import TOTAL, MatrixLayout, counts_up, plain_name, r_name
from isfe._io.text.table import Table
from isfe._io.vertices import Vertices


def check_one_mode(n_rows: int, n_cols: int, two_mode: bool | None) -> None:
    """Refuse a matrix that is not square, unless it is two-mode."""
    if n_rows != n_cols and not two_mode:
        raise ValueError(
            f"the matrix is not square ({n_rows:,} rows, {n_cols:,} columns), so it is truncated "
            f"or a two-mode table; pass {option('two_mode', True)} for a bipartite graph of rows "
            f"and columns, or {option('columns')} for an edge list"
        )


def _column_vertices(rows: Names, cols: Names) -> list[int]:
    """Match a matrix's columns to its rows by name, also as R respells names."""
    for spell in str, r_name, plain_name:
        place = {spell(str(col)) if spell is plain_name else col: j for j, col in enumerate(cols)}
        columns = [place.get(spell(str(row)), -1) for row in rows]
        if sorted(columns) == list(range(len(cols))):
            return np.argsort(columns).tolist()
    # R and pandas number the columns of a matrix that names only its rows, and the reverse.
    if any(counts_up([str(name).lstrip("VXvx") for name in names]) for names in (rows, cols)):
        return list(range(len(rows)))
    absent = next(row for row in rows if row not in cols)
    raise ValueError(
        f"the row {absent!r} has no column of that name, as in a two-mode table; "
        f"make the names agree, or pass {option('two_mode', True)} for a bipartite graph"
    )


def _check_margins(layout: MatrixLayout, n_rows: int) -> None:
    """Refuse totals without a name, which would become a hub."""
    entries = np.array(layout.entries(), np.float64)
    if len(entries) == n_rows > 3 and layout.n_cols > 3 and entries[:-1, :-1].any():
        last_row, last_column = entries[:-1, :-1].sum(axis=0), entries[:-1, :-1].sum(axis=1)
        margins = np.append(entries[-1, :-1], entries[:-1, -1])
        if entries[-1, -1] and np.allclose(np.append(last_row, last_column), margins):
            raise ValueError(
                "the last row and column are the sums of the others; delete them or label them "
                f"Total, or pass {option('format', 'matrix')} if they are a vertex"
            )


def read_matrix_text(
    text: Text, table: Table, layout: MatrixLayout, options: ReadOptions, arcs: Arcs
) -> Reading:
    """Read a delimited adjacency matrix with the core's parser."""
    options.allow("a matrix", "header", "separator", "encoding", "two_mode", "decimal")
    fields = _core.MatrixLayout(
        label=-1 if layout.label is None else layout.label,
        first=layout.first,
        n_cols=layout.n_cols,
        n_trailing=len(layout.trailing),
        has_diagonal=not options.two_mode,
    )
    cells = (cell for row in layout.body for cell in row.cells[layout.first :])
    mark = DecimalMark(cells, table.separator, options.decimal)
    dialect = table.dialect(layout.body[0].line, layout.label is None)
    parser = _core.MatrixParser(dialect, fields, mark.apply(arcs.rule()))
    arcs.parse(parser, text.chunks())
    if options.may_use_weights:
        mark.check(parser.weights.n_thousands, parser.weights.n_contrary, arcs.tally.notes)
    n_rows, n_cols = parser.n_records, layout.n_cols
    rows, cols = decode_names(parser.names()), layout.col_names or []
    sources, notes = np.arange(n_rows, dtype=np.int32), arcs.tally.notes
    if rows and TOTAL.fullmatch(rows[-1]) and rows[-1] not in cols:
        notes.append(f"left out the row {rows.pop()!r}")
        sources[-1] = -1
        n_rows -= 1
    elif options.format is None:
        _check_margins(layout, n_rows)
    trailing = list(layout.trailing)
    if (layout.label or 0) > layout.first:
        column_name = trailing.pop((layout.label or 0) - layout.first - n_cols)
        notes.append(f"took {column_name!r} for the rows' names")
    if trailing:
        notes.append(f"left out the last column{'s' * (len(trailing) > 1)} ({listed(trailing)})")
    if layout.has_groups:
        notes.append("left out the names of the groups, above and beside the labels")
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
        vertices = Vertices.two_mode(rows or range(n_rows), cols or range(n_cols), sources, targets)
    elif rows and cols:
        has_words = not {*rows} & {*cols} and not counts_up([col.lstrip("VXvx") for col in cols])
        names = cols if has_words and counts_up(rows) else rows
        vertices = Vertices.named(names, sources, np.array(_column_vertices(rows, cols), np.int32))
    else:
        vertices = Vertices.named(rows or cols or range(n_rows), sources, targets)
    return Reading(arcs, vertices)
