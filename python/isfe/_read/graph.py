"""From any supported file to a Graph, in memory or on disk."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import IO, Any

import numpy as np

from isfe._base.atomic import atomic_file, refuse_input
from isfe._base.checks import check_choice, check_count, check_threads, check_threshold
from isfe._base.types import PathLike
from isfe._base.wording import option, phrase
from isfe._graph.contents import strongest
from isfe._graph.graph import (
    Graph,
    attach_table,
    contents_of,
    graph_of,
    open_graph,
    store_of,
    write_graph,
)
from isfe._graph.layers import Layers
from isfe._graph.simplify import Tally, listed
from isfe._graph.stores.bitgraph import DEFAULT_BUDGET, why_no_weights, write_bitgraph
from isfe._groups.sampled_table import SampledTable
from isfe._io.arcs import Arcs
from isfe._io.formats.registry import FORMATS, choose_format
from isfe._io.formats.tudataset import graph_indicator_beside, read_integers
from isfe._io.options import LayerChoice, ReadOptions, SeveralGraphs, choose_variable
from isfe._io.reading import Reading
from isfe._io.streams import Input, open_input
from isfe._io.vertices import Vertices
from isfe._read.periods import Periods
from isfe._read.timed import timed_layers
from isfe._similarity.files import read_prepared_table
from isfe._similarity.graph import join_rows, lists_its_distances
from isfe._similarity.joining import Joiner
from isfe._similarity.prepare import PreparedTable
from isfe._similarity.rule import SAMPLED_ROWS, JoinRule


def _note_layers(arcs: Arcs) -> None:
    """Check the layer that was asked for, or note that several were merged."""
    layers = list(arcs.layers.met)
    if arcs.layers.wanted is not None and not layers:
        raise ValueError(
            f"{option('variable', arcs.layers.wanted)} does not apply to a file that holds one "
            "graph; leave it out"
        )
    if arcs.layers.wanted is not None:
        choose_variable(layers, layers, arcs.layers.wanted, "layer")
    elif len(layers) > 1:
        arcs.tally.notes.append(
            f"merged {len(layers):,} layers ({listed(layers)}); {option('variable')} chooses "
            f"one, and {phrase('isfe.read_graphs', '--layers')} keeps them apart"
        )


def _parse(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Choose a file's format, and run its reader."""
    chosen = FORMATS[choose_format(found, options)]
    options.allow(chosen.title, *chosen.options)
    arcs.tally.reading["format"] = chosen.title
    arcs.tally.notes += found.notes
    arcs.layers.wanted = found.variable
    found.stream.seek(0)
    reading = chosen.read(found, options, arcs)
    if reading.matrices:
        if not options.keeps_several:
            raise SeveralGraphs(list(reading.matrices))
        return reading
    if not reading.n:
        raise ValueError("it holds no vertices; check that it is the right file")
    _note_layers(arcs)
    if reading.graph is None:
        reading.settle_kind()
    if found.path and (indicator := graph_indicator_beside(found.path)):
        arcs.tally.notes.append(
            f"it is a TUDataset, whose {len(np.unique(read_integers(indicator))):,} graphs were "
            f"joined into one; {phrase('isfe.read_graphs', '--pooled')} keeps them apart"
        )
    return reading


def _join_rows(source: Any, options: ReadOptions, arcs: Arcs, is_held: bool) -> Reading:
    """Read a table of measurements, and join its rows. The graph `is_held` or made by stripes."""
    tally = arcs.tally = Tally()
    table, sampled = read_prepared_table(source, options, tally), None
    rule = JoinRule.checked(table.metric, options.threshold, options.density, options.neighbors)
    n = table.rows.n
    if not is_held and not lists_its_distances(table):
        stripes = Joiner(table.rows, rule, tally.notes, arcs.n_threads).stripes()
        return Reading(arcs, Vertices.named(table.rows.names), stripes=stripes)
    may_sample = options.sample_seed is not None and not table.metric.is_precomputed
    if may_sample and n > SAMPLED_ROWS and (problem := rule.why_too_large(n)):
        sampled = SampledTable.of(table, SAMPLED_ROWS, options.sample_seed or 0, arcs.n_threads)
        tally.notes.append(f"{problem}; found their groups, and fitted a sample of each")
        table = table.take(sampled.rows)
    graph = join_rows(table, rule, tally.notes, arcs.n_threads)
    return replace(Reading.of_graph(arcs, graph), sampled=sampled)


def _read(source: Any, options: ReadOptions, arcs: Arcs, is_held: bool) -> Reading:
    """Read a source as a graph, or as a table whose rows are joined by similarity."""
    if options.similarity is not None:
        return _join_rows(source, options, arcs, is_held)
    for name in "transpose", "neighbors", "drop", "transform":
        if getattr(options, name):
            raise ValueError(
                f"{option(name)} is for a table of measurements; give {option('similarity')} too"
            )
    with open_input(source, options.variable) as found:
        reading = _parse(found, replace(options, weighted=arcs.tally.keep_weights), arcs)
    if options.density is None or reading.matrices:
        return reading
    graph = reading.load()
    kept = strongest(contents_of(graph), options.density, bool(options.weighted), arcs.tally)
    return replace(reading, graph=graph_of(kept, graph.vertex_names))


def _check(options: ReadOptions) -> None:
    """Refuse options that are invalid or that contradict each other."""
    check_threshold(options.threshold)
    if options.format is not None:
        check_choice("format", options.format, FORMATS)
    endpoints = options.columns if options.similarity is None else None
    if endpoints is not None and (isinstance(endpoints, str) or np.size(endpoints) != 2):
        raise ValueError(
            f"columns must be the two endpoints' names or positions, got {options.columns!r}"
        )
    if options.decimal is not None:
        check_choice("decimal", options.decimal, (".", ","))
    if options.weight is False and options.threshold is not None:
        raise ValueError(
            f"{option('threshold')} needs weights, but {option('weight', False)} ignores them; "
            "leave one out"
        )


def _subject(source: Any) -> str:
    """Name a file for a message."""
    is_named = isinstance(source, str | os.PathLike) and source != "-"
    return os.fspath(source) if is_named else "the input"


def read_table(source: Any, **options: Any) -> tuple[PreparedTable, list[str]]:
    """Read and prepare a table of measurements without joining its rows, and list the notes."""
    chosen, tally = ReadOptions(**options), Tally()
    _check(chosen)
    try:
        return read_prepared_table(source, chosen, tally), tally.notes
    except ValueError as error:
        raise ValueError(f"{_subject(source)}: {error}") from None


@contextmanager
def _reading(
    source: Any, options: ReadOptions, top_degree: int | None, whole: bool, n_threads: int
) -> Iterator[tuple[Reading, str]]:
    """Read a source for the length of a block, and give its name for messages."""
    _check(options)
    top_degree = None if top_degree is None else check_count("top_degree", top_degree)
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise TypeError(
            f"expected a path or an open file, got {type(source).__name__}; "
            "isfe.Graph takes arrays and graphs"
        )
    subject = _subject(source)
    weighted = bool(options.weighted) if options.weight is False else options.weighted
    kind = options.directed, weighted, options.na_is_no_edge
    tally = Tally.checked(options.threshold, *kind, options.density)
    with closing(Arcs(tally, whole and top_degree is None, n_threads, LayerChoice(None))) as arcs:
        try:
            reading = _read(source, options, arcs, whole or top_degree is not None)
        except SeveralGraphs as error:
            error.args = (f"{subject}: {error}",)
            raise
        except ValueError as error:
            if os.path.basename(subject) + " " in str(error):
                raise
            raise ValueError(f"{subject}: {error}") from None
        if top_degree is not None:
            reading.tally.dropped_vertices = max(0, reading.n - top_degree)
            reading = reading.keeping_top(top_degree)
        yield reading, subject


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
    directed: bool | None = None,
    weighted: bool | None = None,
    na_is_no_edge: bool = False,
    layer_column: int | str | None = None,
    density: float | None = None,
    similarity: str | None = None,
    transform: str | None = None,
    neighbors: int | None = None,
    drop: Sequence[int | str] | None = None,
    transpose: bool = False,
    decimal: str | None = None,
    skip_incomplete: bool = False,
    split: str | None = None,
    attributes: bool = False,
    n_threads: int | None = None,
) -> Graph:
    """Read a graph from a path, an open file, or "-" for standard input.

    The graph keeps the weights and the directions that the file holds, and an `InputWarning` says
    what was dropped. An ambiguous file is refused with the option that settles it. A .bitgraph file
    stays on disk; any other graph is loaded.

    Parameters
    ----------
    source : str, path-like or file
        The file, which may be compressed.
    top_degree : int, optional
        Keep the subgraph on this many vertices of highest degree. Only it is ever made dense.
    format : str, optional
        Such as "edgelist", "matrix" or "adjlist", where it cannot be told from the file.
    columns : sequence of int or str, optional
        An edge list's two endpoints, or a table's measurements, by name or by position from 0.
    weight : int, str or False, optional
        The column or attribute of the weights, or False to ignore them, which with `weighted`
        counts the rows.
    threshold : float, optional
        Make edges only of the weights above this.
    variable : str, optional
        Which variable, sheet, member of an archive, graph or layer to read.
    header : bool, optional
        Whether the first row names the columns.
    separator : str, optional
        One character, "tab" or "space".
    encoding : str, optional
        Of text without a byte-order mark; by default UTF-8.
    two_mode : bool, optional
        Rows and columns, or sources and targets, are different vertices: a bipartite graph.
    directed : bool, optional
        Whether to keep the directions. By default they are kept if the file declares them or is
        an asymmetric matrix, so a plain edge list is undirected.
    weighted : bool, optional
        Whether to keep the weights, which for repeated edges are summed. By default they are kept
        if they vary or are negative. With True, rows without one are counted, and a listed 0 is an
        edge of weight 0.
    na_is_no_edge : bool, default False
        Read NA and NaN in a matrix as no edge, and not as unobserved.
    layer_column : int or str, optional
        The column of an edge list that names each edge's layer, if it is not called "layer".
    density : float, optional
        Make edges only of the highest weights or similarities, for this fraction of the pairs.
    similarity : str, optional
        The file is a table of measurements, whose rows are joined by this metric of
        `Graph.from_similarity`, or by its own choice for "auto". It may also be a 10x folder.
    transform : {"auto", "none", "log", "standardize"}, optional
        What is done to that table's values, as in `Graph.from_similarity`.
    neighbors : int, optional
        Join each row of that table to this many, its most alike.
    drop : sequence of int or str, optional
        Columns of that table to leave out.
    transpose : bool, default False
        The vertices of that table are its columns.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers do not show it. The other mark stands between thousands.
    skip_incomplete : bool, default False
        Leave out an edge list's lines that lack an endpoint or a time, and do not refuse them.
    split : str, optional
        The mark between several names in one cell of an edge list, such as ",". Each gets an edge.
    attributes : bool, default False
        Keep what a GraphML, GML, GEXF or JSON file says of its vertices, or Pajek's partitions and
        vectors, as `Graph.with_attributes` does.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    Graph
        The graph, with the names of its vertices.

    Examples
    --------
    >>> import io
    >>> isfe.read_graph(io.StringIO("from;to\\n007;NA\\nNA;Bond")).vertex_names
    ('007', 'NA', 'Bond')
    """
    options = locals() | {"skip_incomplete": skip_incomplete or None}
    return read_reported(**options).load()


def _loaded(reading: Reading, options: ReadOptions, subject: str) -> Graph:
    """Return the graph, with the file's own attributes if those are wanted."""
    if not options.attributes or options.similarity is not None:
        return reading.load()
    if reading.vertex_table is None:
        raise ValueError(
            f"{subject}: this kind of file has no attributes of its vertices; leave out "
            f"{option('attributes', True)}, and give them as a table"
        )
    graph, match = attach_table(reading.load(), reading.vertex_table, False, None)
    reading.tally.notes += [note for note in match.notes if note.startswith(("skipped", "took"))]
    return graph


def read_unreported(
    source: Any, top_degree: int | None, n_threads: int | None, **options: Any
) -> tuple[Reading, str]:
    """Read a file, with its `graph` loaded, and say what to call it in a message."""
    chosen, threads = ReadOptions(**options), check_threads(n_threads)
    with _reading(source, chosen, top_degree, True, threads) as (reading, subject):
        if reading.matrices:
            return reading, subject
        return replace(reading, graph=_loaded(reading, chosen, subject)), subject


def read_timed(source: Any, periods: Periods, n_threads: int, **options: Any) -> Layers:
    """Return the layers of a file whose edges have time stamps."""
    chosen = ReadOptions(**options, keeps_times=True)
    if chosen.density is not None:
        raise ValueError(
            f"{option('density')} does not apply to stamped edges; give {option('threshold')}"
        )
    with _reading(source, chosen, None, True, n_threads) as (reading, subject):
        if (timed := reading.timed()) is None:
            raise ValueError(
                f"{subject}: no time stamps were found; name their column with "
                f"{option('time_column')}"
            )
        whole = _loaded(reading, chosen, subject)
    try:
        layers, note = timed_layers(whole, timed, periods, bool(chosen.skip_incomplete), n_threads)
    except ValueError as error:
        raise ValueError(f"{subject}: {error}") from None
    reading.tally.notes.insert(0, note)
    reading.tally.report(subject, contents_of(whole).pairs, sum(each.n_edges for each in layers))
    return layers


def read_reported(
    source: Any, top_degree: int | None, n_threads: int | None, **options: Any
) -> Reading:
    """Return what a reader found, with its `graph` loaded, after a warning with its notes."""
    reading, subject = read_unreported(source, top_degree, n_threads, **options)
    graph = reading.load()
    n_edges = store_of(graph).count_edges(reading.arcs.n_threads)
    reading.tally.report(subject, contents_of(graph).pairs, n_edges)
    return reading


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
    """Write any file that `read_graph` takes as a .bitgraph file.

    Parameters
    ----------
    source : str, path-like or file
        The file to read.
    out : str or path-like
        The file to write.
    overwrite : bool, default False
        Replace the file if it exists.
    memory : int or str, default "512MB"
        The most of the bit matrix to hold at once, in bytes or as in "2GB".
    top_degree : int, optional
        Keep the subgraph on this many vertices of highest degree.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.
    **options : dict
        Further options of `read_graph`.

    Returns
    -------
    Graph
        The graph on disk.

    Examples
    --------
    >>> isfe.convert("edges.txt", "graph.bitgraph")  # doctest: +SKIP
    """
    threads, chosen = check_threads(n_threads), ReadOptions(**options)
    if chosen.weighted:
        raise ValueError(why_no_weights())
    chosen = replace(chosen, weighted=False)
    if chosen.attributes:
        raise ValueError(
            f"a .bitgraph file holds no attributes; leave out {option('attributes', True)}"
        )
    refuse_input(out, [source])
    with (
        atomic_file(out, overwrite) as file,
        _reading(source, chosen, top_degree, False, threads) as (reading, subject),
    ):
        if reading.graph is None:
            kind = reading.kind
            parts = reading.sources(), kind, reading.vertices.names, reading.missing()
            n_edges = write_bitgraph(file, *parts, memory, threads)
        else:
            kind = contents_of(reading.graph).pairs
            n_edges = write_graph(file, reading.graph, memory, threads)
        reading.tally.report(subject, kind, n_edges)
    return open_graph(out)
