"""graph6 and sparse6, through networkx: a graph on each line."""

import re
from typing import Any

from isfe._base.extras import import_extra
from isfe._io.arcs import Arcs
from isfe._io.formats.arrays import add_array
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import Text


def _matrix(line: bytes, number: int) -> Any:
    """Decode one line of graph6 or sparse6 as an adjacency matrix."""
    networkx = import_extra("networkx")
    line = re.sub(rb"^>>\w+6<<", b"", line)
    if line.startswith(b"&"):
        raise ValueError(
            "it is digraph6, which isfe does not read; convert it with nauty's listg -e"
        )
    if line.lstrip(b":").startswith(b"~~"):
        raise ValueError(
            f"line {number}: it declares over 258,047 vertices; save it as an edge list"
        )
    try:
        if not re.fullmatch(rb":?[?-~]+", line):
            raise ValueError("it has other characters")
        parse = networkx.from_sparse6_bytes if line.startswith(b":") else networkx.from_graph6_bytes
        return networkx.to_scipy_sparse_array(parse(line))
    except (networkx.NetworkXError, ValueError, IndexError) as error:
        raise ValueError(
            f"line {number} is truncated or no graph6 ({error}); get the whole file"
        ) from None


def read_graph6(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    options.refuse_threshold("graph6")
    lines = Text(found.stream, None).whole().split()
    return add_array(
        {str(at): _matrix(line, at + 1) for at, line in enumerate(lines)}, options, arcs
    )
