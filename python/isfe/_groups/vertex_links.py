"""The neighbour graph of a graph's vertices, from their embedded points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from isfe import _core
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import GRAPH_LANDMARKS, SEARCHED_PARTNERS
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._groups.neighbour_graph import NeighbourGraph, link_nearest, sparse_rows
from isfe._groups.space import Space
from isfe._model.pairs import Pairs

FULL_PARTNERS = 15  # the nearest, which count fully
KEPT_PARTNERS = 30  # in a graph without noise; more in proportion to the noise, up to the next
MOST_KEPT = 200
MOST_LINKS = 300_000  # beyond those of a graph without noise; the search takes time with them
FALL_OFF = 12  # without noise, the power of the distance by which a farther partner counts less
FAINTEST_LINK = 0.1
CHECKED_VERTICES = 200
AVOIDING = 3  # its nearest partner ranks so many times lower than at random; 5% of vertices do
MOST_AVOIDING = 0.1


def _is_assortative(edges: Int32s, points: Floats, rng: np.random.Generator) -> bool:
    """Test whether (m, 2) edges join similar points, and nearly every vertex to one of its like."""
    first, second = edges[rng.integers(len(edges), size=4000)].T
    gains = np.einsum("ic,ic->i", points[first], points[second] - points[np.roll(second, 1)])
    if gains.mean() < -2 * gains.std() / np.sqrt(len(gains)) - 1e-9:
        return False
    n, step = len(points), 1 + len(points) // CHECKED_VERTICES
    # NumPy divides faster than it takes remainders.
    at = np.flatnonzero(edges // step * step == edges)
    arcs = edges.ravel()[np.column_stack([at, at ^ 1])]
    cosines, own = points[::step] @ points.T, arcs[:, 0] // step
    nearest = np.full(len(cosines), -np.inf, cosines.dtype)
    np.maximum.at(nearest, own, cosines[own, arcs[:, 1]])
    ranks = np.count_nonzero(cosines > nearest[:, None] + 1e-6, axis=1) - 1
    return np.mean(ranks * np.bincount(own, minlength=len(ranks)) > AVOIDING * n) < MOST_AVOIDING


def _link_partners(edges: Int32s, space: Space, explained: Floats) -> NeighbourGraph:
    """Link each of the n members of `space` to the nearest of those that it has an edge to.

    A link's weight falls with its length. The more noise there is, the less a distance says, so the
    more partners count almost equally.
    """
    n, clarity = len(space), max(float(np.median(explained)), 1e-3)
    n_full = min(FULL_PARTNERS, 1 + n // 4)
    width = min(
        KEPT_PARTNERS / clarity,
        MOST_KEPT,
        max(KEPT_PARTNERS, MOST_LINKS / n),
        FULL_PARTNERS + 8 * len(edges) / n,
    )
    best = _core.BestPartners(len(space.values), int(width))
    best.offer_pairs(edges, space.values, space.n_threads)
    partners, cosines = (each[space.members] for each in best.sorted())
    places = np.full(len(space.values) + 1, -1, np.int32)  # the last is that of a missing partner
    places[space.members] = np.arange(n)
    partners = places[partners]
    distances = 1.0001 - explained[:, None].astype(np.float32) * cosines.clip(-1)
    close = np.clip(np.count_nonzero(partners >= 0, axis=1), 1, n_full)
    reach = distances[np.arange(n), close - 1, None]
    weights = np.minimum(1, reach / distances) ** np.float32(FALL_OFF * clarity**2)
    arcs = sparse_rows(partners, weights * (weights > FAINTEST_LINK), n)
    vertices = np.arange(n, dtype=np.int32)
    return NeighbourGraph(vertices, arcs.maximum(arcs.T), None, np.ones(n), space.n_threads)


def _positive_edges(layers: Sequence[Observed]) -> Int32s:
    """List the pairs that any layer joins with a positive weight; (m, 2)."""
    parts = []
    for layer in layers:
        edges = layer.all_edges()
        if is_signed(layer):
            edges = edges[plain_weights(layer).edge_values(edges) > 0]
        parts.append(edges)
    if parts[1:] or layers[0].pairs.directed:
        return Pairs(layers[0].n).distinct(np.vstack(parts))
    return parts[0]


def is_signed(layer: Observed) -> bool:
    """Tell whether a graph has negative weights."""
    return layer.weights is not None and layer.weights.lowest() < 0


def _with_repulsion(
    graph: NeighbourGraph, layers: Sequence[Observed], members: Int32s, rng: np.random.Generator
) -> NeighbourGraph:
    """Turn the links between vertices with a negative weight into negative links, and add more.

    Each landmark is repelled by those among its links, and among a few hundred other landmarks,
    with which it has a negative weight. A weight of the typical size counts as a typical link.
    """
    m, links = len(graph.landmarks), graph.links.tocoo()
    others = np.column_stack([np.arange(m).repeat(min(m, MOST_KEPT))] * 2)
    others[:, 1] = (others[:, 0] + np.resize(rng.permutation(m)[:MOST_KEPT], len(others))) % m
    places = Pairs(m).distinct(np.vstack([others, np.column_stack([links.row, links.col])]))
    pairs, weights = members[graph.landmarks[places]], np.zeros(len(places))
    for layer in filter(is_signed, layers):
        for own in (pairs, pairs[:, ::-1].copy())[: 1 + layer.pairs.directed]:
            weights += plain_weights(layer).values_at(own, layer.has_edges(own))
    if not (is_hostile := weights < 0).any():
        return graph
    # In all, the negative links weigh against the others as the negative weights do.
    scale = links.data.sum() / 2 / max(weights.clip(0).sum(), -weights[is_hostile].sum())
    hostile = csr_array((scale * weights[is_hostile], tuple(places[is_hostile].T)), (m, m))
    hostile += hostile.T
    return replace(
        graph, links=csr_array(graph.links - graph.links.multiply(hostile < 0) + hostile)
    )


def link_vertices(
    layers: Sequence[Observed], space: Space, explained: Floats, rng: np.random.Generator
) -> NeighbourGraph:
    """Link the vertices of one side, the members of `space`, to their nearest.

    In a small or sparse assortative graph those are sought among a vertex's own partners, since the
    edges show small communities that a few eigenvectors cannot. Otherwise any vertex may be
    nearest.
    """
    kind, n_edges, graph = layers[0].pairs, sum(each.n_edges for each in layers), None
    if not kind.two_mode and n_edges <= max(SEARCHED_PARTNERS[0], SEARCHED_PARTNERS[1] * kind.n):
        edges = _positive_edges(layers)
        if len(edges) and _is_assortative(edges, space.values, rng):
            graph = _link_partners(edges, space, explained[space.members])
    graph = graph or link_nearest(space, int(np.clip(len(space) // 4, *GRAPH_LANDMARKS)), rng)
    if kind.two_mode or not any(map(is_signed, layers)):
        return graph
    return _with_repulsion(graph, layers, space.members, rng)
