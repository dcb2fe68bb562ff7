"""An observed graph whose values are its weights, or some function of them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.stores.store import require_counts
from isfe._graph.stores.weights import SparseWeights, Transform, Weights
from isfe._model.estimate import UNLIMITED
from isfe._model.families import Family, fit_family
from isfe._model.weight_laws import choose_family


class ObservedWeights(Observed):
    """Its `density`, `degrees` and `edges` are still those of the edges, whatever their weights."""

    is_binary = False

    def __init__(self, edges: Observed, weights: Weights, are_counts: bool = False) -> None:
        super().__init__(edges.graph, edges.hidden, edges.n_threads)
        self.of_edges = edges
        self.are_counts = are_counts
        self.limits = (0 if are_counts else -UNLIMITED, UNLIMITED)
        self._weights = weights
        self._hidden_weights = SparseWeights(
            self._hidden_edges, weights.at(self._hidden_edges), self.pairs.n_indices
        )

    def _like(self, edges: Observed, weights: Weights) -> "ObservedWeights":
        other = ObservedWeights(edges, weights, self.are_counts)
        other.limits = self.limits
        return other

    def without(self, pairs: Int32s) -> "ObservedWeights":
        return self._like(self.of_edges.without(pairs), self._weights)

    def thinned(self, edges: Int32s) -> "ObservedWeights":
        return self._like(
            self.of_edges.thinned(edges), self._weights.without(self.pairs.indices(edges))
        )

    def mapped(self, transform: Transform, are_counts: bool = False) -> "ObservedWeights":
        """Return the same edges with other values."""
        return ObservedWeights(
            self.of_edges, self._weights.mapped(transform, self.n_threads), are_counts
        )

    def whole_counts(self, counts: NDArray[Any], largest_total: int) -> Int32s:
        """Round the sums in units of an edge's mean size, with each row shifted to begin at 0."""
        sizes = np.abs(self._weights.some())
        counts = np.rint(counts / (float(sizes.mean()) if sizes.any() else 1.0))
        counts -= counts.min(axis=1, keepdims=True)
        return (counts // np.ceil(counts.sum(axis=0).max() / largest_total + 1e-9)).astype(np.int32)

    def _totals(self, squared: bool) -> Floats:
        return self.sums_by(np.zeros(self.pairs.n_indices, np.int32), 1, squared)[0]

    @cached_property
    def strengths(self) -> Floats:
        return self._totals(False)

    @cached_property
    def mean(self) -> float:
        return float(self.strengths.sum() / max(1, 2 * self.n_pairs))

    @cached_property
    def energies(self) -> Floats:
        squares = self._totals(True).clip(0)
        return (squares + squares.sum() / max(1, 2 * self.n_pairs)) / (self.seen + 1)

    @cached_property
    def step(self) -> float:
        """The least difference between two values, in a sample of them; 0 if all are equal."""
        differences = np.diff(np.unique(self._weights.some()))
        return float(differences.min()) if len(differences) else 0.0

    def values_at(self, pairs: Int32s, is_edge: Bools) -> Floats:
        return self._weights.at(self.pairs.indices(self.pairs.oriented(pairs))) * is_edge

    def sums_by(self, of_indices: Int32s, k: int, squared: bool = False) -> Floats:
        require_counts(2 * self.pairs.n_indices, k)
        sums = self._weights.sums(of_indices, k, squared, self.n_threads)
        if len(self._hidden_edges):
            sums -= self._hidden_weights.sums(of_indices, k, squared, self.n_threads)
        return sums.clip(0 if squared else self.limits[0], out=sums)

    def block_totals(self, counts: NDArray[Any], labels: Int32s) -> Floats:
        totals = super().block_totals(counts, labels)
        return totals if self.pairs.directed else (totals + totals.T) / 2  # against rounding

    def edge_sums(self, labels: Int32s, k: int) -> Floats:
        return self.block_totals(self.counts(labels, k), labels)

    def square_sums(self, labels: Int32s, k: int) -> Floats:
        return self.block_totals(self.sums_by(self.pairs.for_indices(labels), k, True), labels)

    def block_variances(self, labels: Int32s, means: Floats) -> Floats:
        exposure = np.maximum(self.exposure(labels, len(means)), 1)
        return (self.square_sums(labels, len(means)) / exposure - means**2).clip(0)

    def noise_family(self, find_labels: Callable[[], Int32s]) -> Family:
        labels = find_labels()
        k = int(labels.max()) + 1
        sums, squares = self.edge_sums(labels, k), self.square_sums(labels, k)
        return fit_family(self.are_counts, sums, squares, self.exposure(labels, k), self.step)

    def multiply(self, block: Floats, coarse: bool = False, overwrite: bool = False) -> Floats:
        product = self._weights.multiply(block, self.n_threads)
        if len(self._hidden_edges):
            product -= self._hidden_weights.multiply(block, self.n_threads)
        return product


def family_of_all(layers: Sequence[Observed], wanted: str | None = None) -> str:
    """Choose one family for all the layers' weights, or check `wanted`."""
    weights = [each.weights for each in layers if each.weights is not None]
    return choose_family(
        np.concatenate([each.some() for each in weights]),
        min(each.lowest() for each in weights),
        wanted,
    )


def typical_weight(layers: Sequence[Observed]) -> float:
    """Return the median size of the weights that are not 0."""
    sizes = np.abs(np.concatenate([each.weights.some() for each in layers if each.weights]))
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0


def levelled_weights(layers: Sequence[Observed]) -> list[ObservedWeights]:
    """Put any weights of some layers on one scale, logarithmic beyond the typical ones."""
    if not layers[0].weights:
        return []
    unit = typical_weight(layers)
    return [plain_weights(x).mapped(lambda own, *_: np.arcsinh(own / unit)) for x in layers]


def plain_weights(observed: Observed, are_counts: bool = False) -> ObservedWeights:
    """Return a weighted graph whose values are its weights as they are."""
    assert observed.weights is not None
    return ObservedWeights(observed, observed.weights, are_counts)
