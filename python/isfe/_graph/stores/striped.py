"""The operations of a store, for any that holds its bits as stripes of columns."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.types import Bools, Int32s
from isfe._graph.stores.bits import TILE, Bits, Stripe, allocate_bits
from isfe._graph.stores.store import require_block_sums, require_counts

T = TypeVar("T")

LISTED_COLUMNS = 8 * TILE
FEW_CLASSES = 128
"""With more, summing the counts of some rows at a time costs more than the cache saves."""
COUNT_BYTES_AT_ONCE = 16 << 20
ROWS_PER_COUNTS = 64
"""Reading so many rows takes as long as adding up one class's counts."""


class Counter:
    """Sorts the vertices by class once in each process, and not once for each stripe."""

    def __init__(self, labels: Int32s, k: int, column_labels: Int32s | None = None) -> None:
        self.labels = labels
        self.k = k
        self.column_labels = labels if column_labels is None else column_labels
        self._members: dict[int, _core.ClassMembers] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Counter, (self.labels, self.k, self.column_labels)

    def counts(self, stripe: Stripe) -> Int32s:
        """Count the neighbours in each class, for a stripe's columns; (k, width)."""
        if stripe.top not in self._members:
            labels = self.labels[stripe.top : stripe.top + len(stripe.bits)]
            self._members[stripe.top] = _core.ClassMembers(labels, self.k)
        return _core.edge_counts(
            stripe.bits, stripe.width, self._members[stripe.top], stripe.n_threads
        )

    def block_sums(self, stripe: Stripe) -> NDArray[np.int64]:
        sums = np.zeros((self.k, self.k), np.int64)
        for part in stripe.split(TILE * max(1, COUNT_BYTES_AT_ONCE // (4 * self.k * TILE))):
            labels = self.column_labels[part.first : part.first + part.width]
            sums += _core.block_sums(self.counts(part), labels, part.n_threads)
        return sums


def _join(pieces: Iterable[Int32s], shape: tuple[int, int], axis: int) -> Int32s:
    """Concatenate int32 pieces along an axis, into an array of this shape."""
    joined, filled = None, 0
    for piece in pieces:
        if piece.shape == shape:
            return piece
        if joined is None:
            joined = np.empty(shape, np.int32)
        np.moveaxis(joined, axis, 0)[filled : filled + piece.shape[axis]] = np.moveaxis(
            piece, axis, 0
        )
        filled += piece.shape[axis]
    assert joined is not None
    return joined


def _multiply(block: NDArray[np.int16], stripe: Stripe) -> Int32s:
    return _core.multiply(stripe.bits, stripe.width, block, stripe.n_threads)


def _common(pairs: Int32s, stripe: Stripe) -> Int32s:
    return _core.common_neighbours(stripe.bits, stripe.width, pairs, stripe.n_threads)


def _probe(pairs: Int32s, stripe: Stripe) -> NDArray[np.intp]:
    """Look up (2, m) pairs, which are a row of sorted columns and a row of rows, in a stripe."""
    low, high = np.searchsorted(
        pairs[0], np.array([stripe.first, stripe.first + stripe.width], np.int32)
    )
    cols, rows = pairs[0, low:high] - stripe.first, pairs[1, low:high]
    return low + np.flatnonzero((stripe.bits.view(np.uint8)[rows, cols >> 3] >> (cols & 7)) & 1)


def _take(rows: Int32s, cols: Int32s, stripe: Stripe) -> tuple[NDArray[np.intp], Bits]:
    """Take a stripe's bits at some rows and columns, and say which of the columns it has."""
    inside = np.flatnonzero((cols >= stripe.first) & (cols < stripe.first + stripe.width))
    taken = allocate_bits(len(rows), len(inside))
    if inside.size:
        _core.take(
            stripe.bits, stripe.width, rows, cols[inside] - stripe.first, taken, stripe.n_threads
        )
    return inside, taken


def _rows(rows: Int32s, stripe: Stripe) -> Bits:
    return stripe.bits[rows]


class StripedStore:
    """A stripe answers for its own columns, and results are joined."""

    n: int
    height: int
    _degrees: Int32s | None = None

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        raise NotImplementedError

    def _map(
        self, task: Callable[[Stripe], T], n_threads: int, additive: bool = False
    ) -> Iterator[T]:
        """Return the results of a picklable task on stripes that cover the matrix, left to right.

        An `additive` task may be run on some rows at a time, and its results summed.
        """
        raise NotImplementedError

    def count_edges(self, n_threads: int) -> int:
        return int(self.degrees(n_threads).sum(dtype=np.int64)) // 2

    def degrees(self, n_threads: int) -> Int32s:
        if self._degrees is None:
            self.counts(np.zeros(self.height, np.int32), 1, n_threads)
        assert self._degrees is not None
        return self._degrees

    def _without_largest(self, labels: Int32s, k: int) -> tuple[Int32s, int | None]:
        """Set to -1 any class that the degrees give more quickly, and return its label too."""
        sizes = np.bincount(labels, minlength=k)
        largest = int(sizes.argmax())
        if self._degrees is None or sizes[largest] <= ROWS_PER_COUNTS * k:
            return labels, None
        return np.where(labels == largest, -1, labels), largest

    def counts(self, labels: Int32s, k: int, n_threads: int) -> Int32s:
        """Count each vertex's neighbours in each class, in one pass over the bits; (k, n)."""
        require_counts(self.n, k)
        read, inferred = self._without_largest(labels, k)
        pieces = self._map(Counter(read, k).counts, n_threads, k <= FEW_CLASSES)
        counts = _join(pieces, (k, self.n), 1)
        if inferred is not None:
            counts[inferred] = self.degrees(n_threads) - counts.sum(axis=0, dtype=np.int32)
        if self._degrees is None:  # that saves a pass
            self._degrees = counts.sum(axis=0, dtype=np.int32)
            self._degrees.flags.writeable = False
        return counts

    def block_sums(
        self, labels: Int32s, k: int, n_threads: int, column_labels: Int32s | None = None
    ) -> NDArray[np.int64]:
        """Count the ones in each block, in one pass over the bits; (k, k)."""
        require_block_sums(k)
        read, inferred = self._without_largest(labels, k)
        columns = labels if column_labels is None else column_labels
        pieces = self._map(Counter(read, k, columns).block_sums, n_threads, k <= FEW_CLASSES)
        sums = sum(pieces, np.zeros((k, k), np.int64))
        if inferred is not None:
            totals = np.bincount(columns, self.degrees(n_threads), k).astype(np.int64)
            sums[inferred] = totals - sums.sum(axis=0)
        return sums

    def multiply(self, block: NDArray[np.int16], n_threads: int) -> Int32s:
        return _join(self._map(partial(_multiply, block), n_threads), (self.n, block.shape[1]), 0)

    def has_edges(self, pairs: Int32s, n_threads: int) -> Bools:
        """Tell which of (m, 2) pairs are edges; (m,)."""
        found = np.zeros(len(pairs), bool)
        if len(pairs):
            order = np.argsort(pairs[:, 0], kind="stable")
            for hits in self._map(partial(_probe, np.ascontiguousarray(pairs[order].T)), n_threads):
                found[order[hits]] = True
        return found

    def common_neighbours(self, pairs: Int32s, n_threads: int) -> Int32s:
        return sum(self._map(partial(_common, pairs), n_threads), np.zeros(len(pairs), np.int32))

    def edges(self, n_threads: int, once: bool = True) -> Iterator[Int32s]:
        for first, width in spans(self.n, LISTED_COLUMNS):
            stripe = Stripe(self.read(first, width, n_threads), first, width, n_threads)
            for part in stripe.split(TILE):
                yield _core.list_edges(part.bits, part.width, part.first, once)

    def rows(self, rows: Int32s, n_threads: int) -> Bits:
        """Return a copy of these rows, whole."""
        first, *others = self._map(partial(_rows, rows), n_threads)
        return np.hstack([first, *others]) if others else first

    def take(self, vertices: Int32s, n_threads: int, rows: Int32s | None = None) -> Bits:
        """Take the bits in the columns `vertices`, and in `rows` or else the same ones."""
        rows = vertices if rows is None else rows
        result = None
        for places, taken in self._map(partial(_take, rows, vertices), n_threads):
            if len(places) == len(vertices):
                return taken
            if result is None:
                result = allocate_bits(len(rows), len(vertices))
            for source, target in enumerate(places.tolist()):
                bit = (taken[:, source >> 6] >> np.uint64(source & 63)) & np.uint64(1)
                result[:, target >> 6] |= bit << np.uint64(target & 63)
        assert result is not None
        return result
