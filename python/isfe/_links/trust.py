"""How far a vertex's own pairs can be relied on where many of them were not observed.

Each function gives a weight from 0 to 1 for each vertex. The rest of the weight goes to a fallback:
its degree, the features that need none of its pairs, or its attributes.
"""

from collections.abc import Sequence

import numpy as np

from isfe._base.types import Floats
from isfe._graph.observed import Observed

PLACING_EDGES = 5  # expected at a vertex's observed pairs; fewer say little of where it belongs
COUNTED_FRACTION = 0.9  # of the usual number of observed pairs; with fewer, counts run too low
WELL_OBSERVED = 0.3  # of that number; from there a vertex's edges say more than its attributes


def trust_in_position(layers: Sequence[Observed]) -> Floats:
    """Compute how far each vertex's observed pairs place it on the graphon; (n,).

    It rises with the edges that those pairs hold at the graph's density, up to `PLACING_EDGES`.
    """
    pairs = layers[0].pairs
    expected = np.sum([pairs.totals(each.seen) * each.density for each in layers], axis=0)
    trust = np.ones(pairs.n)
    for side in pairs.vertex_sides():
        if (own := expected[side]).any():
            trust[side] = np.minimum(1, own / min(PLACING_EDGES, np.median(own[own > 0]) / 2))
    return trust


def trust_in_counts(observed: Observed) -> Floats:
    """Compute how far counts of each vertex's common neighbours and paths hold; (n,)."""
    return np.minimum(1, observed.fractions_seen / COUNTED_FRACTION) ** 2


def trust_in_edges(observed: Observed) -> Floats:
    """Compute how far a vertex's edges, and not its attributes, predict its other pairs; (n,)."""
    return np.minimum(1, observed.fractions_seen / WELL_OBSERVED)
