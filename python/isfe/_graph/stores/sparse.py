"""A graph as lists of neighbours in memory, for when that is smaller and faster than bits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.memory import require_memory
from isfe._base.types import Bools, Int32s
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.stores.bits import Bits, allocate_bits
from isfe._graph.stores.store import require_block_sums, require_counts

EDGES_AT_ONCE = 1 << 21


class SparseStore:
    def __init__(self, edges: Int32s, n: int, n_threads: int) -> None:
        """Store (m, 2) edges without loops. An edge may be repeated, either way round."""
        require_memory(8 * len(edges) + 24 * n, f"a graph of {n:,} vertices", "take a subgraph")
        self.n = self.height = n
        self.lists = _core.SparseMatrix(edges, n, n, True, n_threads)

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseStore, (np.concatenate(list(self.edges(1))), self.n, 1)

    def without(self, edges: _core.SparseMatrix) -> "SparseStore":
        """Return a copy that lacks these edges."""
        rest = SparseStore(NO_PAIRS, self.n, 1)
        rest.lists = self.lists.without(edges)
        return rest

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        bits = allocate_bits(self.n, width)
        _core.set_pairs(self._listed(first, first + width), True, first, bits, width)
        return bits

    def rows(self, rows: Int32s, columns: slice) -> Bits:
        """Return the bits of these rows in a run of columns."""
        starts, counts = self.lists.starts[rows], np.diff(self.lists.starts)[rows]
        places = np.arange(len(rows), dtype=np.int32).repeat(counts)
        at = np.arange(len(places)) + (starts - (counts.cumsum() - counts)).repeat(counts)
        # The columns are numbered after the rows, so that no pair is taken for a loop.
        pairs = np.column_stack([places, self.lists.neighbours[at] + len(rows)])
        bits = allocate_bits(len(rows), width := columns.stop - columns.start)
        _core.set_pairs(pairs, False, len(rows) + columns.start, bits, width)
        return bits

    def _listed(self, first: int, last: int) -> Int32s:
        """Return each of these vertices, with each of its neighbours."""
        starts = self.lists.starts[first : last + 1]
        own = np.arange(first, last, dtype=np.int32).repeat(np.diff(starts))
        return np.column_stack([own, self.lists.neighbours[starts[0] : starts[-1]]])

    def count_edges(self, n_threads: int) -> int:
        return len(self.lists.neighbours) // 2

    def degrees(self, n_threads: int) -> Int32s:
        return np.diff(self.lists.starts).astype(np.int32)

    def counts(self, labels: Int32s, k: int, n_threads: int) -> Int32s:
        require_counts(self.n, k)
        return self.lists.counts(labels, k, n_threads)

    def block_sums(self, labels: Int32s, k: int, n_threads: int) -> NDArray[np.int64]:
        require_block_sums(k)
        return self.lists.block_sums(labels, labels, k)

    def multiply(self, block: NDArray[np.int16], n_threads: int) -> Int32s:
        return self.lists.multiply(block, n_threads)

    def has_edges(self, pairs: Int32s, n_threads: int) -> Bools:
        return self.lists.has_edges(pairs, n_threads)

    def common_neighbours(self, pairs: Int32s, n_threads: int) -> Int32s:
        return self.lists.common_neighbours(pairs, n_threads)

    def edges(self, n_threads: int) -> Iterator[Int32s]:
        step = max(1, EDGES_AT_ONCE * self.n // (len(self.lists.neighbours) + 1))
        for first, count in spans(self.n, step):
            yield self.lists.list_edges(first, first + count)

    def take(self, vertices: Int32s, n_threads: int) -> Int32s:
        places = np.full(self.n, -1, np.int32)
        places[vertices] = np.arange(len(vertices))
        return np.concatenate(
            [_core.renumber_pairs(edges, places, places) for edges in self.edges(n_threads)]
        )
