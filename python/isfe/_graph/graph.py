"""The Graph class."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, BinaryIO, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from isfe._base.atomic import atomic_file
from isfe._base.checks import (
    check_flag,
    check_threads,
    warn_of_input,
)
from isfe._base.types import Floats, Int32s, PathLike
from isfe._graph import export
from isfe._graph.attributes import Attributes, overlaid, take_attributes
from isfe._graph.contents import (
    Contents,
    flatten_contents,
    kind_of,
    list_edges,
    pack_arcs,
    reduced_contents,
    strongest,
    take_contents,
    weights_at,
    widened_contents,
)
from isfe._graph.names import NameIndex, Names
from isfe._graph.objects import number_endpoints, pack_object, pack_weighted_arcs, vertex_records
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.simplify import Tally, counted
from isfe._graph.stores.bitgraph import (
    DEFAULT_BUDGET,
    open_bitgraph,
    write_bitgraph,
)
from isfe._graph.stores.bits import Bits
from isfe._graph.stores.choice import load
from isfe._graph.stores.dask import DaskStore
from isfe._graph.stores.dilation import sources_of, store_of_parts
from isfe._graph.stores.file import FileStore
from isfe._graph.stores.store import Store
from isfe._graph.vertex_tables import Match, VertexTable, match_table, table_of_records


class RowSource(Protocol):
    """Data with a row for each vertex, from which a graph was made."""

    def take(self, rows: NDArray[Any]) -> "RowSource":
        """Keep these rows, in this order."""


class Graph:
    """An immutable graph, held as one bit for each pair or, if it is sparse, as lists.

    Parameters
    ----------
    adjacency : array_like, sparse matrix, DataFrame, or networkx or igraph graph
        A matrix, whose non-zero entries are edges, or a graph. NaN and masked entries are pairs
        that were not observed. What is dropped, such as loops, is told in an `InputWarning`.
    directed : bool, optional
        Whether entry (i, j) is an arc from i to j. By default it is if a matrix is asymmetric, or
        if a directed networkx or igraph graph has an arc without its reverse.
    two_mode : bool, default False
        The rows and the columns are different vertices, numbered in that order. A networkx graph
        gives the sides by the attribute "bipartite", and an igraph graph by "type".
    weighted : bool, optional
        Whether to keep the weights. By default they are kept if they vary or are negative, unless
        `threshold` or `density` is given. 0 is no edge; but with True, a 0 that a sparse matrix or
        a graph lists is an edge of weight 0.
    na_is_no_edge : bool, default False
        Read NaN and masked entries as no edge.
    threshold : float, optional
        Make edges only of the weights above this.
    density : float, optional
        Make edges only of the highest weights, for this fraction of the pairs. An `InputWarning`
        says which threshold that gave.
    weight : str or None, default "weight"
        The edge attribute that holds a networkx or igraph graph's weights; None ignores them.
    symmetrize : bool, default False
        Join the pairs that a matrix has in one direction only, as `directed=False` does.
    attributes : bool, default False
        Keep the attributes of a networkx or igraph graph's vertices, as `with_attributes` does.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Examples
    --------
    >>> isfe.Graph([[0, 1, 1], [1, 0, 0], [1, 0, 0]]).degrees.tolist()
    [2, 1, 1]
    """

    _contents: Contents
    _names: Names
    _attributes: Attributes = {}  # noqa: RUF012, as it is never changed in place
    _origin: RowSource | None = None

    def __init__(
        self,
        adjacency: Any,
        *,
        directed: bool | None = None,
        two_mode: bool = False,
        weighted: bool | None = None,
        na_is_no_edge: bool = False,
        threshold: float | None = None,
        density: float | None = None,
        weight: str | None = "weight",
        symmetrize: bool = False,
        attributes: bool = False,
        n_threads: int | None = None,
    ) -> None:
        if check_flag("symmetrize", symmetrize) and directed is None:
            directed = False
        if isinstance(adjacency, Graph):
            for name, value in {"threshold": threshold, "density": density}.items():
                if value is not None:
                    raise ValueError(
                        f"{name}={value!r} has no effect on a Graph; give it where the graph is "
                        f"read or made"
                    )
            for name, wanted in {
                "directed": directed,
                "two_mode": two_mode,
                "weighted": weighted,
            }.items():
                if wanted and not getattr(adjacency, name):
                    raise ValueError(
                        f"this Graph was made without {name}=True; give it where the graph is "
                        f"read or made"
                    )
            vars(self).update(vars(adjacency))
            kept = directed is not False, weighted is not False
            self._contents = reduced_contents(self._contents, *kept, check_threads(n_threads))
            return
        tally = Tally.checked(threshold, directed, weighted, na_is_no_edge, density)
        self._contents, self._names = pack_object(
            adjacency,
            check_flag("two_mode", two_mode),
            tally,
            weight,
            check_threads(n_threads),
        )
        if density is not None:
            self._contents = strongest(self._contents, density, bool(weighted), tally)
        if (
            tally.arcs
            or tally.loops
            or tally.weighted
            or tally.directed
            or tally.dropped
            or tally.unobserved
            or tally.notes
        ):
            tally.report("the graph", self._contents.pairs, self.n_edges)
        if check_flag("attributes", attributes):
            records, names = vertex_records(adjacency)
            for record in records if two_mode else ():
                record.pop("bipartite" if "bipartite" in record else "type")
            self._attributes = self.with_attributes(table_of_records(records, names))._attributes

    @classmethod
    def from_edges(
        cls,
        pairs: ArrayLike,
        n_vertices: int | None = None,
        *,
        weights: ArrayLike | None = None,
        directed: bool = False,
        two_mode: bool = False,
    ) -> "Graph":
        """Return the graph with these edges.

        Parameters
        ----------
        pairs : array_like of shape (m, 2)
            Vertex indices, or names, which are numbered in order of appearance.
        n_vertices : int, optional
            By default one more than the highest index.
        weights : array_like of shape (m,), optional
            Makes a weighted graph. Repeats are summed, and NaN or a masked weight is unobserved.
        directed : bool, default False
            Each pair is an arc from its first vertex to its second.
        two_mode : bool, default False
            Each pair is a row and a column, which are different vertices.

        Returns
        -------
        Graph
            Without loops or repeated edges.

        Examples
        --------
        >>> isfe.Graph.from_edges([(0, 1), (1, 2)], n_vertices=4)
        Graph(4 vertices, 2 edges)
        """
        arcs, names, n_rows = number_endpoints(pairs, n_vertices, check_flag("two_mode", two_mode))
        tally = Tally.checked(None, directed, weights is not None, False)
        threads = check_threads(None)
        kind = kind_of(len(names), n_rows, tally)
        if weights is None:
            contents = pack_arcs(arcs, None, NO_PAIRS, kind, tally, threads)
        elif np.shape(weights) == (len(arcs),):
            contents = pack_weighted_arcs(
                arcs, np.ma.filled(np.ma.asarray(weights, np.float64), np.nan), kind, tally, threads
            )
        else:
            raise ValueError(
                f"weights must have one entry for each of the {len(arcs)} pairs, got shape "
                f"{np.shape(weights)}"
            )
        graph = graph_of(contents, names)
        tally.report("the edges", kind, graph.n_edges)
        return graph

    @classmethod
    def from_similarity(
        cls,
        table: Any,
        metric: str | None = None,
        *,
        transform: str = "auto",
        threshold: float | None = None,
        density: float | None = None,
        neighbors: int | None = None,
        columns: Iterable[Any] | None = None,
        drop: Iterable[Any] | None = None,
        out: PathLike | None = None,
        overwrite: bool = False,
        n_threads: int | None = None,
    ) -> "Graph":
        """Return the graph that joins the rows of a table whose measurements are alike.

        With nothing chosen, the table is prepared as its field would do it, and each row is joined
        to its nearest. An `InputWarning` says what was done, and names every column that was not
        taken for a measurement. Missing values are left out pair by pair, sparse tables stay
        sparse, and n x n numbers are never held.

        Parameters
        ----------
        table : array_like, sparse matrix, data frame or AnnData, of shape (n, d)
            A row for each vertex. The index, or a column of distinct text or ids, gives their
            names. Other columns of text become attributes.
        metric : str, optional
            "correlation", "absolute-correlation", "rank-correlation" (Spearman's), "cosine",
            "euclidean", or "jaccard" or "tanimoto" for presence and absence. "distance" takes your
            own: a square matrix, a sparse one of neighbours, a table of pairs, or an AnnData's
            `obsp["distances"]`. By default it is the correlation for 20 or more columns in like
            units, or with a `threshold`, and otherwise the Euclidean distance.
        transform : {"auto", "none", "log", "standardize"}, default "auto"
            "auto" takes logarithms of counts and intensities, and standardises columns in unlike
            units; but with a named metric or a `threshold`, it leaves the values as they are.
        threshold : float, optional
            Join the rows whose similarity is above this, or whose distance is below it.
        density : float, optional
            Or join this fraction of the pairs, the most similar. Pairs that tie at its threshold
            are all left out.
        neighbors : int, optional
            Or join each row to this many, its most similar, and to any that tie with those.
        columns : iterable, optional
            The measurements: names, places from 0, or runs such as "first:last". By default they
            are the columns of numbers, but for those whose names and values both show them to be
            ids, dates, genomic positions, labels or totals.
        drop : iterable, optional
            Columns to leave out, named likewise.
        out : str or path-like, optional
            Write the graph to this .bitgraph file, without ever holding it.
        overwrite : bool, default False
            Replace that file if it exists.
        n_threads : int, optional
            The most threads to use; by default every core that the process may use.

        Returns
        -------
        Graph
            In memory, or with `out` on disk.

        Examples
        --------
        >>> isfe.Graph.from_similarity([[1, 2, 3], [2, 4, 7], [3, 1, 0]], threshold=0.9).edges()
        array([[0, 1]], dtype=int32)
        """
        from isfe._similarity.graph import similarity_graph
        from isfe._similarity.prepare import TableOptions

        options = TableOptions.checked(metric, threshold, transform, columns, drop)
        cut = threshold, density, neighbors
        return similarity_graph(table, options, cut, check_threads(n_threads), out, overwrite)

    def __repr__(self) -> str:
        return f"Graph({describe_graph(self)})"

    @property
    def n_vertices(self) -> int:
        """The number of vertices."""
        return self._contents.pairs.n

    @property
    def directed(self) -> bool:
        """Whether its edges are arcs."""
        return self._contents.pairs.directed

    @property
    def two_mode(self) -> bool:
        """Whether its vertices are rows and then columns, with edges only between the two."""
        return self._contents.pairs.two_mode

    @property
    def weighted(self) -> bool:
        """Whether its edges have weights."""
        return self._contents.weights is not None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns: both n, unless it is two-mode."""
        return self._contents.pairs.shape

    @property
    def missing(self) -> Int32s:
        """The (m, 2) pairs that its input marked as not observed, which every fit honours."""
        return self._contents.missing.copy()

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return store_of(self).count_edges(check_threads(None))

    @property
    def density(self) -> float:
        """The fraction of the observed pairs that are edges."""
        return self.n_edges / max(1, self._contents.pairs.count - len(self._contents.missing))

    @property
    def vertex_names(self) -> Names:
        """Each vertex's name in the input, or `range(n)` if it had none."""
        return self._names

    @property
    def degrees(self) -> Int32s:
        """Each vertex's number of edges; in a directed graph, of arcs out and in."""
        return self._contents.pairs.totals(store_of(self).degrees(check_threads(None)))

    @cached_property
    def _index(self) -> NameIndex:
        return NameIndex(self._names, self._contents.pairs.n_rows)

    @property
    def attributes(self) -> dict[str, NDArray[Any]]:
        """A column for each attribute: numbers with NaN where unknown, or categories with None."""
        return {name: each.to_numpy() for name, each in self._attributes.items()}

    def with_attributes(
        self, table: Any, *, add_vertices: bool = False, categories: Iterable[str] | None = None
    ) -> "Graph":
        """Return this graph with a table's columns added to its vertices' attributes.

        An `InputWarning` tells of names that did not match, and of columns skipped as ids.

        Parameters
        ----------
        table : DataFrame or mapping
            Rows are matched by the index, or by the column that holds the names; if neither has
            names, by position. A mapping has a list, a Series or a mapping by name for each column.
        add_vertices : bool, default False
            Add the rows that the graph lacks as vertices without edges, and do not leave them out.
        categories : iterable of str, optional
            The columns of numbers that stand for categories. By default, those with at most 12
            whole numbers that recur.

        Returns
        -------
        Graph
            With the same edges. AutoISFE uses its attributes where they help to predict those.

        Examples
        --------
        >>> graph = isfe.Graph.from_edges([("a", "b"), ("b", "c")])
        >>> graph.with_attributes({"age": {"c": 40, "b": 30, "a": 20}}).attributes
        {'age': array([20., 30., 40.])}
        """
        graph, match = attach_table(self, table, add_vertices, categories)
        if match.notes:
            warn_of_input(f"the table: {'; '.join(match.notes)}")
        return graph

    def index_of(self, names: Iterable[Any]) -> Int32s:
        """Return the indices of the vertices with these names.

        Parameters
        ----------
        names : iterable
            Vertex names. The number 7 also finds the name "7", and the reverse.

        Returns
        -------
        ndarray of int
            One for each name.
        """
        return self._index.index_of([names] if isinstance(names, str) else names)

    def has_edges(
        self, pairs: ArrayLike, *, by_name: bool | None = None, n_threads: int | None = None
    ) -> NDArray[np.bool_]:
        """Tell whether each pair is an edge.

        Parameters
        ----------
        pairs : array_like of shape (m, 2)
            Pairs of vertices.
        by_name : bool, optional
            True takes the vertices by name, and False by index. By default text is names and
            integers are indices.
        n_threads : int, optional
            The most threads to use; by default every core that the process may use.

        Returns
        -------
        ndarray of bool, shape (m,)
            True at the edges.
        """
        endpoints = self._contents.pairs.indices(self._index.pairs("pairs", pairs, by_name))
        return store_of(self).has_edges(endpoints, check_threads(n_threads))

    def subgraph(
        self, vertices: ArrayLike, *, by_name: bool | None = None, n_threads: int | None = None
    ) -> "Graph":
        """Return the graph induced on some vertices; all of them permute it.

        Parameters
        ----------
        vertices : array_like
            Distinct vertices, in their new order. A two-mode graph stays one if they are some rows
            and then some columns.
        by_name : bool, optional
            True takes the vertices by name, and False by index. By default text is names and
            integers are indices.
        n_threads : int, optional
            The most threads to use; by default every core that the process may use.

        Returns
        -------
        Graph
            In memory, with the names and attributes of its vertices.
        """
        chosen = self._index.vertices("vertices", vertices, by_name)
        if chosen.ndim != 1 or not chosen.size:
            raise ValueError(
                f"vertices must be a non-empty list of indices, got shape {chosen.shape}"
            )
        if (uses := np.bincount(chosen)).max() > 1:
            raise ValueError(f"vertices must be distinct, but {uses.argmax()} is repeated")
        graph, sides = self, self._contents.pairs.side_of(chosen)
        if self.two_mode and (sides[0] or not sides[-1] or (np.diff(sides) < 0).any()):
            if self.weighted:
                raise ValueError("vertices must be some rows and then some columns; sort them")
            warn_of_input(
                "the vertices are not some rows and then some columns, so the subgraph is not "
                "two-mode"
            )
            graph = self.flattened()
        contents = take_contents(graph._contents, chosen, check_threads(n_threads))
        names = tuple(self._names[i] for i in chosen.tolist())
        origin = self._origin and self._origin.take(chosen)
        return graph_of(contents, names, take_attributes(self._attributes, chosen), origin)

    def flattened(self) -> "Graph":
        """Return this graph without its directions, sides and weights.

        Returns
        -------
        Graph
            A pair is an edge if it had one either way, and unobserved if it might have had.
        """
        return with_contents(self, flatten_contents(self._contents, check_threads(None)))

    def in_memory(self) -> "Graph":
        """Return this graph, loaded from its file or cluster, for the fastest passes.

        Returns
        -------
        Graph
            The same graph.
        """
        store = load(store_of(self), self._contents.pairs, check_threads(None))
        return with_contents(self, replace(self._contents, store=store))

    def distribute(self, client: Any) -> "Graph":
        """Return this .bitgraph file's graph, held by the workers of a Dask cluster.

        Every worker must see the file at the same path.

        Parameters
        ----------
        client : dask.distributed.Client
            Connected to the cluster.

        Returns
        -------
        Graph
            The same graph.
        """
        if not is_on_disk(self):
            raise ValueError(
                "workers load a graph from a file; "
                "call save('graph.bitgraph') and distribute what it returns"
            )
        sources = sources_of(store_of(self), self._contents.pairs, 1)
        store = store_of_parts([DaskStore(source, client) for source in sources])
        return with_contents(self, replace(self._contents, store=store))

    def save(
        self, path: PathLike, *, overwrite: bool = False, n_threads: int | None = None
    ) -> "Graph":
        """Write a .bitgraph file.

        Parameters
        ----------
        path : str or path-like
            The file.
        overwrite : bool, default False
            Replace the file if it exists.
        n_threads : int, optional
            The most threads to use; by default every core that the process may use.

        Returns
        -------
        Graph
            The graph that reads from the file.
        """
        with atomic_file(path, overwrite) as file:
            write_graph(file, self, DEFAULT_BUDGET, check_threads(n_threads))
        saved = open_graph(path)
        return with_contents(self, saved._contents) if self._attributes or self._origin else saved

    def to_numpy(
        self, dtype: DTypeLike | None = None, *, rectangular: bool = False
    ) -> NDArray[Any]:
        """Return the n x n adjacency matrix.

        Parameters
        ----------
        dtype : data-type, optional
            Of the entries: by default uint8, or float64 if it is weighted or has unobserved pairs.
        rectangular : bool, default False
            For a two-mode graph, give only the rows by the columns.

        Returns
        -------
        ndarray of shape (n, n)
            Ones or the weights at the edges, NaN at unobserved pairs if `dtype` has it, else 0.
        """
        return export.to_numpy(self._contents, dtype, rectangular)

    def edges(self) -> Int32s:
        """List the edges.

        Returns
        -------
        ndarray of shape (m, 2)
            Their vertex indices, sorted, with the source or else the smaller first.
        """
        return list_edges(self._contents)

    def edge_weights(self) -> Floats:
        """List the weights.

        Returns
        -------
        ndarray of shape (m,)
            In the order of `edges`; all 1 if it is not weighted.
        """
        return weights_at(self._contents, self.edges())

    def to_scipy(self, *, rectangular: bool = False) -> Any:
        """Return the adjacency matrix in sparse form.

        Parameters
        ----------
        rectangular : bool, default False
            For a two-mode graph, give only the rows by the columns.

        Returns
        -------
        scipy.sparse.csr_array
            Ones or the weights at the edges, and NaN at unobserved pairs.
        """
        return export.to_scipy(self._contents, rectangular)

    def to_pandas(self, *, rectangular: bool = False) -> Any:
        """Return the adjacency matrix as a table.

        Parameters
        ----------
        rectangular : bool, default False
            For a two-mode graph, give only the rows by the columns.

        Returns
        -------
        pandas.DataFrame
            With the names on both axes.
        """
        return export.to_pandas(self._contents, self._names, rectangular)

    def to_networkx(self) -> Any:
        """Return the graph for networkx.

        Returns
        -------
        networkx.Graph
            Its nodes are the names, with their attributes. It is a DiGraph, and has "weight" and
            "bipartite", where those apply.
        """
        return export.to_networkx(self._contents, self._names, self._attributes)

    def to_igraph(self) -> Any:
        """Return the graph for igraph.

        Returns
        -------
        igraph.Graph
            With the vertices' attributes, and "name", "weight" and "type" where those apply.
        """
        return export.to_igraph(self._contents, self._names, self._attributes)


def graph_of(
    contents: Contents,
    names: Names | None = None,
    attributes: Attributes | None = None,
    origin: RowSource | None = None,
) -> Graph:
    """Wrap packed contents as a `Graph`, without checking or copying them."""
    graph = Graph.__new__(Graph)
    graph._contents = contents
    graph._names = range(contents.pairs.n) if names is None else names
    graph._attributes = attributes or {}
    graph._origin = origin
    return graph


def with_contents(graph: Graph, contents: Contents) -> Graph:
    """Make a graph with other edges on the same vertices, names and attributes."""
    return graph_of(contents, graph._names, graph._attributes, graph._origin)


def simplified(
    graph: Any,
    user: str,
    keeps_directions: bool = False,
    keeps_weights: bool = False,
    n_threads: int | None = None,
) -> Graph:
    """Make a `Graph` without the directions or weights that `user` cannot take, and say so."""
    directed, weighted = (None if kept else False for kept in (keeps_directions, keeps_weights))
    result = Graph(graph, directed=directed, weighted=weighted, n_threads=n_threads)
    if not isinstance(graph, Graph):  # then making the graph has told what it dropped
        return result
    lost = ["directions"] * (graph.directed > result.directed)
    lost += ["weights"] * (graph.weighted > result.weighted)
    if lost:
        weights = graph._contents.weights
        is_signed = "weights" in lost and weights is not None and weights.lowest() < 0
        warn_of_input(
            f"{user} takes no {' or '.join(lost)}, so the graph was flattened"
            + "; a negative edge now counts like a positive one" * is_signed
        )
    return result


def attributes_of(graph: Graph) -> Attributes:
    return graph._attributes


def source_of(graph: Graph) -> RowSource | None:
    """Return the data that the graph was made from, if it keeps any."""
    return graph._origin


def attach_table(
    graph: Graph, table: Any, add_vertices: bool, categories: Iterable[str] | None
) -> tuple[Graph, Match]:
    """Do as `Graph.with_attributes` does, but return the match in place of a warning."""
    declared = (
        None
        if categories is None
        else [categories]
        if isinstance(categories, str)
        else [*categories]
    )
    match = match_table(
        VertexTable.of(table), graph._names, check_flag("add_vertices", add_vertices), declared
    )
    contents, names, older = graph._contents, graph._names, graph._attributes
    if match.added:
        older = take_attributes(older, np.append(np.arange(len(names)), [-1] * len(match.added)))
        names = (*names, *match.added)
        contents = widened_contents(contents, len(names))
    origin = None if match.added else graph._origin
    return graph_of(contents, names, overlaid(older, match.attributes), origin), match


def index_of_names(graph: Graph) -> NameIndex:
    return graph._index


def contents_of(graph: Graph) -> Contents:
    """Give the rest of the package a graph's private contents."""
    return graph._contents


def store_of(graph: Graph) -> Store:
    return graph._contents.store


def bits_of(graph: Graph, n_threads: int) -> Bits:
    """Return the whole bit matrix of a simple graph, loaded if it is not in memory."""
    return store_of(graph).read(0, graph.n_vertices, n_threads)


def describe_graph(graph: Graph) -> str:
    """Describe a graph's size and kind in a few words."""
    rows, cols = graph.shape
    size = f"{rows:,} x {cols:,}" if graph.two_mode else f"{rows:,}"
    noun = "weighted " * graph.weighted + ("arcs" if graph.directed else "edges")
    text = f"{size} vertices, {graph.n_edges:,} {noun}"
    n_missing = len(graph._contents.missing)
    return text + (f", {counted(n_missing, 'unobserved pair')}" if n_missing else "")


def is_on_disk(graph: Graph) -> bool:
    return isinstance(sources_of(store_of(graph), graph._contents.pairs, 1)[0], FileStore)


def write_graph(file: BinaryIO, graph: Graph, memory: int | str, n_threads: int) -> int:
    """Write a .bitgraph file, and warn of the weights and attributes that it cannot hold."""
    contents = simplified(graph, "a .bitgraph file", keeps_directions=True)._contents
    if graph._attributes:
        warn_of_input("a .bitgraph file holds no attributes; keep their table beside it")
    sources = sources_of(contents.store, contents.pairs, n_threads)
    return write_bitgraph(
        file, sources, contents.pairs, graph._names, contents.missing, memory, n_threads
    )


def open_graph(path: PathLike) -> Graph:
    parts, pairs, names, missing = open_bitgraph(path)
    return graph_of(Contents(store_of_parts(parts), pairs, None, missing), names)
