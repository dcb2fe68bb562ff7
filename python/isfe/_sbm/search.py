"""The quick search: k-means with too many classes, likelihood moves, and merges by the ICL."""

import numpy as np
from scipy.linalg import eigh
from scipy.special import chdtri

from isfe._base.arrays import class_means, compact
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import DENSE_EIGEN_UP_TO, FIRST_RANK, effort_for
from isfe._graph.observed import Observed
from isfe._linalg.embedding import embed
from isfe._model.partition import Partition, merged
from isfe._sbm.model import BlockModel, kmeans

MOST_REASSIGNMENTS = 8  # real blocks settle in fewer
MOST_MERGE_ROUNDS = 3  # later ones change the count by a class at most
READABLE_CLASSES = 128  # the search goes beyond only as far as the rank or the caller demands
ROOMY_FRACTION = 0.75
"""A start had enough classes if merging leaves fewer than this fraction of them."""
MOST_OUTLIERS = 32  # tried as classes at once; any others that are like them join them
CLEAR_OF_NOISE = 2.2  # times the root of a row's variance; noise reaches 2 (Wigner's law)
OUTSIZED = 3  # times the median size of a class
SETTLED_FRACTION = 0.95  # the search ends when merging leaves at least this fraction


class BestPartitions:
    """The best partition met for each class count."""

    def __init__(self, n_threads: int) -> None:
        self._n_threads = n_threads
        self.scores: dict[int, float] = {}
        self._sources: dict[int, tuple[Int32s, Int32s]] = {}

    def add(self, partition: Partition, fewest: int, most: int, down_to: int = 1) -> Int32s:
        """Record a partition and its greedy merges, and return the best allowed labels."""
        merges, scores = partition.merge_path(down_to, self._n_threads)
        for k, score in scores.items():
            if score > self.scores.get(k, -np.inf):
                self.scores[k] = score
                self._sources[k] = (partition.labels, merges)
        return merged(partition.labels, merges, best_count(scores, fewest, most))

    def best_count(self, fewest: int, most: int) -> int:
        return best_count(self.scores, fewest, most)

    def labels(self, k: int) -> Int32s:
        """Return the (n,) labels of the best partition with k classes."""
        return merged(*self._sources[k], k)


def best_count(scores: dict[int, float], fewest: int, most: int) -> int:
    """Choose the best-scoring class count among those allowed, or else nearest to them."""
    return min(scores, key=lambda k: (max(fewest - k, k - most, 0), -scores[k], k))


def split_to(labels: Int32s, k: int) -> Int32s:
    """Halve the largest class until there are k, since k-means cannot split equal points."""
    labels = labels.copy()
    for new in range(int(labels.max()) + 1, k):
        labels[np.flatnonzero(labels == np.bincount(labels).argmax())[::2]] = new
    return labels


def _with_room(k: int) -> int:
    """Choose how many classes to start from, for k to remain after merging."""
    return k + min(k + 6, 32 + k // 8)


def with_small_classes(
    model: BlockModel, points: Floats, labels: Int32s, best: BestPartitions
) -> Int32s:
    """Try the vertices whose (n, d) points lie farthest from their class as classes of their own.

    k-means seldom spends a centre on a class of a few, and looks at only some of many points.
    """
    squares = ((points - class_means(labels, points)[labels]) ** 2).sum(axis=1)
    usual, far = chdtri(points.shape[1], [0.5, 0.001 / model.n])
    outliers = np.argsort(-squares, kind="stable")[:MOST_OUTLIERS]
    outliers = outliers[
        squares[outliers] > np.median(squares) * far / usual + 1e-12 * squares.max()
    ]
    if not len(outliers):
        return labels
    labels, k = labels.copy(), int(labels.max()) + 1
    labels[outliers] = k + np.arange(len(outliers))
    for _ in range(2):  # far fewer classes than before have been scored already
        labels = best.add(model.reassign(compact(labels), 2, 1), 1, model.n, max(1, k - 4))
    return best.labels(best.best_count(1, model.n))


def _halves(own: Observed) -> Int32s:
    """Halve a small graph by the leading eigenvector of its modularity matrix (Newman 2006).

    Returns (n,) labels, which are all 0 unless its eigenvalue is clear of the noise.
    """
    matrix = own.as_graph().to_numpy(np.float32)
    matrix += matrix.T
    degrees, last = matrix.sum(axis=0), own.n - 1
    residuals = matrix - np.outer(degrees, degrees) / degrees.sum()
    value, vector = eigh(residuals, subset_by_index=[last, last])
    is_clear = value > CLEAR_OF_NOISE * np.sqrt(own.n) * residuals.std()
    return ((vector[:, 0] > 0) & is_clear).astype(np.int32)


def _spectral_parts(own: Observed, rng: np.random.Generator) -> Int32s:
    """Cut a graph by k-means of its eigenvectors that are clear of the noise, if several are."""
    embedding = embed(own, FIRST_RANK, effort_for(own), rng, is_rough=True)
    k = _with_room(embedding.clear_rank) if embedding.clear_rank > 1 else 1
    return kmeans(own, embedding.directions(), k, rng)


def split_by_own_edges(observed: Observed, labels: Int32s, rng: np.random.Generator) -> Int32s:
    """Split each of the (n,) classes whose own subgraph has eigenvalues clear of the noise.

    Small communities that are lost in the spectrum of a whole graph stand out there. A large class
    is tried only if it is far larger than most, as the one is that holds all those not found yet.
    """
    labels, sizes = labels.copy(), np.bincount(labels)
    is_small = sizes <= DENSE_EIGEN_UP_TO
    is_tried = (sizes > 3) & (is_small | (sizes > OUTSIZED * np.median(sizes)))
    for label in () if observed.pairs.two_mode else np.flatnonzero(is_tried):
        members = np.flatnonzero(labels == label).astype(np.int32)
        if 0 < (own := observed.among(members)).density < 1:
            parts = _halves(own) if is_small[label] else _spectral_parts(own, rng)
            labels[members] = np.where(parts > 0, labels.max() + parts, label)
    return compact(labels)


def with_small_communities(
    model: BlockModel, labels: Int32s, best: BestPartitions, rng: np.random.Generator
) -> Int32s:
    """Split the (n,) classes by their own edges and merge again, while the ICL finds more."""
    while (split := split_by_own_edges(model.observed, labels, rng)).max() > labels.max():
        k = int(labels.max()) + 1
        labels = best.add(model.reassign(split, 2, 1), 1, model.n, k)
        if labels.max() < k:
            break
    return best.labels(best.best_count(1, model.n))


def quick_search(
    model: BlockModel,
    points: Floats,
    fewest: int,
    most: int,
    best: BestPartitions,
    rng: np.random.Generator,
    start: int = 0,
) -> Int32s:
    """Search for the (n,) labels with the highest ICL and `fewest` to `most` classes.

    It begins with k-means of the (n, d) points into at least `start` classes, and records every
    partition that it meets in `best`.
    """
    start = min(model.n, max(start, _with_room(max(min(points.shape[1], most), fewest))))
    limit = min(model.n, max(READABLE_CLASSES, start))
    labels = split_to(model.kmeans(points, start, rng), fewest)
    # While hardly any classes merge there are too few, and improving them would be wasted.
    while start < min(limit, _with_room(most)):
        if best.add(model.partition(labels), fewest, most).max() < ROOMY_FRACTION * start:
            break
        start = min(limit, 2 * start)
        labels = split_to(model.kmeans(points, start, rng), fewest)
    labels = best.add(model.reassign(labels, 2, fewest), fewest, most, fewest)
    for _ in range(MOST_MERGE_ROUNDS):
        partition = model.reassign(labels, MOST_REASSIGNMENTS, fewest)
        labels = best.add(partition, fewest, most, fewest)
        if labels.max() + 1 >= SETTLED_FRACTION * partition.k:
            break
    return labels
