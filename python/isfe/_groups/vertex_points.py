"""A graph's vertices as points that lie near each other where the vertices connect alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isfe._base.arrays import make_unit_rows
from isfe._base.types import Floats
from isfe._graph.effort import FIRST_RANK, MOST_LISTED, effort_for
from isfe._graph.layers import plain_union
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import family_of_all
from isfe._groups.evidence import edge_weight
from isfe._linalg.embedding import Embedding, embed
from isfe._sbm.layer_dependence import Dependence
from isfe._sbm.layer_model import Embedded, discounted, joint_points, layer_relations
from isfe._sbm.model import BlockModel, noise_labels
from isfe._sbm.relations import Edges, Relation, Weighed
from isfe._sbm.weight_values import VALUES


@dataclass(frozen=True, eq=False)
class VertexPoints:
    """The spectral embedding of some layers, and the block model of all that they hold."""

    points: Floats
    """(n, d), of length 1, so that a vertex's degree does not count."""
    explained: Floats
    """(n,): the fraction of each vertex's row that its point stands for; the rest is noise."""
    rank: int
    """How many eigenvalues are clear of the noise."""
    model: BlockModel
    """With degree correction."""


def corrected_edges(observed: Observed) -> Relation:
    """Make the degree-corrected relation of a graph's edges."""
    return Weighed(Edges(observed, True), edge_weight(observed.rates))


def _explained(embedding: Embedding) -> Floats:
    """Compute the fraction of each vertex's squared row that is signal; (n,)."""
    points, totals = embedding.points, embedding.pairs.totals
    signal = totals(np.einsum("ic,ic,c->i", points, points, embedding.shrunk**2))
    return signal / (signal + totals(embedding.vertex_noise) + 1e-300)


def _directions(embedding: Embedding) -> Floats:
    """Scale an embedding's points to length 1 on each side; (n, d)."""
    points = make_unit_rows(embedding.points * np.sqrt(np.abs(embedding.shrunk)))
    return embedding.pairs.joined(points)


def embed_vertices(
    layers: Sequence[Observed], known: Embedding | None, rng: np.random.Generator
) -> VertexPoints | None:
    """Embed the edges and weights of some layers, unless all their pairs are alike.

    `known` is an embedding of the first layer's edges, if there is one already.
    """
    first = layers[0]
    family = family_of_all(layers) if first.weights else None

    def embedded(values: Observed) -> Embedding:
        if known and values is first:
            return known
        return embed(values, FIRST_RANK, effort_for(values), rng, is_rough=True)

    relations: list[Relation] = []
    parts: list[Embedded] = []
    for layer in layers:
        weights = VALUES[family](layer) if family else None
        own, of_weights = layer_relations(layer, weights, True, embedded, rng)
        relations += own if of_weights else [corrected_edges(layer)]
        parts += [Embedded(layer, embedded(layer))] if 0 < layer.density < 1 else []
        parts += [of_weights] if of_weights else []
    if not parts:
        return None
    explained = [_explained(each.embedding) for each in parts]
    rank, repetition = max(each.embedding.clear_rank for each in parts), None
    if layers[1:]:
        points, rank = joint_points(parts, None, rng)
        dependence = Dependence.of(layers, noise_labels(first, first.pairs.joined(points), rng))
        if dependence.design_effect > 1:
            repetition, (points, rank) = dependence, joint_points(parts, dependence, rng)
        blocks = [first.pairs.joined(make_unit_rows(points))]
    else:
        blocks = [
            _directions(part.embedding) * np.sqrt(own.mean() + 1e-9)
            for part, own in zip(parts, explained, strict=True)
        ]
    points = make_unit_rows(np.hstack(blocks) if blocks[1:] else blocks[0])
    model = BlockModel(first, discounted(relations, repetition))
    return VertexPoints(points, np.max(explained, axis=0), rank, model)


def simple_union(layers: Sequence[Observed]) -> Observed | None:
    """Flatten some layers into one simple graph, unless they are one, or that says nothing."""
    first, n_edges = layers[0], sum(each.n_edges for each in layers)
    is_simple = not (layers[1:] or first.pairs.directed or first.weights)
    if is_simple or n_edges > MOST_LISTED or first.density == 1:
        return None
    union = plain_union(layers)
    return union if 0 < union.density < 1 else None
