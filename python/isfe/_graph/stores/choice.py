"""Choosing between bits and lists for a graph in memory."""

from collections.abc import Iterable
from typing import cast

import numpy as np

from isfe import _core
from isfe._base.types import Int32s
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.stores.bits import TILE, Bits, allocate_bits
from isfe._graph.stores.dilation import Dilation, ListedHalf, sources_of, store_of_parts
from isfe._graph.stores.memory import MemoryStore
from isfe._graph.stores.sparse import SparseStore
from isfe._graph.stores.store import Store
from isfe._model.pairs import Pairs

SPARSE_BELOW = 1 / 40
"""Lists are smaller than bits below a density of 1/32, and multiply faster below about 1/8."""


def suits_lists(n_edges: int, pairs: Pairs) -> bool:
    return pairs.n > TILE and n_edges < SPARSE_BELOW * pairs.count


def store_edges(edges: Int32s, pairs: Pairs, n_threads: int) -> Store:
    """Store (m, 2) edges. Pairs that do not exist are dropped, and repeats merged."""
    if pairs.has_sides:
        edges = pairs.indices(pairs.oriented(edges[pairs.exist(edges)]))
    if suits_lists(len(edges), pairs):
        return SparseStore(
            edges.compress(np.not_equal(*edges.T), axis=0), pairs.n_indices, n_threads
        )
    if pairs.has_sides:
        half = ListedHalf(lambda: [edges], pairs.shape, False)
        return Dilation.of_bits(half.read(0, half.n, n_threads), half.n, n_threads)
    bits = allocate_bits(pairs.n, pairs.n)
    _core.set_pairs(edges, True, 0, bits, pairs.n)
    return MemoryStore(bits)


def store_batches(batches: Iterable[Int32s], most: int, pairs: Pairs, n_threads: int) -> Store:
    """Store at most so many edges, which are all listed at once only if they are few."""
    if suits_lists(most, pairs):
        return store_edges(np.concatenate([NO_PAIRS, *batches]), pairs, n_threads)
    bits, first_column = allocate_bits(*pairs.shape), pairs.n - pairs.shape[1]
    for edges in batches:
        _core.set_pairs(edges, not pairs.has_sides, first_column, bits, pairs.shape[1])
    return store_bits(bits, pairs, n_threads)


def store_bits(bits: Bits, pairs: Pairs, n_threads: int) -> Store:
    """Store the bits of A themselves, unless a few rows and then a count show them sparse."""
    store = (
        Dilation.of_bits(bits, pairs.shape[1], n_threads) if pairs.has_sides else MemoryStore(bits)
    )
    some = bits[:: -(-len(bits) // 16)]
    if pairs.n > TILE and np.count_nonzero(some.view(np.uint8)) < 8 * SPARSE_BELOW * some.nbytes:
        return load(store, pairs, n_threads)
    return store


def load(store: Store, pairs: Pairs, n_threads: int) -> Store:
    """Return any store's graph in memory."""
    if suits_lists(store.count_edges(n_threads), pairs):
        return SparseStore(np.concatenate(list(store.edges(n_threads))), store.n, n_threads)
    if not pairs.has_sides:
        return MemoryStore(store.read(0, store.n, n_threads))
    sources = sources_of(store, pairs, n_threads)
    return store_of_parts(
        [MemoryStore(each.read(0, each.n, n_threads), each.n) for each in sources]
    )


def take(store: Store, pairs: Pairs, vertices: Int32s, n_threads: int) -> tuple[Store, Pairs]:
    """Take a subgraph. In a two-mode graph, `vertices` are some rows and then some columns."""
    n_rows = int(np.count_nonzero(vertices < pairs.shape[0])) if pairs.two_mode else None
    fewer = Pairs(len(vertices), pairs.directed, n_rows)
    taken = store.take(pairs.index_classes(vertices, pairs.n)[0], n_threads)
    if taken.dtype == np.int32:
        return store_edges(fewer.of_indices(cast(Int32s, taken)), fewer, n_threads), fewer
    return store_bits(cast(Bits, taken), fewer, n_threads), fewer


def count_cycles(store: Store, length: int, n_threads: int) -> int:
    """Count a simple graph's cycles of length 3 or 4. Bits that are not in memory are loaded."""
    if isinstance(store, SparseStore):
        fractions = store.lists.count_cycles(length, n_threads)
    else:
        fractions = _core.count_cycles(store.read(0, store.n, n_threads), length, n_threads)
    return sum(fractions.tolist()) // (length - 2)
