"""From any supported file to a Graph, in memory or on disk."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import IO, Any

import numpy as np

from isfe._atomic import PathLike, atomic_file
from isfe._checks import check_choice, check_count, check_threads, check_threshold
from isfe._graph.bitgraph import DEFAULT_BUDGET, FileStore, write_bitgraph
from isfe._graph.graph import Graph
from isfe._graph.matrices import check_adjacency, is_sparse, matrix_pairs, pack_matrix
from isfe._graph.simplify import Tally
from isfe._graph.store import MemoryStore
from isfe._io.arcs import Arcs, top_vertices
from isfe._io.arrays import load_mat, load_npy, load_npz
from isfe._io.delimited import read_delimited, read_spreadsheet
from isfe._io.detect import FORMATS, detect_format
from isfe._io.gml import read_gml
from isfe._io.graph_xml import read_graph_xml
from isfe._io.matrix_market import read_matrix_market
from isfe._io.matrix_text import check_one_mode
from isfe._io.options import ReadOptions
from isfe._io.pajek import read_pajek
from isfe._io.streams import Input, open_input
from isfe._io.text import Text

TEXT_READERS = {
    "mtx": read_matrix_market,
    "gml": read_gml,
    "graphml": read_graph_xml,
    "gexf": read_graph_xml,
    "pajek": read_pajek,
}
ARRAY_LOADERS = {"mat": load_mat, "npy": load_npy, "npz": load_npz}


def _add_array(matrix: Any, options: ReadOptions, arcs: Arcs) -> None:
    n_rows, n_cols = matrix.shape
    for pairs in matrix_pairs(matrix, arcs.tally):
        arcs.add(pairs)
    arcs.tally.is_matrix = not options.two_mode
    if options.two_mode:
        arcs.name_two_modes(range(n_rows), range(n_cols))
    else:
        arcs.name(range(n_rows))


def _open_bitgraph(found: Input, options: ReadOptions) -> Graph:
    options.allow("a .bitgraph file")
    if found.path is None:
        raise ValueError("a .bitgraph file is read in place; decompress it, and give its path")
    if options.threshold is not None:
        raise ValueError(
            "threshold= needs weights, and a .bitgraph file has none; give it to convert instead"
        )
    store = FileStore(found.path)
    return Graph._of(store, store.names())


def _parse(
    found: Input, options: ReadOptions, arcs: Arcs, whole: bool, n_threads: int
) -> Graph | None:
    """Fills `arcs`, or returns the graph where there is a shorter way to it."""
    kind = options.format or detect_format(found, options.encoding)
    found.stream.seek(0)
    if kind in ARRAY_LOADERS:
        options.allow("an array", "two_mode")
        matrix = ARRAY_LOADERS[kind](found)
        check_adjacency(matrix, square=False)
        check_one_mode(matrix.shape[0], matrix.shape[1], options.two_mode)
        if whole and not is_sparse(matrix) and not options.two_mode:
            return Graph._of(MemoryStore(pack_matrix(matrix, arcs.tally, True, n_threads)))
        _add_array(matrix, options, arcs)
    elif kind == "xlsx" or (kind in ("edgelist", "matrix") and found.zip_format() == "xlsx"):
        read_spreadsheet(found, options, arcs)
    elif found.variable is not None:
        raise ValueError(
            f"variable={found.variable!r} does not apply to a file that holds one graph; "
            "leave it out"
        )
    elif kind == "bitgraph":
        return _open_bitgraph(found, options)
    else:
        TEXT_READERS.get(kind or "", read_delimited)(
            Text(found.stream, options.encoding), options, arcs
        )
    if not arcs.n:
        raise ValueError("it holds no vertices; check that it is the right file")
    return None


def _check(options: ReadOptions) -> None:
    check_threshold(options.threshold)
    if options.format is not None:
        check_choice("format", options.format, FORMATS)
    if options.columns is not None and (
        isinstance(options.columns, str) or np.size(options.columns) != 2
    ):
        raise ValueError(
            f"columns must be the two end points' names or positions, got {options.columns!r}"
        )
    if options.weight is False and options.threshold is not None:
        raise ValueError("threshold= needs weights, but weight=False ignores them; leave one out")


@contextmanager
def _reading(
    source: Any, options: ReadOptions, top_degree: int | None, whole: bool, n_threads: int
) -> Iterator[tuple[Graph | Arcs, Tally, str]]:
    _check(options)
    top_degree = None if top_degree is None else check_count("top_degree", top_degree)
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise TypeError(
            f"expected a path or an open file, got {type(source).__name__}; "
            "isfe.Graph takes arrays and graphs"
        )
    subject = (
        os.fspath(source)
        if isinstance(source, str | os.PathLike) and source != "-"
        else "the input"
    )
    with closing(Arcs(Tally(options.threshold), n_threads)) as arcs:
        try:
            with open_input(source, options.variable) as found:
                graph = _parse(found, options, arcs, whole and top_degree is None, n_threads)
        except ValueError as error:
            if os.path.basename(subject) + " " in str(error):
                raise
            raise ValueError(f"{subject}: {error}") from None
        if top_degree is not None and graph is not None:
            graph = graph.subgraph(
                top_vertices(graph._degrees_with(n_threads), top_degree), n_threads=n_threads
            )
        elif top_degree is not None:
            arcs.keep_top(top_degree, n_threads)
        yield graph or arcs, arcs.tally, subject


def read_graph(
    source: PathLike | IO[Any],
    *,
    top_degree: int | None = None,
    format: str | None = None,
    columns: Sequence[int | str] | None = None,
    weight: int | str | bool | None = None,
    threshold: float | None = None,
    variable: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    two_mode: bool | None = None,
    n_threads: int | None = None,
) -> Graph:
    """Reads a graph from a path, an open file, or "-" for standard input.

    Arcs, loops, duplicates and weights become a simple graph, and an `InputWarning` says what was
    done. An ambiguous file is refused with the option that settles it. A .bitgraph file stays on
    disk; any other graph is loaded.

    Parameters
    ----------
    top_degree
        Keep the subgraph on this many vertices of highest degree. Only it is ever made dense.
    format
        edgelist, matrix, mtx, mat, npy, npz, gml, graphml, gexf, pajek, xlsx or bitgraph.
    columns
        An edge list's two end points, by name or by position from 0.
    weight
        The column or attribute of the weights, or False to ignore them. Weight 0 is no edge.
    threshold
        Make edges only of the weights above this.
    variable
        The variable of a .mat or .npz file, the sheet of a spreadsheet, or the member of a zip.
    header, separator, encoding
        For text, where they cannot be told from the content.
    two_mode
        Rows and columns, or sources and targets, are different vertices: a bipartite graph.

    Examples
    --------
    >>> import io
    >>> isfe.read_graph(io.StringIO("from;to\\n007;NA\\nNA;Bond")).vertex_names
    ('007', 'NA', 'Bond')
    """
    options = ReadOptions(
        format, columns, weight, threshold, variable, header, separator, encoding, two_mode
    )
    threads = check_threads(n_threads)
    with _reading(source, options, top_degree, True, threads) as (found, tally, subject):
        graph = (
            found
            if isinstance(found, Graph)
            else Graph._of(MemoryStore(found.read(0, found.n, threads)), found.names)
        )
        if not isinstance(graph._store, FileStore):
            graph._degrees_with(threads)
        tally.report(subject, graph.n_vertices, graph.n_edges)
    return graph


def convert(
    source: PathLike | IO[Any],
    out: PathLike,
    *,
    overwrite: bool = False,
    memory: int | str = DEFAULT_BUDGET,
    top_degree: int | None = None,
    n_threads: int | None = None,
    **options: Any,
) -> Graph:
    """Writes any file that `read_graph` takes, with its options, as a .bitgraph file.

    At most `memory` of the bit matrix is held at once. Returns the graph on disk.
    """
    threads = check_threads(n_threads)
    with (
        atomic_file(out, overwrite) as file,
        _reading(source, ReadOptions(**options), top_degree, False, threads) as (
            found,
            tally,
            subject,
        ),
    ):
        stripes, names = (
            (found._store, found.vertex_names) if isinstance(found, Graph) else (found, found.names)
        )
        tally.report(subject, stripes.n, write_bitgraph(file, stripes, names, memory, threads))
    return Graph._of(FileStore(out), names)
