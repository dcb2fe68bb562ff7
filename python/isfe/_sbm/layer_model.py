"""The block model of one graph or of several layers, and the points from which its search starts.

The classes that layers share show in the sum of the layers' squares, even where the sum of the
layers has none (Lei and Lin 2023, "Bias-adjusted spectral clustering in multi-layer stochastic
block models"). With each layer in units of its noise, and that noise's own energy taken off the
diagonal, the spectrum of T layers of pure noise ends at 1 + 2 sqrt(T).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from isfe._base.types import Floats
from isfe._graph.effort import DENSE_EIGEN_UP_TO
from isfe._graph.observed import Observed
from isfe._linalg.embedding import Embedding
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.operators import scaled_and_filled
from isfe._linalg.stopping import Criteria
from isfe._sbm.layer_dependence import Dependence
from isfe._sbm.model import noise_labels
from isfe._sbm.relations import Edges, Relation, Weighed
from isfe._sbm.weight_values import WeightValues

MOST_JOINT_RANK = 48  # the search starts from about twice as many classes, which is plenty
JOINT_MARGIN = 1.05  # over the end of the noise's spectrum, which is known only roughly here


class Embedded(NamedTuple):
    """The values of a layer's edges or of its weights, with their spectral embedding."""

    values: Observed
    embedding: Embedding


def layer_relations(
    edges: Observed,
    weights: WeightValues | None,
    degree_corrected: bool,
    embed: Callable[[Observed], Embedding],
    rng: np.random.Generator,
) -> tuple[list[Relation], Embedded | None]:
    """List what classes must explain of a layer, and embed its weights if they vary."""
    if weights is None or not weights.vary:
        return [Edges(edges, degree_corrected)], None
    values = weights.degree_corrected() if degree_corrected else weights.values
    found = embed(values)
    labels = noise_labels(values, found.for_clustering(), rng)
    estimate = found.estimate(found.shrunk)
    return weights.relations(values, degree_corrected, estimate, labels, rng), Embedded(
        values, found
    )


def discounted(relations: list[Relation], repetition: Dependence | None) -> list[Relation]:
    """Divide the likelihoods of layers that repeat each other by their design effect."""
    if repetition is None:
        return relations
    return [Weighed(each, 1 / repetition.design_effect) for each in relations]


def joint_points(
    parts: Sequence[Embedded], repetition: Dependence | None, rng: np.random.Generator
) -> tuple[Floats, int]:
    """Embed several layers together, by the leading eigenvectors of their summed squares.

    Returns a point for each row and column index, (n_indices, d), and how many of its coordinates
    are clear of the noise.
    """
    pairs, n_threads = parts[0][0].pairs, parts[0][0].n_threads
    n_sides, scaled, diagonal = len(pairs.index_sides()), [], np.zeros((pairs.n_indices, 1))
    for observed, found in parts:
        guess, energy = found.estimate(found.shrunk), found.vertex_noise * found.metric
        unit = found.side_totals(energy).prod() ** (1 / n_sides) / np.sqrt(np.prod(pairs.shape))
        scaled.append((scaled_and_filled(observed, np.sqrt(found.metric), guess, False), unit))
        diagonal[:, 0] += energy / unit
    edge = np.sqrt(max(pairs.shape) / min(pairs.shape)) + 2 * np.sqrt(len(parts))
    edge += repetition.noise_edge() if repetition else 0

    def squares(block: Floats) -> Floats:
        return sum((apply(apply(block)) / unit for apply, unit in scaled), -diagonal * block)

    def rank_of(values: Floats) -> int:
        clear = (np.abs(values) > JOINT_MARGIN * edge).sum()
        return int(np.clip(clear, min(2, len(values)), MOST_JOINT_RANK))

    criteria = Criteria(8, 0.05, DENSE_EIGEN_UP_TO, 1.2 * edge, MOST_JOINT_RANK)
    values, vectors = leading_eigenpairs(
        squares, pairs.n_indices, rank_of, criteria, rng, n_threads
    )
    scale = np.sqrt(np.mean([found.metric / found.metric.mean() for _, found in parts], axis=0))
    rank = int((values > (JOINT_MARGIN + 4 * pairs.n ** (-2 / 3)) * edge).sum()) // n_sides
    return vectors / scale[:, None] * np.sqrt(np.maximum(values - edge, 0.05 * edge)), rank
