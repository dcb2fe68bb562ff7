"""What can be asked of a graph, wherever it lives."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from isfe._base.memory import require_memory
from isfe._base.types import Bools, Int32s
from isfe._graph.stores.bits import Bits


class Source(Protocol):
    """Makes any stripe of the bit matrix on demand. Stripes start on a multiple of TILE."""

    @property
    def n(self) -> int: ...

    @property
    def height(self) -> int:
        """The rows. They are as many as the n columns, unless it is one half of a `Dilation`."""
        ...

    def read(self, first: int, width: int, n_threads: int) -> Bits: ...


class Store(Source, Protocol):
    """A symmetric matrix between indices, which `Pairs` defines.

    Every operation is exact in integers, so all stores give the same answers.
    """

    def count_edges(self, n_threads: int) -> int: ...

    def degrees(self, n_threads: int) -> Int32s: ...

    def counts(self, labels: Int32s, k: int, n_threads: int) -> Int32s:
        """Count each vertex's neighbours in each class; (k, n)."""
        ...

    def block_sums(self, labels: Int32s, k: int, n_threads: int) -> NDArray[np.int64]:
        """Count the ones in each block of the adjacency matrix; (k, k)."""
        ...

    def multiply(self, block: NDArray[np.int16], n_threads: int) -> Int32s:
        """Return the adjacency matrix times an (n, d) block from `_core.quantize`."""
        ...

    def has_edges(self, pairs: Int32s, n_threads: int) -> Bools: ...

    def common_neighbours(self, pairs: Int32s, n_threads: int) -> Int32s: ...

    def edges(self, n_threads: int) -> Iterator[Int32s]:
        """Yield the edges in sorted order, with the smaller vertex first, some at a time."""
        ...

    def take(self, vertices: Int32s, n_threads: int) -> Bits | Int32s:
        """Return the bits or the edges of the subgraph on these vertices, in this order."""
        ...


FEWER_CLASSES = "use fewer classes, numbered from 0"


def require_counts(n: int, k: int) -> None:
    # Refining keeps a second copy.
    require_memory(8 * k * n, f"counting the edges to {k:,} classes", FEWER_CLASSES)


def require_block_sums(k: int) -> None:
    require_memory(32 * k * k, f"a table of {k:,} x {k:,} classes", FEWER_CLASSES)
