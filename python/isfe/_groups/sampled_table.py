"""A table that is too large to join whole: the groups of all its rows, and a sample to fit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import ranks_of
from isfe._base.blas import one_blas_thread
from isfe._base.streams import Streams
from isfe._graph.names import Names
from isfe._groups.of_table import group_rows
from isfe._groups.tree import GroupTree
from isfe._similarity.prepare import PreparedTable

FEWEST_SAMPLED = 30  # rows of each group, so that the fit has rare ones too


@dataclass(frozen=True, eq=False)
class SampledTable:
    """The names and groups of all of a table's rows, and the rows that are a graph's vertices."""

    names: Names
    tree: GroupTree
    rows: NDArray[np.intp]

    @classmethod
    def of(cls, table: PreparedTable, size: int, seed: int, n_threads: int) -> "SampledTable":
        """Find the groups, and draw about `size` rows, stratified by the leaves of their tree."""
        rng = Streams.of(seed).generator("groups")
        with one_blas_thread():
            tree = group_rows(table.rows.values, table.metric, rng, n_threads)
        sizes, n = np.bincount(tree.leaves), len(tree.leaves)
        fractions = np.maximum(size / n, FEWEST_SAMPLED / np.bincount(tree.groups))[tree.groups]
        places = ranks_of(tree.leaves + rng.random(n) / 2) - (sizes.cumsum() - sizes)[tree.leaves]
        is_drawn = places < np.maximum(1, np.rint(fractions * sizes[tree.leaves]))
        return cls(table.rows.names, tree, np.flatnonzero(is_drawn))

    @property
    def tree_of_sample(self) -> GroupTree:
        """The same tree, with only the sampled rows in its leaves."""
        tree = self.tree
        return replace(tree, leaves=tree.leaves[self.rows], confidence=tree.confidence[self.rows])
