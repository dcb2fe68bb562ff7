"""Graphs on the same vertices as one table, with a column for each pair that any of them joins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from isfe._base.memory import require_memory
from isfe._base.types import Bools, Floats, Int32s
from isfe._estimators.auto.embedding import embed
from isfe._estimators.auto.initial_fit import InitialFit
from isfe._estimators.effort import FIRST_RANK, effort_for
from isfe._estimators.groups.of_classes import groups_of_classes
from isfe._graph.contents import pack_arcs
from isfe._graph.graph import graph_of
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights, typical_weight
from isfe._graph.pair_lists import pair_keys
from isfe._graph.quotients import quotient_of
from isfe._graph.simplify import Tally
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import graphon_for

MOST_TESTED_CLASSES = 24  # more make too many blocks for any one to stand out


@dataclass(frozen=True)
class PairValues:
    """A row for each graph: 1 or the weight at an edge, 0 at none, and NaN where unobserved."""

    kind: Pairs
    pairs: Int32s
    values: NDArray[np.float32]
    unit: float | None
    """A typical weight's size, if the graphs have weights."""

    @classmethod
    def of(cls, layers: Sequence[Observed]) -> "PairValues":
        kind, size = layers[0].pairs, sum(each.n_edges + len(each.hidden) for each in layers)
        remedy = "compare subgraphs, or fewer graphs"
        require_memory(40 * size + 16 * len(layers) * min(size, kind.count), "the test", remedy)
        edges = [each.all_edges() for each in layers]
        pairs = kind.distinct(np.vstack([*edges, *(each.hidden for each in layers)]))
        keys, values = pair_keys(pairs, kind.n), np.zeros((len(layers), len(pairs)), np.float32)
        for row, layer, own in zip(values, layers, edges, strict=True):
            weights = layer.weights.at(kind.ends(own)) if layer.weights else 1
            row[np.searchsorted(keys, pair_keys(own, kind.n))] = weights
            row[np.searchsorted(keys, pair_keys(layer.hidden, kind.n))] = np.nan
        return cls(kind, pairs, values, typical_weight(layers) if layers[0].weights else None)

    @cached_property
    def is_seen(self) -> Bools:
        """Which pairs some graph has observed."""
        return np.isnan(self.values).sum(axis=0) < len(self.values)

    @cached_property
    def filled(self) -> NDArray[np.float32]:
        """The values, where an unobserved one is the others' mean, which shows no difference."""
        is_hidden = np.isnan(self.values)
        means = np.nansum(self.values, axis=0) / (~is_hidden).sum(axis=0).clip(1)
        return np.where(is_hidden, means.astype(np.float32), self.values)

    @cached_property
    def levels(self) -> NDArray[np.float32]:
        """Those on a scale on which a few heavy weights do not drown the others."""
        return self.filled if self.unit is None else np.arcsinh(self.filled / np.float32(self.unit))

    def equalised(self, is_first: Bools, rng: np.random.Generator) -> "PairValues":
        """With the denser group's edges thinned at random, and any weights brought to one size."""
        values, groups = self.values.copy(), (is_first, ~is_first)
        is_shared = ~np.isnan(values).any(axis=0)
        shared = [values[own][:, is_shared if is_shared.any() else slice(None)] for own in groups]
        densities = [np.mean(np.abs(each) > 0) if each.size else 0 for each in shared]
        for own, each, density in zip(groups, shared, densities, strict=True):
            if density:
                is_kept = rng.random(values[own].shape, np.float32) < min(densities) / density
                size = np.nansum(np.abs(each)) / (density * each.size)
                values[own] *= is_kept * np.float32((self.unit or 1) / size if self.unit else 1)
        return replace(self, values=values)

    def partitions(self, rng: np.random.Generator, n_threads: int) -> tuple[Int32s, Int32s]:
        """The groups and the classes of the graphs' sum, which no permutation or swap changes."""
        kind, totals = self.kind, self.levels.sum(axis=0, dtype=np.float64)
        is_edge, hidden = totals != 0, self.pairs[~self.is_seen]
        if not is_edge.any():
            return (kind.side_of(np.arange(kind.n, dtype=np.int32)),) * 2
        contents = pack_arcs(self.pairs[is_edge], totals[is_edge], hidden, kind, Tally(), n_threads)
        edges = Observed(graph_of(contents), hidden, n_threads)
        sums = plain_weights(edges, are_counts=self.unit is None)
        found = InitialFit.of(sums, embed(sums, FIRST_RANK, effort_for(sums), rng), rng).partitions
        labels = found.labels(found.best_count(1, MOST_TESTED_CLASSES))
        k = int(labels.max()) + 1
        if self.unit is None:
            means = (sums.block_means(labels, k) / len(self.values)).clip(0, 1)
            graphons = [graphon_for(kind, labels, means)] * min(len(self.values), 4)
        else:
            graphons = [quotient_of(edges, labels, k)]
        return groups_of_classes(labels, graphons, kind, n_threads), labels

    def exposure(self, labels: Int32s) -> Floats:
        """(k, k): the ordered pairs in each block that some graph has observed."""
        k = int(labels.max()) + 1
        hidden = np.zeros((k, k))
        np.add.at(hidden, tuple(labels[self.pairs[~self.is_seen]].T), 1)
        return self.kind.exposure(labels, k) - hidden - hidden.T * (not self.kind.directed)
