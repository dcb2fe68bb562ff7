"""The last step of the pipeline: the groups, whatever classes the user asked for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isfe._base.arrays import make_unit_rows
from isfe._estimators.auto.embedding import Embedding
from isfe._estimators.auto.graphon_fit import Route
from isfe._estimators.auto.graphons import Graphons
from isfe._estimators.auto.joint import discounted, layer_relations
from isfe._estimators.auto.layer import Layer
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Edges, Relation, Weighed
from isfe._estimators.effort import HIGHEST_ANNEALED_DEGREE, MOST_LISTED
from isfe._estimators.groups.evidence import edge_weight
from isfe._estimators.groups.grouping import Grouping
from isfe._estimators.groups.likeness import Directions
from isfe._estimators.groups.loose import loose_vertices
from isfe._estimators.groups.search import View, find_grouping
from isfe._estimators.groups.tree import GroupTree
from isfe._graph.layers import plain_union
from isfe._graph.observed import Observed


def _corrected_edges(observed: Observed) -> Relation:
    return Weighed(Edges(observed, True), edge_weight(observed.rates))


def _directions(embeddings: Sequence[Embedding]) -> Directions:
    """The embeddings side by side, each counting by how much of its rows it explains."""
    parts, explained = [], []
    for each in embeddings:
        signal = each.pairs.totals(
            np.einsum("ic,ic,c->i", each.points, each.points, each.shrunk**2)
        )
        explained.append(signal / (signal + each.pairs.totals(each.vertex_noise) + 1e-300))
        points = each.pairs.joined(make_unit_rows(each.points * np.sqrt(np.abs(each.shrunk))))
        points *= np.sqrt(explained[-1].mean() + 1e-9)
        parts.append(points)
    joined = np.hstack(parts) if parts[1:] else parts[0]
    return Directions(make_unit_rows(joined), np.max(explained, axis=0))


def _whole_view(layers: Sequence[Layer], graphons: Graphons) -> View | None:
    """Everything that the layers hold, unless all their pairs are alike."""
    graphs, relations = [each.observed for each in layers], []
    embeddings = [fit.initial.embedding for fit in graphons.edges[:1] if fit.initial]
    for layer in layers:
        own, weighted = layer_relations(layer, corrected=True)
        relations += own if weighted else [_corrected_edges(layer.observed)]
    embeddings += [weighted[1]] if weighted else []
    repetition = graphons.joint.repetition if graphons.joint else None
    model = BlockModel(graphs[0], discounted(relations, repetition))
    fits = [*graphons.edges, *(fit for _, fit in graphons.weights)]
    # In a sparse graph, small communities can lie below the noise of the spectrum.
    is_plain = all(fit.route is not Route.MIXTURE or fit.is_smooth for fit in fits)
    is_settled = is_plain and graphs[0].degrees.mean() > HIGHEST_ANNEALED_DEGREE / 4
    if joint := graphons.joint:
        explained = _directions(embeddings).explained if embeddings else np.zeros(model.n)
        directions = Directions(make_unit_rows(joint.search.points.copy()), explained)
        return View(graphs, model, directions, joint.labels, joint.search.rank, is_settled)
    if (initial := graphons.leading[0].initial) is None:
        return None
    rank = max(each.clear_rank for each in embeddings)
    directions = _directions(embeddings)
    return View(graphs, model, directions, initial.blocks.labels, rank, is_settled, is_plain)


def _plain_view(layers: Sequence[Layer], whole: View) -> View | None:
    """The one graph without directions and weights, which if they say nothing only add noise."""
    first, n_edges = layers[0].observed, sum(each.observed.n_edges for each in layers)
    is_plain = not (layers[1:] or first.pairs.directed or first.weights)
    if is_plain or whole.are_classes_settled or n_edges > MOST_LISTED:
        return None
    union = plain_union(whole.layers)
    if not 0 < union.density < 1:
        return None
    embedding = Layer(union, 1, None, layers[0].streams.family("union")).embedding(union)
    model = BlockModel(union, [_corrected_edges(union)])
    directions = _directions([embedding])
    return View([union], model, directions, whole.classes, embedding.clear_rank, False)


def find_groups(layers: Sequence[Layer], graphons: Graphons) -> GroupTree:
    """The tree of groups, from whichever view of the layers gives them most evidence."""
    graphs, rng = [each.observed for each in layers], layers[0].streams.generator("groups")
    pairs, whole = graphs[0].pairs, _whole_view(layers, graphons)
    if whole is None or not any(each.n_edges for each in graphs):
        nothing, model = np.zeros(pairs.n, np.int32), BlockModel(graphs[0], [Edges(graphs[0])])
        grouping = Grouping(nothing, np.ones(pairs.n), nothing)
    else:
        views = filter(None, [whole, _plain_view(layers, whole)])
        found = [(find_grouping(view, rng), view.model) for view in views]
        grouping, model = max(found, key=lambda each: each[0].worth)
    tree = grouping.tree(pairs, loose_vertices(graphs), model.partition)
    if pairs.directed or graphs[0].weights or graphs[1:]:
        return tree
    return replace(tree, densities=graphs[0].block_means(tree.leaves, tree.n_leaves))
