"""A graph as bits in memory: one stripe, which the core spreads over its threads."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from isfe._base.types import Bools, Int32s
from isfe._graph.stores.bits import Bits, Stripe, columns_of
from isfe._graph.stores.striped import StripedStore

T = TypeVar("T")


class MemoryStore(StripedStore):
    def __init__(self, bits: Bits, n_cols: int | None = None) -> None:
        """Wrap a bit matrix. `n_cols` is given for one half of a `Dilation`."""
        self._bits = bits
        self.height = len(bits)
        self.n = n_cols or len(bits)
        self._is_symmetric = n_cols is None

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        return columns_of(self._bits, first, width)

    def _map(
        self, task: Callable[[Stripe], T], n_threads: int, additive: bool = False
    ) -> Iterator[T]:
        yield task(Stripe(self._bits, 0, self.n, n_threads))

    def has_edges(self, pairs: Int32s, n_threads: int) -> Bools:
        # Pairs come sorted, so their first vertex is best taken for the row.
        cols, rows = pairs.T[:: -1 if self._is_symmetric else 1]
        return (self._bits.view(np.uint8)[rows, cols >> 3] >> (cols & 7).astype(np.uint8)) & 1 == 1
