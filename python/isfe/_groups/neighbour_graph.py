"""The weighted nearest-neighbour graph in which groups are sought."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from isfe import _core
from isfe._base.types import Floats, Int32s
from isfe._groups.space import Space

CLOSE_NEIGHBOURS = 12  # they count fully, and farther ones less with the square of their rank
RANKED_NEIGHBOURS = 40  # of which three times the close ones are linked
HUB_PENALTY = 0.4  # of a neighbour's squared radius; 1 would favour outliers
OUTLYING_FRACTION = 0.1  # of a sample's size: the farthest points, which are added to it
LOCAL_REACH = 1.25  # times a point's radius; a longer link counts less
DISTANCE_DECAY = 8  # the power by which it does
VOTING_RESOLUTION = 0.7  # of the modularity; below 1, a small group without a border can dissolve
VOTING_ROUNDS = 3  # later ones move hardly any point


@dataclass(frozen=True, eq=False)
class NeighbourGraph:
    """Links among m of n points, the landmarks, and from every point to its nearest landmarks."""

    landmarks: Int32s
    """(m,), sorted."""
    links: Any
    """(m, m), sparse and symmetric. A negative link counts against sharing a group."""
    arcs: Any | None
    """(n, m), sparse. None if all the points are landmarks."""
    inlier_scores: Floats
    """(n,): 1 for a point that is as near its neighbours as they are to theirs, or else less."""
    n_threads: int

    def smoothed(self, labels: Int32s) -> Int32s:
        """Move each landmark to the one of the (m,) `labels` that adds most to the modularity.

        All move at once, a few times. A plain majority would let a large group swallow the others.
        """
        strengths = self.links.sum(axis=1).clip(1e-30)
        for _ in range(VOTING_ROUNDS):
            expected = VOTING_RESOLUTION * np.bincount(labels, strengths) / strengths.sum()
            winners, fractions = vote(self.links, labels, self.n_threads, expected)
            labels = np.where(fractions > 0, winners, labels)
        return labels

    def extended(self, labels: Int32s) -> Int32s:
        """Give all n points a label, from the (m,) labels of the landmarks."""
        if self.arcs is None:
            return labels
        winners = vote(self.arcs, labels, self.n_threads)[0].clip(0)
        winners[self.landmarks] = labels
        return winners

    def agreement(self, labels: Int32s) -> Floats:
        """Compute the fraction of each point's links that go to its own of the (n,) `labels`."""

        def of_rows(matrix: Any, own: Int32s) -> Floats:
            winners, fractions = vote(matrix, labels[self.landmarks], self.n_threads)
            return np.where(winners == own, fractions, np.minimum(fractions, 1 - fractions))

        found = np.empty(len(labels)) if self.arcs is None else of_rows(self.arcs, labels)
        found[self.landmarks] = of_rows(self.links, labels[self.landmarks])
        return found


def vote(
    weights: Any, labels: Int32s, n_threads: int, expected: Floats | None = None
) -> tuple[Int32s, NDArray[np.float32]]:
    """Find each row's heaviest label, or -1, and its fraction of the row's weight; both (n,).

    `weights` are sparse and (n, m), and `labels` (m,). Any (k,) `expected` fractions are deducted.
    """
    expected = np.zeros(labels.max() + 1) if expected is None else expected
    return _core.vote(weights.indptr, weights.indices, weights.data, labels, expected, n_threads)


def sparse_rows(neighbours: Int32s, weights: NDArray[Any], n_columns: int) -> Any:
    """Make the sparse matrix with (n, k) `weights` in the columns `neighbours`, other than -1."""
    is_kept = (neighbours >= 0) & (weights > 0)
    starts = np.append(0, np.count_nonzero(is_kept, axis=1).cumsum())
    entries = weights[is_kept].astype(np.float32), neighbours[is_kept], starts
    return csr_array(entries, (len(neighbours), n_columns))


def _radii(distances: Floats, rank: int) -> Floats:
    """Find each point's distance to its neighbour of this rank, or to its last one."""
    known = np.where(np.isfinite(distances[:, :rank]), distances[:, :rank], 0)
    return known.max(axis=1, initial=0) + np.float32(1e-6 * known.max(initial=0) + 1e-30)


def _inlier_scores(radii: Floats, neighbours: Int32s, of_landmarks: Floats) -> Floats:
    """Compare each point's radius with its neighbours', as the local outlier factor does."""
    usual = of_landmarks[neighbours[:, :CLOSE_NEIGHBOURS]].mean(axis=1)
    return np.minimum(1, LOCAL_REACH * usual / radii) ** 3 * (neighbours[:, 0] >= 0)


def _nearest_others(space: Space, landmarks: Int32s, count: int) -> tuple[Int32s, Floats]:
    """Find each landmark's nearest other ones, and the distances to them; both (m, count)."""
    neighbours, distances = space.nearest(landmarks, landmarks, count + 1)
    is_self = neighbours == np.arange(len(landmarks))[:, None]
    is_self[:, -1] |= ~is_self.any(axis=1)
    return neighbours[~is_self].reshape(-1, count), distances[~is_self].reshape(-1, count)


def _links(neighbours: Int32s, distances: Floats, radii: Floats, close: int) -> Any:
    """Weigh the links to (m, k) neighbours by their ranks and their lengths; (m, m), symmetric.

    With many columns, points in dense places are near every point (Radovanovic and others 2010).
    So the neighbours are ranked by squared distance less a multiple of their own squared radius.
    """
    corrected = distances**2 - HUB_PENALTY * radii[neighbours] ** 2
    order = np.argsort(corrected, axis=1, kind="stable")[:, : 3 * close]
    neighbours = np.take_along_axis(neighbours, order, axis=1)
    distances = np.take_along_axis(distances, order, axis=1)
    by_rank = np.minimum(1, close / np.arange(1, order.shape[1] + 1, dtype=np.float32)) ** 2
    # A denser neighbour shortens the reach, or a loose cluster would join the tight one beside it.
    roots = np.sqrt(radii)
    reach = LOCAL_REACH * roots[:, None] * np.minimum(roots[:, None], roots[neighbours])
    by_length = (reach / np.maximum(distances, reach)) ** DISTANCE_DECAY + np.float32(1e-4)
    arcs = sparse_rows(neighbours, by_rank * by_length, len(neighbours))
    return arcs + arcs.T


def link_nearest(space: Space, n_sampled: int, rng: np.random.Generator) -> NeighbourGraph:
    """Link each of at least two points to its nearest, among a sample if there are more.

    The points that lie farthest from the sample join it, so that a rare cluster has landmarks too.
    """
    n, landmarks = len(space), np.arange(len(space), dtype=np.int32)
    close = min(CLOSE_NEIGHBOURS, max(1, n // 8))
    if n > n_sampled:
        sample = np.sort(rng.choice(n, n_sampled, replace=False)).astype(np.int32)
        to_sample, lengths = space.nearest(landmarks, sample, close)
        of_all = _radii(lengths, close)
        farthest = np.argsort(-of_all, kind="stable")[: int(OUTLYING_FRACTION * n_sampled)]
        landmarks = np.union1d(sample, farthest).astype(np.int32)
    neighbours, distances = _nearest_others(space, landmarks, min(n - 1, RANKED_NEIGHBOURS))
    radii = _radii(distances, close - close // 4)
    links, scores = _links(neighbours, distances, radii, close), np.empty(n)
    arcs = None
    if n > n_sampled:
        scores = _inlier_scores(of_all, to_sample, of_all[sample])
        places = np.append(np.searchsorted(landmarks, sample), -1).astype(np.int32)[to_sample]
        by_rank = np.broadcast_to(np.arange(1, close + 1, dtype=np.float32) ** -0.5, places.shape)
        arcs = sparse_rows(places, by_rank, len(landmarks))
    scores[landmarks] = _inlier_scores(radii, neighbours, radii)
    return NeighbourGraph(landmarks, links, arcs, scores, space.n_threads)
