"""The classes by whose blocks graphs are compared. They do not depend on which graph is which."""

from collections.abc import Iterator

import numpy as np

from isfe._auto.initial_fit import InitialFit
from isfe._base.types import Int32s
from isfe._graph.contents import Contents, pack_arcs
from isfe._graph.effort import FIRST_RANK, effort_for
from isfe._graph.graph import graph_of
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.quotients import quotient_of
from isfe._graph.simplify import Tally
from isfe._graph.stores.choice import store_batches
from isfe._groups.of_classes import groups_of_classes
from isfe._linalg.embedding import embed
from isfe._model.step_graphon import graphon_for
from isfe.metrics._difference.pair_values import PairValues

MOST_TESTED_CLASSES = 24  # more make too many blocks for any one to stand out


def _classes(values: Observed, rng: np.random.Generator) -> tuple[Int32s, int]:
    embedding = embed(values, FIRST_RANK, effort_for(values), rng)
    found = InitialFit.of(values, embedding, rng).partitions
    labels = found.labels(found.best_count(1, MOST_TESTED_CLASSES))
    return labels, int(labels.max()) + 1


def partitions_of_graph(graph: Observed, rng: np.random.Generator) -> tuple[Int32s, Int32s]:
    """Return the groups and the classes of one graph."""
    if not 0 < graph.density < 1:
        return (graph.pairs.side_of(np.arange(graph.n, dtype=np.int32)),) * 2
    labels, k = _classes(graph, rng)
    graphons = [quotient_of(graph, labels, k)]
    return groups_of_classes(labels, graphons, graph.pairs, graph.n_threads), labels


def _drawn_by_sums(table: PairValues, rng: np.random.Generator) -> Iterator[Int32s]:
    """Draw edges in proportion to the graphs' sum, capped at what a tenth of the sums reach."""
    full = None
    for chunk in table:
        if len(totals := chunk.levels.sum(axis=0)):
            full = full or float(np.quantile(np.abs(totals), 0.9))
            yield chunk.pairs[rng.random(len(totals), np.float32) * full < totals]


def partitions_of_sum(
    table: PairValues, hidden: Int32s, rng: np.random.Generator
) -> tuple[Int32s, Int32s]:
    """Find the groups and classes of the graphs' sum, which no permutation or swap changes."""
    kind, threads = table.layers[0].pairs, table.layers[0].n_threads
    if table.limits[1:]:  # so many edges show their classes even as one graph without weights
        most = sum(each.n_edges for each in table.layers)
        store = store_batches(_drawn_by_sums(table, rng), most, kind, threads)
        return partitions_of_graph(Observed(graph_of(Contents(store, kind)), hidden, threads), rng)
    (chunk,) = table
    totals = chunk.levels.sum(axis=0, dtype=np.float64)
    if not (is_edge := totals != 0).any():
        return (kind.side_of(np.arange(kind.n, dtype=np.int32)),) * 2
    contents = pack_arcs(chunk.pairs[is_edge], totals[is_edge], NO_PAIRS, kind, Tally(), threads)
    edges = Observed(graph_of(contents), hidden, threads)
    sums = plain_weights(edges, are_counts=table.unit is None)
    labels, k = _classes(sums, rng)
    if table.unit is None:
        means = (sums.block_means(labels, k) / len(table.layers)).clip(0, 1)
        graphons = [graphon_for(kind, labels, means)] * min(len(table.layers), 4)
    else:
        graphons = [quotient_of(edges, labels, k)]
    return groups_of_classes(labels, graphons, kind, threads), labels
