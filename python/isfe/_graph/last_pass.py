"""Saves passes over a graph: a partition's sums also give those of every coarser one."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.types import Int32s
from isfe._graph.stores.memory import MemoryStore
from isfe._graph.stores.store import Store

MOST_KEPT_BYTES = 16 << 20
KEPT_TABLES = 2  # a fit returns to its first classes after it has found the final ones


class _Sums:
    """An array with a row for each class of a partition."""

    def __init__(self, labels: Int32s, rows: NDArray[Any]) -> None:
        self.labels, self.rows = labels.copy(), rows

    def merging(self, labels: Int32s) -> Int32s | None:
        """Give, for each of its classes the one of `labels` that holds it, unless one is cut."""
        owners = np.zeros(len(self.rows), np.int32)
        owners[self.labels] = labels
        return owners if np.array_equal(owners.take(self.labels), labels) else None


def _merged(rows: NDArray[Any], owners: Int32s, k: int) -> NDArray[Any]:
    sums = np.zeros((k, rows.shape[1]), rows.dtype)
    for row, owner in zip(rows, owners, strict=True):
        sums[owner] += row
    return sums


class LastPass:
    """A store's counts and block sums, taken from the last ones where those are fine enough."""

    def __init__(self, store: Store, n_threads: int) -> None:
        self._store, self._n_threads = store, n_threads
        self._counts: _Sums | None = None
        self._blocks: deque[_Sums] = deque(maxlen=KEPT_TABLES)

    def counts(self, labels: Int32s, k: int) -> Int32s:
        """Count each vertex's neighbours by class, from the last pass if it was finer; (k, n)."""
        if (last := self._counts) and (owners := last.merging(labels)) is not None:
            return _merged(last.rows, owners, k)
        counts = self._store.counts(labels, k, self._n_threads)
        if counts.nbytes <= MOST_KEPT_BYTES:
            self._counts = _Sums(labels, counts.copy())
        return counts

    def block_sums(self, labels: Int32s, k: int) -> NDArray[Any]:
        """Count the ones in each block, from an earlier pass if it was finer; (k, k)."""
        for known in list(self._blocks):
            if (owners := known.merging(labels)) is not None:
                return _merged(_merged(known.rows, owners, k).T, owners, k).T
        if (last := self._counts) and (owners := last.merging(labels)) is not None:
            sums = _core.block_sums(_merged(last.rows, owners, k), labels, self._n_threads)
        elif isinstance(self._store, MemoryStore) and 4 * k * len(labels) <= MOST_KEPT_BYTES:
            # A pass over bits makes the counts anyway, and a search often wants them next.
            sums = _core.block_sums(self.counts(labels, k), labels, self._n_threads)
        else:
            sums = self._store.block_sums(labels, k, self._n_threads)
        if sums.nbytes <= MOST_KEPT_BYTES:
            self._blocks.append(_Sums(labels, sums.copy()))
        return sums
