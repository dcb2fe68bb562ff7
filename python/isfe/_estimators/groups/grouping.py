"""Groups with their finer parts, and the tree that they make."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools, Floats, Int32s
from isfe._estimators.groups.profiles import hellinger_points
from isfe._estimators.groups.tree import GroupTree, arrange_leaves
from isfe._model.pairs import Pairs
from isfe._model.partition import Partition

FEWEST_IN_LEAF = 4  # fewer are only where two partitions disagree


def crossed(first: NDArray[np.integer], second: NDArray[np.integer]) -> Int32s:
    """The partition into the vertices that share both labels."""
    keys = first.astype(np.int64) * (second.max() + 1) + second
    return np.unique(keys, return_inverse=True)[1].astype(np.int32)


def labels_of_parts(parts: Int32s, labels: NDArray[Any]) -> NDArray[Any]:
    """For each part the label of its vertices, which all have the same."""
    return labels[np.unique(parts, return_index=True)[1]]


def leaves_of(groups: Int32s, finer: Int32s) -> Int32s:
    """The groups cut by a finer partition. Slivers stay with their group's largest part."""
    leaves = crossed(groups, finer)
    sizes, owners = np.bincount(leaves), labels_of_parts(leaves, groups)
    largest = np.lexsort((sizes, owners))[np.cumsum(np.bincount(owners)) - 1]
    return crossed(groups, np.where(sizes[leaves] < FEWEST_IN_LEAF, largest[groups], leaves))


@dataclass(frozen=True, eq=False)
class Grouping:
    """For each vertex a group, how surely it belongs there, and a label that cuts groups finer."""

    groups: Int32s
    confidence: Floats
    finer: Int32s
    worth: float = 0
    """The evidence for the groups, in nats, over none."""
    is_continuum: bool = False

    def tree(
        self, pairs: Pairs, is_loose: Bools, tabulate: Callable[[Int32s], Partition]
    ) -> GroupTree:
        """Its tree, with the loose vertices set apart. `tabulate` gives any partition's tables."""
        sides = pairs.side_of(np.arange(pairs.n, dtype=np.int32))
        groups = crossed(sides, np.where(is_loose, 0, 1 + self.groups))
        leaves = leaves_of(groups, np.where(is_loose, 0, self.finer))
        of_leaves = (labels_of_parts(leaves, each) for each in (groups, sides, is_loose))
        places, merges = arrange_leaves(*hellinger_points(tabulate(leaves)), *of_leaves)
        confidence = np.where(is_loose, 1, self.confidence).astype(np.float32)
        tree = GroupTree(places[leaves], merges, int(groups.max()) + 1, confidence, groups[:0])
        return replace(tree, loose=np.unique(tree.groups[is_loose]), is_continuum=self.is_continuum)
