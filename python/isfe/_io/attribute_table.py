"""A file's table of the vertices: delimited text, a spreadsheet or Parquet."""

from collections.abc import Sequence
from itertools import takewhile

from isfe._base.types import PathLike
from isfe._graph.column_names import suggested_role
from isfe._graph.names import NameIndex, Names
from isfe._graph.simplify import Tally
from isfe._graph.vertex_tables import VertexTable
from isfe._io.formats.arrays import read_arrow_frame
from isfe._io.formats.foreign import refuse_foreign
from isfe._io.formats.spreadsheet import sheet_as_text
from isfe._io.options import ReadOptions
from isfe._io.streams import open_input
from isfe._io.text.data_frame import Body, read_columns
from isfe._io.text.decimal_mark import DecimalMark
from isfe._io.text.decoding import Text
from isfe._io.text.table import Row, Table, commented_header, is_number, read_table
from isfe._io.text.table_layout import JUDGED_LINES, count_headers, holds_text


def _is_a_vertex_s(first: Row, body: Sequence[Row], index: NameIndex) -> bool:
    """Tell whether a first row is like those below: it names a vertex, or has only their values."""
    below = [
        row.cells for row in body if len(row.cells) == len(first.cells) and row.cells != first.cells
    ]
    columns = list(zip(first.cells, zip(*below, strict=True), strict=False))
    for cell, cells in columns:
        are_names = len(set(cells)) == len(cells) and (index.find(cells) >= 0).mean() > 0.5
        if are_names and cell not in cells and index.find([cell])[0] >= 0:
            return True
    return bool(columns) and all(is_number(cell) or cell in cells for cell, cells in columns)


def _headers(rows: Sequence[Row], width: int, index: NameIndex) -> Sequence[Row]:
    """Take the first row, and any next ones that name no vertex and have words above numbers."""
    top = [Row(x.line, (x.cells + [""] * width)[:width]) for x in rows[:JUDGED_LINES]]
    columns = zip(*(row.cells for row in top[len(top) // 4 :]), strict=True)
    count = count_headers(top, [holds_text(cells) for cells in columns])
    return [rows[0], *takewhile(lambda row: (index.find(row.cells) < 0).all(), rows[1:count])]


def _headers_and_body(
    rows: Sequence[Row], table: Table, index: NameIndex
) -> tuple[Sequence[Row], Sequence[Row]]:
    """Return the header rows, which may be a comment or absent, and the rows below them."""
    width = table.width
    is_full = (
        len(x.cells) >= width - 1 and len(x.filled) >= max(1 + (width > 2), width // 2)
        for x in rows
    )
    first = next((at for at, holds in enumerate(is_full) if holds), 0)
    commented = commented_header(table.head, rows[first], table.separator)
    has_header = (
        commented
        and suggested_role(commented.cells[0])
        and not suggested_role(rows[first].cells[0])
    )
    if has_header or _is_a_vertex_s(rows[first], rows[first + 1 :], index):
        return [commented] if commented else [], rows[first:]
    headers = _headers(rows[first:], width, index)
    return headers, rows[first + len(headers) :]


def _of_text(text: Text, options: ReadOptions, index: NameIndex) -> VertexTable:
    """Read a delimited table, whose header is told from its rows by the vertices' names."""
    table = read_table(text, options.separator)
    headers, rows = _headers_and_body(table.rows, table, index)
    header = max(headers, key=lambda row: len(set(row.filled)), default=None)
    given = header.cells if header else []
    names = [""] * (table.width - len(given)) + given  # R leaves out the first
    names = [name.strip("#% ") or f"column {at}" for at, name in enumerate(names)]
    if len(set(names)) < len(names):
        raise ValueError(f"{header} must give each column its own name; mend it")
    if not rows:
        raise ValueError("it has a header but no rows; check that it is the whole file")
    notes = [] if header else ["found no header, so its columns are 'column 0' and so on"]
    if headers[1:]:
        notes.append(f"took lines {headers[0].line} to {headers[-1].line} for headers")
    cells = (cell for row in rows for cell in row.cells)
    mark = DecimalMark(cells, table.separator, options.decimal)
    body = Body(table.separator, rows[0].line, names, [True] * len(names), pads_short_rows=True)
    columns = {x.name: x.cells.tolist() for x in read_columns(text, body, mark, notes)}
    found = VertexTable({name: x for name, x in columns.items() if any(x)}, notes=notes)
    return found.with_text_parsed(found.columns, mark.mark)


def read_vertex_table(path: PathLike, names: Names, encoding: str | None = None) -> VertexTable:
    """Read a table with some of these names of vertices in a column, or with a row for each."""
    try:
        with open_input(path, None) as found:
            if found.start(4) == b"PAR1":
                return VertexTable.of(read_arrow_frame(found, "parquet"))
            if found.zip_format() == "xlsx":
                with sheet_as_text(found, Tally()) as text:
                    return _of_text(
                        text, ReadOptions(separator="\t", decimal="."), NameIndex(names)
                    )
            refuse_foreign(found.start(4096), found.zip_format() or found.suffix)
            return _of_text(Text(found.stream, encoding), ReadOptions(), NameIndex(names))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
