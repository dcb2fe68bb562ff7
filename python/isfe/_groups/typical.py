"""How typical each vertex is of its group."""

from collections.abc import Sequence

import numpy as np

from isfe._base.arrays import class_means
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights


def _ties(layer: Observed, groups: Int32s, k: int) -> list[Floats]:
    """Sum each vertex's edges or positive weights to each group; (n, k) for each direction."""
    values = plain_weights(layer) if layer.weights and layer.density > 0.5 else layer
    return np.vsplit(
        values.counts(groups, k).T.clip(0).astype(np.float64), 1 + layer.pairs.directed
    )


def typicality(layers: Sequence[Observed], groups: Int32s) -> Floats:
    """Compute the log-likelihood ratio of each vertex's edges, in its group or in none; (n,).

    A tie to where the group's ties go adds to it, and any other takes from it. So a hub that is
    joined to all groups is typical of none.
    """
    k, found = int(groups.max()) + 1, np.zeros(len(groups))
    for ties in (each for layer in layers for each in _ties(layer, groups, k)):
        usual = (ties.sum(axis=0) + 1e-9) / (ties.sum() + 1e-9 * k)
        of_groups = class_means(groups, ties) * np.bincount(groups)[:, None] + usual
        lifts = np.log(of_groups / of_groups.sum(axis=1, keepdims=True) / usual)
        found += np.einsum("ic,ic->i", ties, lifts[groups])
    return found.round(6)
