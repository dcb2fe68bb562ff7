"""Every index's edges to a few landmarks, as rows of bits in memory, wherever the graph is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.parallel import map_lazily
from isfe._base.progress import progress
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.graph import store_of
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.stores.bits import TILE, Bits, allocate_bits, columns_of
from isfe._graph.stores.dilation import sources_of
from isfe._graph.stores.sparse import SparseStore
from isfe._graph.stores.striped import StripedStore

T = TypeVar("T")


def _clearing(columns: Int32s) -> NDArray[np.uint8]:
    """Give, for each column, the byte that has all bits but its own."""
    return ~(1 << (columns & 7)).astype(np.uint8)


def _at_landmarks(places: Int32s, indices: Int32s, others: Int32s) -> Int32s:
    """Select the m pairs whose `indices` are landmarks, as their `others` and `places`; (2, m)."""
    kept = np.flatnonzero((found := places.take(indices)) >= 0)
    return np.array([others.take(kept), found.take(kept)])


@dataclass(frozen=True)
class BitRows:
    """Packed bits of the edges and of the observed pairs, from some indices to the landmarks."""

    edges: Bits
    seen: Bits

    def chosen(self, is_chosen: Bools) -> "BitRows":
        return BitRows(self.edges[is_chosen], self.seen[is_chosen])


class Landmarks:
    """Some indices on one side of a graph, and their pairs with the other side.

    In an undirected graph both sides are the same.
    """

    def __init__(self, observed: Observed, indices: Int32s) -> None:
        pairs, sides = observed.pairs, observed.pairs.index_sides()
        own = int(pairs.has_sides and indices[0] >= pairs.first_column_index)
        store, facing, threads = store_of(observed.graph), sides[::-1][own], observed.n_threads
        self._n_threads, self._size = threads, len(indices)
        self._n_rows = facing.stop - facing.start
        if isinstance(store, SparseStore):
            self._bits = store.rows(indices, facing)
        else:
            source = cast(StripedStore, sources_of(store, pairs, threads)[::-1][own])
            self._bits = source.rows(indices - sides[own].start, threads)
        places = np.full(pairs.n_indices, -1, np.int32)
        places[indices] = np.arange(len(indices))
        loops = np.column_stack([indices, (indices + pairs.n) % pairs.n_indices])
        loops = NO_PAIRS if pairs.two_mode else loops
        unseen = observed.hidden_indices.T, observed.hidden_indices.T[::-1], loops.T
        rows, cols = np.hstack([_at_landmarks(places, *each) for each in unseen])
        self._unseen = rows - facing.start, cols

    def rows(self, first: int = 0, count: int | None = None) -> BitRows:
        """Return the rows of the facing indices from `first`, a multiple of TILE, on."""
        count = self._n_rows if count is None else count
        edges, seen = (allocate_bits(count, self._size) for _ in range(2))
        _core.transpose(columns_of(self._bits, first, count), count, edges, 1)
        full = np.packbits(np.ones(self._size, bool), bitorder="little")
        seen.view(np.uint8)[:, : len(full)] = full
        rows, cols = self._unseen
        inside = (rows >= first) & (rows < first + count)
        rows, cols = rows[inside] - first, cols[inside]
        np.bitwise_and.at(seen.view(np.uint8), (rows, cols >> 3), _clearing(cols))
        return BitRows(edges, seen)

    def product(self, block: Floats) -> Floats:
        """Sum each index's neighbours' rows of `block`, scaled up for unobserved pairs."""
        integers, units = _core.quantize(block, False, self._n_threads)
        (rows, cols), bits = self._unseen, self._bits.copy()
        np.bitwise_and.at(bits.view(np.uint8), (cols, rows >> 3), _clearing(rows))
        sums = np.empty((self._n_rows, block.shape[1]))
        _core.dequantize(
            _core.multiply(bits, self._n_rows, integers, self._n_threads),
            units,
            sums,
            self._n_threads,
        )
        return (
            sums
            * self._size
            / np.maximum(1, self._size - np.bincount(rows, None, len(sums)))[:, None]
        )

    def map_chunks(self, task: Callable[[slice, BitRows], T]) -> list[T]:
        """Return the results of a task on chunks of the facing indices, spread over the threads."""

        def run(span: tuple[int, int]) -> T:
            return task(slice(span[0], sum(span)), self.rows(*span))

        chunks = spans(self._n_rows, TILE)
        return list(progress(map_lazily(run, chunks, self._n_threads), "regressing", len(chunks)))
