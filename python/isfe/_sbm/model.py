"""A block model of some relations, whose vertices all move at once, in one pass over the edges."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from isfe import _core
from isfe._base.arrays import compact
from isfe._base.checks import draw_seed
from isfe._base.parallel import map_slices
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._model.partition import Partition
from isfe._sbm.posterior import SCORES_AT_ONCE, keep_to_sides
from isfe._sbm.relations import Relation

T = TypeVar("T")

KMEANS_ROUNDS = 10  # the likelihood moves the vertices afterwards, so it need not converge
FEW_VERTICES = 200  # when more keep moving, the borders are just drifting along a smooth graphon


def kmeans(observed: Observed, points: Floats, k: int, rng: np.random.Generator) -> Int32s:
    """Cluster (n, d) points into at most k classes. The sides of a two-mode graph get half each."""
    labels, sides = np.empty(observed.n, np.int32), observed.pairs.vertex_sides()
    first = 0
    for at, side in enumerate(sides):
        others = observed.n - side.stop
        fraction = max(1, (k - first) // (len(sides) - at), k - first - others)
        count = min(side.stop - side.start, fraction)
        found = _core.kmeans(points[side], count, KMEANS_ROUNDS, draw_seed(rng), observed.n_threads)
        labels[side] = first + compact(found)
        first = int(labels[side].max()) + 1
    return labels


def noise_labels(observed: Observed, points: Floats, rng: np.random.Generator) -> Int32s:
    """Cluster (n, d) points into so many classes that their blocks hold little but noise."""
    return kmeans(observed, points, min(2 * points.shape[1] + 6, 2 + observed.n // 12), rng)


class BlockModel:
    """Relations on the vertices of `observed`, which one partition is to explain."""

    def __init__(self, observed: Observed, relations: Sequence[Relation]) -> None:
        self.relations = relations
        self.family = relations[0].family
        self.n = observed.n
        self.observed = observed
        self.pairs = observed.pairs
        self.n_first_side = observed.pairs.shape[0]
        self.n_threads = observed.n_threads

    def kmeans(self, points: Floats, k: int, rng: np.random.Generator) -> Int32s:
        return kmeans(self.observed, points, k, rng)

    def partition(self, labels: Int32s) -> Partition:
        """Tabulate the block sums of each relation for (n,) labels."""
        k = int(labels.max()) + 1
        tables = [each.table(labels, k) for each in self.relations]
        return Partition(labels, tables, self.n_first_side)

    def score_vertices(
        self, labels: Int32s, use: Callable[[Floats], T]
    ) -> tuple[Partition, list[T]]:
        """Tabulate (n,) labels, and apply `use` to each chunk's (rows, k) log posteriors."""
        k = int(labels.max()) + 1
        tables, scorers = zip(*(each.tally(labels, k) for each in self.relations), strict=True)
        partition = Partition(labels, tables, self.n_first_side)
        parameters = [table.family.parameters(table.means()) for table in tables]
        log_sizes = np.log(partition.sizes)

        def score(part: slice) -> T:
            scores = scorers[0](parameters[0], part)
            for scorer, own in zip(scorers[1:], parameters[1:], strict=True):
                scores += scorer(own, part)
            scores += log_sizes
            keep_to_sides(scores, self.pairs, part, partition.sides)
            return use(scores)

        return partition, map_slices(score, self.n, SCORES_AT_ONCE // k, self.n_threads)

    def log_posteriors(self, labels: Int32s) -> Floats:
        """Compute each class's log posterior for each vertex, given the others' labels; (n, k)."""
        return np.vstack(self.score_vertices(labels, lambda scores: scores)[1])

    def reassign(self, labels: Int32s, rounds: int, fewest: int) -> Partition:
        """Move every vertex to its likeliest class, for some rounds (classification EM).

        It stops early if nothing moves, if fewer than `fewest` classes would be left, or if many
        vertices keep moving, as they do along a continuum.
        """
        moved = self.n
        for _ in range(rounds):
            partition, pieces = self.score_vertices(labels, lambda scores: scores.argmax(axis=1))
            likeliest = np.concatenate(pieces).astype(np.int32)
            previous, moved = moved, int(np.count_nonzero(likeliest != labels))
            if not moved or np.count_nonzero(np.bincount(likeliest)) < fewest:
                return partition
            labels = compact(likeliest)
            if moved > max(FEW_VERTICES, previous / 2):
                break
        return self.partition(labels)
