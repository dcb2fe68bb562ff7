"""A file of vertex pairs, by name."""

from collections.abc import Sequence

import numpy as np

from isfe._base.types import Int32s
from isfe._graph.names import NameIndex
from isfe._io.csv_output import unescaped
from isfe._io.streams import open_input
from isfe._io.text.decoding import Text
from isfe._io.text.edge_layout import MOST_TITLE_ROWS, named_endpoints
from isfe._io.text.table import Row, is_number, read_table, split_rows


def read_named_pairs(
    source: str, encoding: str | None, index: NameIndex, skip_unknown: bool = False
) -> Int32s:
    """Read (m, 2) pairs of vertex names, in the file's order and with any repeats.

    The names tell a header from a pair.
    """
    try:
        with open_input(source, None) as found:
            text = Text(found.stream, encoding)
            rows = split_rows(text.whole(), True, read_table(text, None).separator)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None

    def endpoints(row: Row, columns: Sequence[int]) -> Int32s:
        cells = [row.cells[j] if j < len(row.cells) else "" for j in columns]
        as_typed = index.find_endpoints(list(map(unescaped, cells)))
        return (
            as_typed if as_typed.min() >= 0 else np.maximum(as_typed, index.find_endpoints(cells))
        )

    columns: Sequence[int] = (0, 1)
    start, header = 0, None
    rows = [row for row in rows if not row.is_marked or endpoints(row, columns).min() >= 0]
    while len(rows) > 1 and len(rows[0].filled) < 2 and endpoints(rows[0], columns).max() < 0:
        del rows[0]  # a title
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if endpoints(row, columns).max() >= 0 or any(map(is_number, row.cells)):
            break
        if named_endpoints(row) or at == 0:
            start, header = at + 1, row
        if named_endpoints(row):
            break
    if header:
        rows, columns = rows[start:], named_endpoints(header) or columns
    pairs = np.array([endpoints(row, columns) for row in rows], np.int32).reshape(-1, 2)
    is_known = pairs.min(axis=1) >= 0
    if not skip_unknown and not is_known.all():
        raise ValueError(
            f"{source}: {rows[int(is_known.argmin())]} names a vertex that the graph lacks, whose "
            f"names are like {index.names[0]!r}; mend or delete {(~is_known).sum():,} such lines"
        )
    return pairs[is_known]
