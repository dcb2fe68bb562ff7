"""The tree of which a fit's groups are one cut, and every other count of groups another."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import compact, ranks_of
from isfe._base.types import Bools, Floats, Int32s
from isfe._model.partition import merged


@dataclass(frozen=True, eq=False)
class GroupTree:
    """Small sets of vertices, the *leaves*, and the merges that join them two at a time."""

    leaves: Int32s
    merges: Int32s
    """The (kept, absorbed) leaves. Those that make the groups come first."""
    n_groups: int
    confidence: NDArray[np.float32]
    """How surely each vertex belongs with its group; NaN where the method does not say."""
    loose: Int32s
    """The groups, at most one a side, of the vertices that have too few edges for any other."""
    is_continuum: bool = False
    """Whether the groups are cuts at thin places, and not the blocks of a block model."""
    densities: Floats | None = None
    """The share of pairs with an edge between each two leaves, by which new vertices are placed."""

    @property
    def n_leaves(self) -> int:
        return int(self.leaves.max()) + 1

    @property
    def fewest(self) -> int:
        """The fewest groups: one for each side."""
        return self.n_leaves - len(self.merges)

    @cached_property
    def groups(self) -> Int32s:
        return merged(self.leaves, self.merges, self.n_groups)

    @property
    def group_of_leaves(self) -> Int32s:
        return merged(np.arange(self.n_leaves, dtype=np.int32), self.merges, self.n_groups)

    def cut(self, k: int, positions: Floats) -> Int32s:
        """The labels of k groups. Beyond the leaves, the largest part is halved by `positions`."""
        if k <= self.n_leaves:
            return merged(self.leaves, self.merges, k)
        sizes = np.bincount(self.leaves)
        starts = (sizes.cumsum() - sizes).tolist()
        runs = list(zip((-sizes).tolist(), starts, strict=True))
        heapq.heapify(runs)
        while len(starts) < k:
            minus_size, start = heapq.heappop(runs)
            starts.append(start + (half := -minus_size // 2))
            heapq.heappush(runs, (-half, start))
            heapq.heappush(runs, (minus_size + half, start + half))
        places = ranks_of(self.leaves, positions)
        return np.searchsorted(np.sort(starts), places, "right").astype(np.int32) - 1

    def recut(self, k: int, positions: Floats) -> "GroupTree":
        """Make the cut into k groups the tree's own. Its confidence is not known."""
        if k == self.n_groups:
            return self
        groups, leaves, merges = self.cut(k, positions), self.leaves, self.merges
        if k > self.n_leaves:  # the pieces of a leaf come in a run, and are joined first
            firsts = np.searchsorted(
                leaves[np.unique(groups, return_index=True)[1]],
                leaves[np.unique(leaves, return_index=True)[1]],
            )
            pieces = np.setdiff1d(np.arange(k), firsts)
            within = np.column_stack([firsts[np.searchsorted(firsts, pieces) - 1], pieces])
            leaves, merges = groups, np.vstack([within, firsts[merges]]).astype(np.int32)
        is_loose = np.bincount(groups, ~np.isin(self.groups, self.loose)) == 0
        unknown = np.full(len(leaves), np.nan, np.float32)
        densities = self.densities if leaves is self.leaves else None
        loose = np.flatnonzero(is_loose).astype(np.int32)
        return GroupTree(leaves, merges, k, unknown, loose, self.is_continuum, densities)


def _ward_merges(
    points: Floats, weights: Floats, members: NDArray[np.intp]
) -> list[tuple[float, int, int]]:
    """Ward's merges of some weighted points as (cost, kept, absorbed), by a chain of nearest."""
    own, weights = points[members], weights[members]
    squares = np.einsum("ic,ic->i", own, own)
    costs = (squares[:, None] + squares - 2 * own @ own.T).clip(0)
    costs = (costs + costs.T) / 2 / (1 / weights[:, None] + 1 / weights)
    np.fill_diagonal(costs, np.inf)
    found: list[tuple[float, int, int]] = []
    chain, heights = [0], np.zeros(len(members))
    while len(found) < len(members) - 1:
        nearest = int(costs[last := chain[-1]].argmin())
        if len(chain) < 2 or costs[last, nearest] < costs[last, chain[-2]]:
            chain.append(nearest)
            continue
        a, b = sorted(chain[-2:])
        cost, chain = costs[a, b], chain[:-2] or [a]
        heights[a] = np.nextafter(
            max(cost, heights[a], heights[b]), np.inf
        )  # whatever the rounding
        found.append((heights[a], int(members[a]), int(members[b])))
        joined = (weights[a] + weights) * costs[a] + (weights[b] + weights) * costs[b]
        costs[a] = costs[:, a] = (joined - weights * cost) / (weights[a] + weights[b] + weights)
        costs[b] = costs[:, b] = np.inf
        weights[a] += weights[b]
    return found


def _merges_within(points: Floats, weights: Floats, sets: Int32s) -> list[tuple[int, int]]:
    """The merges, cheapest first, that leave one point for each set. Set -1 is left alone."""
    members = (np.flatnonzero(sets == each) for each in np.unique(sets[sets >= 0]))
    found = sorted(merge for own in members for merge in _ward_merges(points, weights, own))
    return [(kept, absorbed) for _, kept, absorbed in found]


def _in_tree_order(
    merges: list[tuple[int, int]], weights: Floats, sides: Int32s
) -> tuple[Int32s, Int32s]:
    """Each leaf's place when the heavier branch always comes first, and the merges by places."""
    branches, totals, firsts = {x: [x] for x in range(len(weights))}, weights.copy(), []
    for kept, absorbed in merges:
        two = [branches[kept], branches.pop(absorbed)]
        first, second = two if totals[kept] >= totals[absorbed] else two[::-1]
        firsts.append((first[0], second[0]))
        branches[kept], totals[kept] = first + second, totals[kept] + totals[absorbed]
    order = [leaf for root in sorted(branches, key=sides.__getitem__) for leaf in branches[root]]
    places = np.argsort(order).astype(np.int32)
    return places, places[np.reshape(firsts, (-1, 2)).astype(np.intp)]


def arrange_leaves(
    points: Floats, weights: Floats, groups: Int32s, sides: Int32s, is_loose: Bools
) -> tuple[Int32s, Int32s]:
    """New numbers for the leaves, and the merges of their tree; each argument has a row a leaf.

    The likest leaves merge first: within the groups, and then the groups of a side. A loose group
    joins its side last, and is numbered last.
    """
    groups, weights = compact(groups), weights + 1e-9 * weights.max() + 1e-30
    merges = _merges_within(points, weights, groups)
    firsts, totals = (
        np.unique(groups, return_index=True)[1],
        np.bincount(groups, weights).astype(float),
    )
    centres = np.zeros((len(firsts), points.shape[1]))
    np.add.at(centres, groups, points * (weights / totals[groups])[:, None])
    between = _merges_within(centres, totals, np.where(is_loose, -1, sides)[firsts])
    merges += [(int(firsts[a]), int(firsts[b])) for a, b in between]
    for leaf in firsts[is_loose[firsts]]:
        merges += [
            (int(x), int(leaf)) for x in np.flatnonzero(~is_loose & (sides == sides[leaf]))[:1]
        ]
    return _in_tree_order(merges, np.where(is_loose, 0, weights), sides)
