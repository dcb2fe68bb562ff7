"""A graph as other libraries' objects."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isfe._base.checks import check_flag, check_threads
from isfe._base.extras import import_extra
from isfe._base.memory import require_memory
from isfe._graph.attributes import Attributes
from isfe._graph.contents import Contents, list_edges, weights_at
from isfe._graph.names import Names
from isfe._graph.stores.bits import unpack
from isfe._graph.stores.dilation import sources_of


def _is_rectangular(contents: Contents, rectangular: bool) -> bool:
    return check_flag("rectangular", rectangular) and contents.pairs.two_mode


def to_scipy(contents: Contents, rectangular: bool) -> Any:
    """Build the sparse adjacency matrix, with NaN at unobserved pairs."""
    from scipy.sparse import csr_array

    pairs, edges = contents.pairs, list_edges(contents)
    cells = np.vstack([edges, contents.missing])
    values = np.append(weights_at(contents, edges), np.full(len(contents.missing), np.nan))
    if _is_rectangular(contents, rectangular):
        return csr_array((values, (cells[:, 0], cells[:, 1] - pairs.shape[0])), shape=pairs.shape)
    if not pairs.directed:
        cells, values = np.vstack([cells, cells[:, ::-1]]), np.tile(values, 2)
    return csr_array((values, tuple(cells.T)), shape=(pairs.n, pairs.n))


def to_numpy(contents: Contents, dtype: DTypeLike | None, rectangular: bool) -> NDArray[Any]:
    """Build the dense adjacency matrix, with NaN at unobserved pairs."""
    pairs, n_threads = contents.pairs, check_threads(None)
    is_binary = contents.weights is None and not len(contents.missing)
    kind = np.dtype((np.uint8 if is_binary else np.float64) if dtype is None else dtype)
    whole = pairs.two_mode and not _is_rectangular(contents, rectangular)
    height, width = (pairs.n, pairs.n) if whole else pairs.shape
    require_memory(
        height * width * (kind.itemsize + (kind.itemsize > 1)),
        f"a {height:,} x {width:,} array",
        "take a subgraph, or use has_edges",
    )
    if not is_binary:
        matrix = to_scipy(contents, rectangular).toarray()
        return (matrix if kind.kind == "f" else np.nan_to_num(matrix)).astype(kind, copy=False)
    source = contents.store if whole else sources_of(contents.store, pairs, n_threads)[-1]
    return unpack(source.read(0, width, n_threads), width).astype(kind, copy=False)


def to_pandas(contents: Contents, names: Names, rectangular: bool) -> Any:
    import pandas

    matrix = to_numpy(contents, None, rectangular)
    index = pandas.Index(list(names), tupleize_cols=False)
    return pandas.DataFrame(matrix, index=index[: len(matrix)], columns=index[-matrix.shape[1] :])


def _sides(contents: Contents) -> list[int]:
    return contents.pairs.side_of(np.arange(contents.pairs.n, dtype=np.int32)).tolist()


def to_networkx(contents: Contents, names: Names, attributes: Attributes) -> Any:
    """Build a networkx graph with the names, attributes and weights."""
    networkx, edges = import_extra("networkx"), list_edges(contents)
    graph = networkx.DiGraph() if contents.pairs.directed else networkx.Graph()
    graph.add_nodes_from(names)
    for column_name, each in attributes.items():
        cells = zip(names, each.to_numpy().tolist(), strict=True)
        networkx.set_node_attributes(
            graph, dict(itertools.compress(cells, each.is_known)), column_name
        )
    if contents.pairs.two_mode:
        networkx.set_node_attributes(
            graph, dict(zip(names, _sides(contents), strict=True)), "bipartite"
        )
    named = [(names[i], names[j]) for i, j in edges.tolist()]
    graph.add_edges_from(named)
    if contents.weights is not None:
        networkx.set_edge_attributes(
            graph, dict(zip(named, weights_at(contents, edges).tolist(), strict=True)), "weight"
        )
    return graph


def to_igraph(contents: Contents, names: Names, attributes: Attributes) -> Any:
    """Build an igraph graph with the names, attributes and weights."""
    pairs, edges = contents.pairs, list_edges(contents)
    graph = import_extra("igraph").Graph(n=pairs.n, edges=edges.tolist(), directed=pairs.directed)
    for column_name, each in attributes.items():
        graph.vs[column_name] = each.to_numpy().tolist()
    if names != range(pairs.n):
        graph.vs["name"] = list(names)
    if pairs.two_mode:
        graph.vs["type"] = list(map(bool, _sides(contents)))
    if contents.weights is not None:
        graph.es["weight"] = weights_at(contents, edges).tolist()
    return graph
