"""The thorough search: annealing, with splits and merges, from several starts."""

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._estimators.blockmodel.chain import Chain, sweep_cost
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.search import BestPartitions, quick_search

POLISHING_BUDGET = 8e7  # in the units of `sweep_cost`: about as long as the rest of a small fit
AMPLE_DEGREE = 60  # with more neighbours each vertex's class is clearer, and the budget shrinks
SWEEPS_PER_START = 60  # enough for a few rounds of splitting and merging
MOST_STARTS = 4  # six pairs of them tell well enough how far they agree


def affordable_sweeps(model: BlockModel, k: int) -> int:
    """How many sweeps with k classes the budget allows."""
    degree = 2 * model.relations[0].n_listed / model.n
    return int(POLISHING_BUDGET / max(1, degree / AMPLE_DEGREE) / sweep_cost(model, k))


class Polisher:
    """Improves the partitions in `partitions` within a budget, and keeps each start's result."""

    def __init__(
        self,
        model: BlockModel,
        chain: Chain,
        points: Floats,
        partitions: BestPartitions,
        rng: np.random.Generator,
    ) -> None:
        self._model = model
        self._chain = chain
        self._points = points
        self._partitions = partitions
        self._rng = rng
        self.settled: set[int] = set()
        """The counts whose best partition has been annealed."""
        self.results: list[Int32s] = []
        """What each independent start ended with."""

    def _split(self, labels: Int32s, count: int) -> Int32s:
        """Cuts `count` classes in two, across a line through two of their members."""
        labels, sizes = labels.copy(), np.bincount(labels)
        keys = self._rng.exponential(size=len(sizes)) / np.sqrt(sizes)
        for label in [label for label in np.argsort(keys) if sizes[label] > 1][:count]:
            members = self._rng.permutation(np.flatnonzero(labels == label))
            points = self._points[members]
            along = (points - points.mean(axis=0)) @ (points[0] - points[1])
            cut = int(np.clip(np.count_nonzero(along < 0), 1, len(members) - 1))
            labels[members[np.argsort(along, kind="stable")[:cut]]] = labels.max() + 1
        return labels

    def _improve(self, labels: Int32s, fewest: int, most: int, n_sweeps: int) -> Int32s:
        """Anneals, and then splits some classes and merges others while the sweeps last."""
        length = int(np.clip(n_sweeps // 10, 3, 8))
        best = self._chain.anneal(labels, length)
        self._partitions.add(best, fewest, most, max(fewest, best.k - 1))
        for _ in range(n_sweeps // (2 * length + 4)):
            wider = self._chain.anneal(self._split(best.labels, 1 + best.k // 3), length)
            down_to = max(fewest, min(most, best.k * 3 // 4))
            merged_again = self._partitions.add(wider, fewest, most, down_to)
            found = self._chain.anneal(merged_again, length, 0.7)
            self._partitions.add(found, fewest, most, max(fewest, found.k - 1))
            best = max(best, found, key=lambda partition: partition.score)
        return best.labels

    def _settle(self, k: int, n_sweeps: int) -> None:
        """Anneals the best with k classes so far, and one made from the best with one fewer."""
        partitions, starts = self._partitions, []
        if k in partitions.scores:
            starts.append(partitions.labels(k))
        if k - 1 in partitions.scores and (n_sweeps or not starts):
            starts.append(self._split(partitions.labels(k - 1), 1))
        for labels in starts:
            partitions.add(self._chain.anneal(labels, n_sweeps, 0.5), k, k, k - 1)
        self.settled.add(k)

    def run(self, labels: Int32s, fewest: int, most: int) -> None:
        """Ends when the best count and the allowed ones next to it have all been annealed."""
        n_sweeps = affordable_sweeps(self._model, int(labels.max()) + 1)
        n_starts = min(
            max(n_sweeps // SWEEPS_PER_START, 1 + (n_sweeps > SWEEPS_PER_START)), MOST_STARTS
        )
        self.results = []
        for start in range(n_starts):
            if start:
                labels = quick_search(
                    self._model, self._points, fewest, most, self._partitions, self._rng
                )
            self.results.append(self._improve(labels, fewest, most, min(n_sweeps, 600) // n_starts))
        for _ in range(int(np.clip(n_sweeps // 4, 3, 8))):
            best = self._partitions.best_count(fewest, most)
            allowed = (k for k in (best, best + 1, best - 1) if fewest <= k <= most)
            nearby = [k for k in allowed if k not in self.settled]
            if not nearby:
                return
            self._settle(nearby[0], min(n_sweeps // 20, 8))
