"""The groups of a graph whose classes are known to explain all of it, without a search."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.effort import AMPLE_DEGREE
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import family_of_all
from isfe._groups.blocks import SMALLEST_BLOCK
from isfe._groups.building import Grouping
from isfe._groups.edge_tests import EdgeSample
from isfe._groups.evidence import distinguishable_parts
from isfe._groups.linkage import Linkage, ward_linkage, ward_merges
from isfe._groups.profiles import hellinger_points
from isfe._groups.tree import CONVENIENT_CUT, GroupTree
from isfe._groups.vertex_points import corrected_edges
from isfe._model.estimate import Estimate
from isfe._model.partition import Partition
from isfe._sbm.model import BlockModel
from isfe._sbm.relations import Relation
from isfe._sbm.weight_values import VALUES

LOST_VARIANCE = 0.03  # by the groups of a continuum; that cuts an even line into about six


class SufficientClasses(NamedTuple):
    """The (n,) classes of a model whose residuals are only noise."""

    labels: Int32s
    are_blocks: bool
    """Otherwise they are pieces of a continuum."""


def hide_no_groups(observed: Observed, labels: Int32s, rng: np.random.Generator) -> bool:
    """Test whether (n,) classes that leave a spectrum of noise can be trusted to leave no groups.

    In a sparse graph, small communities can lie below that noise, but they close triangles.
    """
    if observed.degrees.mean() > AMPLE_DEGREE:
        return True
    if observed.pairs.has_sides or np.bincount(labels).min() < SMALLEST_BLOCK:
        return False
    return not EdgeSample(observed, rng).has_extra_triangles(labels)


def _corrected_relations(
    layer: Observed, family: str | None, labels: Int32s, rng: np.random.Generator
) -> list[Relation]:
    """List a layer's degree-corrected relations, with the noise that the (n,) classes leave."""
    weights = VALUES[family](layer) if family else None
    if weights is None or not weights.vary:
        return [corrected_edges(layer)]
    values = weights.degree_corrected()
    steps = Estimate.of_steps(
        layer.pairs, labels, values.block_means(labels, int(labels.max()) + 1)
    )
    return weights.relations(values, True, steps, labels, rng)


def _convenient_cut(pieces: Partition) -> Int32s:
    """Merge each side's pieces by Ward's criterion while they keep nearly all their variance."""
    (points, weights), sets = hellinger_points(pieces), np.arange(pieces.k, dtype=np.int32)
    for side in np.unique(pieces.sides):
        own = np.flatnonzero(pieces.sides == side)
        merges = ward_merges(points[own], weights[own] + 1e-30)
        lost = np.cumsum([cost for cost, _, _ in merges])
        for _, kept, absorbed in merges[: np.count_nonzero(lost <= LOST_VARIANCE * lost[-1:])]:
            sets[sets == own[absorbed]] = own[kept]
    return sets[pieces.labels]


def tree_of_sufficient_classes(
    layers: Sequence[Observed],
    classes: SufficientClasses,
    start: Grouping,
    rng: np.random.Generator,
) -> GroupTree:
    """Merge the classes where only their degrees differ, and build their tree by Ward's criterion.

    `start` has the sides and the isolated vertices.
    """
    family = family_of_all(layers) if layers[0].weights else None
    relations = (_corrected_relations(each, family, classes.labels, rng) for each in layers)
    model = BlockModel(layers[0], list(chain.from_iterable(relations)))
    parts = distinguishable_parts(model.partition(classes.labels), model.n_threads)
    found = replace(start, groups=parts.labels, finer=classes.labels)
    if not classes.are_blocks and parts.k > len(model.pairs.vertex_sides()):
        low = CONVENIENT_CUT * start.confidence
        found = replace(found, groups=_convenient_cut(parts), confidence=low, is_continuum=True)

    def link(leaves: Int32s) -> tuple[Linkage, Floats]:
        points, weights = hellinger_points(model.partition(leaves))
        return ward_linkage(points, weights), np.bincount(leaves).astype(np.float64)

    return found.tree(link)
