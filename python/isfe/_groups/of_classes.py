"""Groups that are unions of classes, for a fit that knows only its classes' graphons."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from isfe._base.types import Floats, Int32s
from isfe._groups.building import Grouping
from isfe._groups.evidence import distinguishable_parts, edge_weight
from isfe._groups.linkage import Linkage, ward_linkage
from isfe._groups.profiles import hellinger_points
from isfe._groups.tree import GroupTree
from isfe._model.families import Poisson
from isfe._model.pairs import Pairs
from isfe._model.partition import BlockTable, Partition, graphon_table
from isfe._model.step_graphon import StepGraphon
from isfe._sbm.relations import weighed


def _corrected_table(labels: Int32s, graphon: StepGraphon, pairs: Pairs) -> BlockTable:
    """Correct a quotient's table for degrees, unless only its weights tell anything."""
    exposure = pairs.exposure(labels, graphon.n_steps)
    sums = exposure * (graphon.values if graphon.presence is None else graphon.presence)
    if not 0 < sums.sum() <= 0.999 * exposure.sum():
        return graphon_table(graphon, exposure)
    sent, received = (sums.sum(axis) / exposure.sum(axis).clip(1) for axis in (1, 0))
    activities = np.append(sent[labels], received[labels])[: pairs.n_indices]
    expected = pairs.exposure(labels, graphon.n_steps, activities)
    family = Poisson(sums.sum() / expected.sum())
    table = BlockTable.of_ordered(family, pairs.directed, sums, expected)
    return weighed(table, edge_weight(activities))


def _corrected(labels: Int32s, graphons: Sequence[StepGraphon], pairs: Pairs) -> Partition:
    return Partition(labels, [_corrected_table(labels, x, pairs) for x in graphons], pairs.shape[0])


def groups_of_classes(
    labels: Int32s, graphons: Sequence[StepGraphon], pairs: Pairs, n_threads: int
) -> Int32s:
    """Merge the (n,) classes for as long as nothing but their degrees tells them apart."""
    return distinguishable_parts(_corrected(labels, graphons, pairs), n_threads).labels


def fractions_by_class(labels: Int32s, parts: Int32s) -> Floats:
    """Compute the fraction of each class's vertices in each part; (classes, parts)."""
    return csr_array((1 / np.bincount(labels)[labels], (labels, parts))).toarray()


def tree_of_classes(
    labels: Int32s,
    graphons: Sequence[StepGraphon],
    pairs: Pairs,
    degrees: Int32s | None,
    membership: Floats | None,
    groups: Int32s | None,
    n_threads: int,
) -> GroupTree:
    """Build the tree whose leaves are the (n,) classes `labels`, by Ward's criterion.

    It is cut at `groups`, if a saved fit has those. Any (n, k) `membership` gives the confidence.
    """
    whole = _corrected(labels, graphons, pairs)
    is_isolated = np.zeros(pairs.n, bool) if degrees is None else degrees == 0
    if groups is None:
        groups = distinguishable_parts(whole, n_threads).labels
    else:  # they must stay as they were stored
        is_isolated = (np.bincount(groups, ~is_isolated) == 0)[groups]
    confidence = np.full(pairs.n, np.nan)
    if membership is not None:
        confidence = np.einsum("ic,ic->i", membership, fractions_by_class(labels, groups).T[groups])

    def link(leaves: Int32s) -> tuple[Linkage, Floats]:
        fractions = fractions_by_class(labels, leaves)
        tables = [each.reshared(fractions) for each in whole.tables]
        points, weights = hellinger_points(Partition(leaves, tables, pairs.shape[0]))
        return ward_linkage(points, weights), weights

    sides = pairs.side_of(np.arange(pairs.n, dtype=np.int32))
    return Grouping(groups, confidence, labels, is_isolated, sides).tree(link, counts_isolated=True)
