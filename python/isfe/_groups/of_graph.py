"""The groups of a graph or of layers, as docs/algorithm.md describes them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter

import numpy as np

from isfe._base.arrays import class_means, ranks_of
from isfe._base.checks import draw_seed
from isfe._base.parallel import together
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.effort import AMPLE_DEGREE, count_overlapping
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._groups.blocks import fit_blocks
from isfe._groups.borders import OPEN_BORDERS, border_fraction
from isfe._groups.building import Grouping, crossed, labels_of_parts
from isfe._groups.cut import OF_EMBEDDING, OF_JOINED_ROWS, cluster
from isfe._groups.edge_tests import EdgeSample
from isfe._groups.evidence import distinguishable_parts, penalised_icl
from isfe._groups.isolated import isolated_vertices
from isfe._groups.linkage import Linkage, link_totals, paris_linkage
from isfe._groups.neighbour_graph import NeighbourGraph
from isfe._groups.of_table import group_rows
from isfe._groups.space import Space
from isfe._groups.sufficient_classes import (
    SufficientClasses,
    hide_no_groups,
    tree_of_sufficient_classes,
)
from isfe._groups.tree import CONVENIENT_CUT, GroupTree
from isfe._groups.vertex_links import is_signed, link_vertices
from isfe._groups.vertex_points import VertexPoints, embed_vertices, simple_union
from isfe._linalg.embedding import Embedding
from isfe._sbm.model import BlockModel
from isfe._similarity.metrics import METRICS
from isfe._similarity.origin import TableOrigin, origin_of

MOST_COMPARED = 128  # groups that the block model compares; their merges take cubic time


@dataclass(frozen=True, eq=False)
class _Side:
    """The vertices of one side that are not isolated, and their neighbour graph."""

    members: Int32s
    graph: NeighbourGraph


def _table_of(layers: Sequence[Observed]) -> TableOrigin | None:
    """Return the table whose rows a single, wholly observed graph joins, if there is one."""
    origin = None if layers[1:] or len(layers[0].hidden) else origin_of(layers[0].graph)
    return origin if origin and origin.values is not None else None


def _cluster_sides(
    layers: Sequence[Observed],
    vertices: VertexPoints,
    start: Grouping,
    edges: EdgeSample | None,
    rng: np.random.Generator,
) -> tuple[Grouping, list[_Side]]:
    """Cluster the embedded vertices of each side. `start` has the sides and the isolated ones.

    If the vertices are the rows of a table, valleys are sought among its measurements.
    """
    groups, leaves, sides, are_continua = start.groups.copy(), start.groups.copy(), [], []
    points, table = vertices.points.astype(np.float32), _table_of(layers)
    for side in range(start.sides.max() + 1):
        members = np.flatnonzero((start.sides == side) & ~start.is_isolated).astype(np.int32)
        if len(members) > 1:
            space = Space(points, METRICS["cosine"], members, layers[0].n_threads)
            sides.append(_Side(members, link_vertices(layers, space, vertices.explained, rng)))
            if table:
                space = replace(space, values=table.values, metric=table.rule.metric)
            rules = OF_JOINED_ROWS if table else OF_EMBEDDING
            found = cluster(space, sides[-1].graph, rules, rng, edges)
            groups[members], leaves[members] = found.groups, found.leaves
            are_continua.append(found.is_continuum)
    groups, leaves = crossed(start.sides, groups), crossed(start.sides, leaves)
    return replace(start, groups=groups, finer=leaves, is_continuum=all(are_continua)), sides


def _hostile_sets(layers: Sequence[Observed], parts: Int32s, sets: Int32s) -> Bools:
    """Mark the sets that hold two parts whose weights sum to less than 0; (n_sets,)."""
    k, owners = int(parts.max()) + 1, labels_of_parts(parts, sets)
    signed = [plain_weights(each) for each in layers if is_signed(each)]
    sums = sum((each.edge_sums(parts, k) for each in signed), np.zeros((k, k)))
    is_hostile = (sums + sums.T < 0) & (owners[:, None] == owners) & ~np.eye(k, dtype=bool)
    return np.bincount(owners, is_hostile.any(axis=1)) > 0


def _joins_enemies(layers: Sequence[Observed], blocks: Int32s, found: Grouping) -> bool:
    """Tell whether, of several blocks, one holds clusters whose weights sum to less than 0."""
    if blocks.max() == found.sides.max() or not any(map(is_signed, layers)):
        return False
    return bool(_hostile_sets(layers, crossed(blocks, found.groups), blocks).any())


def _merged_by_evidence(
    layers: Sequence[Observed], model: BlockModel, found: Grouping
) -> tuple[Int32s, float]:
    """Merge the groups that the block model cannot tell apart, and give their penalised ICL."""
    is_compared = (ranks_of(-np.bincount(found.groups)) < MOST_COMPARED)[found.groups]
    start = model.partition(crossed(found.sides, np.where(is_compared, 1 + found.groups, 0)))
    merged = distinguishable_parts(start, model.n_threads)
    if merged.k == found.sides.max() + 1:
        return merged.labels, penalised_icl(merged)
    is_merged = is_compared & ~_hostile_sets(layers, start.labels, merged.labels)[merged.labels]
    groups = crossed(found.sides, np.where(is_merged, merged.labels, merged.k + found.groups))
    return groups, penalised_icl(merged)


def _linked_tree(found: Grouping, sides: Sequence[_Side], points: Floats) -> GroupTree:
    """Build the tree by the Paris linkage of the sides' neighbour graphs."""

    def link(leaves: Int32s) -> tuple[Linkage, Floats]:
        k, means = int(leaves.max()) + 1, class_means(leaves, points)
        totals = np.zeros((k, k))
        for side in sides:
            totals += link_totals(side.graph.links, leaves[side.members[side.graph.landmarks]], k)
        return paris_linkage(totals, means @ means.T), np.bincount(leaves).astype(np.float64)

    return found.tree(link)


def _communities(
    layers: Sequence[Observed],
    vertices: VertexPoints,
    found: Grouping,
    sides: Sequence[_Side],
    edges: EdgeSample | None,
) -> tuple[Grouping, float]:
    """Keep the clusters that the block model tells apart, and give their penalised ICL.

    With few edges a vertex's point is noisy, and the block model's likelihood places it better.
    Any `edges` decide whether the groups have real borders.
    """
    groups, score = _merged_by_evidence(layers, vertices.model, found)
    is_continuum, confidence = found.is_continuum, np.ones(len(groups))
    if edges:
        if layers[0].degrees.mean() <= AMPLE_DEGREE and groups.max() < MOST_COMPARED:
            groups = vertices.model.reassign(groups, 2, 1).labels
        are_thin = edges.has_thin_borders(groups, vertices.points)
        if are_thin is None:
            is_continuum = is_continuum or border_fraction(vertices.model, groups) > OPEN_BORDERS
        else:
            is_continuum = not are_thin
    for side in sides:
        if np.ptp(own := groups[side.members]):
            sureness = side.graph.agreement(own) * side.graph.inlier_scores
            confidence[side.members] = sureness * (CONVENIENT_CUT if is_continuum else 1)
    return replace(found, groups=groups, confidence=confidence, is_continuum=is_continuum), score


def _search(
    layers: Sequence[Observed],
    known: Embedding | None,
    start: Grouping,
    edges: EdgeSample | None,
    rng: np.random.Generator,
) -> tuple[float, GroupTree]:
    """Find the tree of some layers' groups, and their gain in penalised ICL over no groups."""
    if (vertices := embed_vertices(layers, known, rng)) is None:
        return 0, start.tree(lambda leaves: (lambda *_: [], np.ones(leaves.max() + 1)))
    found, sides = _cluster_sides(layers, vertices, start, edges, rng)
    is_geometric = _table_of(layers) is not None
    blocks = None if is_geometric else fit_blocks(vertices, found.groups, found.finer, edges, rng)
    if blocks and not _joins_enemies(layers, blocks.labels, found):
        groups, confidence, score = blocks
        found = replace(found, groups=groups, confidence=confidence, is_continuum=False)
    else:
        found, score = _communities(layers, vertices, found, sides, None if is_geometric else edges)
    gain = score - penalised_icl(vertices.model.partition(start.sides))
    return gain, _linked_tree(found, sides, vertices.points)


def _tree_of_edges(
    layers: Sequence[Observed],
    embedding: Embedding | None,
    classes: SufficientClasses | None,
    rng: np.random.Generator,
) -> GroupTree:
    """Find the tree from the edges, with and without any directions, weights and layers."""
    first, kind = layers[0], layers[0].pairs
    nothing, sides = np.zeros(kind.n, np.int32), kind.side_of(np.arange(kind.n, dtype=np.int32))
    start = Grouping(nothing, np.ones(kind.n), nothing, isolated_vertices(layers), sides)
    if classes and all(hide_no_groups(each, classes.labels, rng) for each in layers):
        return tree_of_sufficient_classes(layers, classes, start, rng)
    union = simple_union(layers)
    simple = union if layers[1:] or kind.directed or first.weights else first
    checked = simple if simple and simple.n_edges and not kind.two_mode else None

    def search(own: Sequence[Observed], rng: np.random.Generator) -> tuple[float, GroupTree]:
        edges = EdgeSample(checked, rng) if checked else None
        return _search(own, embedding if own is layers else None, start, edges, rng)

    searches = [partial(search, layers, rng)]
    if union and not any(map(is_signed, layers)):  # directions and weights may be only noise
        searches.append(partial(search, [union], np.random.default_rng(draw_seed(rng))))
    return max(together(searches, count_overlapping(first)), key=itemgetter(0))[1]


def group_vertices(
    layers: Sequence[Observed],
    rng: np.random.Generator,
    embedding: Embedding | None = None,
    classes: SufficientClasses | None = None,
) -> GroupTree:
    """Find the groups of one graph, or those that some layers share.

    A caller that has an `embedding` of the first layer's edges spares its computation. One that has
    `classes` which explain the whole graph may spare the search too. A graph that joins the rows of
    a table to their nearest gets the groups of that table.
    """
    first, table = layers[0], _table_of(layers)
    if table and table.rule.neighbours_among(first.n):
        tree = group_rows(table.values, table.rule.metric, rng, first.n_threads)
    else:
        tree = _tree_of_edges(layers, embedding, classes, rng)
    if first.pairs.directed or first.weights or layers[1:]:
        return tree
    return replace(tree, densities=first.block_means(tree.leaves, tree.n_leaves))
