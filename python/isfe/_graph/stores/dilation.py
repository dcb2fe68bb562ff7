"""A directed or two-mode graph as bits: [[0, A], [A', 0]], without its zeros.

It holds A' as well as A, because the passes run at the speed of memory only down the columns.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.types import Bools, Int32s
from isfe._graph.stores.bits import Bits, allocate_bits
from isfe._graph.stores.memory import MemoryStore
from isfe._graph.stores.store import Source, Store
from isfe._graph.stores.striped import StripedStore
from isfe._model.pairs import Pairs


class Dilation:
    def __init__(self, of_rows: StripedStore, of_columns: StripedStore) -> None:
        """Join A' (`of_rows`), whose columns serve the row indices, and A (`of_columns`)."""
        self.halves = (of_rows, of_columns)
        self.n = self.height = of_rows.n + of_columns.n
        self._split = of_rows.n
        self._offsets = np.array([0, of_rows.n], np.int32)

    @classmethod
    def of_bits(cls, bits: Bits, n_cols: int, n_threads: int) -> "Dilation":
        turned = allocate_bits(n_cols, len(bits))
        _core.transpose(bits, n_cols, turned, n_threads)
        return cls(MemoryStore(turned, len(bits)), MemoryStore(bits, n_cols))

    def _opposite(self, values: NDArray[Any]) -> list[tuple[StripedStore, NDArray[Any]]]:
        """Return each half, with the values of the other side's indices."""
        return [(self.halves[0], values[self._split :]), (self.halves[1], values[: self._split])]

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        bits = allocate_bits(self.n, width)
        for edges in self.edges(n_threads):
            _core.set_pairs(edges, True, first, bits, width)
        return bits

    def count_edges(self, n_threads: int) -> int:
        return int(self.halves[0].degrees(n_threads).sum(dtype=np.int64))

    def degrees(self, n_threads: int) -> Int32s:
        return np.concatenate([half.degrees(n_threads) for half in self.halves])

    def counts(self, labels: Int32s, k: int, n_threads: int) -> Int32s:
        return np.hstack(
            [half.counts(others, k, n_threads) for half, others in self._opposite(labels)]
        )

    def block_sums(self, labels: Int32s, k: int, n_threads: int) -> NDArray[np.int64]:
        sums = self.halves[1].block_sums(labels[: self._split], k, n_threads, labels[self._split :])
        return sums + sums.T

    def multiply(self, block: NDArray[np.int16], n_threads: int) -> Int32s:
        return np.vstack(
            [half.multiply(others, n_threads) for half, others in self._opposite(block)]
        )

    def has_edges(self, pairs: Int32s, n_threads: int) -> Bools:
        indices = Pairs(self.n).oriented(pairs) - self._offsets
        across = (indices[:, 0] < self._split) & (indices[:, 1] >= 0)
        found = np.zeros(len(pairs), bool)
        found[across] = self.halves[1].has_edges(indices[across][:, ::-1], n_threads)
        return found

    def common_neighbours(self, pairs: Int32s, n_threads: int) -> Int32s:
        counts = np.zeros(len(pairs), np.int32)
        for half, first in zip(self.halves[::-1], self._offsets, strict=True):
            inside = ((pairs >= first) & (pairs < first + half.height)).all(axis=1)
            counts[inside] = half.common_neighbours(pairs[inside] - first, n_threads)
        return counts

    def edges(self, n_threads: int) -> Iterator[Int32s]:
        return (indices + self._offsets for indices in self.halves[0].edges(n_threads, once=False))

    def take(self, vertices: Int32s, n_threads: int) -> Bits:
        """Return the new A. The row indices come first in `vertices`."""
        is_row = vertices < self._split
        return self.halves[1].take(vertices[~is_row] - self._split, n_threads, vertices[is_row])


@dataclass(frozen=True)
class ListedHalf:
    """A Source of A, or of A', from a list of the pairs of indices."""

    edges: Callable[[], Iterable[Int32s]]
    shape: tuple[int, int]
    is_turned: bool

    @property
    def height(self) -> int:
        return self.shape[self.is_turned]

    @property
    def n(self) -> int:
        return self.shape[not self.is_turned]

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        """Set the bits of `width` columns from `first` on, from the list of edges."""
        bits = allocate_bits(self.height, width)
        # Columns are numbered after the rows, so that no entry looks like a loop.
        shift = np.array([-self.n, self.height], np.int32)
        for indices in self.edges():
            entries = indices[:, ::-1] + shift if self.is_turned else indices
            _core.set_pairs(entries, False, self.height + first, bits, width)
        return bits


def listed_halves(edges: Callable[[], Iterable[Int32s]], pairs: Pairs) -> list[Source]:
    return [ListedHalf(edges, pairs.shape, is_turned) for is_turned in (True, False)]


def sources_of(store: Store, pairs: Pairs, n_threads: int) -> Sequence[Source]:
    """Return what the bits consist of. The last is A."""
    if isinstance(store, Dilation):
        return store.halves
    return listed_halves(partial(store.edges, n_threads), pairs) if pairs.has_sides else [store]


def store_of_parts(parts: Sequence[StripedStore]) -> Store:
    return parts[0] if len(parts) == 1 else Dilation(*parts)


def clear_loops(bits: Bits, first: int, width: int) -> None:
    """Clear the diagonal in the columns of a square bit matrix from `first` on."""
    cols = np.arange(width)
    bits.view(np.uint8)[first + cols, cols >> 3] &= ~(1 << (cols & 7)).astype(np.uint8)
