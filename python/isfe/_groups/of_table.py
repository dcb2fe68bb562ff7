"""The groups of a table's rows, from their nearest neighbours. No dense graph is built."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import count_table_landmarks
from isfe._graph.matrices import is_sparse
from isfe._groups.building import Grouping
from isfe._groups.cut import MANY_DIMENSIONS, OF_NARROW_ROWS, OF_ROWS, cluster
from isfe._groups.linkage import Linkage, link_totals, paris_linkage
from isfe._groups.neighbour_graph import link_nearest
from isfe._groups.space import Space
from isfe._groups.tree import CONVENIENT_CUT, GroupTree
from isfe._groups.valleys import ValleyTest
from isfe._similarity.metrics import Metric

ORDERING_POINTS = 500  # their scores only order the merges of clusters that have no links
HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def _scrambled(values: NDArray[Any], columns: NDArray[Any]) -> NDArray[np.uint64]:
    """Hash each value together with its column's number, by multiplying and shifting its bits."""
    bits = (values.astype(np.float64) + 0.0).view(np.uint64)
    bits += (columns.astype(np.uint64) + np.uint64(1)) * HASH_MULTIPLIER
    for _ in range(2):
        bits ^= bits >> np.uint64(31)
        bits *= HASH_MULTIPLIER
    return bits


def distinct_rows(values: Any) -> tuple[Int32s, Int32s]:
    """Find the first of each set of equal rows, in order, and each row's place among those."""
    n, width = values.shape
    if is_sparse(values):
        hashes = _scrambled(values.data, values.indices) * (values.data != 0)
        keys = np.diff(np.append(np.uint64(0), hashes.cumsum())[values.indptr])
    else:
        chunks = (
            values[at : at + size] for at, size in spans(n, 1 + ENTRIES_AT_ONCE // 16 // width)
        )
        keys = np.concatenate([_scrambled(x, np.arange(width)).sum(axis=1) for x in chunks])
    _, firsts, copies = np.unique(keys, return_index=True, return_inverse=True)
    originals = np.sort(firsts)
    return originals.astype(np.int32), np.searchsorted(originals, firsts).astype(np.int32)[copies]


def group_rows(
    values: Any,
    metric: Metric,
    rng: np.random.Generator,
    n_threads: int,
    n_landmarks: int | None = None,
) -> GroupTree:
    """Find the groups of the rows of an (n, d) table, in which copies of a row count once.

    A row that can be compared with no other, such as a constant one under a correlation, is
    isolated. Neighbours are sought among `n_landmarks` rows, by default as many as time allows.
    """
    originals, places = distinct_rows(values)
    sides = np.zeros(len(places), np.int32)
    if len(originals) < 2:
        return GroupTree.of_sides(sides)
    space = Space(values, metric, originals, n_threads)
    graph = link_nearest(space, n_landmarks or count_table_landmarks(len(space)), rng)
    if not (is_compared := graph.inlier_scores > 0).any():
        return GroupTree.of_sides(sides)
    rules = OF_ROWS if values.shape[1] >= MANY_DIMENSIONS else OF_NARROW_ROWS
    found = cluster(space, graph, rules, rng)
    confidence = graph.agreement(found.groups) * graph.inlier_scores
    if not np.ptp(found.groups[is_compared]):
        confidence = graph.inlier_scores
    elif found.is_continuum:
        confidence *= CONVENIENT_CUT

    def link(leaves: Int32s) -> tuple[Linkage, Floats]:
        own = leaves[originals]
        totals = link_totals(graph.links, own[graph.landmarks], int(own.max()) + 1)
        scores = ValleyTest(space, own, rng, ORDERING_POINTS).mean_scores()
        return paris_linkage(totals, scores), np.bincount(leaves).astype(np.float64)

    of_rows = found.groups[places], confidence[places], found.leaves[places], ~is_compared[places]
    return Grouping(*of_rows, sides, found.is_continuum).tree(link)
