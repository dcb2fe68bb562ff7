"""Several graphs on the same vertices."""

import itertools
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isfe._base.checks import check_threads, warn_of_input
from isfe._base.memory import require_memory
from isfe._base.types import Int32s
from isfe._base.wording import phrase
from isfe._graph.attributes import Attributes, overlaid, take_attributes
from isfe._graph.contents import Contents, pack_arcs, promoted_contents, widened_contents
from isfe._graph.graph import Graph, attributes_of, contents_of, graph_of, with_contents
from isfe._graph.matrices import pack_matrix
from isfe._graph.names import SIDES, NameIndex, Names, spelling, with_sides
from isfe._graph.objects import is_library_graph
from isfe._graph.observed import Observed, observe
from isfe._graph.observed_weights import ObservedWeights, plain_weights
from isfe._graph.pair_lists import are_among, pair_keys
from isfe._graph.simplify import Tally, counted, listed
from isfe._graph.stores.choice import store_edges, suits_lists
from isfe._graph.stores.weights import SparseWeights
from isfe._model.pairs import Pairs


def of_one_kind(graphs: Sequence[Graph]) -> list[Graph]:
    """Make all the graphs directed if one is, and likewise weighted, which loses nothing."""
    if len({graph.two_mode for graph in graphs}) > 1:
        raise ValueError("one graph is two-mode and another is not; make them all of one kind")
    kind = any(each.directed for each in graphs), any(each.weighted for each in graphs)
    return [with_contents(each, promoted_contents(contents_of(each), *kind)) for each in graphs]


def _prefixed_alike(graphs: dict[Hashable, Graph]) -> dict[Hashable, Graph]:
    """Prefix all two-mode graphs' names with their side if one's are, so that they align."""
    says = {
        key: str(graph.vertex_names[0]).startswith(f"{SIDES[0]}:") for key, graph in graphs.items()
    }
    if not any(says[key] and graph.two_mode for key, graph in graphs.items()):
        return graphs

    def prefixed(graph: Graph) -> Graph:
        names, n_rows = graph.vertex_names, graph.shape[0]
        return graph_of(
            contents_of(graph), with_sides(names[:n_rows], names[n_rows:]), attributes_of(graph)
        )

    return {key: graph if says[key] else prefixed(graph) for key, graph in graphs.items()}


def _all_names(graphs: Sequence[Graph]) -> tuple[Names, int | None]:
    """Collect the names in order of appearance, and count the rows of two-mode graphs."""
    if all(graph.vertex_names == graphs[0].vertex_names for graph in graphs):
        return graphs[0].vertex_names, contents_of(graphs[0]).pairs.n_rows
    if all(isinstance(graph.vertex_names, range) for graph in graphs):
        raise ValueError(
            "the graphs differ in size, and have no names to align them by; name the vertices, "
            f"or use {phrase('isfe.PooledGraphon', '--pooled')} if they are different ones"
        )
    sides: list[dict[str, Hashable]] = [{}, {}]
    for graph in graphs:
        for at, name in enumerate(graph.vertex_names):
            sides[at >= graph.shape[0]].setdefault(spelling(name), name)
    if sides[0].keys() & sides[1].keys():
        raise ValueError("a vertex is a row in one graph and a column in another; transpose one")
    if len(sides[0]) + len(sides[1]) == sum(graph.n_vertices for graph in graphs):
        raise ValueError(
            "the graphs share no vertex name; name them alike, or use "
            f"{phrase('isfe.PooledGraphon', '--pooled')}"
        )
    return (*sides[0].values(), *sides[1].values()), len(sides[0]) if sides[1] else None


def _on_names(graph: Graph, names: Names, pairs: Pairs) -> Graph:
    """Extend a graph to these names. The pairs of the vertices that it lacks are unobserved."""
    if graph.vertex_names == names:
        return graph
    places = NameIndex(names).index_of(graph.vertex_names)
    absent = np.setdiff1d(np.arange(pairs.n), places).astype(np.int32)
    if not len(absent):
        return graph_of(contents_of(graph.subgraph(np.argsort(places), by_name=False)), names)
    require_memory(
        100 * len(absent) * pairs.n,
        "the unobserved pairs of a layer",
        "keep only the vertices that most layers have",
    )
    unseen = np.column_stack(
        [absent.repeat(pairs.n), np.tile(np.arange(pairs.n, dtype=np.int32), len(absent))]
    )
    missing = np.vstack([places[graph.missing], unseen, unseen[:, ::-1]])
    weights = graph.edge_weights() if graph.weighted else None
    return graph_of(
        pack_arcs(places[graph.edges()], weights, missing, pairs, Tally(), check_threads(None)),
        names,
    )


def as_graphs(graphs: Any, **options: Any) -> dict[Hashable, Graph]:
    """Make graphs by name, from a dictionary, a `Graphs`, a list or a stack of matrices."""
    if (
        isinstance(graphs, Graph | str | os.PathLike)
        or is_library_graph(graphs)
        or getattr(graphs, "ndim", 3) == 2
        or not np.iterable(graphs)
    ):
        raise TypeError(
            f"expected several graphs, got one {type(graphs).__name__}; pass a list, or what "
            f"isfe.read_graphs gives"
        )
    if (
        isinstance(graphs, np.ndarray)
        and graphs.ndim == 3
        and graphs.shape[0] == graphs.shape[1] != graphs.shape[2]
        and not options.get("two_mode")
    ):
        graphs = np.moveaxis(graphs, 2, 0)
    if not isinstance(graphs, Mapping):
        graphs = dict(
            zip(graphs.names, graphs, strict=True)
            if isinstance(graphs, Graphs)
            else enumerate(graphs)
        )
    if not graphs:
        raise ValueError("expected at least one graph, got none")
    return {name: Graph(graph, **options) for name, graph in graphs.items()}


class Graphs(Sequence[Graph]):
    """A list of graphs with their names, as `read_graphs` gives it.

    Parameters
    ----------
    graphs : dict
        Each graph under its name.
    labels : array_like, optional
        A class for each graph.

    Attributes
    ----------
    names : tuple
        Those of the graphs.
    labels : ndarray or None
        Their classes, if the source has any.

    Examples
    --------
    >>> isfe.Graphs({"pair": isfe.Graph.from_edges([(0, 1)])}).names
    ('pair',)
    """

    def __init__(self, graphs: Mapping[Any, Graph], labels: ArrayLike | None = None) -> None:
        self._graphs = list(graphs.values())
        self.names = tuple(graphs)
        self.labels = None if labels is None else np.asarray(labels)

    def __len__(self) -> int:
        return len(self._graphs)

    def __getitem__(self, key: Any) -> Any:
        """Look up by index or by name; a slice, a list of indices or a mask gives a `Graphs`."""
        if isinstance(key, slice | list | np.ndarray):
            places = np.arange(len(self))[key]
            return Graphs(
                {self.names[at]: self._graphs[at] for at in places},
                None if self.labels is None else self.labels[places],
            )
        by_name = None if key in self.names else False  # names that are text leave no doubt
        return self._graphs[place_of(self.names, key, by_name)]

    def __iter__(self) -> Iterator[Graph]:
        return iter(self._graphs)

    def __repr__(self) -> str:
        return f"Graphs({counted(len(self), 'graph')}: {listed(self.names, 5)})"


def place_of(names: Sequence[Hashable], key: Any, by_name: bool | None = None) -> int:
    """Find the index of a graph among several.

    An integer is an index, unless it can only be a name.
    """
    is_place = isinstance(key, Integral) and -len(names) <= int(key) < len(names)
    if is_place and by_name is False:  # a loop over places must not index the names each time
        return int(key) % len(names)
    named = int(NameIndex(names).find([key])[0])
    if by_name or not isinstance(key, Integral):
        if named < 0:
            raise ValueError(
                f"no graph is named {key!r}; give a place from 0, or one of {listed(names, 20)}"
            )
        return named
    if not is_place:
        if named < 0:
            raise IndexError(
                f"there is no graph {key}; give a place below {len(names)}, or one of "
                f"{listed(names, 20)}"
            )
        return named
    if named not in (-1, key):
        warn_of_input(
            f"{key} is taken as a place from 0, which is the graph named {names[int(key)]!r}; for "
            f"the graph named {key}, give it as text, '{key}'"
        )
    return int(key) % len(names)


class Layers(Graphs):
    """Several graphs on the same vertices, which ISFE and AutoISFE give one partition.

    They are aligned by vertex name. A vertex that a graph lacks is unobserved there.

    Parameters
    ----------
    graphs : list, dict, Graphs or 3-D array
        Each is anything that `isfe.Graph` takes. If one is directed or weighted, all become so.
    **options : dict
        For `isfe.Graph`, such as `weighted=True`.

    Attributes
    ----------
    vertex_names : sequence
        Those of all the layers.
    n_vertices : int
        Their number.

    Examples
    --------
    >>> work, lunch = (isfe.Graph.from_edges(each) for each in ([("a", "b")], [("b", "c")]))
    >>> isfe.Layers({"work": work, "lunch": lunch})["work"]
    Graph(3 vertices, 1 edges, 2 unobserved pairs)
    """

    def __init__(self, graphs: Any, **options: Any) -> None:
        given = as_graphs(graphs, **options)
        given = _prefixed_alike(dict(zip(given, of_one_kind([*given.values()]), strict=True)))
        first, *others = given.values()
        self.vertex_names, n_rows = _all_names([first, *others])
        self.n_vertices = len(self.vertex_names)
        pairs = Pairs(self.n_vertices, first.directed, n_rows)
        attributes: Attributes = {}
        for graph in filter(attributes_of, given.values()):
            places = NameIndex(graph.vertex_names).find(self.vertex_names)
            attributes = overlaid(attributes, take_attributes(attributes_of(graph), places))
        aligned = {
            name: _on_names(graph, self.vertex_names, pairs) for name, graph in given.items()
        }
        super().__init__(
            {
                name: graph_of(contents_of(graph), self.vertex_names, attributes)
                for name, graph in aligned.items()
            }
        )

    def __getitem__(self, key: Any) -> Any:
        """Look up by index or by name; a slice, indices or a mask give `Layers`, unless empty."""
        found = super().__getitem__(key)
        return Layers(found) if isinstance(found, Graphs) and found else found

    def with_attributes(self, table: Any, **options: Any) -> "Layers":
        """Return these layers with a table's columns added to the attributes that they share.

        Parameters
        ----------
        table : DataFrame or mapping
            As for `Graph.with_attributes`.
        **options : dict
            Those of `Graph.with_attributes`.

        Returns
        -------
        Layers
            With the same edges.
        """
        return led_by(self, next(iter(self)).with_attributes(table, **options))

    def __repr__(self) -> str:
        return f"Layers({self.n_vertices:,} vertices: {listed(self.names, 5)})"


def led_by(layers: Layers, first: Graph) -> Layers:
    """Give the layers the attributes of a new first one, and any vertices that it adds."""
    graphs, n = [first], first.n_vertices
    for contents in map(contents_of, itertools.islice(layers, 1, None)):
        wide = contents if contents.pairs.n == n else widened_contents(contents, n)
        graphs.append(graph_of(wide, first.vertex_names))
    return Layers(dict(zip(layers.names, graphs, strict=True)))


def observe_layers(
    layers: Layers, n_threads: int | None, missing: Any, by_name: bool | None
) -> list[Observed]:
    """Observe each layer. `missing` has pairs for all, or is a dictionary of those for some."""
    of_each: dict[int, Any] = dict.fromkeys(range(len(layers)), missing)
    if isinstance(missing, Mapping):
        of_each = {
            place_of(layers.names, key, False if by_name is False else None): pairs
            for key, pairs in missing.items()
        }
    return [observe(graph, n_threads, of_each.get(at), by_name) for at, graph in enumerate(layers)]


def mean_layer(layers: Sequence[Observed]) -> ObservedWeights:
    """Give, for each pair, the fraction of the layers that observed it in which it is an edge."""
    pairs, threads = layers[0].pairs, layers[0].n_threads
    are_sparse = all(suits_lists(each.n_edges, pairs) for each in layers)
    graphs = (each.as_graph() for each in layers)
    total: Any = sum(
        graph.to_scipy(rectangular=True)
        if are_sparse
        else graph.to_numpy(np.float32, rectangular=True)
        for graph in graphs
    )
    keys, n_hidden = np.unique(
        np.concatenate([pair_keys(each.hidden, pairs.n) for each in layers]), return_counts=True
    )
    hidden = np.column_stack(np.divmod(keys, pairs.n)).astype(np.int32)
    contents = pack_matrix(total, pairs.two_mode, Tally(None, pairs.directed, True), threads)
    observed = Observed(graph_of(contents), hidden[n_hidden == len(layers)], threads)
    unseen = SparseWeights(pairs.indices(hidden), n_hidden.astype(np.float64), pairs.n_indices)

    def fractions(counts: Any, i: Any, j: Any) -> Any:
        if not len(hidden):
            return counts / len(layers)
        endpoints = np.sort(
            np.column_stack([each.ravel() for each in np.broadcast_arrays(i, j)]), axis=1
        )
        return counts / (len(layers) - unseen.at(endpoints).reshape(counts.shape))

    mean = plain_weights(observed).mapped(fractions)
    mean.limits = (0, 1)
    return mean


def hidden_in_all(layers: Sequence[Observed]) -> Int32s:
    """Return the pairs that no layer has observed."""
    hidden = layers[0].hidden
    for each in layers[1:]:
        hidden = hidden[are_among(hidden, each.hidden, each.n)]
    return hidden


def plain_union(layers: Sequence[Observed]) -> Observed:
    """Return the graph without directions or weights that joins each pair which any layer joins."""
    pairs, threads = replace(layers[0].pairs, directed=False), layers[0].n_threads
    edges = pairs.distinct(np.vstack([each.all_edges() for each in layers]))
    hidden = pairs.distinct(hidden_in_all(layers))
    graph = graph_of(Contents(store_edges(edges, pairs, threads), pairs))
    return Observed(graph, hidden[~are_among(hidden, edges, pairs.n)], threads)
