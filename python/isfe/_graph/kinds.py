"""Deciding whether an input holds weights or directions, where its user has not said."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import fixed_rng
from isfe._base.types import Floats, Int32s
from isfe._base.wording import option
from isfe._graph.pair_lists import are_among
from isfe._graph.simplify import Tally
from isfe._model.pairs import Pairs

SAME_WEIGHT = 1e-5
"""Weights this close, relative to their size or to a typical one, differ only by rounding."""

ArcBatches: TypeAlias = Iterable[tuple[Int32s, Floats | None]]
"""Arcs of shape (m, 2), with their m weights if those are kept."""


def are_same_weights(first: NDArray[Any], second: NDArray[Any]) -> bool:
    """Tell whether two arrays of weights of one shape are equal but for rounding."""
    return bool(np.allclose(first, second, SAME_WEIGHT, SAME_WEIGHT * np.abs(second).mean()))


def with_median(weights: Floats) -> Floats:
    """Put the median of the known weights in place of each NaN."""
    is_known = ~np.isnan(weights)
    if is_known.all():
        return weights
    return np.where(is_known, weights, np.median(weights[is_known]) if is_known.any() else 1)


def settle_weights(tally: Tally, batches: Iterable[NDArray[Any]]) -> None:
    """Keep the edges' weights, given in batches, if they vary or are negative."""
    if tally.keep_weights is not None:
        return
    seen: set[float] = set()
    for weights in filter(len, batches):
        seen |= {float(weights.min()), float(weights.max())}
        if len(seen) > 1:
            break
    tally.keep_weights = tally.weighted = len(seen) > 1 or min(seen, default=1) < 0
    tally.uniform_weight = 1.0 if tally.keep_weights else min(seen, default=1.0)


def is_triangular(batches: Iterable[Int32s]) -> bool:
    """Tell whether all arcs lie on one side of the diagonal, as those of half a matrix do."""
    signs: set[int] = set()
    for arcs in filter(len, batches):
        steps = np.sign(arcs[:, 0] - arcs[:, 1])
        signs |= {int(steps.min()), int(steps.max())} - {0}
        if len(signs) > 1:
            return False
    return True


def is_asymmetric(batches: ArcBatches, unobserved: Int32s, n: int) -> bool:
    """Tell whether some arc lacks a reverse arc of its weight, by Freivalds' check.

    For a random x, A x equals A'x only if A is symmetric. That takes one pass and O(n) memory. An
    arc whose reverse is among the (m, 2) `unobserved` cells is no evidence.
    """
    x, blank = 1 + fixed_rng().random(n), Pairs(n, directed=True).distinct(unobserved)
    of_pattern, of_weights, squares = np.zeros((3, n))
    for arcs, weights in batches:
        counts = ~are_among(arcs[:, ::-1], blank, n) if len(blank) else slice(None)
        i, j = arcs[counts].T
        of_pattern += np.bincount(i, x[j], n) - np.bincount(j, x[i], n)
        if weights is not None:
            w = weights[counts]
            of_weights += np.bincount(i, w * x[j], n) - np.bincount(j, w * x[i], n)
            squares += np.bincount(i, w**2, n) + np.bincount(j, w**2, n)
    differs = np.abs(of_weights) > SAME_WEIGHT * np.sqrt(squares)
    return bool(differs.any() or np.abs(of_pattern).max() > SAME_WEIGHT)


def keep_directions_of_matrix(tally: Tally) -> None:
    """Record that a matrix was found to be asymmetric, and is taken for a directed graph."""
    tally.keep_directions = True
    tally.note(
        "took the asymmetric matrix for arcs from rows to columns; "
        f"{option('directed', False)} joins each pair with an arc either way"
    )
