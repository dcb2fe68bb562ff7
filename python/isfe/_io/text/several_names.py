"""Cells that name several vertices, such as the recipients of a mail."""

import csv
import io
import itertools
import re

from isfe._base.wording import option
from isfe._io.text.decoding import Text
from isfe._io.text.edge_layout import EdgeLayout
from isfe._io.text.table import Table, split_rows

BETWEEN_NAMES = re.compile(r"[,;|]|(?<=\S) (?=\S+@)")


def note_on_lists(names: list[str]) -> str | None:
    """Return a note, if some name consists of others, or of several addresses."""
    known = set(names)
    for name in names:
        if mark := BETWEEN_NAMES.search(name):
            parts = [part.strip("[]'\" ") for part in name.split(mark[0]) if part.strip()]
            if parts[1:] and (all("@" in x for x in parts) or known.intersection(parts)):
                return (
                    f"took {name[:80]!r} for one vertex; if it names several, pass "
                    f"{option('split', mark[0])}"
                )
    return None


def with_one_name_a_cell(text: Text, table: Table, layout: EdgeLayout, mark: str) -> Text:
    """Return the text with a line for each pair of the names in a line's two endpoints."""
    whole, copy = text.whole(), io.StringIO()
    writer, first = csv.writer(copy, delimiter=table.separator), layout.body[0].line
    for row in split_rows(whole, True, table.separator, first - 1):
        choices = [[cell] for cell in row.cells]
        for at in {layout.source, layout.target} & set(range(len(choices))):
            names = (part.strip("[]'\" ") for part in row.cells[at].split(mark))
            choices[at] = [*filter(None, names)] or [""]
        writer.writerows(itertools.product(*choices))
    above = b"".join(whole.splitlines(keepends=True)[: first - 1])
    return Text(io.BytesIO(above + copy.getvalue().encode()), None)
