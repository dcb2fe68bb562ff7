"""The weights along the paths of two edges between a pair: local evidence for its own weight."""

import numpy as np

from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.types import Floats, Int32s
from isfe._links.related_pairs import RelatedPairs

POWERS = (0.5, 1.0, 2.0)  # low ones count the paths, and high ones find the heaviest


class WeightedPaths:
    """Sums over the common neighbours of a pair in `source`, whose weights are not negative."""

    def __init__(self, source: RelatedPairs) -> None:
        self.source = source
        matrix = source.observed.graph.to_scipy()
        self._unit = float(matrix.data.mean()) or 1.0
        matrix /= self._unit
        self._out, self._into = matrix, matrix.T.tocsr()
        self._strengths = [each.sum(axis=1) for each in (self._out, self._into)]
        through = 1 / (self._strengths[0] + self._strengths[1] + 1e-9)
        self._fractions = np.column_stack([np.ones(len(through)), through])

    def inputs(self, pairs: Int32s) -> Floats:
        """Give the logarithms of the paths' sums and of both endpoints' other weights.

        There is a row for each of the (m, 2) pairs. Saved fits rely on these columns.
        """
        own = self.source.weights(pairs, self.source.look_up(pairs)[0]) / self._unit
        others = [self._strengths[side][pairs[:, side]] - own for side in (0, 1)]
        of_endpoints = np.log(np.column_stack(others).clip(0) + 0.1)
        if not self.source.observed.pairs.directed:
            pairs = np.sort(pairs, axis=1)
            of_endpoints.sort(axis=1)
        sums = [np.empty((0, 2 * len(POWERS)))]
        n, floor = self._out.shape[0], 1e-4 * self._fractions.mean(axis=0)
        for first, count in spans(len(pairs), ENTRIES_AT_ONCE * n // (self._out.nnz + n) + 1):
            i, j = pairs[first : first + count].T
            paths = self._out[i].multiply(self._into[j])
            sums.append(np.hstack([paths.power(p) @ self._fractions**p + floor**p for p in POWERS]))
        return np.column_stack([np.log(np.vstack(sums)), of_endpoints])
