"""Groups that are unions of classes, for a fit that knows only its classes' graphons."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from isfe._base.types import Floats, Int32s
from isfe._estimators.blockmodel.relations import weighed
from isfe._estimators.groups.evidence import edge_weight, real_parts
from isfe._estimators.groups.grouping import Grouping
from isfe._estimators.groups.tree import GroupTree
from isfe._estimators.result import FitResult
from isfe._model.families import Poisson
from isfe._model.pairs import Pairs
from isfe._model.partition import BlockTable, Partition, graphon_table
from isfe._model.step_graphon import StepGraphon


def _corrected_table(labels: Int32s, graphon: StepGraphon, pairs: Pairs) -> BlockTable:
    """The degree-corrected table of a quotient; the plain one if only weights tell it anything."""
    exposure = pairs.exposure(labels, graphon.n_steps)
    sums = exposure * (graphon.values if graphon.presence is None else graphon.presence)
    if not 0 < sums.sum() <= 0.999 * exposure.sum():
        return graphon_table(graphon, exposure)
    sent, received = (sums.sum(axis) / exposure.sum(axis).clip(1) for axis in (1, 0))
    activities = np.append(sent[labels], received[labels])[: pairs.n_ends]
    expected = pairs.exposure(labels, graphon.n_steps, activities)
    family = Poisson(sums.sum() / expected.sum())
    table = BlockTable.of_ordered(family, pairs.directed, sums, expected)
    return weighed(table, edge_weight(activities))


def _corrected(labels: Int32s, graphons: Sequence[StepGraphon], pairs: Pairs) -> Partition:
    return Partition(labels, [_corrected_table(labels, x, pairs) for x in graphons], pairs.shape[0])


def groups_of_classes(
    labels: Int32s, graphons: Sequence[StepGraphon], pairs: Pairs, n_threads: int
) -> Int32s:
    """The classes, merged for as long as nothing but their degrees tells them apart."""
    return real_parts(_corrected(labels, graphons, pairs), n_threads).labels


def shares_by_class(labels: Int32s, parts: Int32s) -> Floats:
    """(classes, parts): the share of each class's vertices in each part."""
    return csr_array((1 / np.bincount(labels)[labels], (labels, parts))).toarray()


def tree_of_classes(result: FitResult, groups: Int32s | None, n_threads: int) -> GroupTree:
    """The tree whose leaves are the classes. It is cut at `groups`, if a saved fit has those."""
    classes, pairs, degrees = result.classes, result.pairs, result.graph.degrees
    assert classes is not None
    whole = _corrected(classes.labels, result.class_graphons, pairs)
    is_loose = np.zeros(pairs.n, bool) if degrees is None else degrees == 0
    if groups is None:
        groups = real_parts(whole, n_threads).labels
    else:  # they must stay as they were stored
        is_loose = (np.bincount(groups, ~is_loose) == 0)[groups]
    confidence = np.full(pairs.n, np.nan)
    if classes.membership is not None:
        shares = shares_by_class(classes.labels, groups)
        confidence = np.einsum("ic,ic->i", classes.membership, shares.T[groups])

    def tabulate(leaves: Int32s) -> Partition:
        shares = shares_by_class(classes.labels, leaves)
        tables = [each.reshared(shares) for each in whole.tables]
        return Partition(leaves, tables, pairs.shape[0])

    return Grouping(groups, confidence, classes.labels).tree(pairs, is_loose, tabulate)
