"""A file's table of the vertices: delimited text, a spreadsheet or Parquet."""

from collections.abc import Sequence
from itertools import takewhile

from isfe._base.extras import import_extra
from isfe._base.types import PathLike
from isfe._graph.names import NameIndex, Names
from isfe._graph.simplify import Tally
from isfe._graph.tables.roles import role_of_title
from isfe._graph.vertex_tables import VertexTable
from isfe._io.formats.foreign import refuse_foreign
from isfe._io.formats.spreadsheet import sheet_as_text
from isfe._io.streams import open_input
from isfe._io.tables.layout import JUDGED_LINES, count_headers, holds_text
from isfe._io.text.decimal_mark import with_numbers
from isfe._io.text.decoding import Text
from isfe._io.text.table import Row, Table, commented_titles, is_number, read_table, split_rows


def _is_a_vertex_s(first: Row, body: Sequence[Row], index: NameIndex) -> bool:
    """Whether a first row is like those below: it names a vertex, or has only their values."""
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
    """The first row, and any next ones that name no vertex and have words above the numbers."""
    top = [Row(x.line, (x.cells + [""] * width)[:width]) for x in rows[:JUDGED_LINES]]
    columns = zip(*(row.cells for row in top[len(top) // 4 :]), strict=True)
    count = count_headers(top, [holds_text(cells) for cells in columns])
    return [rows[0], *takewhile(lambda row: (index.find(row.cells) < 0).all(), rows[1:count])]


def _titles_and_body(
    rows: Sequence[Row], table: Table, index: NameIndex
) -> tuple[Sequence[Row], Sequence[Row]]:
    """The rows of titles, which may be a comment or absent, and the rows below them."""
    width = table.width
    is_full = (
        len(x.cells) >= width - 1 and len(x.filled) >= max(1 + (width > 2), width // 2)
        for x in rows
    )
    first = next((at for at, holds in enumerate(is_full) if holds), 0)
    commented = commented_titles(table.head, rows[first], table.separator)
    is_titled = (
        commented and role_of_title(commented.cells[0]) and not role_of_title(rows[first].cells[0])
    )
    if is_titled or _is_a_vertex_s(rows[first], rows[first + 1 :], index):
        return [commented] if commented else [], rows[first:]
    headers = _headers(rows[first:], width, index)
    return headers, rows[first + len(headers) :]


def _of_text(text: Text, separator: str | None, index: NameIndex) -> VertexTable:
    table = read_table(text, separator)
    rows = split_rows(text.whole(), True, table.separator, table.rows[0].line - 1)
    headers, body = _titles_and_body(rows, table, index)
    header = max(headers, key=lambda row: len(set(row.filled)), default=None)
    given = header.cells if header else []
    titles = [""] * (table.width - len(given)) + given  # R leaves out the first
    titles = [title.strip("#% ") or f"column {at}" for at, title in enumerate(titles)]
    if len(set(titles)) < len(titles):
        raise ValueError(f"{header} must give each column its own title; mend it")
    body = [
        x for x in body if x.cells != given and (not x.is_marked or len(x.cells) == table.width)
    ]
    for row in body:
        if any(row.cells[len(titles) :]):
            raise ValueError(f"{row} has more cells than there are titles; mend it")
    if not body:
        raise ValueError("it has titles but no rows; check that it is the whole file")
    padded = [row.cells + [""] * (len(titles) - len(row.cells)) for row in body]
    columns = {title: [cells[at] for cells in padded] for at, title in enumerate(titles)}
    notes = [] if header else ["found no header, so its titles are 'column 0' and so on"]
    if headers[1:]:
        notes.append(f"took lines {headers[0].line} to {headers[-1].line} for headers")
    found = VertexTable({title: x for title, x in columns.items() if any(x)}, notes=notes)
    return with_numbers(found, found.columns, table.separator)


def read_vertex_table(path: PathLike, names: Names) -> VertexTable:
    """A table with some of these names of vertices in one of its columns, or a row for each."""
    try:
        with open_input(path, None) as found:
            if found.start(4) == b"PAR1":
                return VertexTable.of(import_extra("pyarrow.parquet").read_table(found.stream))
            if found.zip_format() == "xlsx":
                with sheet_as_text(found, Tally()) as text:
                    return _of_text(text, "\t", NameIndex(names))
            refuse_foreign(found.start(4096), found.zip_format() or found.suffix)
            return _of_text(Text(found.stream, None), None, NameIndex(names))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
