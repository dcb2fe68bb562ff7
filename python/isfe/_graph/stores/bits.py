"""Rows of packed bits, and stripes of their columns."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.memory import require_memory
from isfe._base.wording import option

Bits: TypeAlias = NDArray[np.uint64]

TILE = 512


def too_large_remedy() -> str:
    return (
        f"keep its densest part with {option('top_degree')}, or put it on disk with `isfe "
        "convert` or `isfe sample`"
    )


def words_per_row(n_cols: int) -> int:
    return -(-n_cols // TILE) * (TILE // 64)


def bit_bytes(n_rows: int, n_cols: int) -> int:
    return 8 * n_rows * words_per_row(n_cols)


def allocate_bits(n_rows: int, n_cols: int) -> Bits:
    require_memory(bit_bytes(n_rows, n_cols), f"a graph of {n_rows:,} vertices", too_large_remedy())
    return _core.zeros(n_rows, n_cols)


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


def unpack(bits: Bits, n_cols: int) -> NDArray[np.uint8]:
    return np.unpackbits(bits.view(np.uint8), axis=1, count=n_cols, bitorder="little")
