"""Sorted lists of pairs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools, Floats, Int32s

NO_PAIRS: Int32s = np.empty((0, 2), np.int32)


def pair_keys(pairs: Int32s, n: int) -> NDArray[np.int64]:
    """Return one integer for each pair, in the pairs' sorted order."""
    return pairs[:, 0].astype(np.int64) * n + pairs[:, 1]


def endpoint_products(values: Floats, pairs: Int32s) -> Floats:
    """Give, for each pair, the product of its two endpoints' values."""
    return values.take(pairs[:, 0]) * values.take(pairs[:, 1])  # `prod` is slow on short rows


def are_among(pairs: Int32s, known: Int32s, n: int) -> Bools:
    """Find which pairs are in `known`, which is from `Pairs.distinct`. Both are oriented."""
    if not len(known):
        return np.zeros(len(pairs), bool)
    keys, known_keys = pair_keys(pairs, n), pair_keys(known, n)
    return known_keys.take(np.searchsorted(known_keys, keys), mode="clip") == keys


def without_known(pairs: Int32s, known: Int32s, n: int) -> Int32s:
    """Remove a few `known` pairs from many sorted (m, 2) ones."""
    if not len(known) or not len(pairs):
        return pairs
    keys, known_keys = pair_keys(pairs, n), pair_keys(known, n)
    places = np.searchsorted(keys, known_keys)
    is_kept = np.ones(len(pairs), bool)
    is_kept[places[keys.take(places, mode="clip") == known_keys]] = False
    return pairs.compress(is_kept, axis=0)


def symmetric_sparse(pairs: Int32s, values: np.ndarray, n: int) -> Any:
    """Build the (n, n) sparse matrix with (m,) values at the sorted pairs of `Pairs.distinct`."""
    from scipy.sparse import csr_array

    starts = np.searchsorted(pairs[:, 0], np.arange(n + 1, dtype=np.int32))
    upper = csr_array((values, pairs[:, 1].copy(), starts), shape=(n, n))
    return upper + upper.T
