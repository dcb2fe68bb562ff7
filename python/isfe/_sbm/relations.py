"""The relations that a block model explains: edges, weights, and those of several layers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Protocol, TypeAlias

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import ObservedWeights
from isfe._graph.pair_lists import endpoint_products
from isfe._model.families import Bernoulli, Family, Poisson, fit_family
from isfe._model.pairs import Pairs
from isfe._model.partition import BlockTable
from isfe._sbm.posterior import step_scores

Scorer: TypeAlias = Callable[[tuple[Floats, Floats], slice], Floats]
"""Given `Family.parameters`: some vertices' log-likelihoods, were they in each class.

They are as precise as the parameters are.
"""


class Relation(Protocol):
    """A value for each observed pair of vertices."""

    family: Family

    @property
    def n_listed(self) -> int:
        """How many pairs `listed` gives."""

    def table(self, labels: Int32s, k: int) -> BlockTable:
        """Sum the values and the exposures over the blocks of (n,) labels."""

    def tally(self, labels: Int32s, k: int) -> tuple[BlockTable, Scorer]:
        """Compute the table, and from the same pass a scorer of each vertex in each class."""

    def listed(self) -> tuple[Floats, Floats, Int32s, Floats, Floats]:
        """List the scales, pairs, values and exposures that `_core.Chain` takes."""


def _views(
    pairs: Pairs, part: slice, parameters: tuple[Floats, Floats]
) -> Iterator[tuple[int, slice, Floats, Floats]]:
    """Yield the number, indices and (other, own) parameters of senders and of any receivers."""
    natural, cumulant = parameters
    if not pairs.directed:
        yield 0, part, natural, cumulant
        return
    yield 0, part, natural.T, cumulant.T
    yield 1, slice(part.start + pairs.n, part.stop + pairs.n), natural, cumulant


class Edges:
    """The value of every pair. With degree correction, two activities give its exposure."""

    def __init__(
        self, observed: Observed, degree_corrected: bool = False, family: Family | None = None
    ) -> None:
        self._observed = observed
        corrected = degree_corrected and observed.mean > 0
        self._scale = observed.activities if corrected else None
        self.family: Family = Poisson(1 / observed.mean) if corrected else family or Bernoulli()

    @property
    def n_listed(self) -> int:
        return self._observed.n_edges + len(self._observed.hidden)

    @property
    def _scales(self) -> Floats:
        return np.ones(self._observed.pairs.n_indices) if self._scale is None else self._scale

    def _table(self, sums: Floats, labels: Int32s, k: int) -> BlockTable:
        exposure = self._observed.exposure(labels, k, self._scale)
        return BlockTable.of_ordered(self.family, self._observed.pairs.directed, sums, exposure)

    def table(self, labels: Int32s, k: int) -> BlockTable:
        return self._table(self._observed.edge_sums(labels, k), labels, k)

    def tally(self, labels: Int32s, k: int) -> tuple[BlockTable, Scorer]:
        """Tabulate the blocks of (n,) labels, and make a scorer of each vertex in each class."""
        observed, pairs, scale = self._observed, self._observed.pairs, self._scales
        counts = observed.counts(labels, k)
        hidden = observed.hidden_counts(labels, k, self._scale) if len(observed.hidden) else None
        partners = scale.reshape(-1, pairs.n)[::-1]
        totals = [np.bincount(labels, each, k) for each in partners]
        sides = pairs.class_sides(labels, k)
        exist = sides[:, None] != sides

        def score(parameters: tuple[Floats, Floats], part: slice) -> Floats:
            scores = np.zeros(1)
            for view, indices, natural, cumulant in _views(pairs, part, parameters):
                cumulant = cumulant * exist if pairs.two_mode else cumulant
                own = counts[:, indices].T.astype(natural.dtype) @ natural
                # The totals count each vertex's pair with itself, and its hidden pairs.
                of_everyone = (totals[view] @ cumulant).astype(natural.dtype)
                if self._scale is None:
                    own += (cumulant - of_everyone).take(labels[part], axis=0)
                else:
                    of_itself = partners[view, part, None] * cumulant.take(labels[part], axis=0)
                    own += scale[indices, None] * (of_itself - of_everyone)
                if hidden is not None:
                    own += hidden[:, indices].T.astype(natural.dtype) @ cumulant
                scores = own + scores if view else own
            return scores

        return self._table(observed.block_totals(counts, labels), labels, k), score

    def listed(self) -> tuple[Floats, Floats, Int32s, Floats, Floats]:
        """List the edges and the hidden pairs with their values and exposures, for the sampler."""
        observed, scale = self._observed, self._scales
        pairs = np.vstack([observed.all_edges(), observed.hidden])
        is_edge = np.arange(len(pairs)) < observed.n_edges
        values = observed.values_at(pairs, is_edge).astype(np.float64)
        exposures = ~is_edge * -endpoint_products(scale, observed.pairs.indices(pairs))
        return scale[: observed.n], scale[-observed.n :], pairs, values, exposures


class EdgeWeights:
    """The weights, less `least`, of the pairs that are edges. The others say nothing here."""

    def __init__(self, weights: ObservedWeights, family: Family, least: float) -> None:
        self._weights = weights
        self._edges = weights.of_edges
        self._least = least
        self.family = family

    @property
    def n_listed(self) -> int:
        return self._edges.n_edges

    def table(self, labels: Int32s, k: int) -> BlockTable:
        return self.tally(labels, k)[0]

    def tally(self, labels: Int32s, k: int) -> tuple[BlockTable, Scorer]:
        """Tabulate the edges' weights by block, and make a scorer of each vertex in each class."""
        weights, pairs = self._weights, self._weights.pairs
        exposure = self._edges.counts(labels, k).astype(np.float64)
        sums = (weights.counts(labels, k) - self._least * exposure).clip(weights.limits[0])

        def score(parameters: tuple[Floats, Floats], part: slice) -> Floats:
            views = _views(pairs, part, parameters)
            of_indices = (
                step_scores((a, b), sums[:, at].T, exposure[:, at].T) for _, at, a, b in views
            )
            return sum(of_indices, np.zeros(1))

        totals = (weights.block_totals(each, labels) for each in (sums, exposure))
        return BlockTable.of_ordered(self.family, pairs.directed, *totals), score

    def listed(self) -> tuple[Floats, Floats, Int32s, Floats, Floats]:
        edges, nothing = self._edges.all_edges(), np.zeros(self._edges.n)
        values = self._weights.edge_values(edges) - self._least
        return nothing, nothing, edges, values.clip(self._weights.limits[0]), np.ones(len(edges))


def weighed(table: BlockTable, weight: float) -> BlockTable:
    """Count every pair of a table `weight` times."""
    return replace(table, sums=weight * table.sums, exposure=weight * table.exposure)


class Weighed:
    """A relation in which each pair counts `weight` times."""

    def __init__(self, relation: Relation, weight: float) -> None:
        self._relation, self._weight = relation, weight
        self.family = relation.family

    @property
    def n_listed(self) -> int:
        return self._relation.n_listed

    def table(self, labels: Int32s, k: int) -> BlockTable:
        return weighed(self._relation.table(labels, k), self._weight)

    def tally(self, labels: Int32s, k: int) -> tuple[BlockTable, Scorer]:
        table, score = self._relation.tally(labels, k)
        return weighed(table, self._weight), lambda *given: self._weight * score(*given)

    def listed(self) -> tuple[Floats, Floats, Int32s, Floats, Floats]:
        rows, cols, pairs, values, exposures = self._relation.listed()
        return self._weight * rows, cols, pairs, self._weight * values, self._weight * exposures


def weights_relation(weights: ObservedWeights, labels: Int32s, least: float) -> Relation:
    """Make the relation of a graph's weights, with the noise inside the blocks of `labels`."""
    if weights.density == 1:
        return Edges(weights, family=weights.noise_family(lambda: labels))
    k = int(labels.max()) + 1
    sums, exposure = weights.edge_sums(labels, k), weights.of_edges.edge_sums(labels, k)
    squares = weights.square_sums(labels, k) - 2 * least * sums + least**2 * exposure
    family = fit_family(
        weights.are_counts, sums - least * exposure, squares, exposure, weights.step
    )
    return EdgeWeights(weights, family, least)
