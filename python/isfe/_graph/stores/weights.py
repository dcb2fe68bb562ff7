"""The weights of a graph's edges, as a matrix between indices that is 0 where there is no edge."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.memory import require_memory
from isfe._base.parallel import map_slices
from isfe._base.types import Floats, Int32s
from isfe._graph.pair_lists import pair_keys, symmetric_sparse
from isfe._model.pairs import Pairs

Transform: TypeAlias = Callable[[Any, Any, Any], Any]
"""New weights, from arrays of the weights and of their two endpoints."""

WEIGHTS_IN_CHUNK = 1 << 21
SAMPLED = 200_000


class Weights(Protocol):
    def at(self, indices: Int32s) -> Floats:
        """Give the (m,) weights at (m, 2) pairs that exist, each with its smaller index first."""
        ...

    def sums(self, labels: Int32s, k: int, squared: bool, n_threads: int) -> Floats:
        """Sum each index's weights, or their squares, by the other index's class; (k, indices)."""
        ...

    def multiply(self, block: Floats, n_threads: int) -> Floats: ...

    def mapped(self, transform: Transform, n_threads: int) -> "Weights": ...

    def without(self, indices: Int32s) -> "Weights": ...

    def some(self) -> Floats:
        """Return the weights of some edges, from all over the graph."""
        ...

    def lowest(self) -> float:
        """Bound the edges' weights from below. The bound is negative only if some weight is."""
        ...

    def take(self, indices: Int32s, fewer: Pairs) -> "Weights": ...


class SparseWeights:
    def __init__(self, indices: Int32s, values: Floats, n_indices: int) -> None:
        """Store (m,) values, which may be 0, at sorted distinct pairs with the smaller first."""
        self._indices = indices
        self._values = values
        self._n = n_indices

    @cached_property
    def _matrix(self) -> Any:
        return symmetric_sparse(self._indices, self._values, self._n)

    def at(self, indices: Int32s) -> Floats:
        if not len(self._indices):
            return np.zeros(len(indices))
        known, keys = pair_keys(self._indices, self._n), pair_keys(indices, self._n)
        places = np.searchsorted(known, keys).clip(max=len(known) - 1)
        return np.where(known[places] == keys, self._values[places], 0)

    def sums(self, labels: Int32s, k: int, squared: bool, n_threads: int) -> Floats:
        cells = labels[self._indices[:, ::-1]].astype(np.int64) * self._n + self._indices
        values = (self._values**2 if squared else self._values).repeat(2)
        return (
            np.bincount(cells.ravel(), values, k * self._n).reshape(k, self._n).astype(np.float64)
        )

    def multiply(self, block: Floats, n_threads: int) -> Floats:
        return self._matrix @ block

    def mapped(self, transform: Transform, n_threads: int) -> "SparseWeights":
        return SparseWeights(self._indices, transform(self._values, *self._indices.T), self._n)

    def without(self, indices: Int32s) -> "SparseWeights":
        kept = ~np.isin(pair_keys(self._indices, self._n), pair_keys(indices, self._n))
        return SparseWeights(self._indices[kept], self._values[kept], self._n)

    def some(self) -> Floats:
        return self._values[:: 1 + len(self._values) // SAMPLED]

    def lowest(self) -> float:
        return float(self._values.min(initial=0))

    def take(self, indices: Int32s, fewer: Pairs) -> "SparseWeights":
        """Keep the weights among some indices, and renumber those."""
        places = np.full(self._n, -1, np.int32)
        places[indices] = np.arange(len(indices))
        moved = np.sort(places[self._indices], axis=1)
        kept = np.flatnonzero(moved[:, 0] >= 0)
        kept = kept[np.argsort(pair_keys(moved[kept], len(indices)))]
        return SparseWeights(moved[kept], self._values[kept], len(indices))


class DenseWeights:
    def __init__(self, matrix: NDArray[np.float32], pairs: Pairs) -> None:
        """Wrap a matrix A, in which 0 is no edge.

        It is not copied, so its diagonal is subtracted.
        """
        self._matrix = matrix
        self._pairs = pairs
        self._first = pairs.first_column_index
        self._chunk = max(1, WEIGHTS_IN_CHUNK // matrix.shape[1])
        loops = np.zeros(pairs.n) if pairs.two_mode else matrix.diagonal().astype(np.float64)
        self._loops = pairs.for_indices(loops)
        self._twins = np.roll(np.arange(pairs.n_indices), pairs.n)

    def at(self, indices: Int32s) -> Floats:
        return self._matrix[indices[:, 0], indices[:, 1] - self._first].astype(np.float64)

    def sums(self, labels: Int32s, k: int, squared: bool, n_threads: int) -> Floats:
        """Sum each index's weights, or their squares, by the other index's class; (k, indices)."""
        of_rows, of_columns = labels[: len(self._matrix)], labels[self._first :]
        sums = _core.weight_sums(self._matrix, of_rows, k, False, squared, n_threads)
        if self._pairs.has_sides:
            sums = np.hstack(
                [_core.weight_sums(self._matrix, of_columns, k, True, squared, n_threads), sums]
            )
        sums[labels[self._twins], np.arange(len(labels))] -= self._loops ** (1 + squared)
        return sums

    def multiply(self, block: Floats, n_threads: int) -> Floats:
        """Multiply the matrix, without its diagonal, by an (indices, d) block in float32."""
        matrix, single = self._matrix, block.astype(np.float32)
        of_rows, of_columns = single[: len(matrix)], single[self._first :]
        chunks = map_slices(
            lambda rows: matrix[rows] @ of_columns, len(matrix), self._chunk, n_threads
        )
        if self._pairs.has_sides:
            width = max(256, WEIGHTS_IN_CHUNK // len(matrix))
            chunks += map_slices(
                lambda cols: matrix[:, cols].T @ of_rows, len(of_columns), width, n_threads
            )
        return np.vstack(chunks) - self._loops[:, None] * block[self._twins]

    def _copy(self) -> NDArray[np.float32]:
        require_memory(self._matrix.nbytes, "a second copy of the weights", "take a subgraph")
        matrix = self._matrix.copy()
        if not self._pairs.two_mode:
            np.fill_diagonal(matrix, 0)
        return matrix

    def mapped(self, transform: Transform, n_threads: int) -> "DenseWeights":
        """Copy the weights with a function applied to each edge's."""
        require_memory(self._matrix.nbytes, "a second copy of the weights", "take a subgraph")
        matrix, (height, width) = np.zeros(self._matrix.shape, np.float32), self._matrix.shape
        rows, cols = np.arange(height)[:, None], self._first + np.arange(width)

        def fill(part: slice) -> None:
            with np.errstate(divide="ignore", invalid="ignore"):  # where there is no edge
                values = transform(chunk := self._matrix[part], rows[part], cols)
                np.copyto(matrix[part], values, "same_kind", where=chunk != 0)

        map_slices(fill, height, self._chunk, n_threads)
        if not self._pairs.two_mode:
            np.fill_diagonal(matrix, 0)
        return DenseWeights(matrix, self._pairs)

    def without(self, indices: Int32s) -> "DenseWeights":
        matrix = self._copy()
        matrix[indices[:, 0], indices[:, 1] - self._first] = 0
        if not self._pairs.has_sides:
            matrix[indices[:, 1], indices[:, 0]] = 0
        return DenseWeights(matrix, self._pairs)

    def some(self) -> Floats:
        rows = np.arange(0, len(self._matrix), 1 + self._matrix.size // SAMPLED)
        values = self._matrix[rows].astype(np.float64)
        if not self._pairs.two_mode:
            values[np.arange(len(rows)), rows] = 0
        return values[values != 0]

    def lowest(self) -> float:
        return float((self._copy() if self._loops.min() < 0 else self._matrix).min(initial=0))

    def take(self, indices: Int32s, fewer: Pairs) -> "DenseWeights":
        rows, cols = indices[: fewer.shape[0]], indices[fewer.first_column_index :] - self._first
        return DenseWeights(self._matrix[np.ix_(rows, cols)], fewer)
