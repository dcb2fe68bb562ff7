"""The likeliest absent links."""

import math
from dataclasses import replace

import numpy as np

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._graph.contents import Contents, take_contents
from isfe._graph.effort import MOST_SCANNED
from isfe._graph.graph import graph_of
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.stores.bits import TILE
from isfe._graph.stores.choice import suits_lists
from isfe._graph.stores.dilation import sources_of
from isfe._model.estimate import EdgePredictor, Estimate, Predictor
from isfe._model.pairs import Pairs

ROWS_AT_ONCE = 4096  # 16 MB of probabilities for a stripe
SHORTLIST_CORE = 1000  # vertices, all of whose pairs are tried; the likeliest links join hubs
SHORTLIST_WIDTH = 16  # pairs a vertex that other evidence may add
SAMPLED_PARTNERS = 64  # enough to see whether a vertex has likely pairs


def _best(pairs: Int32s, probabilities: Floats, count: int) -> tuple[Int32s, Floats]:
    best = np.argsort(-probabilities, kind="stable")[:count]
    return pairs[best], probabilities[best]


def _scan(
    predictor: Predictor, graph: Contents, vertices: Int32s, count: int, n_threads: int
) -> tuple[Int32s, Floats]:
    """Rank every pair of `graph`, whose vertices are these of the predictor's.

    Ties go to the first.
    """
    kind, source = graph.pairs, sources_of(graph.store, graph.pairs, n_threads)[-1]
    pairs, probabilities, first = NO_PAIRS, np.empty(0), kind.n - source.n
    for left, width in progress(spans(source.n, TILE), "absent links"):
        bits = source.read(left, width, n_threads)
        cols = np.arange(first + left, first + left + width)
        for top, height in spans(source.height if kind.has_sides else left + width, ROWS_AT_ONCE):
            values = predictor.grid(vertices[top : top + height], vertices[cols], n_threads)
            if kind.directed:
                values[np.arange(top, top + height)[:, None] == cols] = -1
            bar = probabilities[-1] if len(probabilities) == count else -1
            shift = height if kind.has_sides else left - top
            highest = _core.highest_absent(bits[top : top + height], values, shift, bar, count)
            i, j = np.divmod(highest, width)
            found = np.column_stack([top + i, cols[j]]).astype(np.int32)
            pairs, probabilities = np.vstack([pairs, found]), np.append(probabilities, values[i, j])
            pairs, probabilities = _best(pairs, probabilities, count)
    return pairs, probabilities


def _best_among(
    predictor: Predictor,
    graph: Contents,
    vertices: Int32s,
    pairs: Int32s,
    count: int,
    n_threads: int,
) -> tuple[Int32s, Floats]:
    is_edge = graph.store.has_edges(graph.pairs.indices(pairs), n_threads)
    absent = pairs[graph.pairs.exist(pairs) & ~is_edge]
    return _best(absent, predictor.at(vertices[absent], n_threads), count)


def _favoured(
    estimate: Predictor, kind: Pairs, vertices: Int32s, size: int, n_threads: int
) -> Int32s:
    """Find, on each side, the vertices with the likeliest edges by the graphon."""
    partners = np.random.default_rng(0).permutation(vertices)[:SAMPLED_PARTNERS]
    promise = estimate.at(np.column_stack([vertices, vertices]), n_threads)
    for first, length in spans(len(vertices), 16 * ROWS_AT_ONCE):
        part = slice(first, first + length)
        sent = estimate.grid(vertices[part], partners, n_threads)
        promise[part] = np.maximum(promise[part], sent.max(axis=1))
        if kind.directed:
            received = estimate.grid(partners, vertices[part], n_threads)
            promise[part] = np.maximum(promise[part], received.max(axis=0))
    sides = kind.vertex_sides()
    best = [side.start + np.argsort(-promise[side], kind="stable")[:size] for side in sides]
    return np.sort(np.concatenate(best)).astype(np.int32)


def _shortlist(
    predictor: EdgePredictor, graph: Contents, vertices: Int32s, count: int, n_threads: int
) -> Int32s:
    """Rank the pairs among vertices that the graphon favours, and those with other evidence."""
    estimate = predictor.graphon_only
    size = max(SHORTLIST_CORE, 4 * math.isqrt(count))
    core = _favoured(estimate, graph.pairs, vertices, size, n_threads)
    among = take_contents(replace(graph, weights=None), core, n_threads)
    found = [core[_scan(estimate, among, vertices[core], count + 10 * size, n_threads)[0]]]
    if near := predictor.likely_pairs(SHORTLIST_WIDTH + 4 * count // graph.pairs.n, n_threads):
        found.append(np.argsort(vertices).astype(np.int32)[np.vstack(near)])
    return graph.pairs.distinct(np.vstack(found))


def likeliest_absent(
    predictor: EdgePredictor, graph: Contents, vertices: Int32s, count: int, n_threads: int
) -> tuple[Int32s, Floats]:
    """Find the likeliest non-edges of `graph`, whose vertices are these of the predictor's."""
    is_sparse = suits_lists(graph.store.count_edges(n_threads), graph.pairs)
    is_costly = is_sparse or not isinstance(predictor, Estimate)
    if graph.pairs.count <= Pairs(MOST_SCANNED).count or not is_costly:
        return _scan(predictor, graph, vertices, count, n_threads)
    pairs = _shortlist(predictor, graph, vertices, count, n_threads)
    return _best_among(predictor, graph, vertices, pairs, count, n_threads)


def likeliest_of_each(
    predictor: EdgePredictor, graph: Contents, count: int, n_threads: int
) -> tuple[Int32s, Floats]:
    """List up to `count` likely non-edges at each vertex, sorted by vertex and probability.

    It tries the graphon's best among the vertices that it favours, and pairs with other evidence.
    """
    kind, estimate = graph.pairs, predictor.graphon_only
    core = _favoured(estimate, kind, np.arange(kind.n, dtype=np.int32), MOST_SCANNED, n_threads)
    among = graph_of(take_contents(replace(graph, weights=None), core, n_threads))
    values = np.where(among.to_numpy(np.uint8), -1, estimate.grid(core, core, n_threads))
    np.fill_diagonal(values, -1)
    best = np.argpartition(-values, min(2 * count, len(core) - 1), axis=1)[:, : 2 * count]
    found = [np.column_stack([core.repeat(best.shape[1]), core[best].ravel()])]
    pairs = kind.distinct(np.vstack(found + predictor.likely_pairs(count, n_threads)))
    pairs = pairs[~graph.store.has_edges(kind.indices(pairs), n_threads)]
    probabilities = predictor.at(pairs, n_threads)
    if not kind.directed:
        pairs, probabilities = np.vstack([pairs, pairs[:, ::-1]]), np.tile(probabilities, 2)
    order = np.lexsort((-probabilities, pairs[:, 0]))
    firsts = pairs[order, 0]
    kept = order[np.arange(len(order)) - np.searchsorted(firsts, firsts) < count]
    return pairs[kept], probabilities[kept]


def likeliest_from(
    predictor: Predictor, graph: Contents, vertices: Int32s, vertex: int, count: int, n_threads: int
) -> tuple[Int32s, Floats]:
    others = np.arange(graph.pairs.n, dtype=np.int32)
    pairs = np.column_stack([np.full_like(others, vertex), others])
    return _best_among(predictor, graph, vertices, pairs, count, n_threads)
