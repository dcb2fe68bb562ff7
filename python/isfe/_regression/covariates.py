"""A user's covariates, looked up at the pairs and vertices of a graph."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from isfe._base.checks import warn_of_input
from isfe._base.types import Floats, Int32s
from isfe._base.wording import option
from isfe._graph.attributes import Attribute, attribute_of, check_column_name
from isfe._graph.graph import Graph, attributes_of, contents_of
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names, plain_names, spelling
from isfe._graph.observed import observe
from isfe._graph.observed_weights import plain_weights
from isfe._graph.pair_lists import are_among
from isfe._regression.dyads import Dyads

Lookup = Callable[[Int32s, Int32s], Any]
"""Gives a covariate's (m,) values at (m,) rows and (m,) columns of the adjacency matrix."""


def _places(wanted: Names, given: Any) -> Int32s:
    """Find each wanted name among the given ones, or -1."""
    place_of = {spelling(name): at for at, name in enumerate(given)}
    return np.array([place_of.get(spelling(name), -1) for name in wanted], np.int32)


def _of_graph(name: str, other: Graph, graph: Graph) -> Lookup:
    """Look up another graph's weights, or its edges as ones, by the vertices' names."""
    places, observed = _places(graph.vertex_names, other.vertex_names), observe(other, None)
    if (places < 0).all() or (other.weighted and (places < 0).any()):
        raise ValueError(
            f"the covariate {name!r} lacks the vertex {graph.vertex_names[int(places.argmin())]!r}"
            "; name its vertices as the graph's are named"
        )
    values = plain_weights(observed) if other.weighted else observed

    def look_up(rows: Int32s, columns: Int32s) -> Floats:
        pairs = np.column_stack([places[rows], places[columns + graph.n_vertices - graph.shape[1]]])
        is_listed, pairs = (pairs >= 0).all(axis=1), observed.pairs.oriented(pairs.clip(0))
        found = values.values_at(pairs, observed.has_edges(pairs) & is_listed).astype(np.float64)
        return np.where(is_listed & are_among(pairs, observed.hidden, observed.n), np.nan, found)

    if other.weighted and other.density < 1:
        warn_of_input(f"the covariate {name!r} is 0 at the pairs that it does not list")
    return look_up


def _of_matrix(name: str, matrix: Any, graph: Graph) -> Lookup:
    """Look up a matrix's entries. A DataFrame is aligned by its names, if they are the graph's."""
    if hasattr(matrix, "columns") and graph.vertex_names != plain_names(contents_of(graph).pairs):
        names, (n_rows, n_columns) = graph.vertex_names, graph.shape
        if graph.two_mode:  # a row's or a column's name may have its side as a prefix
            names = [re.sub("^(row|column):", "", str(each)) for each in names]
        rows = _places(names[:n_rows], matrix.index)
        columns = _places(names[-n_columns:], matrix.columns)
        if min(rows.min(), columns.min()) < 0:
            raise ValueError(
                f"the rows and columns of the covariate {name!r} lack some of the graph's names; "
                "name them alike, or give its to_numpy() if they are in the graph's order"
            )
        matrix = matrix.iloc[rows, columns]
    matrix = matrix.tocsr() if is_sparse(matrix) else np.asarray(matrix)
    if matrix.shape != graph.shape:
        raise ValueError(
            f"the covariate {name!r} has the shape {matrix.shape}, but the graph's matrix has "
            f"{graph.shape}; give a value for each pair, or for each vertex in vertices="
        )
    return lambda rows, columns: np.ravel(matrix[rows, columns])


def pair_values(name: str, given: Any, graph: Graph, dyads: Dyads) -> Floats:
    """Evaluate a matrix, a graph or a function at the m dyads, and check the (m,) values."""
    look_up: Lookup = given
    if not callable(given):
        look_up = (_of_graph if isinstance(given, Graph) else _of_matrix)(name, given, graph)
    rows, columns = dyads.pairs[:, 0], dyads.pairs[:, 1] - (graph.n_vertices - graph.shape[1])
    values = np.asarray(look_up(rows, columns), np.float64)
    if values.shape != rows.shape:
        raise ValueError(
            f"the covariate {name!r} gave the shape {values.shape} for {len(rows):,} pairs; its "
            "function must give one number for each of the rows and columns in turn"
        )
    if not (is_known := np.isfinite(values)).all():
        first, second = (graph.vertex_names[i] for i in dyads.pairs[is_known.argmin()])
        raise ValueError(
            f"the covariate {name!r} is missing or infinite at {np.sum(~is_known):,} pairs, such "
            f"as ({first!r}, {second!r}); fill them in, or leave them out with {option('missing')}"
        )
    some = slice(None, None, 1 + len(rows) // 10_000)
    if not dyads.kind.has_sides and not np.allclose(
        values[some], look_up(columns[some], rows[some]), 1e-4, 1e-6 * values.std()
    ):
        raise ValueError(
            f"the covariate {name!r} is not symmetric, but the graph is undirected; give the same "
            "value for both orders of a pair"
        )
    return values


def vertex_covariates(graph: Graph, wanted: Any) -> dict[str, Attribute]:
    """Look up attributes by their names, or make them from a dictionary of (n,) values."""
    given = dict(wanted) if isinstance(wanted, Mapping) else {}
    # Plain values come in the vertices' order, and must not be taken for a column of their ids.
    in_order = {
        str(name): attribute_of(str(name), np.asarray(given.pop(name), object).tolist(), False)
        for name, values in list(given.items())
        if isinstance(values, np.ndarray | list | tuple) and np.shape(values) == (graph.n_vertices,)
    }
    graph = graph.with_attributes(given, categories=[]) if given else graph
    known = {**attributes_of(graph), **in_order}
    names = [wanted] if isinstance(wanted, str) else wanted
    return {str(name): known[check_column_name(name, known)] for name in names}


def known_values(name: str, attribute: Attribute, graph: Graph, side: slice) -> Floats:
    """Return an attribute's values on one side, none of which may be missing."""
    if not (is_known := attribute.is_known[side]).all():
        first = graph.vertex_names[side.start + int(is_known.argmin())]
        raise ValueError(
            f"the attribute {name!r} is missing at {np.sum(~is_known):,} vertices, such as "
            f"{first!r}; fill it in, or take the subgraph without them"
        )
    return attribute.values[side]


def refuse_separation(name: str, values: Floats, dyads: Dyads, family: str) -> None:
    """Raise if the (m,) values separate the edges from the rest, so that no estimate is finite."""
    is_zero = dyads.responses == 0
    if family == "normal" or not is_zero.any() or not np.ptp(values):
        return
    # Counts are separated only if all the positive ones lie at the covariate's extreme.
    of_edges = values.compress(~is_zero)
    others = values.compress(is_zero) if family == "bernoulli" else values
    if of_edges.min() >= others.max() or of_edges.max() <= others.min():
        raise ValueError(
            f"{name} separates the edges from the other pairs perfectly, so its effect has no "
            "finite estimate; leave it out, or leave out the pairs that it decides with "
            f"{option('missing')}"
        )
