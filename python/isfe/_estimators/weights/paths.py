"""The weights along the paths of two edges between a pair: local evidence for its own weight."""

import numpy as np

from isfe._base.arrays import spans
from isfe._base.types import Floats, Int32s
from isfe._estimators.links.neighbourhoods import can_count_locally
from isfe._estimators.links.related_pairs import RelatedPairs
from isfe._graph.observed import Observed

POWERS = (0.5, 1.0, 2.0)
HIGHEST_MEAN_DEGREE = 400
ENTRIES_AT_ONCE = 1 << 22


def can_weigh_paths(observed: Observed) -> bool:
    return (
        can_count_locally(observed)
        and observed.degrees.mean() <= HIGHEST_MEAN_DEGREE
        and not observed.pairs.two_mode
    )


class WeightedPaths:
    def __init__(self, source: RelatedPairs) -> None:
        """`source` holds the graph, whose weights are not negative."""
        self.source = source
        matrix = source.observed.graph.to_scipy()
        self._unit = float(matrix.data.mean()) or 1.0
        matrix /= self._unit
        self._out, self._into = matrix, matrix.T.tocsr()
        self._strengths = [each.sum(axis=1) for each in (self._out, self._into)]
        through = 1 / (self._strengths[0] + self._strengths[1] + 1e-9)
        self._shares = np.column_stack([np.ones(len(through)), through])

    def inputs(self, pairs: Int32s) -> Floats:
        """Logarithms, free of each pair's own weight. Saved fits rely on these definitions."""
        own = self.source.weights(pairs, self.source.look(pairs)[0]) / self._unit
        ends = np.log(
            np.column_stack([self._strengths[side][pairs[:, side]] - own for side in (0, 1)]).clip(
                0
            )
            + 0.1
        )
        if not self.source.observed.pairs.directed:
            pairs = np.sort(pairs, axis=1)
            ends.sort(axis=1)
        sums = [np.empty((0, 2 * len(POWERS)))]
        for first, count in spans(
            len(pairs),
            ENTRIES_AT_ONCE * self._out.shape[0] // (self._out.nnz + self._out.shape[0]) + 1,
        ):
            i, j = pairs[first : first + count].T
            products = self._out[i].multiply(self._into[j])
            sums.append(
                np.hstack(
                    [
                        products.power(power) @ self._shares**power
                        + (1e-4 * self._shares.mean(axis=0)) ** power
                        for power in POWERS
                    ]
                )
            )
        return np.column_stack([np.log(np.vstack(sums)), ends])
