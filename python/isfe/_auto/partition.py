"""One partition: too many classes, improved by likelihood, then merged as far as the ICL likes."""

from dataclasses import dataclass

import numpy as np

from isfe import _core
from isfe._auto.observed import Observed
from isfe._checks import Floats, Int32s, draw_seed

KMEANS_ROUNDS = 10
MOST_REASSIGNMENTS = 8
MOST_MERGE_ROUNDS = 3
MOST_CLASSES = 256
SETTLED = 0.002
"""Reassignment stops once a smaller share of the vertices moves."""


def compact(labels: Int32s) -> Int32s:
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


@dataclass(frozen=True)
class Blocks:
    """A partition with its observed counts. Edges and pairs are ordered: inside, each is two."""

    labels: Int32s
    counts: Int32s
    edges: Floats
    pairs: Floats

    @classmethod
    def of(cls, observed: Observed, labels: Int32s) -> "Blocks":
        labels = compact(labels)
        k = int(labels.max()) + 1
        counts = observed.counts(labels, k)
        edges = _core.block_sums(counts, labels, observed.n_threads).astype(np.float64)
        return cls(labels, counts, edges, observed.exposure(labels, k))

    @property
    def k(self) -> int:
        return len(self.edges)

    @property
    def sizes(self) -> Floats:
        return np.bincount(self.labels).astype(np.float64)

    def densities(self, prior: float, strength: float = 1.0) -> Floats:
        """As if each block had `strength` more pairs, of density `prior`."""
        return (self.edges + strength * prior) / (self.pairs + strength)


def cluster(observed: Observed, points: Floats, k: int, rng: np.random.Generator) -> Blocks:
    return Blocks.of(
        observed,
        _core.kmeans(points, min(k, observed.n), KMEANS_ROUNDS, draw_seed(rng), observed.n_threads),
    )


def _likeliest_classes(observed: Observed, blocks: Blocks) -> Int32s:
    chance = blocks.densities(0.5)
    log_odds, log_absent = np.log(chance / (1 - chance)), np.log1p(-chance)
    weights, counts = log_odds, blocks.counts
    if len(observed.hidden):
        weights = np.hstack([log_odds, -log_absent])
        counts = np.vstack([counts, observed.hidden_counts(blocks.labels, blocks.k)])
    bias = (log_absent * blocks.sizes).sum(axis=1) + np.log(blocks.sizes)
    # Only differences between classes matter, and they are what float32 can hold precisely.
    return _core.best_classes(
        counts, weights - weights.mean(axis=0), bias - bias.mean(), observed.n_threads
    )


def reassign(observed: Observed, blocks: Blocks, rounds: int, fewest: int) -> Blocks:
    """Moves every vertex to its likeliest class, again and again, keeping `fewest` classes."""
    for _ in range(rounds):
        labels = _likeliest_classes(observed, blocks)
        moved = np.count_nonzero(labels != blocks.labels)
        if not moved or np.count_nonzero(np.bincount(labels)) < fewest:
            break
        blocks = Blocks.of(observed, labels)
        if moved < SETTLED * observed.n:
            break
    return blocks


class _Search:
    """Keeps the best partition met with `fewest` to `most` classes, and the best ICL by count."""

    def __init__(self, observed: Observed, fewest: int, most: int) -> None:
        self.observed, self.fewest, self.most = observed, fewest, most
        self.scores: dict[int, float] = {}
        self.best_score, self.best = -np.inf, np.zeros(observed.n, np.int32)

    def merge(self, blocks: Blocks) -> Int32s:
        """Scores the partitions on the way down to one class, and returns the best allowed."""
        once = 1 - np.eye(blocks.k) / 2
        merges, path = _core.merge_path(
            blocks.edges * once, blocks.pairs * once, blocks.sizes, self.observed.n_threads
        )
        scores = dict(zip(range(1, blocks.k + 1), path[::-1].tolist(), strict=True))
        k = max(range(self.fewest, min(self.most, blocks.k) + 1), key=scores.__getitem__)
        merged = np.arange(blocks.k, dtype=np.int32)
        for kept, absorbed in merges[: blocks.k - k]:
            merged[merged == absorbed] = kept
        labels = compact(merged)[blocks.labels]
        if scores[k] > self.best_score:
            self.best_score, self.best = scores[k], labels
        self.scores = best_of(self.scores, scores)
        return labels

    def descend(self, blocks: Blocks) -> None:
        labels = self.merge(blocks)
        for _ in range(MOST_MERGE_ROUNDS):
            merged = blocks if labels.max() + 1 == blocks.k else Blocks.of(self.observed, labels)
            blocks = reassign(self.observed, merged, MOST_REASSIGNMENTS, self.fewest)
            if blocks is merged:
                return
            labels = self.merge(blocks)
            if labels.max() + 1 == blocks.k:
                return


def best_of(first: dict[int, float], second: dict[int, float]) -> dict[int, float]:
    return {
        k: max(first.get(k, -np.inf), second.get(k, -np.inf)) for k in sorted({*first, *second})
    }


def _split_to(labels: Int32s, k: int) -> Int32s:
    """Halves the largest class until there are k: alike vertices give k-means nothing to split."""
    labels = labels.copy()
    for new in range(int(labels.max()) + 1, k):
        labels[np.flatnonzero(labels == np.bincount(labels).argmax())[::2]] = new
    return labels


def choose_partition(
    observed: Observed, points: Floats, fewest: int, most: int, rng: np.random.Generator
) -> tuple[Blocks, dict[int, float]]:
    """The partition of the best ICL with `fewest` to `most` classes, and the ICL by class count."""
    search = _Search(observed, fewest, most)
    limit = min(observed.n, max(MOST_CLASSES, fewest))
    start = min(limit, max(2 * min(points.shape[1], most) + 6, 2 * fewest))
    while True:
        blocks = cluster(observed, points, start, rng)
        if blocks.k < fewest:
            blocks = Blocks.of(observed, _split_to(blocks.labels, fewest))
        search.descend(reassign(observed, blocks, 2, fewest))
        if search.best.max() < 0.75 * start or start == limit:
            return Blocks.of(observed, search.best), search.scores
        start = min(limit, 2 * start)
