"""Vertices that say too little to belong to any group: the isolated, and tiny components."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from isfe._base.types import Bools
from isfe._graph.observed import Observed

LARGEST_TINY = 25  # vertices; even a tree of more is evidence in any graph
FAR_SMALLER = 5  # times than the largest component; a graph of small ones has those as its groups


def is_evidence(sizes: NDArray[np.intp], edges: NDArray[np.intp], n: int, n_edges: float) -> Bools:
    """Test whether vertex sets with so many inner edges save more nats than naming them costs."""
    saved = edges * (np.log(max(1, n_edges) / edges.clip(1e-9)) + 1)
    return saved > sizes * (np.log(n / sizes) + 1) + np.log(n)


def isolated_vertices(layers: Sequence[Observed]) -> Bools:
    """Mark the vertices without an edge, or in a component too tiny to be evidence; (n,)."""
    pairs = layers[0].pairs
    of_layers = np.array([pairs.totals(each.degrees) for each in layers])
    degrees, is_isolated = of_layers.sum(axis=0), np.asarray(~of_layers.any(axis=0))
    few = np.flatnonzero(~is_isolated & (of_layers.max(axis=0) < LARGEST_TINY)).astype(np.int32)
    if len(few) < 2 or (pairs.two_mode and not np.ptp(pairs.side_of(few))):
        return is_isolated
    edges = np.vstack([each.among(few).all_edges() for each in layers])
    links = coo_array((np.ones(len(edges)), tuple(edges.T)), (len(few), len(few)))
    count, components = connected_components(links, directed=False)
    sizes, inside = np.bincount(components), np.bincount(components[edges[:, 0]], minlength=count)
    is_whole = np.bincount(components, degrees[few]) == 2 * inside
    largest = max(sizes.max(), np.count_nonzero(~is_isolated) - sizes[is_whole].sum())
    is_tiny = is_whole & (sizes <= min(LARGEST_TINY, largest / FAR_SMALLER))
    is_isolated[few] = (is_tiny & ~is_evidence(sizes, inside, pairs.n, degrees.sum() / 2))[
        components
    ]
    return is_isolated
