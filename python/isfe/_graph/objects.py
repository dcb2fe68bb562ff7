"""Other libraries' graphs and tables into bits."""

import itertools
import os
from collections import Counter
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import MAX_VERTICES, check_count, check_pairs
from isfe._base.types import Bools, Floats, Int32s
from isfe._base.wording import option
from isfe._graph.contents import Contents, kind_of, pack_arcs
from isfe._graph.kinds import is_asymmetric, settle_weights, with_median
from isfe._graph.matrices import is_sparse, pack_matrix
from isfe._graph.names import Names, plain_names, two_mode_names
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.simplify import Tally, counted
from isfe._model.pairs import Pairs


def _comes_from(library: str, value: object) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def is_frame(value: Any) -> bool:
    return _comes_from("pandas", value) and hasattr(value, "columns")


def check_unique(names: Sequence[Any], owner: str) -> None:
    name, uses = Counter(names).most_common(1)[0] if names else (None, 0)
    if uses > 1:
        raise ValueError(f"the name {name!r} stands {uses} times in {owner}; make the names unique")


def _frame_values(frame: Any) -> NDArray[Any]:
    """Take a DataFrame's values, and refuse pd.NA."""
    values = frame.to_numpy()
    if values.dtype.kind != "O":
        return values
    import pandas

    if any(value is pandas.NA for value in values[frame.isna().to_numpy()]):
        raise ValueError(
            "the DataFrame holds pd.NA; use .astype(float) to read it as unobserved, "
            "or .fillna(0) to read it as no edge"
        )
    return values


def _frame_matrix(frame: Any, two_mode: bool) -> tuple[Any, Names]:
    """Take a DataFrame as a matrix and its names, with the columns in the rows' order."""
    rows, cols = frame.index.tolist(), frame.columns.tolist()
    for names in rows, cols:
        check_unique(names, "the DataFrame")
    if two_mode:
        return _frame_values(frame), two_mode_names(rows, cols)
    place = {str(col): j for j, col in enumerate(cols)}
    absent = [row for row in rows if str(row) not in place]
    unnamed = list(range(len(rows)))
    if len(rows) != len(cols):
        raise ValueError(
            f"a DataFrame must be a square adjacency matrix with the names as its index, got shape "
            f"{frame.shape}; for a table of edges use Graph.from_edges, and for a two-mode table "
            f"pass {option('two_mode', True)}"
        )
    if not absent:
        return _frame_values(frame.iloc[:, [place[str(row)] for row in rows]]), tuple(rows)
    # pandas numbers an axis that has no labels, but a crosstab's numbers are labels.
    if rows == unnamed and frame.index.name is None:
        return _frame_values(frame), tuple(cols)
    if cols == unnamed and frame.columns.name is None:
        return _frame_values(frame), tuple(rows)
    raise ValueError(
        f"the DataFrame has a row {absent[0]!r} but no such column; reindex its rows and columns "
        f"to the same names with fill_value=0, or pass {option('two_mode', True)} for a two-mode "
        "table"
    )


def _listed_edges(graph: Any, weight: str | None) -> tuple[Names, list[Any], list[Any]]:
    """List the names, index pairs and any weights of a networkx or igraph graph."""
    if _comes_from("igraph", graph):
        named = "name" in graph.vs.attributes()
        check_unique(graph.vs["name"] if named else (), "the igraph graph")
        weights = graph.es[weight] if weight in graph.es.attributes() else [None] * graph.ecount()
        return (
            tuple(graph.vs["name"]) if named else range(graph.vcount()),
            graph.get_edgelist(),
            weights,
        )
    index = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    return (
        tuple(index),
        [(index[u], index[v]) for u, v, _ in edges],
        [data.get(weight) for *_, data in edges],
    )


def vertex_records(graph: Any) -> tuple[list[dict[str, Any]], list[Any]]:
    """Return the attributes and the name of each vertex of a networkx or igraph graph."""
    if not is_library_graph(graph):
        raise ValueError(
            f"{option('attributes', True)} is for a networkx or igraph graph; use with_attributes"
        )
    if not _comes_from("igraph", graph):
        return [dict(record) for _, record in graph.nodes(data=True)], list(graph)
    records = [vertex.attributes() for vertex in graph.vs]
    return records, [record.pop("name", at) for at, record in enumerate(records)]


def _two_sides(graph: Any) -> Bools:
    """Find which vertices are columns, by each library's convention."""
    if _comes_from("igraph", graph):
        sides = graph.vs["type"] if "type" in graph.vs.attributes() else [None]
    else:
        sides = [side for _, side in graph.nodes(data="bipartite")]
    if set(sides) != {0, 1}:
        raise ValueError(
            f"{option('two_mode', True)} needs every vertex's side as 0 or 1: set the attribute "
            "'bipartite' (networkx) or 'type' (igraph)"
        )
    return np.array(sides, bool)


def _listed_weights(given: list[Any], weight: str | None, tally: Tally) -> Floats:
    """Convert the edges' values of the attribute `weight`, of which None counts as 1."""
    n_absent = sum(value is None for value in given)
    if n_absent == len(given) > 0 and (
        tally.threshold is not None or weight not in ("weight", None)
    ):
        raise ValueError(
            f"no edge has the attribute {weight!r}; name the right one with {option('weight')}"
        )
    weights, unreadable = np.ones(len(given)), []
    for at, value in enumerate(given):
        try:
            weights[at] = 1 if value is None else value
        except (TypeError, ValueError):
            unreadable.append(value)
    may_be_kept = tally.collects_weights and bool((weights != 1).any())
    if unreadable and (tally.needs_weights or may_be_kept):
        raise ValueError(
            f"the attribute {weight!r} holds {unreadable[0]!r}, which is not a number; mend it, or "
            f"pass {option('weight')}None"
        )
    tally.unreadable += len(unreadable)
    if n_absent and weight is not None and (tally.keep_weights or may_be_kept):
        tally.notes.append(
            f"gave the weight 1 to {counted(n_absent, 'edge')} without the attribute {weight!r}; "
            f"name another with {option('weight')}, or pass {option('weight')}None to count the "
            "edges"
        )
    return weights


def _pack_listed(
    graph: Any, two_mode: bool, tally: Tally, weight: str | None, n_threads: int
) -> tuple[Contents, Names]:
    """Build the graph of a networkx or igraph graph, and return it with the vertices' names."""
    names, edges, given = _listed_edges(graph, weight)
    if not names:
        raise ValueError("a graph needs at least one vertex, got none")
    weights = _listed_weights(given, weight, tally)
    arcs, n_rows = np.array(edges, np.int32).reshape(-1, 2), None
    if two_mode:
        sides = _two_sides(graph)
        if (inside := np.flatnonzero(sides[arcs[:, 0]] == sides[arcs[:, 1]])).size:
            i, j = arcs[inside[0]]
            raise ValueError(
                f"{names[i]!r} and {names[j]!r} are joined, but on one side; leave out "
                f"{option('two_mode')}"
            )
        order, n_rows = np.argsort(sides, kind="stable"), int((~sides).sum())
        arcs, names = np.argsort(order).astype(np.int32)[arcs], tuple(names[i] for i in order)
    tally.directed = graph.is_directed()
    if tally.keep_weights is None:
        is_edge = weights != 0
        tally.dropped += int(np.count_nonzero(~is_edge))
        tally.unreadable += int(np.count_nonzero(np.isnan(weights)))
        arcs, weights = arcs[is_edge], with_median(weights[is_edge])
        settle_weights(tally, [weights[arcs[:, 0] != arcs[:, 1]]])
    if tally.keep_directions is None and tally.directed and not two_mode:
        compared = np.nan_to_num(weights) if tally.needs_weights else None
        tally.keep_directions = tally.directed = is_asymmetric(
            [(arcs, compared)], NO_PAIRS, len(names)
        )
    if tally.keep_directions and not tally.directed:
        arcs, weights = np.vstack([arcs, arcs[:, ::-1]]), np.tile(weights, 2)
    return pack_weighted_arcs(
        arcs, weights, kind_of(len(names), n_rows, tally), tally, n_threads
    ), names


def pack_weighted_arcs(
    arcs: Int32s, weights: Floats, pairs: Pairs, tally: Tally, n_threads: int
) -> Contents:
    """Pack weighted arcs. Where weights matter, one of NaN marks its pair as unobserved."""
    is_blank = np.isnan(weights)
    if not tally.needs_weights:
        tally.unreadable += int(is_blank.sum())
        weights, is_blank = np.where(is_blank, 1, weights), np.zeros_like(is_blank)
    is_edge = ~is_blank
    is_edge[is_edge] = tally.admit(weights[is_edge], True)
    kept = weights[is_edge] if tally.keep_weights else None
    return pack_arcs(arcs[is_edge], kept, arcs[is_blank], pairs, tally, n_threads)


def is_library_graph(value: Any) -> bool:
    return (_comes_from("networkx", value) or _comes_from("igraph", value)) and hasattr(
        value, "is_directed"
    )


def _as_matrix(adjacency: Any) -> Any:
    """Convert an object to a dense or sparse matrix, in which masked entries are NaN."""
    if is_sparse(adjacency):
        return adjacency
    if np.ma.is_masked(adjacency):
        return adjacency.astype(np.float64).filled(np.nan)
    if _comes_from("networkx", adjacency):
        raise TypeError(f"got networkx's {type(adjacency).__name__}; pass the graph itself")
    if (
        isinstance(adjacency, Sequence)
        and not isinstance(adjacency, bytes)
        and any(
            is_sparse(each)
            or is_library_graph(each)
            or hasattr(each, "n_vertices")
            or np.ndim(each) == 2
            for each in itertools.islice(adjacency, 1)
        )
    ):
        raise TypeError(
            f"expected one graph, got {len(adjacency)}; ISFE and AutoISFE fit isfe.Layers(graphs) "
            "on the same vertices, and isfe.PooledGraphon fits graphs on different ones"
        )
    matrix = np.asarray(
        adjacency.data
        if _comes_from("igraph", adjacency) and hasattr(adjacency, "data")
        else adjacency
    )
    if matrix.ndim == 0:
        hint = "; pass its .graph" if hasattr(adjacency, "graph") else ""
        raise TypeError(
            f"expected an adjacency matrix or a graph, got {type(adjacency).__name__}{hint}"
        )
    return matrix


def pack_object(
    adjacency: Any,
    two_mode: bool,
    tally: Tally,
    weight: str | None,
    n_threads: int,
) -> tuple[Contents, Names]:
    """Pack a matrix, a DataFrame or a library's graph, and give its vertices' names."""
    if isinstance(adjacency, str | os.PathLike):
        raise TypeError(f"got the path {str(adjacency)!r}; read a file with isfe.read_graph")
    if is_library_graph(adjacency):
        return _pack_listed(adjacency, two_mode, tally, weight, n_threads)
    names = None
    if is_frame(adjacency):
        adjacency, names = _frame_matrix(adjacency, two_mode)
    contents = pack_matrix(_as_matrix(adjacency), two_mode, tally, n_threads, refuses_triangle=True)
    return contents, names or plain_names(contents.pairs)


def number_endpoints(
    given: Any, n_vertices: int | None, two_mode: bool
) -> tuple[Int32s, Names, int | None]:
    """Number the endpoints that `Graph.from_edges` is given.

    Returns the (m, 2) arcs, the names, and the number of rows of a two-mode graph.
    """
    array = np.asarray(given)
    if two_mode and n_vertices is not None:
        raise ValueError(
            "n_vertices cannot tell the two sides' sizes; pass a sparse matrix to Graph"
        )
    is_table = array.ndim == 2 and array.shape[1] == 2 and array.size > 0
    if is_table and two_mode and array.dtype.kind in "iu":
        arcs = check_pairs(array, MAX_VERTICES // 2)
        n_rows, n_cols = (arcs.max(axis=0) + 1).tolist()
        return (
            arcs + np.array([0, n_rows], np.int32),
            two_mode_names(range(n_rows), range(n_cols)),
            n_rows,
        )
    if is_table and n_vertices is None and (two_mode or array.dtype.kind in "OUS"):
        endpoints = np.asarray(given, dtype=object).ravel().tolist()
        if any(end is None or type(end).__name__ == "NAType" or end != end for end in endpoints):
            raise ValueError("pairs has an endpoint that is None, NaN or NA; drop that edge")
        # pandas gives its nullable integers as objects; in a user's own array, those are names.
        if two_mode or not (
            _comes_from("pandas", given) and all(isinstance(end, Integral) for end in endpoints)
        ):
            index: list[dict[Any, int]] = [{}, {}]
            numbers = [
                index[at % 2 * two_mode].setdefault(end, len(index[at % 2 * two_mode]))
                for at, end in enumerate(endpoints)
            ]
            arcs = np.array(numbers, np.int32).reshape(-1, 2)
            arcs[:, 1] += two_mode * len(index[0])
            return (
                arcs,
                two_mode_names(list(index[0]), list(index[1])),
                len(index[0]) if two_mode else None,
            )
    if array.dtype.kind == "O" and all(isinstance(end, Integral) for end in array.flat):
        array = array.astype(np.int64)
    arcs = check_pairs(
        array, MAX_VERTICES if n_vertices is None else check_count("n_vertices", n_vertices)
    )
    if n_vertices is None and not arcs.size:
        raise ValueError("pairs is empty; give n_vertices for a graph without edges")
    return arcs, range(n_vertices or int(arcs.max()) + 1), None
