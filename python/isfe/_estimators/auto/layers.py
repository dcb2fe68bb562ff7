"""The classes that several layers share.

They show in the sum of the layers' squares, even where the sum of the layers has none (Lei and
Lin 2023, "Bias-adjusted spectral clustering in multi-layer stochastic block models"). With each
layer in units of its noise, and that noise's own energy taken off the diagonal, the spectrum of T
layers of pure noise ends at 1 + 2 sqrt(T).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.embedding import Embedding, embed
from isfe._estimators.auto.initial_fit import SharedClasses
from isfe._estimators.auto.probabilities import FIRST_RANK
from isfe._estimators.blockmodel.choice import Start
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Edges, Relation
from isfe._estimators.weights.values import WeightModel
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import ObservedWeights
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.operators import scaled_and_filled
from isfe._linalg.stopping import Criteria

MOST_JOINT_RANK = 48
MARGIN = 1.05
EFFORT = Criteria(fewest_steps=8, tolerance=0.05, dense_up_to=300, most=MOST_JOINT_RANK)


def _joint_points(
    parts: Sequence[tuple[Observed, Embedding]], rng: np.random.Generator
) -> tuple[Floats, int]:
    """A row for each end, and how many of the columns are clear of the noise."""
    pairs, n_threads = parts[0][0].pairs, parts[0][0].n_threads
    operators = [
        scaled_and_filled(observed, np.sqrt(found.metric), found.estimate(found.shrunk), False)
        for observed, found in parts
    ]
    energies = [found.vertex_noise * found.metric for _, found in parts]
    units = [
        float(
            found.side_totals(energy).prod() ** (1 / len(pairs.end_sides()))
            / np.sqrt(np.prod(pairs.shape))
        )
        for (_, found), energy in zip(parts, energies, strict=True)
    ]
    diagonal = np.sum(
        [energy / unit for energy, unit in zip(energies, units, strict=True)], axis=0
    )[:, None]
    aspect = np.sqrt(max(pairs.shape) / min(pairs.shape))
    edge = aspect + 2 * np.sqrt(len(parts))

    def squares(block: Floats) -> Floats:
        return sum(
            (
                operator(operator(block)) / unit
                for operator, unit in zip(operators, units, strict=True)
            ),
            -diagonal * block,
        )

    def rank_of(values: Floats) -> int:
        return int(
            np.clip((np.abs(values) > MARGIN * edge).sum(), min(2, len(values)), MOST_JOINT_RANK)
        )

    values, vectors = leading_eigenpairs(
        squares, pairs.n_ends, rank_of, replace(EFFORT, sure=1.2 * edge), rng, n_threads
    )
    scale = np.sqrt(np.mean([found.metric / found.metric.mean() for _, found in parts], axis=0))
    rank = int((values > (MARGIN + 4 * pairs.n ** (-2 / 3)) * edge).sum()) // len(pairs.end_sides())
    return vectors / scale[:, None] * np.sqrt(np.maximum(values - edge, 0.05 * edge)), rank


class JointModel:
    def __init__(
        self,
        layers: Sequence[Observed],
        weights: Sequence[WeightModel | None],
        corrected: bool,
        rng: np.random.Generator,
    ) -> None:
        self._layers = layers
        self._relations: list[list[Relation]] = []
        parts: list[tuple[Observed, Embedding]] = []
        for observed, model in progress(list(zip(layers, weights, strict=True)), "layers"):
            relations: list[Relation] = [Edges(observed, corrected)]
            if 0 < observed.density < 1:
                parts.append((observed, embed(observed, rng, FIRST_RANK)))
            if model and model.vary:
                relations, values, embedding = model.for_classes(
                    embed(model.values, rng, FIRST_RANK), corrected, rng
                )
                parts.append((values, embedding))
            self._relations.append(relations)
        self.model = BlockModel(
            layers[0], [each for relations in self._relations for each in relations]
        )
        points, rank = (
            _joint_points(parts, rng) if parts else (np.zeros((layers[0].pairs.n_ends, 1)), 0)
        )
        if corrected:
            points /= np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
        self.start = Start(self.model, layers[0].pairs.joined(points), rank)

    def shared_classes(self, at: int, labels: Int32s) -> SharedClasses:
        """Held-out edges must not have placed their ends, so those move once more without them."""
        others = [
            each
            for layer, relations in enumerate(self._relations)
            if layer != at
            for each in relations
        ]

        def classes(rest: Observed) -> Int32s:
            if rest is self._layers[at] or isinstance(rest, ObservedWeights):
                return labels
            return BlockModel(rest, [Edges(rest), *others]).reassign(labels, 1, 1).labels

        return classes
