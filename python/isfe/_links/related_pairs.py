"""Pair features from related pairs: the reverse of an arc, and the same pair in other layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import check_pairs, check_threads
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.contents import pack_arcs
from isfe._graph.graph import graph_of
from isfe._graph.holdout import some_edges
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import NO_PAIRS, are_among
from isfe._graph.simplify import Tally
from isfe._links.neural_net import Inputs
from isfe._model.pairs import Pairs

MOST_OTHER_LAYERS = 8
"""Each costs inputs and is stored with the fit; the most similar few say nearly all."""
MOST_DRAWN = 20_000  # non-edges beside a related edge, which fix their few weights well enough


@dataclass(frozen=True, eq=False)
class RelatedPairs:
    """For each pair, the same pair of `observed`, or its reverse."""

    observed: Observed
    is_reverse: bool

    def _own(self, pairs: Int32s) -> Int32s:
        return self.observed.pairs.oriented(pairs[:, ::-1] if self.is_reverse else pairs)

    def look_up(self, pairs: Int32s) -> tuple[Bools, Bools]:
        """Tell whether each one's related pair is an observed edge, and whether it is hidden."""
        own = self._own(pairs)
        is_hidden = are_among(own, self.observed.hidden, self.observed.n)
        return self.observed.has_edges(own) & ~is_hidden, is_hidden

    def weights(self, pairs: Int32s, is_edge: Bools) -> Floats:
        """Look up the weights of the related pairs, of which `look_up` has marked the edges."""
        weights, values = self.observed.weights, is_edge.astype(np.float64)
        if weights is not None:
            values[is_edge] = weights.at(self.observed.pairs.indices(self._own(pairs[is_edge])))
        return values

    def supported(self) -> Int32s:
        """List the (m, 2) pairs whose related pair is an edge."""
        return self._own(self.observed.all_edges())

    @cached_property
    def kept(self) -> "RelatedPairs":
        """A copy in memory and without its hidden edges, for a fit to hold."""
        graph = self.observed.as_graph(with_weights=True).in_memory()
        return RelatedPairs(Observed(graph, self.observed.hidden, 1), self.is_reverse)

    @cached_property
    def arrays(self) -> tuple[Any, ...]:
        graph = self.observed.graph
        weights = graph.edge_weights() if graph.weighted else None
        return graph.edges(), weights, self.observed.hidden, self.is_reverse

    @classmethod
    def from_arrays(
        cls, pairs: Pairs, edges: Int32s, weights: Floats | None, hidden: Int32s, is_reverse: bool
    ) -> "RelatedPairs":
        edges, threads = check_pairs(edges, pairs.n), check_threads(None)
        contents = pack_arcs(edges, weights, NO_PAIRS, pairs, Tally(), threads)
        return cls(Observed(graph_of(contents), check_pairs(hidden, pairs.n), 1), is_reverse)


def most_similar_layers(
    layers: Sequence[Observed], rng: np.random.Generator
) -> list[list[RelatedPairs]]:
    """Give, for each layer, the few others whose edges go most with its own."""
    related = [RelatedPairs(each, False) for each in layers]
    similarity = np.zeros((len(layers), len(layers)))
    if len(layers) > MOST_OTHER_LAYERS + 1:
        sample = np.vstack([some_edges(each, MOST_DRAWN // len(layers), rng) for each in layers])
        sample = layers[0].pairs.distinct(sample)
        are_edges = np.array([each.look_up(sample)[0] for each in related], np.float32)
        similarity = np.cov(are_edges) if len(sample) > 1 else similarity
    np.fill_diagonal(similarity, -np.inf)
    order = np.argsort(-similarity, axis=1, kind="stable")[:, :-1]
    return [[related[at] for at in row[:MOST_OTHER_LAYERS]] for row in order]


@dataclass(frozen=True, eq=False)
class RelatedEdges:
    """Whether each related pair is an edge, whether it is hidden, and any weight that it has."""

    kind: ClassVar[str] = "related"
    related: Sequence[RelatedPairs]

    def inputs(self, pairs: Int32s, n_threads: int) -> Inputs:
        """Describe (m, 2) pairs by each related pair's edge, being hidden, and weight."""
        columns: list[NDArray[Any]] = []
        for each in self.related:
            is_edge, is_hidden = each.look_up(pairs)
            columns += [is_edge, is_hidden]
            if each.observed.weights is not None:
                columns.append(np.arcsinh(each.weights(pairs, is_edge)))
        return np.column_stack(columns).astype(np.float32)

    def likely_pairs(self, width: int, n_threads: int) -> Int32s:
        return np.vstack([each.supported() for each in self.related])

    def to_arrays(self) -> list[Any]:
        return [each.arrays for each in self.related]

    @classmethod
    def from_arrays(cls, pairs: Pairs, stored: Any) -> "RelatedEdges":
        return cls([RelatedPairs.from_arrays(pairs, *each) for each in stored])


class RelatedSource:
    """The source of `RelatedEdges` for the pairs of `observed`."""

    needs_own_pairs = False

    def __init__(
        self, observed: Observed, related: Sequence[RelatedPairs], rng: np.random.Generator
    ) -> None:
        self._observed, self._edges, self._rng = observed, RelatedEdges(related), rng

    @cached_property
    def features(self) -> RelatedEdges:
        return RelatedEdges([each.kept for each in self._edges.related])

    def probe(self, pairs: Int32s, training: Observed) -> Inputs:
        return self._edges.inputs(pairs, 1)

    @cached_property
    def _supported(self) -> tuple[Int32s, float]:
        """The observed non-edges that have a related edge, and the fraction of them to draw."""
        observed = self._observed
        pairs = observed.pairs.distinct(self._edges.likely_pairs(0, 1))
        pairs = pairs[~are_among(pairs, observed.hidden, observed.n) & ~observed.has_edges(pairs)]
        return pairs, min(1, MOST_DRAWN / max(1, len(pairs)))

    def draw_non_edges(self) -> Int32s:
        pairs, fraction = self._supported
        return pairs[self._rng.random(len(pairs)) < fraction]

    def training_inputs(self, pairs: Int32s) -> tuple[Inputs, Floats]:
        inputs = self._edges.inputs(pairs, 1)
        are_edges = inputs[:, :: inputs.shape[1] // len(self._edges.related)]
        return inputs, np.where(are_edges.any(axis=1), self._supported[1], 0.0)
