"""The last step of the pipeline: a few groups, found from the classes and the embedding."""

from collections.abc import Sequence

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.graphon_fit import Route
from isfe._estimators.auto.graphons import Graphons
from isfe._estimators.auto.joint import layer_relations
from isfe._estimators.auto.layer import Layer
from isfe._estimators.blockmodel.chain import Chain
from isfe._estimators.blockmodel.groups import (
    Weighed,
    best_by_count,
    choose_count,
    coarser_partitions,
    edge_weight,
    groups_of_classes,
    numbered_groups,
)
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Relation
from isfe._estimators.order import step_places
from isfe._estimators.quotients import Quotients
from isfe._model.partition import Partition, merged

START_CLASSES = 28  # enough for the most groups to remain after merging
BUDGET = 4e6  # for each annealing, in the units of `Chain.sweep_cost`
MOST_SWEEPS = 8  # of one annealing; more hardly improve so few classes


def _corrected_model(layers: Sequence[Layer], graphons: Graphons) -> tuple[BlockModel, Floats]:
    """The degree-corrected model of all layers, and points that are near within its classes."""
    relations: list[Relation] = []
    embeddings = [initial.embedding] if (initial := graphons.edges[0].initial) else []
    for layer in layers:
        own, weighted = layer_relations(layer, corrected=True)
        if weighted is None:
            own = [Weighed(own[0], edge_weight(layer.observed.rates))]
        relations += own
    model = BlockModel(layers[0].observed, relations)
    if graphons.joint:
        points = graphons.joint.search.points
        return model, points / np.linalg.norm(points, axis=1)[:, None].clip(1e-12)
    embeddings += [weighted[1]] if weighted else []
    return model, np.hstack([each.in_noise_units(as_directions=True) for each in embeddings])


def _moved_groups(model: BlockModel, starts: Sequence[Int32s], rng: np.random.Generator) -> Int32s:
    """Merges from the better start, and moves single vertices on the way."""
    chain = Chain(model, rng) if Chain.is_affordable(model) else None

    def improve(labels: Int32s) -> Partition:
        k = int(labels.max()) + 1
        if chain is None or (n_sweeps := int(BUDGET / chain.sweep_cost(k))) < 1:
            return model.reassign(labels, 1, 1)
        return chain.anneal(labels, min(n_sweeps, MOST_SWEEPS))

    start = max(map(improve, starts), key=lambda each: each.score)
    met = coarser_partitions(start, improve, model.n_threads)
    best, settled = best_by_count(met), {min(each.k for each in met)}
    while nearby := {(k := choose_count(best)), k + 1} & best.keys() - settled:
        settled |= nearby
        met += [improve(best[each].labels) for each in sorted(nearby)]
        best = best_by_count(met)
    return best[k].labels


def find_groups(layers: Sequence[Layer], graphons: Graphons) -> Int32s:
    """Each vertex's group. It does not depend on the classes that the user asked for."""
    observed, rng = layers[0].observed, layers[0].streams.generator("groups")
    pairs, fits = observed.pairs, [*graphons.edges, *(fit for _, fit in graphons.weights)]
    initial = graphons.leading[0].initial
    labels = initial.blocks.labels if initial else pairs.side_of(np.arange(pairs.n, dtype=np.int32))
    labels = graphons.joint.labels if graphons.joint else labels
    quotients = Quotients.of([each.observed for each in layers], labels)
    # Certain classes, or the pieces of a continuum, leave no vertex to move.
    if all(fit.route is not Route.MIXTURE or fit.is_smooth for fit in fits):
        groups = groups_of_classes(quotients.labels, quotients.of_layers, pairs, observed.n_threads)
    else:
        model, points = _corrected_model(layers, graphons)
        k = max(len(pairs.vertex_sides()), min(START_CLASSES, observed.n // 4))
        start = merged(labels, model.partition(labels).merge_path(k, model.n_threads)[0], k)
        groups = _moved_groups(model, [start, model.kmeans(points, k, rng)], rng)
    degrees = np.sum([pairs.totals(each.observed.degrees) for each in layers], axis=0)
    return numbered_groups(
        groups, pairs, 1.0 * step_places(quotients.pooled)[quotients.labels], degrees
    )
