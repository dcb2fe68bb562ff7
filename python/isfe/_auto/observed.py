"""A graph less the pairs that must not be seen."""

import numpy as np
from scipy.sparse import csr_array

from isfe._checks import Floats, Int32s
from isfe._graph import passes
from isfe._graph.graph import Graph
from isfe._graph.matrices import distinct_pairs

SMALL_GRAPH = 8192
"""Up to this size, time is spent freely."""


def symmetric_sparse(pairs: Int32s, values: np.ndarray, n: int) -> csr_array:
    """From `distinct_pairs`, which are the rows of the upper triangle in order."""
    starts = np.searchsorted(pairs[:, 0], np.arange(n + 1, dtype=np.int32))
    upper = csr_array((values, pairs[:, 1].copy(), starts), shape=(n, n))
    return upper + upper.T


def _class_counts(pairs: Int32s, labels: Int32s, k: int) -> Int32s:
    n, counts = len(labels), np.zeros(k * len(labels), np.int32)
    for side in 0, 1:
        np.add.at(
            counts, labels[pairs[:, side]].astype(np.int64) * n + pairs[:, 1 - side], np.int32(1)
        )
    return counts.reshape(k, n)


def _block_totals(pairs: Int32s, labels: Int32s, k: int, scale: Floats | None = None) -> Floats:
    ends = labels.take(pairs)
    weights = None if scale is None else scale.take(pairs[:, 0]) * scale.take(pairs[:, 1])
    totals = np.bincount(ends[:, 0] * k + ends[:, 1], weights, k * k).reshape(k, k)
    return (totals + totals.T).astype(np.float64)


class Observed:
    """Hidden edges are subtracted in exact integers, so not even rounding depends on them."""

    def __init__(self, graph: Graph, hidden: Int32s, n_threads: int) -> None:
        self.graph, self.n, self.n_threads = graph, graph.n_vertices, n_threads
        self.hidden = distinct_pairs(hidden, self.n)
        is_edge = graph.has_edges(self.hidden, n_threads=n_threads)
        self._hidden_edges = self.hidden[is_edge]
        self._hidden_matrix = symmetric_sparse(
            self._hidden_edges, np.ones(len(self._hidden_edges), np.int32), self.n
        )
        self.degrees = graph._degrees_with(n_threads) - np.bincount(
            self._hidden_edges.ravel(), minlength=self.n
        )
        self.seen = self.n - 1 - np.bincount(self.hidden.ravel(), minlength=self.n)
        """The observed pairs of each vertex."""
        self.density = float(self.degrees.sum() / max(1, self.seen.sum()))
        # One pair at the overall density keeps a vertex that is wholly hidden from 0 / 0.
        self.rates = (self.degrees + self.density) / (self.seen + 1)

    def counts(self, labels: Int32s, k: int) -> Int32s:
        """(k, n): each vertex's observed neighbours in each class."""
        counts = passes.counts(self.graph._store, labels, k, self.n_threads)
        if len(self._hidden_edges):
            counts -= _class_counts(self._hidden_edges, labels, k)
        return counts

    def edge_sums(self, labels: Int32s, k: int) -> Floats:
        """(k, k): the observed ordered edges in each block."""
        sums = passes.block_sums(self.graph._store, labels, k, self.n_threads)
        return sums - _block_totals(self._hidden_edges, labels, k)

    def hidden_counts(self, labels: Int32s, k: int) -> Int32s:
        return _class_counts(self.hidden, labels, k)

    def exposure(self, labels: Int32s, k: int, scale: Floats | None = None) -> Floats:
        """(k, k): the observed ordered pairs in each block, each worth scale[i] * scale[j]."""
        totals = np.bincount(labels, scale, k)
        own = totals if scale is None else np.bincount(labels, scale**2, k)
        return (
            np.outer(totals, totals) - np.diag(own) - _block_totals(self.hidden, labels, k, scale)
        )

    def multiply(self, block: Floats) -> Floats:
        """The adjacency matrix, with zeros at the hidden pairs, times an (n, d) block."""
        # Coarse rounding adds under 1% to the noise that the graph has anyway.
        return passes.multiply(
            self.graph._store, block, self.n_threads, self.n > SMALL_GRAPH, self._hidden_matrix
        )
