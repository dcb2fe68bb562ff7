"""The one list of formats, and how a file's is told: by its content, then by its name."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from isfe._graph.stores.bitgraph import MAGIC
from isfe._io.arcs import Arcs
from isfe._io.formats.adjacency_list import read_adjacency_list
from isfe._io.formats.arrays import read_npy, read_npz
from isfe._io.formats.bitgraph import read_bitgraph
from isfe._io.formats.delimited import read_delimited, read_ncol, read_parquet
from isfe._io.formats.foreign import refuse_foreign
from isfe._io.formats.gml import read_gml
from isfe._io.formats.graph6 import read_graph6
from isfe._io.formats.graph_xml import read_graph_xml
from isfe._io.formats.lines import (
    looks_like_metis,
    read_dict_edges,
    read_dimacs,
    read_gdf,
    read_metis,
    read_multinet,
    read_sif,
    read_tgf,
)
from isfe._io.formats.matlab import read_mat
from isfe._io.formats.matrix_market import read_matrix_market
from isfe._io.formats.node_link import read_node_link
from isfe._io.formats.pajek import read_pajek
from isfe._io.formats.spreadsheet import read_spreadsheet
from isfe._io.formats.ucinet import read_dl
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import Text

Reader: TypeAlias = Callable[[Input, ReadOptions, Arcs], Reading]

SNIFFED_BYTES = 1 << 16
NUMBERS = re.compile(rb"(?i)[\d\s.,e+\-naif]+")


@dataclass(frozen=True)
class Format:
    title: str
    read: Reader
    options: tuple[str, ...]
    """Those that apply, besides `options.ALWAYS_ALLOWED`."""
    suffixes: tuple[str, ...] = ()
    magic: bytes | None = None


_TABLE = ("columns", "weight", "header", "two_mode", "layer_column", "decimal", "split")
_TEXT_TABLE = (*_TABLE, "separator")
_ARRAY = ("two_mode", "columns", "weight")
_MARKUP = ("weight", "two_mode")
_LINES = ("weight",)

_LIKE_TABLES = ("json", "nx", "adjlist", "sif", "tgf", "metis", "dimacs")

FORMATS = {
    "edgelist": Format("a table", read_delimited, _TEXT_TABLE),
    "matrix": Format("a table", read_delimited, _TEXT_TABLE),
    "mtx": Format("a Matrix Market file", read_matrix_market, _MARKUP, ("mtx",)),
    "mat": Format("a MATLAB file", read_mat, _ARRAY, ("mat",), b"MATLAB "),
    "npy": Format("a NumPy array", read_npy, _ARRAY, ("npy",), b"\x93NUMPY"),
    "npz": Format("a NumPy archive", read_npz, _ARRAY, ("npz",)),
    "gml": Format("a GML file", read_gml, _MARKUP, ("gml",)),
    "graphml": Format("a GraphML or GEXF file", read_graph_xml, _MARKUP, ("graphml",)),
    "gexf": Format("a GraphML or GEXF file", read_graph_xml, _MARKUP, ("gexf",)),
    "pajek": Format("a Pajek file", read_pajek, _MARKUP),  # plain edge lists end in .net too
    "dl": Format("a UCINET DL file", read_dl, _MARKUP),
    "dimacs": Format("a DIMACS file", read_dimacs, _LINES),
    "mpx": Format("a multinet file", read_multinet, _LINES, ("mpx",)),
    "gdf": Format("a GDF file", read_gdf, _LINES),
    "json": Format("node-link JSON", read_node_link, _MARKUP),
    "graph6": Format("a graph6 file", read_graph6, (), ("g6", "s6", "graph6")),
    "nx": Format("a networkx edge list", read_dict_edges, _MARKUP),
    "adjlist": Format("an adjacency list", read_adjacency_list, (*_MARKUP, "header"), ("adjlist",)),
    "sif": Format("a Cytoscape SIF file", read_sif, _LINES, ("sif",)),
    "tgf": Format("a Trivial Graph Format file", read_tgf, _LINES, ("tgf",)),
    "metis": Format("a METIS file", read_metis, _LINES, ("graph", "metis")),
    "ncol": Format("an NCOL file", read_ncol, _TEXT_TABLE, ("ncol",)),
    "parquet": Format("a Parquet table", read_parquet, _TABLE, ("parquet",), b"PAR1\x15"),
    "xlsx": Format("a spreadsheet", read_spreadsheet, _TABLE, ("xlsx",)),
    "bitgraph": Format("a .bitgraph file", read_bitgraph, ("two_mode",), ("bitgraph",), MAGIC),
}
TEXT_STARTS = {
    "mtx": rb"\s*%+\s*MatrixMarket",
    "gml": rb"(\s*(#|creator|version)[^\r\n]*[\r\n])*\s*graph\s*\[",
    "graphml": rb"\s*<(\?xml|!|graphml|gexf|html)",
    "pajek": rb"(\s*[%#/][^\r\n]*[\r\n])*\s*\*\s?(vertices|network|partition|vector|description)\b"
    rb"|([^\r\n]*[\r\n]){1,8}\*vertices +\d",
    "dl": rb"\s*dl\b[\s,]+(n[rcm]?\b[\s=]*\d|format\b)",
    "dimacs": rb"(\s*c\b[^\r\n]*[\r\n])*\s*p +[a-z]+ +\d+ +\d+",
    "mpx": rb"(\s*--[^\r\n]*[\r\n])*\s*#(?-i:TYPE|VERSION|LAYERS|ACTORS|ACTOR ATTRIBUTES)"
    rb"[ \t]*(multi\w+|[\d.]+)?[\r\n]",
    "gdf": rb"\s*nodedef>",
    "json": rb"\s*(\{\s*\"|\[\s*[\[{\"])",
    "graph6": rb">>(graph|sparse)6<<",
    "nx": rb"(#[^\n]*\n|\S+ \S+ \{\}\r?\n)*\S+ \S+ \{'",
    "adjlist": rb"#[^\n]*\n# GMT ",
}
"""Patterns for the start of a format's text, in any case."""


def _by_text(found: Input, options: ReadOptions) -> str:
    """Recognise a text format by its start, or else by its suffix."""
    # XML may declare its own encoding, so only the reader can tell whether the text is valid.
    head = Text(found.stream, options.encoding, errors="replace").head(SNIFFED_BYTES)[0]
    names = [name for name, start in TEXT_STARTS.items() if re.match(start, head, re.IGNORECASE)]
    names += [name for name, each in FORMATS.items() if found.suffix in each.suffixes]
    # These options ask for a table, which some formats could also be.
    if options.separator is not None or options.columns is not None:
        names = [name for name in names if name not in _LIKE_TABLES]
    return next((name for name in names if name != "metis" or looks_like_metis(head)), "edgelist")


def choose_format(found: Input, options: ReadOptions) -> str:
    """Choose one of `FORMATS` from the options, the file's first bytes and its suffix."""
    start, zipped = found.start(4096), found.zip_format()
    if options.format is not None and options.format not in ("edgelist", "matrix"):
        return options.format
    if not start:
        raise ValueError("it is empty; check that it is the right file")
    signed = (name for name, each in FORMATS.items() if each.magic and start.startswith(each.magic))
    if name := zipped if zipped in FORMATS else next(signed, options.format):
        return name
    refuse_foreign(start, zipped or found.suffix)
    if found.suffix == "mat" and NUMBERS.fullmatch(start):  # MATLAB's save -ascii
        return "matrix"
    return found.suffix if found.suffix in ("mat", "bitgraph") else _by_text(found, options)
