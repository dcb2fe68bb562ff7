"""A file's table of the vertices: delimited text, a spreadsheet or Parquet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from isfe._base.extras import import_extra
from isfe._base.types import PathLike
from isfe._graph.simplify import Tally
from isfe._graph.vertex_tables import VertexTable
from isfe._io.formats.foreign import refuse_foreign
from isfe._io.formats.spreadsheet import sheet_as_text
from isfe._io.streams import open_input
from isfe._io.text.decimal_mark import plain_numbers
from isfe._io.text.decoding import Text
from isfe._io.text.table import GAP_WORDS, Row, read_table, split_rows


def with_numbers(table: VertexTable, separator: str = ",") -> VertexTable:
    """The table with gaps for NA and the like, and its columns of numbers parsed."""
    columns: dict[str, Sequence[Any]] = {}
    typed: dict[str, Sequence[Any]] = {}
    for title, cells in table.columns.items():
        columns[title] = own = [
            None if isinstance(x, str) and x.strip() in GAP_WORDS else x for x in cells
        ]
        known = [cell for cell in own if cell is not None]
        if all(isinstance(cell, str) for cell in known):
            typed[title] = cells  # where it names the vertices, even "NA" is a name
            if (numbers := plain_numbers(known, separator)) is not None:
                columns[title] = [None if cell is None else numbers[cell] for cell in own]
    return replace(table, columns=columns, typed=typed)


def _columns(rows: Sequence[Row], width: int) -> Mapping[str, list[str]]:
    """The columns under the first full row, which has their titles. R leaves out the first."""
    is_full = [
        len(row.cells) >= width - 1 and len(row.filled) >= max(1, width // 2) for row in rows
    ]
    is_header = (
        full and (len(row.filled) > 1 or width == 2)
        for full, row in zip(is_full, rows, strict=True)
    )
    first = next((at for at, holds in enumerate(is_header) if holds), 0)
    titles = [""] * (width - len(rows[first].cells)) + rows[first].cells
    titles = [title.strip("#% ") or f"column {at}" for at, title in enumerate(titles)]
    if len(set(titles)) < len(titles):
        raise ValueError(f"{rows[first]} must give each column its own title; mend it")
    body = [row for row in rows[first + 1 :] if row.cells != rows[first].cells]
    body = [row for row in body if not row.is_marked or len(row.cells) == width]
    for row in body:
        if any(row.cells[len(titles) :]):
            raise ValueError(f"{row} has more cells than there are titles; mend it")
    if not body:
        raise ValueError("it has titles but no rows; check that it is the whole file")
    padded = [row.cells + [""] * (len(titles) - len(row.cells)) for row in body]
    columns = {title: [cells[at] for cells in padded] for at, title in enumerate(titles)}
    return {title: cells for title, cells in columns.items() if any(cells)}


def _of_text(text: Text, separator: str | None) -> VertexTable:
    table = read_table(text, separator)
    rows = split_rows(text.whole(), True, table.separator, table.rows[0].line - 1)
    return with_numbers(VertexTable(_columns(rows, table.width)), table.separator)


def read_vertex_table(path: PathLike) -> VertexTable:
    """A table with titles in its first row, and the vertices' names in some column."""
    try:
        with open_input(path, None) as found:
            if found.start(4) == b"PAR1":
                return VertexTable(
                    import_extra("pyarrow.parquet").read_table(found.stream).to_pydict()
                )
            if found.zip_format() == "xlsx":
                with sheet_as_text(found, Tally()) as text:
                    return _of_text(text, "\t")
            refuse_foreign(found.start(4096), found.zip_format() or found.suffix)
            return _of_text(Text(found.stream, None), None)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
