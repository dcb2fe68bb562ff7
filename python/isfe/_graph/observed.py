"""What every fit takes: a graph less the pairs that must not be seen."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.checks import check_threads
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.contents import Contents, take_contents
from isfe._graph.graph import Graph, contents_of, graph_of, index_of_names, store_of, with_contents
from isfe._graph.last_pass import LastPass
from isfe._graph.pair_lists import endpoint_products, without_known
from isfe._graph.stores.bits import allocate_bits
from isfe._graph.stores.choice import store_edges, suits_lists
from isfe._graph.stores.dilation import Dilation, sources_of
from isfe._graph.stores.memory import MemoryStore
from isfe._graph.stores.sparse import SparseStore
from isfe._graph.stores.store import Store
from isfe._graph.stores.weights import Weights
from isfe._model.families import Bernoulli, Family
from isfe._model.step_graphon import StepGraphon, graphon_for

ACTIVITY_ROUNDS = 10


class Observed:
    """Hidden edges are subtracted in exact integers, so not even rounding depends on them.

    Pairs and labels are those of vertices. Degrees, rates, scales and blocks have a row for each
    end. A pair's *value* is 1 at an edge and 0 elsewhere; `ObservedWeights` has other values.
    """

    limits: tuple[float, float] = (0, 1)
    """The least and the most that a value can be."""
    is_binary = True
    """Whether the values are the bits of the graph."""

    def __init__(self, graph: Graph, hidden: Int32s, n_threads: int) -> None:
        self.graph = graph
        self.n = graph.n_vertices
        self.pairs = contents_of(graph).pairs
        self.n_threads = n_threads
        self.hidden = self.pairs.distinct(hidden) if len(hidden) else hidden
        self.hidden_indices = self.pairs.indices(self.hidden)
        self._store = store_of(graph)
        self._sums = LastPass(self._store, n_threads)
        self._hidden_edges = (
            self.hidden_indices[self.has_edges(self.hidden)] if len(hidden) else hidden
        )

    def without(self, pairs: Int32s) -> "Observed":
        return Observed(self.graph, np.vstack([self.hidden, pairs]), self.n_threads)

    def among(self, vertices: Int32s) -> "Observed":
        """Take the subgraph of these vertices into memory, with the same pairs hidden."""
        contents = replace(contents_of(self.graph), weights=None, missing=self.hidden)
        part = take_contents(contents, vertices, self.n_threads)
        return Observed(graph_of(part), part.missing, self.n_threads)

    @property
    def is_in_memory(self) -> bool:
        """Whether the edges are neither in a file nor on a cluster."""
        store = self._store.halves[0] if isinstance(self._store, Dilation) else self._store
        return isinstance(store, MemoryStore | SparseStore)

    @property
    def n_pairs(self) -> int:
        return self.pairs.count - len(self.hidden)

    @property
    def fraction(self) -> float:
        """The fraction of all pairs that is observed."""
        return self.n_pairs / self.pairs.count if len(self.hidden) else 1.0

    @property
    def n_edges(self) -> int:
        return self._store.count_edges(self.n_threads) - len(self._hidden_edges)

    @cached_property
    def density(self) -> float:
        return self.n_edges / max(1, self.n_pairs)

    @cached_property
    def mean(self) -> float:
        """Of the values."""
        return self.density

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        hidden = np.bincount(self._hidden_edges.ravel(), minlength=self.pairs.n_indices)
        return self._store.degrees(self.n_threads) - hidden

    @cached_property
    def strengths(self) -> NDArray[Any]:
        """The sum of each index's values."""
        return self.degrees

    @cached_property
    def seen(self) -> NDArray[np.int64]:
        """The observed pairs of each index."""
        n_indices = self.pairs.n_indices
        return self.pairs.across(np.ones(n_indices, np.int64)) - np.bincount(
            self.hidden_indices.ravel(), minlength=n_indices
        )

    @cached_property
    def fractions_seen(self) -> Floats:
        """Each vertex's observed pairs, over the usual number on its side."""
        seen, sides = self.pairs.totals(self.seen), self.pairs.vertex_sides()
        return np.concatenate([seen[x] / np.median(seen[x][seen[x] > 0]) for x in sides])

    @cached_property
    def rates(self) -> Floats:
        """The mean of each index's values."""
        # One pair at the overall mean keeps a vertex that is wholly hidden from 0 / 0.
        return (self.strengths + self.mean) / (self.seen + 1)

    @cached_property
    def energies(self) -> Floats:
        """The mean of their squares."""
        return self.rates

    @cached_property
    def activities(self) -> Floats:
        """Rates a, such that a(i) a(j) / mean sums to i's strength over its observed pairs."""
        activities, (i, j), n = self.rates, self.hidden_indices.T, self.pairs.n_indices
        for _ in range(ACTIVITY_ROUNDS if len(self.hidden) else 0):
            unseen = np.bincount(i, activities[j], n) + np.bincount(j, activities[i], n)
            reach = (self.pairs.across(activities) - unseen).clip(0) / self.mean
            activities = np.sqrt(activities * (self.strengths + self.mean) / (reach + 1))
        return activities

    def has_edges(self, pairs: Int32s) -> Bools:
        """Tell which of (m, 2) pairs that are not hidden are edges; (m,)."""
        return self._store.has_edges(self.pairs.indices(pairs), self.n_threads)

    def values_at(self, pairs: Int32s, is_edge: Bools) -> NDArray[Any]:
        """Give the (m,) values at pairs that are not hidden, and whose edges were looked up."""
        return is_edge

    def edge_values(self, edges: Int32s) -> NDArray[Any]:
        """Look up the values of (m, 2) observed edges; (m,)."""
        return self.values_at(edges, np.ones(len(edges), bool))

    def edges(self) -> Iterator[Int32s]:
        """Yield the observed edges in sorted order, some at a time."""
        for indices in self._store.edges(self.n_threads):
            yield self.pairs.of_indices(
                without_known(indices, self._hidden_edges, self.pairs.n_indices)
            )

    def all_edges(self) -> Int32s:
        return np.concatenate(list(self.edges()))

    def _cleared_store(self) -> Store:
        """Copy the store into memory, without the edges at hidden pairs."""
        pairs, threads = self.pairs, self.n_threads
        if isinstance(self._store, SparseStore):
            return self._store.without(self._hidden_edge_lists)
        if suits_lists(self.n_edges, pairs):
            return store_edges(self.all_edges(), pairs, threads)
        bits = allocate_bits(*pairs.shape)
        bits[:] = sources_of(self._store, pairs, threads)[-1].read(0, pairs.shape[1], threads)
        entries = self._hidden_edges - np.array([0, pairs.first_column_index], np.int32)
        for rows, cols in (entries.T,) if pairs.has_sides else (entries.T, entries.T[::-1]):
            masks = ~(1 << (cols & 7)).astype(np.uint8)
            np.bitwise_and.at(bits.view(np.uint8), (rows, cols >> 3), masks)
        return (
            Dilation.of_bits(bits, pairs.shape[1], threads)
            if pairs.has_sides
            else MemoryStore(bits)
        )

    @cached_property
    def weights(self) -> Weights | None:
        """Without those of the hidden edges, which could not be subtracted exactly."""
        weights = contents_of(self.graph).weights
        return (
            weights.without(self._hidden_edges) if weights and len(self._hidden_edges) else weights
        )

    def as_graph(self, with_weights: bool = False) -> Graph:
        """Return the graph without edges at the hidden pairs, copied to memory if it has any."""
        store = self._cleared_store() if len(self._hidden_edges) else self._store
        contents = Contents(store, self.pairs, self.weights if with_weights else None)
        return graph_of(contents, self.graph.vertex_names)

    def thinned(self, edges: Int32s) -> "Observed":
        """Copy the graph into memory, with these (m, 2) edges turned into non-edges."""
        return Observed(self.without(edges).as_graph(), self.hidden, self.n_threads)

    def marked(self) -> Graph:
        """Return the graph itself, with all the hidden pairs as its missing ones."""
        if len(self.hidden) == len(contents_of(self.graph).missing):
            return self.graph
        contents = replace(contents_of(self.as_graph(with_weights=True)), missing=self.hidden)
        return with_contents(self.graph, contents)

    def _lists(self, indices: Int32s) -> _core.SparseMatrix:
        return _core.SparseMatrix(
            indices, self.pairs.n_indices, self.pairs.n_indices, True, self.n_threads
        )

    @cached_property
    def _hidden_lists(self) -> _core.SparseMatrix:
        return self._lists(self.hidden_indices)

    @cached_property
    def _hidden_edge_lists(self) -> _core.SparseMatrix:
        return self._lists(self._hidden_edges)

    def sums_by(self, of_indices: Int32s, k: int, squared: bool = False) -> NDArray[Any]:
        """Sum each index's values, or their squares, by the other index's label; (k, indices)."""
        counts = self._sums.counts(of_indices, k)
        if len(self._hidden_edges):
            counts -= self._hidden_edge_lists.counts(of_indices, k, self.n_threads)
        return counts

    def counts(self, labels: Int32s, k: int) -> NDArray[Any]:
        """Count each index's observed edges to each of the k classes of the vertices."""
        return self.sums_by(self.pairs.for_indices(labels), k)

    def block_totals(self, counts: NDArray[Any], labels: Int32s) -> Floats:
        """Add up the (k, indices) sums of `sums_by` over the rows of each class; (k, k)."""
        if counts.dtype == np.int32 and not self.pairs.directed:
            return _core.block_sums(counts, labels, self.n_threads).astype(np.float64)
        return np.array([np.bincount(labels, row[: self.n], len(counts)) for row in counts]).T

    def hidden_counts(self, labels: Int32s, k: int, scale: Floats | None = None) -> NDArray[Any]:
        """Sum scale[i] * scale[j] over each index's hidden pairs with each class; (k, indices)."""
        of_indices = self.pairs.for_indices(labels)
        indices = self.hidden_indices
        n = self.pairs.n_indices
        if scale is None:
            return self._hidden_lists.counts(of_indices, k, self.n_threads)
        cells = of_indices[indices[:, ::-1]].astype(np.int64) * n + indices
        return np.bincount(
            cells.ravel(), endpoint_products(scale, indices).repeat(2), k * n
        ).reshape(k, n)

    def edge_sums(self, labels: Int32s, k: int) -> Floats:
        """Sum the observed values in each block, over ordered pairs; (k, k)."""
        of_indices, size = self.pairs.index_classes(labels, k)
        sums = self._sums.block_sums(of_indices, size)
        sums = sums - self._hidden_edge_lists.block_sums(of_indices, of_indices, size)
        return self.pairs.folded(sums).astype(np.float64)

    def block_variances(self, labels: Int32s, means: Floats) -> Floats:
        """Compute the variance of the values in each block, given their means; (k, k)."""
        return means * (1 - means)

    def noise_family(self, find_labels: Callable[[], Int32s]) -> Family:
        """Estimate how the values scatter within the fine classes that `find_labels` gives."""
        return Bernoulli()

    def whole_counts(self, counts: NDArray[Any], largest_total: int) -> Int32s:
        """Round (k, indices) sums to integers whose columns add up to `largest_total` at most."""
        return counts if counts.dtype == np.int32 else np.rint(counts).astype(np.int32)

    def _hidden_sums(self, labels: Int32s, k: int, scale: Floats | None = None) -> NDArray[Any]:
        """Sum scale[i] * scale[j] over the hidden ordered pairs in each block; (k, k)."""
        of_indices, size = self.pairs.index_classes(labels, k)
        if scale is None:
            return self.pairs.folded(self._hidden_lists.block_sums(of_indices, of_indices, size))
        indices = of_indices.take(self.hidden_indices)
        weights = endpoint_products(scale, self.hidden_indices)
        totals = np.bincount(indices[:, 0] * size + indices[:, 1], weights, size * size).reshape(
            size, size
        )
        return self.pairs.folded(totals + totals.T)

    def exposure(self, labels: Int32s, k: int, scale: Floats | None = None) -> Floats:
        """Sum scale[i] * scale[j] over the observed ordered pairs in each block; (k, k)."""
        return self.pairs.exposure(labels, k, scale) - self._hidden_sums(labels, k, scale)

    def block_means(self, labels: Int32s, k: int, self_pairs: bool = False) -> Floats:
        """Average the observed pairs by block. A wholly hidden block gets the graph's mean."""
        seen = self.exposure(labels, k)
        own = np.diag(np.bincount(labels, minlength=k)) * (self_pairs and not self.pairs.two_mode)
        values = self.edge_sums(labels, k) / np.maximum(seen + own, 1)
        if len(self.hidden):
            values[(seen == 0) & (self._hidden_sums(labels, k) > 0)] = self.mean
        return values

    def quotient(self, labels: Int32s, k: int, self_pairs: bool = False) -> StepGraphon:
        """Make the step graphon of the observed densities between the classes of (n,) labels."""
        if len(self.hidden) or self.pairs.has_sides:
            return graphon_for(self.pairs, labels, self.block_means(labels, k, self_pairs))
        sizes, sums = np.bincount(labels, minlength=k), self._sums.block_sums(labels, k)
        return StepGraphon(_core.block_densities(sums, sizes, self_pairs), sizes)

    def multiply(self, block: Floats, coarse: bool = False, overwrite: bool = False) -> Floats:
        """Multiply the values' matrix, with zeros at hidden pairs, by an (n_indices, d) block.

        The block is rounded to about six digits, or to two or three if `coarse`. With `overwrite`,
        the result may take its place.
        """
        integers, units = _core.quantize(block, coarse, self.n_threads)
        product = self._store.multiply(integers, self.n_threads)
        if len(self._hidden_edges):
            product -= self._hidden_edge_lists.multiply(integers, self.n_threads)
        out = block if overwrite else np.empty(block.shape)
        _core.dequantize(product, units, out, self.n_threads)
        return out


def observe(
    graph: Any, n_threads: int | None, missing: Any = None, by_name: bool | None = None
) -> Observed:
    """Make an `Observed` of anything that `Graph` takes, and more pairs that were not seen."""
    threads = check_threads(n_threads)
    graph = Graph(graph, n_threads=threads)
    hidden = index_of_names(graph).pairs("missing", [] if missing is None else missing, by_name)
    observed = Observed(graph, np.vstack([hidden, graph.missing]), threads)
    if len(observed.hidden) and not observed.n_pairs:
        raise ValueError(f"missing lists all {len(observed.hidden)} pairs; leave some to fit")
    return observed
