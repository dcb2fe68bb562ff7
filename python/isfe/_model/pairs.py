"""Which pairs of vertices exist: unordered ones, ordered ones, or those across two sides.

Every kind of graph is worked on as one symmetric matrix. For an undirected graph that is its
adjacency matrix A. For a directed or two-mode graph it is the dilation [[0, A], [A', 0]], whose
*indices* are the rows of A and then its columns. So a directed vertex i has two: i sends its arcs,
and n + i receives them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools, Floats, Int32s


@dataclass(frozen=True)
class Pairs:
    n: int
    directed: bool = False
    n_rows: int | None = None
    """In a two-mode graph, whose rows' vertices come first."""

    @property
    def two_mode(self) -> bool:
        return self.n_rows is not None

    @property
    def has_sides(self) -> bool:
        return self.directed or self.two_mode

    @property
    def shape(self) -> tuple[int, int]:
        """That of A."""
        return (self.n, self.n) if self.n_rows is None else (self.n_rows, self.n - self.n_rows)

    @property
    def n_indices(self) -> int:
        return 2 * self.n if self.directed else self.n

    @property
    def first_column_index(self) -> int:
        return self.n_indices - self.shape[1]

    @property
    def count(self) -> int:
        if self.two_mode:
            return self.shape[0] * self.shape[1]
        return self.n * (self.n - 1) // (1 if self.directed else 2)

    def index_sides(self) -> list[slice]:
        if not self.has_sides:
            return [slice(0, self.n)]
        return [slice(0, self.first_column_index), slice(self.first_column_index, self.n_indices)]

    def vertex_sides(self) -> list[slice]:
        return self.index_sides() if self.two_mode else [slice(0, self.n)]

    def side_of(self, vertices: Int32s) -> Int32s:
        return (vertices >= self.shape[0]).astype(np.int32)

    def class_sides(self, labels: Int32s, k: int) -> Int32s:
        sides = np.zeros(k, np.int32)
        sides[labels[self.shape[0] :]] = 1
        return sides

    def exist(self, pairs: Int32s) -> Bools:
        first, second = self.side_of(pairs.T) if self.two_mode else pairs.T
        return first != second

    def oriented(self, pairs: Int32s) -> Int32s:
        """Put the smaller vertex of each of (m, 2) pairs first, unless the order matters."""
        if self.directed:
            return pairs
        return np.column_stack([np.minimum(*pairs.T), np.maximum(*pairs.T)])

    def distinct(self, pairs: Int32s) -> Int32s:
        """Keep the pairs that exist, each once, oriented and sorted."""
        oriented, exist = self.oriented(pairs), self.exist(pairs)
        keys = oriented[:, 0].astype(np.int64) * self.n + oriented[:, 1]
        if exist.all() and (keys[1:] > keys[:-1]).all():
            return np.ascontiguousarray(oriented, np.int32)
        keys = np.sort(keys[exist])
        keys = keys[np.diff(keys, prepend=-1) != 0]
        return np.stack(np.divmod(keys, self.n), axis=1, dtype=np.int32, casting="unsafe")

    def numbered(self, numbers: NDArray[np.int64]) -> Int32s:
        """List the (m, 2) pairs with these numbers, which count all the pairs in sorted order."""
        if self.two_mode:
            first, second = np.divmod(numbers, self.shape[1])
            second += self.shape[0]
        elif self.directed:
            first, second = np.divmod(numbers, max(1, self.n - 1))
            second += second >= first
        else:
            # From the end, pair (i, j) has the number a (a - 1) / 2 + b, with a = n - 1 - i and
            # b = n - 1 - j. The root may be off by one.
            backwards = self.count - 1 - numbers
            a = ((1 + np.sqrt(1 + 8.0 * backwards)) / 2).astype(np.int64)
            a -= a * (a - 1) >> 1 > backwards
            a += a * (a + 1) >> 1 <= backwards
            first, second = self.n - 1 - a, self.n - 1 - backwards + (a * (a - 1) >> 1)
        return np.stack([first, second], axis=1, dtype=np.int32, casting="unsafe")

    def indices(self, pairs: Int32s) -> Int32s:
        return pairs + np.array([0, self.n], np.int32) if self.directed else pairs

    def of_indices(self, indices: Int32s) -> Int32s:
        return indices - np.array([0, self.n], np.int32) if self.directed else indices

    def for_indices(self, values: NDArray[Any]) -> NDArray[Any]:
        """Repeat (n,) values of the vertices for their row and column indices; (n_indices,)."""
        return np.concatenate([values, values]) if self.directed else values

    def joined(self, points: NDArray[Any]) -> NDArray[Any]:
        """Put the (n_indices, d) rows of each vertex's indices side by side; (n, d or 2 d)."""
        return np.hstack([points[: self.n], points[self.n :]]) if self.directed else points

    def parted(self, points: NDArray[Any]) -> NDArray[Any]:
        """Undo `joined`: give each index its own row; (n_indices, d)."""
        return np.vstack(np.hsplit(points, 2)) if self.directed else points

    def totals(self, values: NDArray[Any]) -> NDArray[Any]:
        """Sum (n_indices,) values over each vertex's row and column index; (n,)."""
        return values[: self.n] + values[self.n :] if self.directed else values

    def across(self, values: NDArray[Any]) -> NDArray[Any]:
        """Give, for each index, the sum over the endpoints that it is paired with."""
        if not self.has_sides:
            return values.sum() - values
        first, second = (values[side] for side in self.index_sides())
        if self.directed:
            return np.concatenate([second.sum() - second, first.sum() - first])
        return np.repeat([second.sum(), first.sum()], self.shape)

    def index_classes(self, labels: Int32s, k: int) -> tuple[Int32s, int]:
        """Label the row and column indices, senders apart from receivers, and count the labels."""
        return (np.concatenate([labels, labels + k]), 2 * k) if self.directed else (labels, k)

    def folded(self, table: NDArray[Any]) -> NDArray[Any]:
        """Turn a table between `index_classes` into the (k, k) one between vertex classes."""
        k = len(table) // 2
        return table[:k, k:] if self.directed else table

    def unfolded(self, table: Floats) -> Floats:
        """Undo `folded`: make the symmetric table of the indices' classes from a (k, k) one."""
        return np.block([[0 * table, table], [table.T, 0 * table]]) if self.directed else table

    def exposure(self, labels: Int32s, k: int, scale: Floats | None = None) -> Floats:
        """Sum the product of the endpoints' scales over the ordered pairs in each block; (k, k)."""
        of_indices, sides = self.for_indices(labels), self.index_sides()
        scale = np.ones(self.n_indices) if scale is None else scale
        totals = [np.bincount(of_indices[side], scale[side], k) for side in sides]
        table: Floats = np.outer(totals[0], totals[-1]).astype(np.float64)
        if self.two_mode:
            return table + table.T
        return table - np.diag(np.bincount(labels, scale[sides[0]] * scale[sides[-1]], k))
