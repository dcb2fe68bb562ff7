"""A spectral embedding and a quick partition, from which every estimate of a graphon starts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.effort import MANY_CLASSES
from isfe._graph.observed import Observed
from isfe._groups.profiles import CORRELATED, highest_correlation
from isfe._linalg.embedding import Embedding
from isfe._sbm.blocks import Blocks
from isfe._sbm.model import BlockModel, noise_labels
from isfe._sbm.relations import Edges
from isfe._sbm.search import (
    READABLE_CLASSES,
    ROOMY_FRACTION,
    BestPartitions,
    quick_search,
    with_small_classes,
    with_small_communities,
)

SharedClasses: TypeAlias = Callable[[Observed], Int32s]
"""For one of several layers: the classes that all of them give, with this in place of the layer."""


@dataclass(frozen=True)
class InitialFit:
    """A graph's embedding and best blocks, with the other partitions that the search met."""

    model: BlockModel
    embedding: Embedding
    blocks: Blocks
    partitions: BestPartitions

    @classmethod
    def of(
        cls,
        observed: Observed,
        embedding: Embedding,
        rng: np.random.Generator,
        shared: SharedClasses | None = None,
    ) -> "InitialFit":
        """Fit with the `shared` classes of several layers, or else with those of `quick_search`."""
        points, best = embedding.for_clustering(), BestPartitions(observed.n_threads)
        family = observed.noise_family(lambda: noise_labels(observed, points, rng))
        model = BlockModel(observed, [Edges(observed, family=family)])
        labels = shared(observed) if shared else quick_search(model, points, 1, model.n, best, rng)
        return cls(model, embedding, Blocks.of(observed, labels), best)

    @classmethod
    def of_pieces(cls, observed: Observed, embedding: Embedding, pieces: Int32s) -> "InitialFit":
        """Fit a continuum by merging its (n,) `pieces` for as long as the ICL rises."""
        model, best = BlockModel(observed, [Edges(observed)]), BestPartitions(observed.n_threads)
        blocks = Blocks.of(observed, best.add(model.partition(pieces), 1, model.n))
        return cls(model, embedding, blocks, best)

    @cached_property
    def distances(self) -> Floats:
        """The (k, k) Bhattacharyya distances between the classes' rows of the adjacency matrix.

        The probability of confusing two classes at a distance d is at most exp(-d). It is infinite
        on the diagonal and across sides.
        """
        blocks, family, pairs = self.blocks, self.model.family, self.model.pairs
        means = family.mean(blocks.edges, blocks.pairs)
        rows = np.hstack([means, means.T]) if pairs.directed else means
        sizes, found = pairs.for_indices(blocks.sizes), np.zeros((blocks.k, blocks.k))
        for label in range(blocks.k):
            found[label, :label] = family.distance(rows[label], rows[:label]) @ sizes
        sides = pairs.class_sides(blocks.labels, blocks.k)
        are_rivals = (sides[:, None] == sides) & ~np.eye(blocks.k, dtype=bool)
        return np.where(are_rivals, found + found.T, np.inf)

    def without_fold(
        self,
        training: Observed,
        embedding: Embedding,
        rng: np.random.Generator,
        shared: SharedClasses | None,
    ) -> "InitialFit":
        """Fit a fold's training graph afresh, keeping only the class count and the noise family."""
        model, k = BlockModel(training, [Edges(training, family=self.model.family)]), self.blocks.k
        points, best = embedding.for_clustering(), BestPartitions(training.n_threads)
        if shared:
            labels = shared(training)
        elif k <= READABLE_CLASSES // 3:
            labels = quick_search(model, points, k, k, best, rng)
        else:  # so many classes are pieces of a continuum, which merging does not improve
            labels = model.reassign(model.kmeans(points, k, rng), 4, 1).labels
        return InitialFit(model, embedding, Blocks.of(training, labels), best)

    def with_small_classes(self, rng: np.random.Generator) -> "InitialFit":
        """Add any classes that the search overlooked: of a few vertices, or beyond the rank."""
        points, known = self.embedding.for_clustering(), self.blocks.labels
        labels = with_small_classes(self.model, points, known, self.partitions)
        are_many = self.blocks.k > MANY_CLASSES
        if are_many and highest_correlation(self.model.partition(known)) < CORRELATED:
            labels = with_small_communities(self.model, labels, self.partitions, rng)
        if labels is known:
            return self
        return replace(self, blocks=Blocks.of(self.model.observed, labels))

    def with_missed_blocks(self, rng: np.random.Generator) -> "InitialFit":
        """Search again from twice as many classes, if the first search may have had too few."""
        model, k, best = self.model, self.blocks.k, self.partitions
        if k <= max(ROOMY_FRACTION * READABLE_CLASSES, self.embedding.rank) or not best.scores:
            return self
        quick_search(model, self.embedding.for_clustering(), 1, model.n, best, rng, 2 * k)
        labels = best.labels(best.best_count(1, model.n))
        return replace(self, blocks=Blocks.of(model.observed, labels))
