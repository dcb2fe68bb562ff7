"""The places at which graphs are compared: blocks of classes, of groups, and the whole."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from isfe._base.types import Floats, Int32s
from isfe._model.pairs import Pairs


class Places:
    """The blocks of the classes, and those of the groups and of the whole as their unions."""

    def __init__(self, kind: Pairs, hidden: Int32s, groups: Int32s, labels: Int32s) -> None:
        """Leave out the pairs that are `hidden` in every graph."""
        self._labels, self._directed = labels, kind.directed
        self._k = k = int(labels.max()) + 1
        once = 1 if kind.directed else np.triu(np.ones((k, k))) - np.eye(k) / 2
        unseen = np.bincount(self._cells(hidden), minlength=k * k).reshape(k, k)
        sizes = kind.exposure(labels, k) * once - unseen
        of_classes = np.zeros(k, np.int32)
        of_classes[labels] = groups
        levels = {"all": 0 * of_classes, "group": of_classes}
        if k > groups.max() + 1:
            levels["class"] = np.arange(k, dtype=np.int32)
        cells, self.names, means = np.argwhere(sizes > 0), [], []
        for level, own in levels.items():
            named = own[cells] if kind.directed else np.sort(own[cells], axis=1)
            blocks, members = np.unique(named, axis=0, return_inverse=True)
            fractions = np.zeros((k * k, len(blocks)))
            fractions[cells @ [k, 1], members.ravel()] = 1
            means.append(fractions / (sizes.ravel() @ fractions))
            self.names += [(level, *each) for each in blocks.tolist()]
        self.means: Floats = np.hstack(means)
        """(k * k, places): it turns sums over the classes' blocks into each place's mean."""
        self.levels = [np.array([x[0] == level for x in self.names]) for level in levels]
        self.fractions = self.levels[-1] / self.means.max(axis=0) / sizes.sum()
        """Each finest block's fraction of the pairs, and 0 for the others."""

    def _cells(self, pairs: Int32s) -> Int32s:
        first, second = self._labels[pairs].T
        if not self._directed:
            first, second = np.minimum(first, second), np.maximum(first, second)
        return first * self._k + second

    def sums(self, pairs: Int32s, values: NDArray[Any]) -> Floats:
        """Sum some rows of values at these pairs over the classes' blocks; (rows, k * k)."""
        cells = np.ones(len(pairs)), self._cells(pairs), np.arange(len(pairs) + 1)
        return (csr_array(cells, (len(pairs), self._k**2)).T @ values.T).T

    def statistics(self, scores: Floats, ignore_density: bool) -> Sequence[Floats]:
        """Give each row's largest and typical score of the places, at each level."""
        parts = [scores[:, own] for own in self.levels[ignore_density:]]
        return [x for y in parts for x in (np.abs(y).max(axis=1), np.sqrt(np.mean(y**2, axis=1)))]
