"""Where a graph's bits live. Estimators reach them only through `Store.map`."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._memory import require_memory

T = TypeVar("T")
Bits: TypeAlias = NDArray[np.uint64]

TILE = 512
TOO_LARGE = (
    "keep its densest part with top_degree= (--top-degree), or put it on disk with `isfe "
    "convert` or `isfe sample`"
)


def words_per_row(n_cols: int) -> int:
    return -(-n_cols // TILE) * (TILE // 64)


def bit_bytes(n_rows: int, n_cols: int) -> int:
    return 8 * n_rows * words_per_row(n_cols)


def allocate_bits(n_rows: int, n_cols: int) -> Bits:
    require_memory(bit_bytes(n_rows, n_cols), f"a graph of {n_rows:,} vertices", TOO_LARGE)
    return _core.zeros(n_rows, n_cols)


def spans(n: int, width: int) -> list[tuple[int, int]]:
    """(first, length) of each piece of 0 ... n - 1."""
    return [(first, min(width, n - first)) for first in range(0, n, width)]


def columns_of(bits: Bits, first: int, width: int) -> Bits:
    return bits[:, first // 64 : first // 64 + words_per_row(width)]


class Stripe(NamedTuple):
    """Some columns of the adjacency matrix, and the threads to spend on them."""

    bits: Bits
    first: int
    width: int
    n_threads: int
    top: int = 0
    """The first row. Only an additive task is given fewer than all."""

    def split(self, width: int) -> Iterator["Stripe"]:
        for offset, length in spans(self.width, width):
            bits = columns_of(self.bits, offset, length)
            yield self._replace(bits=bits, first=self.first + offset, width=length)


class Source(Protocol):
    """Makes any stripe on demand. Stripes start on a multiple of TILE."""

    @property
    def n(self) -> int: ...

    def read(self, first: int, width: int, n_threads: int) -> Bits: ...


class Store(Source, Protocol):
    def map(
        self, task: Callable[[Stripe], T], n_threads: int, additive: bool = False
    ) -> Iterator[T]:
        """The results of a picklable task on stripes that cover the matrix, left to right.

        An `additive` task may be run on some rows at a time, and its results summed.
        """
        ...


class MemoryStore:
    def __init__(self, bits: Bits) -> None:
        self.bits = bits
        self.n = len(bits)

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        return columns_of(self.bits, first, width)

    def map(
        self, task: Callable[[Stripe], T], n_threads: int, additive: bool = False
    ) -> Iterator[T]:
        yield task(Stripe(self.bits, 0, self.n, n_threads))
