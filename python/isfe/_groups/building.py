"""Building the tree of which some groups are one cut."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import ranks_of
from isfe._base.types import Bools, Floats, Int32s
from isfe._groups.linkage import Linkage
from isfe._groups.tree import GroupTree

FEWEST_IN_LEAF = 4  # fewer are only where two partitions disagree
MOST_LEAVES = 1000  # the tree takes time and memory with their square


def crossed(first: NDArray[np.integer], second: NDArray[np.integer]) -> Int32s:
    """Partition n vertices into those that share both of two (n,) labels."""
    keys = first.astype(np.int64) * (second.max() + 1) + second
    return np.unique(keys, return_inverse=True)[1].astype(np.int32)


def labels_of_parts(parts: Int32s, labels: NDArray[Any]) -> NDArray[Any]:
    """Look up for each part the label that all its vertices have."""
    found = np.empty(parts.max() + 1, labels.dtype)
    found[parts] = labels
    return found


def _leaves(groups: Int32s, finer: Int32s) -> Int32s:
    """Cut the groups by a finer partition. Slivers stay with their group's largest part."""
    leaves = crossed(groups, finer)
    sizes, owners = np.bincount(leaves), labels_of_parts(leaves, groups)
    largest = np.lexsort((sizes, owners))[np.cumsum(np.bincount(owners)) - 1]
    is_sliver = (sizes < FEWEST_IN_LEAF) | (ranks_of(-sizes) >= MOST_LEAVES)
    kept = np.where(is_sliver, largest[owners], np.arange(len(sizes)))
    return crossed(owners, kept)[leaves]


def _merges_within(linkage: Linkage, clusters: Int32s, sets: Int32s) -> list[tuple[int, int]]:
    """Merge the leaves' (k,) `clusters` until each of their (k,) `sets` but -1 has only one.

    The merges of all the sets are sorted together, cheapest first. A cluster is named by its first
    leaf.
    """
    found = []
    for each in np.unique(sets[sets >= 0]):
        leaves = np.flatnonzero(sets == each)
        _, firsts, columns = np.unique(clusters[leaves], return_index=True, return_inverse=True)
        if len(firsts) > 1:
            members = np.eye(len(firsts))[columns]
            names = leaves[firsts].tolist()
            found += [(cost, names[a], names[b]) for cost, a, b in linkage(leaves, members)]
    return [(kept, absorbed) for _, kept, absorbed in sorted(found, key=itemgetter(0))]


def _in_tree_order(
    merges: list[tuple[int, int]], weights: Floats, keys: NDArray[Any]
) -> tuple[Int32s, Int32s]:
    """Number the leaves with the heavier branch always first, and the roots in order of `keys`.

    Returns each leaf's number, (k,), and the merges in those numbers, (len(merges), 2).
    """
    branches, totals, firsts = {x: [x] for x in range(len(weights))}, weights.copy(), []
    for kept, absorbed in merges:
        two = [branches[kept], branches.pop(absorbed)]
        first, second = two if totals[kept] >= totals[absorbed] else two[::-1]
        firsts.append((first[0], second[0]))
        branches[kept], totals[kept] = first + second, totals[kept] + totals[absorbed]
    order = [leaf for root in sorted(branches, key=keys.__getitem__) for leaf in branches[root]]
    places = np.argsort(order).astype(np.int32)
    return places, places[np.reshape(firsts, (-1, 2)).astype(np.intp)]


@dataclass(frozen=True, eq=False)
class Grouping:
    """The groups of n vertices, before they have a tree. Every array has shape (n,)."""

    groups: Int32s
    confidence: Floats
    finer: Int32s
    """Labels that cut the groups into the tree's leaves."""
    is_isolated: Bools
    sides: Int32s
    is_continuum: bool = False

    def tree(
        self, link: Callable[[Int32s], tuple[Linkage, Floats]], counts_isolated: bool = False
    ) -> GroupTree:
        """Build the tree: leaves merge within their groups, and then the groups of each side.

        `link` takes the (n,) leaves, and gives their linkage and their (k,) weights. The isolated
        vertices of a side are its last group, which joins the others only if `counts_isolated`.
        """
        groups = crossed(self.sides, np.where(self.is_isolated, 0, 1 + self.groups))
        leaves = _leaves(groups, np.where(self.is_isolated, 0, self.finer))
        owners, sides, is_isolated = (
            labels_of_parts(leaves, each) for each in (groups, self.sides, self.is_isolated)
        )
        linkage, weights = link(leaves)
        merges = _merges_within(linkage, np.arange(len(owners), dtype=np.int32), owners)
        merges += _merges_within(linkage, owners, np.where(is_isolated, -1, sides))
        for leaf in np.flatnonzero(is_isolated & counts_isolated):
            others = np.flatnonzero(~is_isolated & (sides == sides[leaf]))
            merges += [(int(first), int(leaf)) for first in others[:1]]
        weights = np.where(is_isolated, 0, weights + 1e-9 * weights.max() + 1e-30)
        places, numbered = _in_tree_order(merges, weights, 2 * sides + is_isolated)
        confidence = np.where(self.is_isolated, 1, self.confidence).astype(np.float32)
        n_groups, none = int(groups.max()) + 1, groups[:0]
        tree = GroupTree(places[leaves], numbered, n_groups, confidence, none, self.is_continuum)
        isolated = np.unique(tree.groups[self.is_isolated])
        return replace(tree, isolated=isolated, counts_isolated=counts_isolated)
