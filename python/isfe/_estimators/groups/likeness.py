"""The graph that joins each vertex to its likest neighbours, in which thin places show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu

from isfe import _core
from isfe._base.arrays import ranks_of
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._model.pairs import Pairs

CLOSE_NEIGHBOURS = 10  # they count fully
KEPT_NEIGHBOURS = 30  # in a graph without noise; more in proportion to the noise, up to the next
MOST_KEPT = 200
MOST_LINKS = 300_000  # beyond those of a graph without noise; the searches take time with them
FALL_OFF = 12  # without noise, the power of the distance by which a farther neighbour counts less
FAINTEST_LINK = 0.1
MOST_CANDIDATES = 1_000_000  # pairs; beyond, a sample of the vertices stands for all
SAMPLED_DEGREE = 150  # a sample must leave a vertex so many neighbours to choose from
CHECKED_VERTICES = 200
AVOIDING = 3  # its likest neighbour ranks so many times lower than by chance; 5% of vertices do
MOST_AVOIDING = 0.1
FEWEST_OF_A_CLASS = 30  # in a sample, so that a small class can still be a group


@dataclass(frozen=True)
class Directions:
    """For each vertex a point of length 1. Near points are vertices that connect alike."""

    points: Floats
    explained: Floats
    """The share of each vertex's row that its point stands for; the rest is noise."""


@dataclass(frozen=True)
class Candidates:
    """Some `vertices`, and the `pairs` of places among those that may be linked."""

    vertices: Int32s
    pairs: Int32s
    are_edges: bool


@dataclass(frozen=True)
class LikenessGraph:
    """Weighted links between some `vertices`; the `pairs` are places among those."""

    vertices: Int32s
    pairs: Int32s
    weights: Floats

    @classmethod
    def of_links(cls, vertices: Int32s, matrix: Any) -> "LikenessGraph":
        """The graph with a link for each entry of a sparse matrix."""
        links = matrix.tocoo()
        pairs = np.column_stack([links.row, links.col]).astype(np.int32)
        return cls(vertices, pairs, links.data.astype(np.float64))

    def contracted(self, parts: Int32s) -> "LikenessGraph":
        """The graph with a vertex for each part, which has the links inside the part as a loop."""
        k = int(parts.max()) + 1
        links = csr_array((self.weights, tuple(parts[self.pairs.T])), (k, k))
        return self.of_links(np.arange(k, dtype=np.int32), links)


def _sample(classes: Int32s, share: float, rng: np.random.Generator) -> Int32s:
    """This share of each class, and more of a class that is small beside the others."""
    sizes = np.bincount(classes)
    places = ranks_of(classes, rng.random(len(classes))) - (sizes.cumsum() - sizes)[classes]
    wanted = np.maximum(share * sizes, min(FEWEST_OF_A_CLASS, share * sizes.mean()))
    return np.flatnonzero(places < wanted[classes]).astype(np.int32)


def _edges_among(layers: Sequence[Observed], vertices: Int32s) -> Int32s:
    parts = [each if len(vertices) == each.n else each.among(vertices) for each in layers]
    if not (parts[1:] or parts[0].pairs.directed):
        return parts[0].all_edges()
    return Pairs(len(vertices)).distinct(np.vstack([each.all_edges() for each in parts]))


def _join_the_alike(edges: Int32s, points: Floats, rng: np.random.Generator) -> bool:
    """Whether the ends of edges are at least as alike as those of different edges are."""
    first, second = edges[rng.integers(len(edges), size=4000)].T
    gaps = np.einsum("ic,ic->i", points[first], points[second] - points[np.roll(second, 1)])
    return bool(gaps.mean() > -2 * gaps.std() / np.sqrt(len(gaps)) - 1e-9)


def _share_avoiding(edges: Int32s, points: Floats) -> float:
    """The share of vertices that are joined to none of their like, as a role's members may be."""
    n, step = len(points), 1 + len(points) // CHECKED_VERTICES
    at = np.flatnonzero((np.arange(n) % step == 0)[edges.ravel()])
    arcs = edges.ravel()[np.column_stack([at, at ^ 1])]
    cosines, own = points[::step] @ points.T, arcs[:, 0] // step
    likest = np.full(len(cosines), -np.inf)
    np.maximum.at(likest, own, cosines[own, arcs[:, 1]])
    ranks = np.count_nonzero(cosines > likest[:, None] + 1e-9, axis=1) - 1
    return float(np.mean(ranks * np.bincount(own, minlength=len(ranks)) > AVOIDING * n))


def candidate_pairs(
    layers: Sequence[Observed], points: Floats, classes: Int32s, rng: np.random.Generator
) -> Candidates:
    """The edges, if those join vertices that are alike; or else all pairs on one side."""
    kind, n_edges = layers[0].pairs, min(layers[0].pairs.count, sum(x.n_edges for x in layers))
    if not kind.two_mode:
        share = max(np.sqrt(MOST_CANDIDATES / n_edges), SAMPLED_DEGREE * kind.n / n_edges / 2)
        edges = _edges_among(layers, vertices := _sample(classes, share, rng))
        own = points[vertices]
        are_alike = len(edges) and _join_the_alike(edges, own, rng)
        if are_alike and _share_avoiding(edges, own) < MOST_AVOIDING:
            return Candidates(vertices, edges, True)
    vertices = _sample(classes, np.sqrt(2 * MOST_CANDIDATES) / kind.n, rng)
    sides = kind.side_of(vertices)
    places, is_pair = np.arange(len(sides), dtype=np.int32), np.triu(sides[:, None] == sides, 1)
    pairs = np.column_stack([x[is_pair] for x in np.broadcast_arrays(places[:, None], places)])
    return Candidates(vertices, pairs, False)


def likeness_graph(candidates: Candidates, directions: Directions, n_threads: int) -> LikenessGraph:
    """Links each vertex to its likest candidates, by weights that fall with their distance.

    The more noise there is, the less a distance says, so the more neighbours count almost equally.
    """
    vertices, pairs = candidates.vertices, candidates.pairs
    clarity = max(float(np.median(directions.explained)), 1e-3)
    width = min(
        KEPT_NEIGHBOURS / clarity,
        MOST_KEPT,
        max(KEPT_NEIGHBOURS, MOST_LINKS / len(vertices)),
        CLOSE_NEIGHBOURS + 8 * len(pairs) / len(vertices),
    )
    best = _core.BestPartners(len(vertices), int(width))
    best.offer_pairs(pairs, directions.points[vertices], n_threads)
    partners, cosines = best.sorted()
    distances = 1.0001 - directions.explained[vertices, None].astype(np.float32) * cosines.clip(-1)
    close = np.clip((partners >= 0).sum(axis=1), 1, min(CLOSE_NEIGHBOURS, 1 + len(vertices) // 4))
    reach = distances[np.arange(len(vertices)), close - 1, None]
    weights = np.minimum(1, reach / distances) ** np.float32(FALL_OFF * clarity**2)
    own, places = np.nonzero((partners >= 0) & (weights > FAINTEST_LINK))
    arcs = csr_array((weights[own, places], (own, partners[own, places])), (len(vertices),) * 2)
    return LikenessGraph.of_links(vertices, triu(arcs.maximum(arcs.T)))


def graph_of_nearest(nearest: Int32s) -> LikenessGraph:
    """The likeness graph of a table's rows, whose nearest are known and need no estimate.

    The first third of a row's list count fully, and the others less with the square of their place.
    A link that both its rows list has both their weights.
    """
    n, width = nearest.shape
    own, places = np.nonzero(nearest >= 0)
    weights = np.minimum(1, width / 3 / (1 + places)) ** 2
    ends = np.sort([own, nearest[own, places]], axis=0)
    return LikenessGraph.of_links(np.arange(n, dtype=np.int32), csr_array((weights, ends), (n, n)))
