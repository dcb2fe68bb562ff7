"""Keeping the weights that are expected of each index near the total that it has.

A regression on the log scale gives all ends one spread. Where weights range over many orders of
magnitude, that lends the lightest ends the weights of the heaviest.
"""

from dataclasses import dataclass

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.observed_weights import ObservedWeights
from isfe._graph.pair_lists import endpoint_products

CHANCE_FACTOR = 5.0  # a heavy tail puts an index's total off by such a factor by chance alone
OVERALL_TOLERANCE = 1.2  # the same for the sum over all ends
ROUNDS = 30


def _beyond(actual: Floats, expected: Floats, tolerance: float) -> Floats:
    """Return the factors that bring what is expected to within a tolerance of what is there."""
    ratios = np.divide(actual, expected, np.ones(len(actual)), where=(actual > 0) & (expected > 0))
    return ratios / ratios.clip(1 / tolerance, tolerance)


@dataclass(frozen=True, eq=False)
class Margins:
    """For each index, a factor on the weights of its edges, and a ceiling on them."""

    factors: Floats
    ceilings: Floats

    def adjusted(self, ends: Int32s, weights: Floats) -> Floats:
        """Return the weights that edges between these indices are expected to have."""
        ceilings = np.minimum(*self.ceilings.take(ends.T))
        return np.minimum(weights * endpoint_products(self.factors, ends), ceilings)

    @classmethod
    def fit(cls, observed: ObservedWeights, edges: Int32s, predicted: Floats) -> "Margins":
        """Fit by iterative proportional fitting to the weights of (m, 2) edges."""
        # The root mean square of d weights is at most their total over the root of d.
        ceilings = 2 * observed.strengths / np.sqrt(observed.degrees.clip(1))
        if (has_weight := ceilings > 0).any():
            ceilings[~has_weight] = np.median(ceilings[has_weight])
        margins, ends = cls(np.ones(len(ceilings)), ceilings), observed.pairs.indices(edges)

        def totals(weights: Floats) -> Floats:
            return np.bincount(ends.ravel(), weights.repeat(2), len(ceilings)).astype(np.float64)

        actual = totals(observed.edge_values(edges))
        for _ in range(ROUNDS):
            expected = totals(margins.adjusted(ends, predicted))
            shortfall = _beyond(actual, expected, CHANCE_FACTOR)
            shortfall *= _beyond(
                actual.sum(keepdims=True), expected.sum(keepdims=True), OVERALL_TOLERANCE
            )
            margins.factors[:] *= np.sqrt(shortfall)  # both endpoints of an edge go half the way
        return margins
