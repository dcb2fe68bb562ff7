"""A bit matrix in a file. It is read and never mapped, so damage cannot cause a bus error."""

import operator
import os
import threading
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import TypeVar

import numpy as np

from isfe._base.arrays import spans
from isfe._base.parallel import map_lazily
from isfe._base.progress import progress
from isfe._graph.stores.bits import (
    Bits,
    Stripe,
    allocate_bits,
    bit_bytes,
    columns_of,
    words_per_row,
)
from isfe._graph.stores.striped import StripedStore

T = TypeVar("T")

CACHED_BYTES = 4 << 20


def damaged(path: Path, problem: str) -> ValueError:
    return ValueError(f"{path} is {problem}; copy or write it again")


class FileStore(StripedStore):
    """Each pass reads it a stripe at a time."""

    def __init__(
        self,
        path: Path,
        offset: int,
        shape: tuple[int, int],
        stripe_width: int,
        checksums: Sequence[int],
        n_edges: int,
    ) -> None:
        self.path = path
        self.height, self.n = shape
        self.stripe_width = stripe_width
        self._offset = offset
        self._checksums = checksums
        self._n_edges = n_edges
        self._verified: dict[int, tuple[int, int]] = {}

    def count_edges(self, n_threads: int) -> int:
        return self._n_edges

    def _read_stripe(self, first: int, buffer: Bits) -> Iterator[Stripe]:
        """Yield as many rows at a time as `buffer` has. A bad checksum is raised after the last."""
        width = min(self.stripe_width, self.n - first)
        words, checksum = words_per_row(width), 0
        with self.path.open("rb", buffering=0) as file:
            status = os.fstat(file.fileno())
            stamp = (status.st_ino, status.st_mtime_ns)
            # A checksum costs more than a pass, so it is repeated only if the file has changed.
            verify = self._verified.get(first) != stamp
            file.seek(self._offset + bit_bytes(self.height, first))
            for top, height in spans(self.height, len(buffer)):
                bits = buffer.reshape(-1)[: height * words]
                unread = bits.view(np.uint8).data
                while len(unread):
                    if not (got := file.readinto(unread)):
                        raise damaged(self.path, "truncated since it was opened")
                    unread = unread[got:]
                checksum = zlib.crc32(bits.data, checksum) if verify else 0
                yield Stripe(bits.reshape(height, words), first, width, 1, top)
        if verify and checksum != self._checksums[first // self.stripe_width]:
            raise damaged(
                self.path, f"corrupted: the stripe at column {first:,} fails its checksum"
            )
        self._verified[first] = stamp

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        """Read the bits of `width` columns from `first` on, from the stripes that hold them."""
        bits = allocate_bits(self.height, width)
        buffer = allocate_bits(self.height, self.stripe_width)
        for start in range(first - first % self.stripe_width, first + width, self.stripe_width):
            left, right = max(start, first), min(start + self.stripe_width, first + width)
            (stripe,) = self._read_stripe(start, buffer)
            columns_of(bits, left - first, right - left)[:] = columns_of(
                stripe.bits, left - start, right - left
            )
        return bits

    def _map(
        self, task: Callable[[Stripe], T], n_threads: int, additive: bool = False
    ) -> Iterator[T]:
        """Run a task on each stripe as it is read, and yield the results in order."""
        own = threading.local()
        # Rows are summed out of order, which is fast only while they are in the cache.
        height = (
            min(self.height, CACHED_BYTES // bit_bytes(1, self.stripe_width))
            if additive
            else self.height
        )

        def run(span: tuple[int, int]) -> T:
            if not hasattr(own, "buffer"):
                own.buffer = allocate_bits(height, self.stripe_width)
            return reduce(operator.iadd, map(task, self._read_stripe(span[0], own.buffer)))

        stripes = spans(self.n, self.stripe_width)
        yield from progress(
            map_lazily(run, stripes, n_threads), "pass over the file", len(stripes), "stripe"
        )
