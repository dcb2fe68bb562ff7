"""The classes that several layers share.

They show in the sum of the layers' squares, even where the sum of the layers has none (Lei and
Lin 2023, "Bias-adjusted spectral clustering in multi-layer stochastic block models"). With each
layer in units of its noise, and that noise's own energy taken off the diagonal, the spectrum of T
layers of pure noise ends at 1 + 2 sqrt(T).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from isfe._base.arrays import compact
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.embedding import Embedding
from isfe._estimators.auto.layer import Layer
from isfe._estimators.blockmodel.choice import ClassSearch
from isfe._estimators.blockmodel.model import BlockModel, noise_labels
from isfe._estimators.blockmodel.relations import Edges, Relation, Weighed
from isfe._estimators.effort import DENSE_EIGEN_UP_TO
from isfe._estimators.layer_dependence import Dependence
from isfe._estimators.layer_groups import group_layers
from isfe._graph.observed import Observed
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.operators import scaled_and_filled
from isfe._linalg.stopping import Criteria

MOST_JOINT_RANK = 48  # the search starts from about twice as many classes, which is plenty
JOINT_MARGIN = 1.05  # over the end of the noise's spectrum, which is known only roughly here

Part = tuple[Observed, Embedding]
"""The values of a layer's edges or of its weights, with their embedding."""


def layer_relations(layer: Layer, corrected: bool) -> tuple[list[Relation], Part | None]:
    """What classes must explain of a layer, and the part for its weights if they vary."""
    if layer.weights is None or not layer.weights.vary:
        return [Edges(layer.observed, corrected)], None
    values = layer.weights.degree_corrected() if corrected else layer.weights.values
    found = layer.embedding(values)
    rng = layer.streams.generator("noise")
    labels = noise_labels(values, found.for_clustering(), rng)
    relations = layer.weights.relations(
        values, corrected, found.estimate(found.shrunk), labels, rng
    )
    return relations, (values, found)


def discounted(relations: list[Relation], repetition: Dependence | None) -> list[Relation]:
    """The relations of layers that repeat each other, each counting for what it adds."""
    if repetition is None:
        return relations
    return [Weighed(each, 1 / repetition.design_effect) for each in relations]


def _joint_points(
    parts: Sequence[Part], repetition: Dependence | None, rng: np.random.Generator
) -> tuple[Floats, int]:
    """A row for each end, and how many of the columns are clear of the noise."""
    pairs, n_threads = parts[0][0].pairs, parts[0][0].n_threads
    n_sides, scaled, diagonal = len(pairs.end_sides()), [], np.zeros((pairs.n_ends, 1))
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
    values, vectors = leading_eigenpairs(squares, pairs.n_ends, rank_of, criteria, rng, n_threads)
    scale = np.sqrt(np.mean([found.metric / found.metric.mean() for _, found in parts], axis=0))
    rank = int((values > (JOINT_MARGIN + 4 * pairs.n ** (-2 / 3)) * edge).sum()) // n_sides
    return vectors / scale[:, None] * np.sqrt(np.maximum(values - edge, 0.05 * edge)), rank


def joint_search(
    layers: Sequence[Layer], corrected: bool, repetition: Dependence | None
) -> ClassSearch:
    """The search for the classes that explain all the layers."""
    first, relations, parts = layers[0].observed, [], []
    rng = layers[0].streams.generator("joint classes")
    for layer in progress(layers, "layers"):
        own, of_weights = layer_relations(layer, corrected)
        relations += own
        if 0 < layer.observed.density < 1:
            parts.append((layer.observed, layer.embedding(layer.observed)))
        parts += [of_weights] if of_weights else []
    points, rank = np.zeros((first.pairs.n_ends, 1)), 0
    if parts:
        points, rank = _joint_points(parts, repetition, rng)
    if corrected:
        points /= np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
    model = BlockModel(first, discounted(relations, repetition))
    return ClassSearch(model, first.pairs.joined(points), rank, rng)


class JointFit:
    """The classes of several layers, found without the user's options, for their estimates."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        graphs = [each.observed for each in layers]
        self.search = joint_search(layers, False, None)
        self.labels = self.search.quick_labels()
        self.repetition: Dependence | None = None
        """How far the layers repeat each other, unless they are as good as independent."""
        if (found := Dependence.of(graphs, self.labels)).design_effect > 1:
            self.repetition, self.search = found, joint_search(layers, False, found)
            self.labels = self.search.quick_labels()
        self.layer_groups = group_layers(graphs, self.labels)

    @cached_property
    def _log_posteriors(self) -> Floats:
        return self.search.model.log_posteriors(self.labels)

    def classes_for(self, layer: Observed, rest: Observed) -> Int32s:
        """The classes with `rest` in place of `layer`: held edges must not place their own ends."""
        if rest is layer or not rest.is_binary:
            return self.labels
        models = (BlockModel(each, [Edges(each)]) for each in (layer, rest))
        before, after = (model.log_posteriors(self.labels) for model in models)
        change = np.subtract(after, before, out=np.zeros_like(after), where=np.isfinite(before))
        change /= self.repetition.design_effect if self.repetition else 1
        return compact((self._log_posteriors + change).argmax(axis=1).astype(np.int32))
