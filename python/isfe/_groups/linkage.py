"""Two ways to order the merges of a tree's leaves: by their links, and by Ward's criterion."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.types import Floats, Int32s

Merges: TypeAlias = list[tuple[float, int, int]]
"""Each is a cost and two clusters, of which the first, lower-numbered one absorbs the other."""

Linkage: TypeAlias = Callable[[NDArray[np.intp], Floats], Merges]
"""Merges c disjoint clusters into one, given their m leaves and their (m, c) indicators."""


def link_totals(links: Any, labels: Int32s, k: int) -> Floats:
    """Sum the sparse (m, m) links between each two of k sets of points; (k, k)."""
    cells = labels.take(links.indices) + (labels.astype(np.intp) * k).repeat(np.diff(links.indptr))
    return np.bincount(cells, links.data, k * k).astype(np.float64).reshape(k, k)


def paris_similarities(totals: Floats, mean_scores: Floats) -> tuple[Floats, Floats]:
    """Compute the (k, k) similarities and (k,) weights whose average linkage is the Paris one.

    The similarity of two sets is the weight of their links over what their strengths alone would
    give (Bonald and others 2018), so a merge raises the modularity if it is above 1. A small
    multiple of the sets' `mean_scores` orders the merges of those that have no links.
    """
    strengths = totals.clip(0).sum(axis=1) + 1e-9
    closeness = (mean_scores - mean_scores.min()) / (np.ptp(mean_scores) or 1)
    return totals * (strengths.sum() / np.outer(strengths, strengths)) + 1e-4 * closeness, strengths


def paris_linkage(totals: Floats, mean_scores: Floats) -> Linkage:
    """Make the linkage of k leaves by their (k, k) link totals."""
    similarities, strengths = paris_similarities(totals, mean_scores)

    def link(leaves: NDArray[np.intp], members: Floats) -> Merges:
        weights = strengths[leaves] @ members
        fractions = members * strengths[leaves, None] / weights
        means = fractions.T @ similarities[np.ix_(leaves, leaves)] @ fractions
        merges, heights = _core.average_linkage((means + means.T) / 2, weights)
        return list(zip(-heights, *merges.T.tolist(), strict=True))

    return link


def ward_merges(points: Floats, weights: Floats) -> Merges:
    """Merge (k, d) weighted points by Ward's criterion, with the nearest-neighbour chain."""
    squares, weights = np.einsum("ic,ic->i", points, points), weights.copy()
    costs = (squares[:, None] + squares - 2 * points @ points.T).clip(0)
    costs = (costs + costs.T) / 2 / (1 / weights[:, None] + 1 / weights)
    np.fill_diagonal(costs, np.inf)
    found: Merges = []
    chain, heights = [0], np.zeros(len(points))
    while len(found) < len(points) - 1:
        nearest = int(costs[last := chain[-1]].argmin())
        if len(chain) < 2 or costs[last, nearest] < costs[last, chain[-2]]:
            chain.append(nearest)
            continue
        a, b = sorted(chain[-2:])
        cost, chain = costs[a, b], chain[:-2] or [a]
        # Rounding must not put a merge before those that made its two clusters.
        heights[a] = np.nextafter(max(cost, heights[a], heights[b]), np.inf)
        found.append((heights[a], a, b))
        # The Lance-Williams update.
        joined = (weights[a] + weights) * costs[a] + (weights[b] + weights) * costs[b]
        costs[a] = costs[:, a] = (joined - weights * cost) / (weights[a] + weights[b] + weights)
        costs[b] = costs[:, b] = np.inf
        weights[a] += weights[b]
    return sorted(found)


def ward_linkage(points: Floats, weights: Floats) -> Linkage:
    """Make the linkage of k leaves by their (k, d) points and (k,) weights."""
    weights = weights + 1e-9 * weights.max() + 1e-30

    def link(leaves: NDArray[np.intp], members: Floats) -> Merges:
        totals = weights[leaves] @ members
        return ward_merges((members.T * weights[leaves]) @ points[leaves] / totals[:, None], totals)

    return link
