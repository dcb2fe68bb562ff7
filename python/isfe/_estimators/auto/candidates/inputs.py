"""What several candidates are made from, worked out once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from isfe import _core
from isfe._base.arrays import ranks_of
from isfe._base.checks import draw_seed
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.embedding import SMALL_GRAPH, Embedding
from isfe._estimators.blockmodel.blocks import Blocks
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.smoothing import Refit
from isfe._estimators.order import along_sides, step_places
from isfe._model.step_graphon import graphon_for
from isfe._model.terms import LowRank

AVERAGED_SIZES = np.linspace(1, 1.8, 8)
"""The class counts of the averaged partitions, as multiples of the chosen count."""
MIXTURE_SIZES = (0.5, 0.7)
MOST_MIXED = 48
MANY_CLASSES = 30
SPARSE = 0.1
"""A sparser graph with many classes gains too little from more partitions or mixtures."""
DENOISED_RANK = 24
FEWEST_REFITTED = 40
SPARSEST_REFITTED = 0.02
REFIT_ROUNDS = 4
"""A large graph starts nearer the truth, and takes half as many, and half the partitions."""


def _denoise(
    embedding: Embedding, k: int, sizes: Sequence[float], rng: np.random.Generator, n_threads: int
) -> LowRank:
    """Empirical Bayes on the leading axes, and plain shrinkage on the rest."""
    pairs, reliability = embedding.pairs, embedding.reliability
    points = embedding.points * embedding.by_side(reliability)
    levels = embedding.side_totals(embedding.vertex_noise) / embedding.side_totals(
        np.ones(pairs.n_ends)
    )
    deviations = embedding.by_side(np.sqrt(levels * embedding.axis_noise[:, :DENOISED_RANK]))
    whitened = pairs.joined(embedding.points[:, :DENOISED_RANK] / deviations)
    noise = pairs.joined(embedding.vertex_noise[:, None] / embedding.by_side(levels)).mean(axis=1)
    sides = pairs.vertex_sides()
    counts = [max(2, round(size * min(k / len(sides), MOST_MIXED))) for size in sizes]
    fits = [
        np.vstack(
            [
                _core.denoise(whitened[side], noise[side], count, draw_seed(rng), n_threads)
                for side in sides
            ]
        )
        for count in counts
    ]
    points[:, :DENOISED_RANK] = pairs.parted(np.mean(fits, axis=0)) * deviations
    # An axis holds no more signal than its reliability; the rest would be fitted noise.
    energy = np.maximum(reliability, embedding.energy_of(points))
    return LowRank(points, embedding.signal / np.sqrt(energy[0] * energy[-1]))


class CandidateInputs:
    """Each is made when a candidate first asks for it."""

    def __init__(
        self, model: BlockModel, embedding: Embedding, blocks: Blocks, rng: np.random.Generator
    ) -> None:
        self.observed = observed = model.observed
        self.embedding = embedding
        self.blocks = blocks
        self._rng = rng
        self._is_spare = blocks.k > MANY_CLASSES and observed.density < SPARSE
        self.model = model
        self._is_large = observed.n > SMALL_GRAPH

    def _kmeans(self, points: Floats, sizes: Floats) -> list[Int32s]:
        k = max(2 * len(self.observed.pairs.vertex_sides()), self.blocks.k)
        if self._is_spare:
            sizes = sizes[::3]
        elif self._is_large:
            sizes = sizes[::2]
        return [
            self.model.kmeans(points, round(size * k), self._rng)
            for size in progress(sizes, "averaging")
        ]

    @cached_property
    def denoised(self) -> LowRank:
        sizes = (0.3,) if self._is_spare else MIXTURE_SIZES
        return _denoise(self.embedding, self.blocks.k, sizes, self._rng, self.observed.n_threads)

    @cached_property
    def points(self) -> Floats:
        """Denoised, and as far apart as the vertices' rows of probabilities are."""
        return self.observed.pairs.joined(
            self.denoised.factors * np.sqrt(np.abs(self.denoised.weights * self.embedding.signal))
        )

    @cached_property
    def by_position(self) -> list[Blocks]:
        """Partitions of several sizes, into vertices with like rows of probabilities."""
        return [
            Blocks.of(self.observed, labels) for labels in self._kmeans(self.points, AVERAGED_SIZES)
        ]

    @cached_property
    def by_direction(self) -> list[Int32s]:
        """The same for rows that are alike up to a factor. These gain less from averaging."""
        return self._kmeans(self.embedding.directions(), AVERAGED_SIZES[::2])

    @cached_property
    def refit(self) -> Refit | None:
        observed, blocks = self.observed, self.blocks
        if (
            min(observed.pairs.shape) < FEWEST_REFITTED
            or observed.density < SPARSEST_REFITTED
            or (self._is_spare and self.embedding.rank > DENOISED_RANK)
        ):
            return None
        graphon = graphon_for(
            observed.pairs, blocks.labels, blocks.densities(observed.mean), family="real"
        )
        places = step_places(graphon)[blocks.labels]
        start = ranks_of(places, along_sides(observed, self.points, places))
        return Refit(
            observed,
            self.model.family,
            start.astype(np.float64),
            REFIT_ROUNDS // (1 + self._is_large),
        )
