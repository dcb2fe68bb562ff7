"""Formats that are known and not read, each with the way to convert it."""

import re

AS_CSV = "open it in its own program, and save the edges or the matrix as CSV"
R_ADVICE = (
    "in R, load it and call write.csv(x, 'graph.csv') on a matrix or a table of edges, "
    "or igraph::write_graph(x, 'graph.graphml', 'graphml')"
)
AS_TABLE = "give the option similarity for a table of measurements"
DOT = rb"(?i)(\s*(/\*([^*]|\*(?!/))*\*/|(//|#)[^\n]*\n))*\s*(strict\s+)?(di)?graph\b[^\n{\[]*\s*\{"
R_DATA = "an R data file", R_ADVICE
PICKLE = "a Python pickle", "load it yourself, and pass the graph to isfe.Graph"
XGMML = "Cytoscape's XGMML", "export the network from Cytoscape as GraphML"
JSON_LINES = "JSON lines", f"{AS_TABLE}, or save edges as CSV"
STATISTICS = "a Stata or SPSS file", AS_CSV

# What a file is and what to do with it, by its suffix, or else by a pattern for its start.
BY_SUFFIX = {
    "rda|rdata|rds": R_DATA,
    "pt": PICKLE,
    "xgmml": XGMML,
    "h5ad": ("AnnData without a metric for its rows", AS_TABLE),
    "jsonl|ndjson": JSON_LINES,
    "ods": ("an OpenDocument spreadsheet", AS_CSV),
    "dta|sav": STATISTICS,
    "##[hd]": ("a binary UCINET data set", "export it from UCINET as DL"),
    "lgl": ("an LGL file", "in igraph, call Graph.Read_Lgl(path).write_graphml('graph.graphml')"),
}
BY_START = {
    rb"RD[XAB][23]\n|X\n\0\0\0": R_DATA,
    DOT: ("a Graphviz DOT file", "convert it with Graphviz: gv2gml graph.dot > graph.gml"),
    rb"\x80[\x02-\x05]": PICKLE,
    rb"(?s).{0,600}<graph\b[^>]*XGMML": XGMML,
    rb"# Created by Octave": ("in Octave's text format", "in Octave, call save -v7 graph.mat"),
    rb"%PDF": ("a PDF", AS_CSV),
    rb"\s*\{[^\n]*\}\s*\n\s*\{": JSON_LINES,
    rb"\x89HDF": ("HDF5", "load the matrix with h5py, and pass it to isfe.Graph"),
    rb"\xd0\xcf\x11\xe0": ("an old Excel .xls", AS_CSV),
    rb"ARROW1|FEA1": ("an Arrow or Feather table", "save it as Parquet or CSV"),
    rb"SQLite format 3": ("an SQLite database", AS_CSV),
    rb"<stata_dta>|\$FL[23]@": STATISTICS,
    rb"\xe2\x9b\xbe gt": ("graph-tool's own file", "in graph-tool, call g.save('graph.graphml')"),
    rb"(\s*#[^\n]*\n)*LEDA\.GRAPH": ("a LEDA file", "pass networkx.read_leda(path) to isfe.Graph"),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a 7z, RAR or Zstandard archive", "extract it"),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", "check that it is the right file"),
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the file itself with git lfs pull"),
}


def foreign_format(start: bytes, suffix: str) -> tuple[str, str] | None:
    """Say what a file is and how to convert it, if its format is known and is not read."""
    found = [each for pattern, each in BY_SUFFIX.items() if re.fullmatch(pattern, suffix)]
    return next(iter(found or [BY_START[each] for each in BY_START if re.match(each, start)]), None)


def refuse_foreign(start: bytes, suffix: str) -> None:
    if found := foreign_format(start, suffix):
        raise ValueError(f"it is {found[0]}, which isfe does not read; {found[1]}")
