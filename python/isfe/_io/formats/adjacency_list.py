"""Adjacency lists: a vertex and its neighbours on each line, as in a survey's nominations."""

import re
from collections import Counter

from isfe._graph.simplify import counted
from isfe._graph.text_numbers import NA_WORDS
from isfe._io.arcs import Arcs
from isfe._io.formats.declared import DeclaredGraph
from isfe._io.formats.lines import filled_lines
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.edge_layout import header_remedy
from isfe._io.text.endpoint_checks import FEWEST_ROWS, are_numbered
from isfe._io.text.table import is_number, split_rows


def _cells(text: str, line: int) -> list[str]:
    """Split a line of an adjacency list into a vertex and its neighbours."""
    if "{" in text:
        raise ValueError(
            f"line {line}: it is a multiline adjacency list; pass "
            f"networkx.read_multiline_adjlist(path) to isfe.Graph"
        )
    separator = re.search("[,;\t]", re.sub('"[^"]*"', "", text))
    if '"' in text:
        rows = split_rows(text.encode(), True, separator[0] if separator else " ")
        return rows[0].cells if rows else []
    return re.split(r"\s*[,;\t]\s*|:\s+" if separator else r":?\s+", text.removesuffix(":"))


def _has_header(rows: list[list[str]]) -> bool:
    """Tell whether the first line names the columns, in which case its words do not recur."""
    uses = Counter(cell for row in rows for cell in set(row))
    if len(rows) < 2 or len(rows[0]) < 2 or any(uses[cell] > 1 for cell in filter(None, rows[0])):
        return False
    is_text_above_ids = not any(map(is_number, rows[0])) and all(
        is_number(row[0]) for row in rows[1:]
    )
    if is_text_above_ids or are_numbered(rows[0][1:]):
        return True
    if (
        len(rows) > FEWEST_ROWS
        and len(rows[0]) == max(map(len, rows))
        and not is_number(rows[0][0])
    ):
        raise ValueError(
            f"its first line may be a header, as its names do not recur; {header_remedy()}"
        )
    return False


def read_adjacency_list(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read lines of a vertex and its neighbours."""
    graph = DeclaredGraph(options, arcs, is_open=True)
    lines = ((line, _cells(text, line)) for line, text in filled_lines(found, options, ("#", "%")))
    rows = {line: cells for line, cells in lines if any(cells)}
    if rows and (_has_header(list(rows.values())) if options.header is None else options.header):
        del rows[line := min(rows)]
        arcs.tally.notes.append(f"took line {line} for a header")
    blanks, n_blank = set(NA_WORDS) - {row[0] for row in rows.values()}, 0
    for line, (own, *neighbours) in rows.items():
        if not own:
            raise ValueError(f"line {line}: its first field is empty; name its vertex")
        graph.add_source(own, line)
        for neighbour in filter(None, neighbours):
            n_blank += neighbour in blanks
            if neighbour not in blanks:
                graph.add_edge(own, neighbour, {}, line)
    if n_blank:
        arcs.tally.notes.append(f"took {counted(n_blank, 'NA')} for no neighbour")
    return graph.finish()
