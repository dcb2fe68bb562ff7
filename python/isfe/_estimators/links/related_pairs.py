"""Pairs that go with a pair: its reverse in a directed graph, and itself in other layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import check_pairs, check_threads
from isfe._base.types import Bools, Floats, Int32s
from isfe._estimators.links.neural_net import Inputs
from isfe._graph.contents import pack_arcs
from isfe._graph.graph import graph_of
from isfe._graph.holdout import some_edges
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import NO_PAIRS, are_among
from isfe._graph.simplify import Tally
from isfe._model.pairs import Pairs

MOST_COMPANIONS = 8


@dataclass(frozen=True, eq=False)
class RelatedPairs:
    observed: Observed
    is_reverse: bool

    def _own(self, pairs: Int32s) -> Int32s:
        return self.observed.pairs.oriented(pairs[:, ::-1] if self.is_reverse else pairs)

    def look(self, pairs: Int32s) -> tuple[Bools, Bools]:
        """Whether each one's companion is an observed edge, and whether it is hidden."""
        own = self._own(pairs)
        is_hidden = are_among(own, self.observed.hidden, self.observed.n)
        return self.observed.has_edges(own) & ~is_hidden, is_hidden

    def weights(self, pairs: Int32s, is_edge: Bools) -> Floats:
        weights, values = self.observed.weights, is_edge.astype(np.float64)
        if weights is not None:
            values[is_edge] = weights.at(self.observed.pairs.ends(self._own(pairs[is_edge])))
        return values

    def supported(self) -> Int32s:
        """The pairs whose companion is an edge."""
        return self._own(self.observed.all_edges())

    @cached_property
    def kept(self) -> "RelatedPairs":
        """In memory and without its hidden edges, for a fit to hold."""
        graph = self.observed.as_graph(with_weights=True).in_memory()
        return RelatedPairs(Observed(graph, self.observed.hidden, 1), self.is_reverse)

    @cached_property
    def arrays(self) -> tuple[Any, ...]:
        graph = self.observed.graph
        return (
            graph.edges(),
            graph.edge_weights() if graph.weighted else None,
            self.observed.hidden,
            self.is_reverse,
        )

    @classmethod
    def from_arrays(
        cls, pairs: Pairs, edges: Int32s, weights: Floats | None, hidden: Int32s, is_reverse: bool
    ) -> "RelatedPairs":
        contents = pack_arcs(
            check_pairs(edges, pairs.n), weights, NO_PAIRS, pairs, Tally(), check_threads(None)
        )
        return cls(Observed(graph_of(contents), check_pairs(hidden, pairs.n), 1), is_reverse)


@dataclass(frozen=True)
class Evidence:
    """What may adjust a graphon's estimate of a pair."""

    local: bool = False
    companions: Sequence[RelatedPairs] = ()

    def __bool__(self) -> bool:
        return self.local or bool(self.companions)

    @classmethod
    def for_layer(
        cls, observed: Observed, others: Sequence[RelatedPairs], rng: np.random.Generator
    ) -> "Evidence":
        """Of many other layers, those that hold the most of its edges."""
        if len(others) > MOST_COMPANIONS:
            edges = some_edges(observed, 2000, rng)
            others = sorted(
                others,
                key=lambda other: other.observed.density * len(edges) - other.look(edges)[0].sum(),
            )
        reverse = [RelatedPairs(observed, True)] * observed.pairs.directed
        return cls(True, [*reverse, *others[:MOST_COMPANIONS]])


def companion_inputs(companions: Sequence[RelatedPairs], pairs: Int32s) -> Inputs:
    """Saved fits rely on these definitions."""
    columns: list[NDArray[Any]] = [np.empty((len(pairs), 0))]
    for companion in companions:
        is_edge, is_hidden = companion.look(pairs)
        columns += [is_edge, is_hidden]
        if companion.observed.weights is not None:
            columns.append(np.arcsinh(companion.weights(pairs, is_edge)))
    return np.column_stack(columns).astype(np.float32)
