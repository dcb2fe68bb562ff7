"""The tree of which a fit's groups are one cut, and every other count of groups another."""

import heapq
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import ranks_of
from isfe._base.types import Bools, Floats, Int32s
from isfe._model.partition import merged

CONVENIENT_CUT = 0.5  # the factor on the confidence in groups that nothing separates


@dataclass(frozen=True, eq=False)
class GroupTree:
    """Small sets of vertices, the *leaves*, and the merges that join them two at a time."""

    leaves: Int32s
    merges: Int32s
    """The (kept, absorbed) leaves. Those that make the groups come first."""
    n_groups: int
    confidence: NDArray[np.float32]
    """How surely each vertex belongs with its group; NaN where the method does not say."""
    isolated: Int32s
    """The groups, at most one a side, of the vertices that have too few edges for any other."""
    is_continuum: bool = False
    """Whether the groups are not separated by any valley, nor are the blocks of a block model."""
    densities: Floats | None = None
    """The fraction of pairs with an edge between each two leaves, by which new vertices are
    placed.
    """
    counts_isolated: bool = False
    """Whether the isolated groups count in a cut's number. They do in a tree of classes."""

    @classmethod
    def of_sides(cls, sides: Int32s) -> "GroupTree":
        """Make the tree whose only groups are the (n,) sides."""
        no_merges, confidence = np.empty((0, 2), np.int32), np.ones(len(sides), np.float32)
        return cls(sides, no_merges, int(sides.max()) + 1, confidence, sides[:0])

    @property
    def is_isolated(self) -> Bools:
        return np.isin(self.groups, self.isolated)

    @property
    def is_cut_for_convenience(self) -> bool:
        """Whether a continuum was cut into more groups than it has sides."""
        return self.is_continuum and self.count > self.counts[0]

    @property
    def _n_uncounted(self) -> int:
        return 0 if self.counts_isolated or self.is_isolated.all() else len(self.isolated)

    @property
    def count(self) -> int:
        """The number that gives `groups` in `cut`."""
        return self.n_groups - self._n_uncounted

    @property
    def counts(self) -> tuple[int, int]:
        """The least and the highest number that `cut` takes."""
        most = len(self.leaves) - (self._n_uncounted and np.count_nonzero(self.is_isolated))
        return self.n_leaves - len(self.merges) - self._n_uncounted, int(most)

    @property
    def n_leaves(self) -> int:
        return int(self.leaves.max()) + 1

    @cached_property
    def groups(self) -> Int32s:
        return merged(self.leaves, self.merges, self.n_groups)

    def cut(self, k: int, positions: NDArray[Any]) -> Int32s:
        """Label k groups; (n,). Beyond the leaves, the largest part is halved by `positions`."""
        k += self._n_uncounted
        if k <= self.n_leaves:
            return merged(self.leaves, self.merges, k)
        sizes = np.bincount(self.leaves)
        starts = (sizes.cumsum() - sizes).tolist()
        runs = list(zip((-sizes).tolist(), starts, strict=True))
        if self._n_uncounted:
            is_halved = np.bincount(self.leaves, ~self.is_isolated) > 0
            runs = list(compress(runs, is_halved))
        heapq.heapify(runs)
        while len(starts) < k:
            minus_size, start = heapq.heappop(runs)
            starts.append(start + (half := -minus_size // 2))
            heapq.heappush(runs, (-half, start))
            heapq.heappush(runs, (minus_size + half, start + half))
        places = ranks_of(self.leaves, positions)
        return np.searchsorted(np.sort(starts), places, "right").astype(np.int32) - 1

    def recut(self, k: int, positions: NDArray[Any]) -> "GroupTree":
        """Make the cut into k groups the tree's own. Its confidence is not known."""
        if k == self.count:
            return self
        groups, leaves, merges = self.cut(k, positions), self.leaves, self.merges
        k += self._n_uncounted
        if k > self.n_leaves:  # the pieces of a leaf come in a run, and are joined first
            firsts = np.searchsorted(
                leaves[np.unique(groups, return_index=True)[1]],
                leaves[np.unique(leaves, return_index=True)[1]],
            )
            pieces = np.setdiff1d(np.arange(k), firsts)
            within = np.column_stack([firsts[np.searchsorted(firsts, pieces) - 1], pieces])
            leaves, merges = groups, np.vstack([within, firsts[merges]]).astype(np.int32)
        is_isolated = np.bincount(groups, ~self.is_isolated) == 0
        unknown = np.full(len(leaves), np.nan, np.float32)
        densities = self.densities if leaves is self.leaves else None
        isolated = np.flatnonzero(is_isolated).astype(np.int32)
        own = leaves, merges, k, unknown, isolated, self.is_continuum, densities
        return GroupTree(*own, self.counts_isolated)
