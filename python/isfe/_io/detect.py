"""Telling a file's format from its content, and failing that from its name."""

import re
from pathlib import PurePath

from isfe._graph.bitgraph import MAGIC
from isfe._io.streams import Input
from isfe._io.text import Text

FORMATS = (
    "edgelist",
    "matrix",
    "mtx",
    "mat",
    "npy",
    "npz",
    "gml",
    "graphml",
    "gexf",
    "pajek",
    "xlsx",
    "bitgraph",
)
BINARY_STARTS = ((MAGIC, "bitgraph"), (b"\x93NUMPY", "npy"), (b"MATLAB ", "mat"))
TEXT_STARTS = (
    (re.compile(rb"\s*%+\s*MatrixMarket", re.I), "mtx"),
    (re.compile(rb"\s*<(\?xml|!|graphml|gexf|html)", re.I), "graphml"),
    (re.compile(rb"(\s*[%#][^\r\n]*[\r\n])*\s*\*(vertices|network)\b", re.I), "pajek"),
    (re.compile(rb"(\s*(#|creator|version)[^\r\n]*[\r\n])*\s*graph\s*\[", re.I), "gml"),
)
# Pajek's .net is absent: plain edge lists use it too.
BY_SUFFIX = ("mtx", "mat", "npy", "npz", "gml", "graphml", "gexf", "xlsx", "bitgraph")


def detect_format(found: Input, encoding: str | None) -> str | None:
    """None for delimited text."""
    start = found.start(16)
    if not start:
        raise ValueError("it is empty; check that it is the right file")
    if binary := found.zip_format() or next(
        (name for magic, name in BINARY_STARTS if start.startswith(magic)), None
    ):
        return binary
    suffix = PurePath(found.name).suffix.lower()[1:]
    if suffix in ("mat", "bitgraph"):
        return suffix
    head = Text(found.stream, encoding).head(1 << 16)[0]
    return next(
        (name for pattern, name in TEXT_STARTS if pattern.match(head)),
        suffix if suffix in BY_SUFFIX else None,
    )
