"""Formats that are known and not read, each with the way to convert it."""

import re

AS_CSV = "open it in its own program, and save the edges or the matrix as CSV"
R_ADVICE = (
    "in R, load it and call write.csv(x, 'graph.csv') on a matrix or a table of edges, "
    "or igraph::write_graph(x, 'graph.graphml', 'graphml')"
)
AS_TABLE = "give the option similarity for a table of measurements"
EXTRACT = "extract it, and read the graph's file"
# A pattern for the start, suffixes, what it is, and what to do
FOREIGN = (
    (rb"RD[XAB][23]\n|X\n\0\0\0", ("rda", "rdata", "rds"), "an R data file", R_ADVICE),
    (
        rb"(?i)(\s*(/\*([^*]|\*(?!/))*\*/|(//|#)[^\n]*\n))*\s*(strict\s+)?(di)?graph\b[^\n{\[]*\s*\{",
        (),
        "a Graphviz DOT file",
        "convert it with Graphviz: gv2gml graph.dot > graph.gml",
    ),
    (
        rb"\x80[\x02-\x05]",
        ("pt",),
        "a Python pickle",
        "load it yourself, and pass the graph to isfe.Graph",
    ),
    (
        rb"(?s).{0,600}<graph\b[^>]*XGMML",
        ("xgmml",),
        "Cytoscape's XGMML",
        "export the network from Cytoscape as GraphML",
    ),
    (
        rb"# Created by Octave",
        (),
        "in Octave's text format",
        "in Octave, load it and call save -v7 graph.mat",
    ),
    (rb"%PDF", (), "a PDF", AS_CSV),
    (rb"(?!)", ("h5ad",), "AnnData without a metric for its rows", AS_TABLE),
    (
        rb"\s*\{[^\n]*\}\s*\n\s*\{",
        ("jsonl", "ndjson"),
        "JSON lines",
        f"{AS_TABLE}, or save edges as CSV",
    ),
    (rb"\x89HDF", (), "HDF5", "load the matrix with h5py, and pass it to isfe.Graph"),
    (rb"\xd0\xcf\x11\xe0", (), "an old Excel .xls", AS_CSV),
    (rb"(?!)", ("ods",), "an OpenDocument spreadsheet", AS_CSV),
    (rb"ARROW1|FEA1", (), "an Arrow or Feather table", "save it as Parquet or CSV"),
    (rb"SQLite format 3", (), "an SQLite database", AS_CSV),
    (rb"<stata_dta>|\$FL[23]@", ("dta", "sav"), "a Stata or SPSS file", AS_CSV),
    (
        rb"\xe2\x9b\xbe gt",
        (),
        "graph-tool's own file",
        "in graph-tool, call g.save('graph.graphml')",
    ),
    (rb"(?!)", ("##h", "##d"), "a binary UCINET data set", "export it from UCINET as DL"),
    (
        rb"(?!)",
        ("lgl",),
        "an LGL file",
        "in igraph, call Graph.Read_Lgl(path).write_graphml('graph.graphml')",
    ),
    (
        rb"(\s*#[^\n]*\n)*LEDA\.GRAPH",
        (),
        "a LEDA file",
        "pass networkx.read_leda(path) to isfe.Graph",
    ),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", (), "a 7z, RAR or Zstandard archive", EXTRACT),
    (rb"\x89PNG|\xff\xd8\xff", (), "a picture", "check that it is the right file"),
    (
        rb"version https://git-lfs",
        (),
        "a Git LFS pointer",
        "fetch the file itself with git lfs pull",
    ),
)


def _recognised(start: bytes, suffix: str) -> tuple[str, str] | None:
    known = (each for each in FOREIGN if suffix in each[1] or re.match(each[0], start))
    return next(((title, advice) for _, _, title, advice in known), None)


def foreign_title(start: bytes, suffix: str) -> str | None:
    """Return what a file is, if that is known and is not read."""
    return found[0] if (found := _recognised(start, suffix)) else None


def refuse_foreign(start: bytes, suffix: str) -> None:
    if found := _recognised(start, suffix):
        raise ValueError(f"it is {found[0]}, which isfe does not read; {found[1]}")
