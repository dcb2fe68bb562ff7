"""The groups of a graph or of layers, as docs/algorithm.md describes them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isfe._base.arrays import class_means, ranks_of
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._groups.blocks import TriangleTest, fit_blocks
from isfe._groups.building import Grouping, crossed, labels_of_parts
from isfe._groups.cut import cluster
from isfe._groups.evidence import distinguishable_parts, penalised_icl
from isfe._groups.isolated import isolated_vertices
from isfe._groups.linkage import Linkage, link_totals, paris_linkage, ward_linkage
from isfe._groups.neighbour_graph import NeighbourGraph
from isfe._groups.of_table import group_rows
from isfe._groups.profiles import hellinger_points
from isfe._groups.space import Space
from isfe._groups.tree import CONVENIENT_CUT, GroupTree
from isfe._groups.vertex_links import is_signed, link_vertices
from isfe._groups.vertex_points import VertexPoints, corrected_edges, embed_vertices, simple_union
from isfe._linalg.embedding import Embedding
from isfe._sbm.model import BlockModel
from isfe._similarity.metrics import METRICS
from isfe._similarity.origin import origin_of

MOST_COMPARED = 128  # groups that the block model compares; their merges take cubic time


@dataclass(frozen=True, eq=False)
class _Side:
    """The vertices of one side that are not isolated, and their neighbour graph."""

    members: Int32s
    graph: NeighbourGraph


def _cluster_sides(
    layers: Sequence[Observed], vertices: VertexPoints, start: Grouping, rng: np.random.Generator
) -> tuple[Grouping, list[_Side]]:
    """Cluster the embedded vertices of each side. `start` has the sides and the isolated ones."""
    groups, leaves, sides, are_continua = start.groups.copy(), start.groups.copy(), [], []
    points = vertices.points.astype(np.float32)
    for side in range(start.sides.max() + 1):
        members = np.flatnonzero((start.sides == side) & ~start.is_isolated).astype(np.int32)
        if len(members) > 1:
            space = Space(points, METRICS["euclidean"], members, layers[0].n_threads)
            sides.append(_Side(members, link_vertices(layers, space, vertices.explained, rng)))
            found = cluster(space, sides[-1].graph, rng)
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


def _search(
    layers: Sequence[Observed],
    known: Embedding | None,
    start: Grouping,
    triangles: TriangleTest,
    rng: np.random.Generator,
) -> tuple[float, GroupTree]:
    """Find the tree of some layers' groups, and their gain in penalised ICL over no groups."""
    if (vertices := embed_vertices(layers, known, rng)) is None:
        return 0, start.tree(lambda leaves: (list, np.ones(leaves.max() + 1)))
    found, sides = _cluster_sides(layers, vertices, start, rng)
    blocks = fit_blocks(vertices, found.groups, found.finer, triangles, rng)
    if (
        blocks
        and not _hostile_sets(layers, crossed(blocks[0], found.groups), blocks[0]).any()
        or (blocks and blocks[0].max() == start.sides.max())
    ):
        groups, confidence, score = blocks
        found = replace(found, groups=groups, confidence=confidence, is_continuum=False)
    else:
        groups, score = _merged_by_evidence(layers, vertices.model, found)
        confidence = np.ones(len(groups))
        for side in sides:
            own = groups[side.members]
            factor = CONVENIENT_CUT if found.is_continuum and np.ptp(own) else 1
            confidence[side.members] = factor * side.graph.agreement(own) * side.graph.inlier_scores
        found = replace(found, groups=groups, confidence=confidence)
    gain = score - penalised_icl(vertices.model.partition(start.sides))
    return gain, _linked_tree(found, sides, vertices.points)


def _tree_of_blocks(observed: Observed, classes: Int32s, start: Grouping) -> GroupTree | None:
    """Merge certain classes into groups, unless those might be the pieces of a continuum."""
    model = BlockModel(observed, [corrected_edges(observed)])
    blocks = distinguishable_parts(model.partition(classes), model.n_threads)

    def link(leaves: Int32s) -> tuple[Linkage, Floats]:
        points, weights = hellinger_points(model.partition(leaves))
        return ward_linkage(points, weights), np.bincount(leaves).astype(np.float64)

    return replace(start, groups=blocks.labels, finer=classes).tree(link)


def group_vertices(
    layers: Sequence[Observed],
    rng: np.random.Generator,
    embedding: Embedding | None = None,
    blocks: Int32s | None = None,
) -> GroupTree:
    """Find the groups of one graph, or those that some layers share.

    A caller that has an `embedding` of the first layer's edges spares its computation. One that has
    the (n,) `blocks` of a block model which explains a simple graph whole spares the search too. A
    graph that joins the rows of a table to their nearest gets the groups of that table.
    """
    first, kind = layers[0], layers[0].pairs
    origin = None if layers[1:] or len(first.hidden) else origin_of(first.graph)
    if origin and origin.values is not None and origin.rule.neighbours_among(kind.n):
        tree = group_rows(origin.values, origin.rule.metric, rng, first.n_threads)
    else:
        nothing, sides = np.zeros(kind.n, np.int32), kind.side_of(np.arange(kind.n, dtype=np.int32))
        start = Grouping(nothing, np.ones(kind.n), nothing, isolated_vertices(layers), sides)
        tree = None if blocks is None else _tree_of_blocks(first, blocks, start)
        if tree is None:
            union = simple_union(layers)
            is_simple = not (layers[1:] or kind.directed or first.weights)
            simple = first if is_simple else union
            triangles = TriangleTest(None if kind.two_mode or not first.n_edges else simple, rng)
            found = [_search(layers, embedding, start, triangles, rng)]
            # Directions and weights that say nothing only add noise.
            if union and not any(map(is_signed, layers)):
                found.append(_search([union], None, start, triangles, rng))
            tree = max(found, key=lambda each: each[0])[1]
    if kind.directed or first.weights or layers[1:]:
        return tree
    return replace(tree, densities=first.block_means(tree.leaves, tree.n_leaves))
