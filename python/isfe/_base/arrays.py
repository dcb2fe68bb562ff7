"""Small helpers for index arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Floats, Int32s

ENTRIES_AT_ONCE = 1 << 20  # of a matrix that is worked through in chunks


def spans(n: int, width: int) -> list[tuple[int, int]]:
    """List the first index and the length of each chunk of 0 ... n - 1."""
    return [(first, min(width, n - first)) for first in range(0, n, width)]


def compact(labels: Int32s) -> Int32s:
    """Return the same partition, numbered without gaps."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1).take(labels)


def make_unit_rows(points: Floats) -> Floats:
    """Scale each row to length 1 in place, as a large graph's points take much memory."""
    points /= np.sqrt(np.einsum("ic,ic->i", points, points))[:, None].clip(1e-12)
    return points


def class_means(labels: Int32s, points: Floats) -> Floats:
    from scipy.sparse import csc_array

    n, fractions = len(labels), 1 / np.bincount(labels)[labels]
    return csc_array((fractions, labels, np.arange(n + 1))) @ points


def ranks_of(*keys: NDArray[Any]) -> NDArray[np.intp]:
    """Return each item's place when sorted by the keys, of which the first counts most."""
    order = np.lexsort(keys[::-1])
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks


def largest_first(values: NDArray[Any]) -> NDArray[np.intp]:
    """Return the order of the values by falling absolute value."""
    return np.argsort(-np.abs(values), kind="stable")


def tied_ranks(values: NDArray[Any]) -> Floats:
    """Return each value's place in their order; equal ones share the mean of theirs."""
    _, groups, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(sizes) - (sizes + 1) / 2)[groups]
