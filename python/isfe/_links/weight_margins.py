"""Raking the expected weights, so that each vertex's expected strength is near its observed one.

A regression on the log scale gives all vertices one variance. Where weights range over many orders
of magnitude, that lends the lightest vertices the weights of the heaviest.
"""

from dataclasses import dataclass

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.observed_weights import ObservedWeights
from isfe._graph.pair_lists import endpoint_products

CHANCE_FACTOR = 5.0  # a heavy tail puts a vertex's strength off by such a factor by chance alone
OVERALL_TOLERANCE = 1.2  # the same for the sum over all the vertices
ROUNDS = 30  # of proportional fitting


def _beyond(actual: Floats, expected: Floats, tolerance: float) -> Floats:
    """Compute the (n,) factors that bring `expected` totals within a ratio of the `actual` ones."""
    ratios = np.divide(actual, expected, np.ones(len(actual)), where=(actual > 0) & (expected > 0))
    return ratios / ratios.clip(1 / tolerance, tolerance)


@dataclass(frozen=True, eq=False)
class Margins:
    """For each index, a factor on the weights of its edges, and a ceiling on them."""

    factors: Floats
    ceilings: Floats

    def adjusted(self, indices: Int32s, weights: Floats) -> Floats:
        """Scale and cap the (m,) expected weights of edges at (m, 2) row and column indices."""
        ceilings = np.minimum(*self.ceilings.take(indices.T))
        return np.minimum(weights * endpoint_products(self.factors, indices), ceilings)

    @classmethod
    def fit(cls, observed: ObservedWeights, edges: Int32s, predicted: Floats) -> "Margins":
        """Match the `predicted` weights of (m, 2) edges by iterative proportional fitting."""
        # The root mean square of d weights is at most their total over the root of d.
        ceilings = 2 * observed.strengths / np.sqrt(observed.degrees.clip(1))
        if (has_weight := ceilings > 0).any():
            ceilings[~has_weight] = np.median(ceilings[has_weight])
        margins, indices = cls(np.ones(len(ceilings)), ceilings), observed.pairs.indices(edges)

        def totals(weights: Floats) -> Floats:
            return np.bincount(indices.ravel(), weights.repeat(2), len(ceilings)).astype(np.float64)

        actual = totals(observed.edge_values(edges))
        for _ in range(ROUNDS):
            expected = totals(margins.adjusted(indices, predicted))
            shortfall = _beyond(actual, expected, CHANCE_FACTOR)
            shortfall *= _beyond(actual.sum()[None], expected.sum()[None], OVERALL_TOLERANCE)
            margins.factors[:] *= np.sqrt(shortfall)  # both endpoints of an edge go half the way
        return margins
