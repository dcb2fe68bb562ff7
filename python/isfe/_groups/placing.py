"""The groups of new vertices."""

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._groups.of_classes import fractions_by_class
from isfe._groups.tree import GroupTree
from isfe._sbm.new_vertices import NewVertices, step_probabilities


def group_probabilities(
    new: NewVertices, tree: GroupTree, labels: Int32s, membership: Floats
) -> Floats:
    """Estimate how surely each of m new vertices belongs with each group; (m, groups).

    It goes by the tree's leaves, or without their densities by its `membership` of the classes.
    """
    if tree.densities is not None:
        labels = tree.leaves
        membership = step_probabilities(new, labels, [tree.densities], degree_corrected=True)
    fractions = fractions_by_class(labels, tree.groups)
    if (
        tree.is_continuum or not tree.counts_isolated
    ):  # no new vertex is surer of its group than the fitted ones around it are
        fractions *= (
            np.bincount(labels, np.nan_to_num(tree.confidence, nan=1)) / np.bincount(labels)
        ).clip(1e-3)[:, None]
    probabilities = membership @ fractions
    has_no_edges = new.averaged().tables[0].sum(axis=1) == 0
    for group in np.intersect1d(tree.groups[new.peers], tree.isolated):
        probabilities[has_no_edges] = np.arange(tree.n_groups) == group
    return probabilities
