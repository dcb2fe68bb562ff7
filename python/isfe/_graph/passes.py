"""The passes over a graph. They are exact in integers, so every kind of store gives the same."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._checks import Floats, Int32s
from isfe._graph.store import TILE, Bits, Store, Stripe, allocate_bits
from isfe._memory import require_memory

FEWER_CLASSES = "use fewer classes, numbered from 0"
FEW_CLASSES = 128
"""With more, summing the counts of some rows at a time costs more than the cache saves."""
COUNT_BYTES_AT_ONCE = 64 << 20


class Counter:
    """Sorts the vertices by class once in each process, and not once for each stripe."""

    def __init__(self, labels: Int32s, k: int) -> None:
        self.labels, self.k = labels, k
        self._members: dict[int, _core.ClassMembers] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Counter, (self.labels, self.k)

    def counts(self, stripe: Stripe) -> Int32s:
        if stripe.top not in self._members:
            labels = self.labels[stripe.top : stripe.top + len(stripe.bits)]
            self._members[stripe.top] = _core.ClassMembers(labels, self.k)
        return _core.edge_counts(
            stripe.bits, stripe.width, self._members[stripe.top], stripe.n_threads
        )

    def block_sums(self, stripe: Stripe) -> NDArray[np.int64]:
        sums = np.zeros((self.k, self.k), np.int64)
        for part in stripe.split(TILE * max(1, COUNT_BYTES_AT_ONCE // (4 * self.k * TILE))):
            labels = self.labels[part.first : part.first + part.width]
            sums += _core.block_sums(self.counts(part), labels, part.n_threads)
        return sums


def _join(pieces: Iterable[Int32s], shape: tuple[int, int], axis: int) -> Int32s:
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


def counts(store: Store, labels: Int32s, k: int, n_threads: int) -> Int32s:
    """(k, n): each vertex's neighbours in each class. A label of -1 is in no class."""
    # Refining keeps a second copy.
    require_memory(8 * k * store.n, f"counting the edges to {k:,} classes", FEWER_CLASSES)
    return _join(store.map(Counter(labels, k).counts, n_threads, k <= FEW_CLASSES), (k, store.n), 1)


def degrees(store: Store, n_threads: int) -> Int32s:
    return counts(store, np.zeros(store.n, np.int32), 1, n_threads)[0]


def block_sums(store: Store, labels: Int32s, k: int, n_threads: int) -> NDArray[np.int64]:
    """(k, k): the ones in each block of the adjacency matrix."""
    require_memory(32 * k * k, f"a table of {k:,} x {k:,} classes", FEWER_CLASSES)
    return sum(
        store.map(Counter(labels, k).block_sums, n_threads, k <= FEW_CLASSES),
        np.zeros((k, k), np.int64),
    )


def _multiply(block: NDArray[np.int16], stripe: Stripe) -> Int32s:
    return _core.multiply(stripe.bits, stripe.width, block, stripe.n_threads)


def multiply(
    store: Store, block: Floats, n_threads: int, coarse: bool = False, less: Any = None
) -> Floats:
    """The adjacency matrix, less a sparse matrix of some of its ones, times an (n, d) block.

    The block is rounded to about six digits, or to two or three if `coarse`.
    """
    integers, units = _core.quantize(block, coarse, n_threads)
    product = _join(store.map(partial(_multiply, integers), n_threads), (store.n, units.size), 0)
    if less is not None and less.nnz:
        product -= less @ integers
    return _core.dequantize(product, units, n_threads)


def _probe(pairs: Int32s, stripe: Stripe) -> NDArray[np.intp]:
    """`pairs` has a row of sorted columns, and a row of rows."""
    low, high = np.searchsorted(
        pairs[0], np.array([stripe.first, stripe.first + stripe.width], np.int32)
    )
    cols, rows = pairs[0, low:high] - stripe.first, pairs[1, low:high]
    return low + np.flatnonzero((stripe.bits.view(np.uint8)[rows, cols >> 3] >> (cols & 7)) & 1)


def has_edges(store: Store, pairs: Int32s, n_threads: int) -> NDArray[np.bool_]:
    if not len(pairs):
        return np.zeros(0, bool)
    order = np.argsort(pairs[:, 0], kind="stable")
    found = np.zeros(len(pairs), bool)
    for hits in store.map(partial(_probe, np.ascontiguousarray(pairs[order].T)), n_threads):
        found[order[hits]] = True
    return found


def _take(rows: Int32s, cols: Int32s, stripe: Stripe) -> tuple[NDArray[np.intp], Bits]:
    inside = np.flatnonzero((cols >= stripe.first) & (cols < stripe.first + stripe.width))
    taken = allocate_bits(len(rows), len(inside))
    if inside.size:
        _core.take(
            stripe.bits, stripe.width, rows, cols[inside] - stripe.first, taken, stripe.n_threads
        )
    return inside, taken


def take(store: Store, rows: Int32s, cols: Int32s, n_threads: int) -> Bits:
    """The bits of the submatrix with these rows and columns, in this order."""
    result = None
    for places, taken in store.map(partial(_take, rows, cols), n_threads):
        if len(places) == len(cols):
            return taken
        if result is None:
            result = allocate_bits(len(rows), len(cols))
        for source, target in enumerate(places.tolist()):
            bit = (taken[:, source >> 6] >> np.uint64(source & 63)) & np.uint64(1)
            result[:, target >> 6] |= bit << np.uint64(target & 63)
    assert result is not None
    return result


def unpack(bits: Bits, n_cols: int) -> NDArray[np.uint8]:
    return np.unpackbits(bits.view(np.uint8), axis=1, count=n_cols, bitorder="little")
