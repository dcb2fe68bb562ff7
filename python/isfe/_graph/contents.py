"""What a graph consists of, and making that from a list of arcs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from isfe import _core
from isfe._base.checks import check_real, check_threads
from isfe._base.memory import require_memory
from isfe._base.types import Bools, Floats, Int32s
from isfe._base.wording import option, phrase
from isfe._graph.kinds import are_same_weights
from isfe._graph.pair_lists import NO_PAIRS, are_among, pair_keys
from isfe._graph.simplify import Tally, counted
from isfe._graph.stores.bits import allocate_bits
from isfe._graph.stores.choice import store_bits, store_edges, take
from isfe._graph.stores.dilation import Dilation
from isfe._graph.stores.store import Store
from isfe._graph.stores.weights import SparseWeights, Weights
from isfe._model.pairs import Pairs

FROM_DISTANCES = "use Graph.from_similarity(matrix, 'distance') or similarity='distance'"


@dataclass(frozen=True, eq=False)
class Contents:
    store: Store
    pairs: Pairs
    weights: Weights | None = None
    missing: Int32s = field(default_factory=lambda: NO_PAIRS)
    """The pairs that were not observed, from `Pairs.distinct`. The store has no edge there."""
    uniform_weight: float = 1.0
    """Without `weights`, what every edge weighs beside a graph that has some."""


def _summed(arcs: Int32s, values: Floats, n: int) -> tuple[Int32s, Floats]:
    keys, places = np.unique(pair_keys(arcs, n), return_inverse=True)
    return np.column_stack(np.divmod(keys, n)).astype(np.int32), np.bincount(
        places, values, len(keys)
    ).astype(np.float64)


def _merged_weights(arcs: Int32s, values: Floats, pairs: Pairs, tally: Tally) -> SparseWeights:
    """Sum the weights of repeated arcs, and of two directions that are not mere copies."""
    if not np.isfinite(values).all():
        raise ValueError(
            "a weight is infinite; give it a finite value, or mark it as unobserved with NaN"
        )
    n_listed = len(arcs)
    arcs, values = _summed(arcs, values, pairs.n)
    if len(arcs) < n_listed:
        tally.notes.append(
            f"summed the weights of {counted(n_listed - len(arcs), 'repeated edge')}"
        )
    edges, totals = _summed(pairs.oriented(arcs), values, pairs.n)
    if len(edges) < len(arcs):
        listings = _summed(pairs.oriented(arcs), np.ones(len(arcs)), pairs.n)[1]
        means = SparseWeights(edges, totals / listings, pairs.n)
        if are_same_weights(means.at(pairs.oriented(arcs)), values):
            return means
        tally.directed = True
        tally.notes.append("summed the weights of the two directions")
    return SparseWeights(pairs.indices(edges), totals, pairs.n_indices)


def unobserved_pairs(
    cells: Int32s, are_edges: Callable[[Int32s], Bools], pairs: Pairs, tally: Tally
) -> Int32s:
    """List the (m, 2) unobserved pairs, from the cells that say NA.

    An undirected pair has two cells, and is observed if either has a value.
    """
    cells = cells[pairs.exist(cells)]
    missing = pairs.distinct(cells)
    if tally.is_matrix and not pairs.has_sides:
        upper, lower = (
            pairs.distinct(cells[side])
            for side in (cells[:, 0] < cells[:, 1], cells[:, 0] > cells[:, 1])
        )
        missing = upper[are_among(upper, lower, pairs.n)]
        if n_answered := len(upper) + len(lower) - 2 * len(missing):
            tally.notes.append(
                f"filled {counted(n_answered, 'NA')} from the other side of the diagonal"
            )
    missing = missing[~are_edges(missing)]
    tally.unobserved = len(missing)
    return NO_PAIRS if tally.na_is_no_edge else missing


def with_unobserved(contents: Contents, cells: Int32s, tally: Tally) -> Contents:
    def are_edges(pairs: Int32s) -> Bools:
        return contents.store.has_edges(contents.pairs.indices(pairs), 1)

    missing = unobserved_pairs(cells, are_edges, contents.pairs, tally)
    return replace(contents, missing=missing, uniform_weight=tally.uniform_weight)


def pack_arcs(
    arcs: Int32s,
    values: Floats | None,
    unobserved: Int32s,
    pairs: Pairs,
    tally: Tally,
    n_threads: int,
) -> Contents:
    """Pack (m, 2) arcs, with their (m,) `values` if those are given."""
    exist = pairs.exist(arcs)
    tally.arcs = int(np.count_nonzero(exist))
    tally.loops = len(arcs) - tally.arcs
    store = store_edges(arcs, pairs, n_threads)
    weights = None if values is None else _merged_weights(arcs[exist], values[exist], pairs, tally)
    return with_unobserved(Contents(store, pairs, weights), unobserved, tally)


def kind_of(n: int, n_rows: int | None, tally: Tally) -> Pairs:
    """Decide which pairs exist: undirected, directed or two-mode."""
    if tally.keep_directions and n_rows is not None:
        raise ValueError(
            "the edges of a two-mode graph all run from rows to columns; leave out "
            f"{option('directed')}"
        )
    return Pairs(n, bool(tally.keep_directions), n_rows)


def list_edges(contents: Contents) -> Int32s:
    n_threads = check_threads(None)
    n_edges = contents.store.count_edges(n_threads)
    require_memory(16 * n_edges, f"a list of {n_edges:,} edges", "take a subgraph")
    return contents.pairs.of_indices(np.concatenate(list(contents.store.edges(n_threads))))


def weights_at(contents: Contents, edges: Int32s) -> Floats:
    return (
        np.ones(len(edges))
        if contents.weights is None
        else contents.weights.at(contents.pairs.indices(edges))
    )


def _look_like_distances(contents: Contents, edges: Int32s, weights: Floats) -> bool:
    """Tell whether nearly all pairs have a positive weight, which is low between alike vertices.

    Two vertices that are near each other are about as far from any third one.
    """
    pairs = contents.pairs
    if pairs.two_mode or pairs.n < 4 or len(edges) < 0.9 * pairs.count or weights.min() < 0:
        return False
    rng = np.random.default_rng(0)
    chosen = rng.integers(len(edges), size=2000)
    indices, thirds = edges[chosen], rng.integers(pairs.n, size=(8, len(chosen)), dtype=np.int32)
    to_first, to_second = (
        weights_at(
            contents, pairs.oriented(np.column_stack([np.tile(end, 8), thirds.ravel()]))
        ).reshape(8, -1)
        for end in indices.T
    )
    is_third = (thirds != indices[:, 0]) & (thirds != indices[:, 1])
    differences = (np.abs(to_first - to_second) * is_third).sum(axis=0) / is_third.sum(axis=0).clip(
        1
    )
    own = weights[chosen]
    # By the triangle inequality no gap exceeds the pair's own distance; squares only come close.
    is_metric = np.mean(differences <= own) > 0.99
    return bool(
        differences.std() * own.std() > 0
        and np.corrcoef(differences, own)[0, 1] > (0.05 if is_metric else 0.4)
    )


def strongest(contents: Contents, density: Any, keep_weights: bool, tally: Tally) -> Contents:
    """Keep a weighted graph's heaviest edges, up to this fraction of the observed pairs."""
    fraction, edges = check_real("density", density, 0, 1, "(]"), list_edges(contents)
    weights = weights_at(contents, edges)
    n_wanted = round(fraction * (contents.pairs.count - len(contents.missing)))
    n_left_out = len(weights) - n_wanted
    cut = max(0, np.partition(weights, n_left_out - 1)[n_left_out - 1]) if n_left_out > 0 else 0
    kept = weights > cut
    if len(edges) and weights.min() == weights.max() == cut:
        raise ValueError(
            f"{option('density')} keeps the heaviest edges, but all weigh the same; leave it out"
        )
    if _look_like_distances(contents, edges, weights):
        tally.notes.append(
            "its weights look like distances, of which the highest join the farthest pairs; for "
            f"the nearest, {phrase(FROM_DISTANCES, 'pass --similarity distance')}"
        )
    tally.notes.append(f"kept the weights above {cut:.7g}")
    if (n_short := n_wanted - int(kept.sum())) > 0:
        why = "tied pairs are all left out" if cut else "no more weights are positive"
        tally.notes[-1] += f", which is {n_short:,} pairs short, as {why}"
    values, threads = weights[kept] if keep_weights else None, check_threads(None)
    return pack_arcs(edges[kept], values, contents.missing, contents.pairs, Tally(), threads)


def take_contents(contents: Contents, vertices: Int32s, n_threads: int) -> Contents:
    """Take the subgraph on some vertices, with its weights and unobserved pairs."""
    pairs = contents.pairs
    store, fewer = take(contents.store, pairs, vertices, n_threads)
    weights = contents.weights and contents.weights.take(
        pairs.index_classes(vertices, pairs.n)[0], fewer
    )
    places = np.full(pairs.n, -1, np.int32)
    places[vertices] = np.arange(len(vertices))
    return Contents(
        store,
        fewer,
        weights,
        fewer.distinct(_core.renumber_pairs(contents.missing, places, places)),
    )


def widened_contents(contents: Contents, n: int) -> Contents:
    """Add isolated vertices, up to n in all."""
    if contents.pairs.two_mode:
        raise ValueError(
            "a new vertex of a two-mode graph has no side; leave out "
            f"{option('add_vertices', True)}"
        )
    edges, pairs = list_edges(contents), replace(contents.pairs, n=n)
    weights = weights_at(contents, edges) if contents.weights else None
    return pack_arcs(edges, weights, contents.missing, pairs, Tally(), check_threads(None))


def flatten_contents(contents: Contents, n_threads: int) -> Contents:
    """Drop the directions, the weights and the two sides."""
    store, pairs = contents.store, Pairs(contents.pairs.n)
    if contents.pairs.directed and isinstance(store, Dilation):
        bits = allocate_bits(pairs.n, pairs.n)
        np.bitwise_or(*(half.read(0, pairs.n, n_threads) for half in store.halves), out=bits)  # type: ignore[call-overload]
        store = store_bits(bits, pairs, n_threads)
    elif contents.pairs.has_sides:
        store = store_edges(list_edges(contents), pairs, n_threads)
    missing = pairs.distinct(contents.missing)
    return Contents(store, pairs, None, missing[~store.has_edges(missing, n_threads)])


def reduced_contents(
    contents: Contents, directed: bool, weighted: bool, n_threads: int
) -> Contents:
    """Drop the directions or the weights, if they are not to be kept.

    Where weights stay, those of a pair's two arcs are summed, unless all only repeat each other.
    """
    if not weighted:
        contents = replace(contents, weights=None)
    if directed or not contents.pairs.directed:
        return contents
    simple = flatten_contents(contents, n_threads)
    if contents.weights is None:
        return simple
    arcs = list_edges(contents)
    weights = _merged_weights(arcs, weights_at(contents, arcs), simple.pairs, Tally())
    return replace(simple, weights=weights)


def promoted_contents(contents: Contents, directed: bool, weighted: bool) -> Contents:
    """Express a graph as a directed or a weighted one: an edge is two arcs, of a uniform weight."""
    if (directed, weighted) == (contents.pairs.directed, contents.weights is not None):
        return contents
    arcs, missing = list_edges(contents), contents.missing
    weights = contents.uniform_weight * weights_at(contents, arcs)
    if directed and not contents.pairs.directed:
        arcs, missing = (np.vstack([each, each[:, ::-1]]) for each in (arcs, missing))
        weights = np.tile(weights, 2)
    pairs, threads = replace(contents.pairs, directed=directed), check_threads(None)
    return pack_arcs(arcs, weights if weighted else None, missing, pairs, Tally(), threads)
