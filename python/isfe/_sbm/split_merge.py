"""The annealed split-merge search for the partition of a block model."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._model.partition import Partition
from isfe._sbm.chain import Chain
from isfe._sbm.model import BlockModel


def split_classes(labels: Int32s, points: Floats, count: int, rng: np.random.Generator) -> Int32s:
    """Cut `count` classes in two, across the line through two of their members' (n, d) points.

    A class is chosen with a probability in proportion to the square root of its size.
    """
    labels, sizes = labels.copy(), np.bincount(labels)
    keys = rng.exponential(size=len(sizes)) / np.sqrt(sizes)
    for label in [label for label in np.argsort(keys) if sizes[label] > 1][:count]:
        members = rng.permutation(np.flatnonzero(labels == label))
        own = points[members]
        along = (own - own.mean(axis=0)) @ (own[0] - own[1])
        cut = int(np.clip(np.count_nonzero(along < 0), 1, len(members) - 1))
        labels[members[np.argsort(along, kind="stable")[:cut]]] = labels.max() + 1
    return labels


@dataclass(frozen=True)
class SplitMerge:
    """Alternates moves of vertices with merges of classes, and then tries splits (Peixoto 2020)."""

    model: BlockModel
    chain: Chain | None
    """Anneals one vertex at a time. Without it, all the vertices move at once."""
    n_sweeps: int
    """Of each annealing."""
    merge: Callable[[Partition], Int32s]
    """Gives a partition's labels after the merges that pay, of a quarter of its classes at most."""
    score: Callable[[Partition], float] = attrgetter("score")

    def _moved(self, labels: Int32s) -> Partition:
        if self.chain is None:
            return self.model.reassign(labels, 1, 1)
        return self.chain.anneal(labels, self.n_sweeps)

    def descend(self, labels: Int32s) -> Partition:
        """Move and merge from (n,) labels until no merge pays, and return the best one met."""
        met = [self._moved(labels)]
        while (fewer := self.merge(met[-1])).max() + 1 < met[-1].k:
            met.append(self._moved(fewer))
        return max(met, key=self.score)

    def run(
        self, labels: Int32s, points: Floats, n_rounds: int, rng: np.random.Generator
    ) -> Partition:
        """Descend, and again after splitting a third of the classes, for as long as that gains."""
        best = self.descend(labels)
        for _ in range(n_rounds):
            found = self.descend(split_classes(best.labels, points, 1 + best.k // 3, rng))
            if self.score(found) <= self.score(best):
                break
            best = found
        return best
