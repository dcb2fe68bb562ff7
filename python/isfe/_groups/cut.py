"""Clustering a neighbour graph: small communities, their tree, and its cut by evidence."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from isfe import _core
from isfe._base.arrays import compact, ranks_of
from isfe._base.checks import draw_seed
from isfe._base.types import Floats, Int32s
from isfe._groups.building import MOST_LEAVES, crossed
from isfe._groups.edge_tests import EdgeSample
from isfe._groups.linkage import link_totals, paris_similarities
from isfe._groups.neighbour_graph import NeighbourGraph, vote
from isfe._groups.space import Space
from isfe._groups.valleys import Contrast, ValleyTest

LOWEST_RESOLUTION = 3.0  # of the Leiden search for the leaves
POINTS_PER_RESOLUTION = 800  # so that leaves keep to about a hundred points in a large graph
SMALLEST_LEAF = 4
LARGEST_SEARCHED_ALONE = 60
HARDLY_LINKED = 0.15

VALLEY_LEVEL = 0.002  # at each node; noise then shows a valley somewhere in about 2% of its trees
NO_PEAK_LEVEL = 0.1  # at the middle of a unimodal cluster, the p-value of a valley is near 1
# Separations, in standard deviations: of the halves of a normal distribution, of the halves of a
# uniform one, and of sets so far apart that a few points are evidence.
NORMAL_HALVES, UNIFORM_HALVES, FAR_APART = 2.7, 3.5, 6.5
# Links between two sets, over those that their strengths would give within their union.
BARELY_LINKED, WEAKLY_LINKED, WELL_LINKED = 0.01, 0.05, 0.5
UNLINKED = 0.5  # of a close neighbour's link
SEPARATE = 0.004  # of a cluster's links go outside it at most
BOTTLENECK = 0.25  # a linkage times the cube root of the size; halving a ball gives over 1
FLAT = 2.5  # an intrinsic dimension, below which a cluster is a curve or a sheet
SMALLEST_CLUSTER = 8


class Rules(NamedTuple):
    """What counts as evidence for a split, which depends on where the points come from."""

    separation: float
    """From which a split that raises the modularity is made."""
    thick_cut: float
    """A linkage times the root of the size, from which such a split is made too. Clusters that
    overlap in many dimensions show no valley."""
    valley_linkage: float
    """Below which a valley counts even if the split lowers the modularity."""
    n_tested: int
    bulk: float = 1.0
    """The fraction of the points above which a group is cut as a continuum. In a real network,
    a few tight knots on the fringe show valleys, which say nothing about the rest."""


OF_ROWS = Rules(NORMAL_HALVES, 2.5, WELL_LINKED, 4000)
OF_NARROW_ROWS = Rules((NORMAL_HALVES + UNIFORM_HALVES) / 2, np.inf, WELL_LINKED, 4000)
"""In few dimensions, distinct clusters are bimodal, and any large one has a thick cut."""
MANY_DIMENSIONS = 10
OF_JOINED_ROWS = Rules(0, 0, BARELY_LINKED, 2000)
"""A graph's vertices that are a table's rows: its edges decide, and the table shows any valley."""
OF_EMBEDDING = Rules(UNIFORM_HALVES, np.inf, BARELY_LINKED, 2000, 0.85)
"""A spectral embedding is curved, which crowds points together at the ends of any projection."""


@dataclass(frozen=True, eq=False)
class Node:
    """A cluster in the tree of the leaves, with the evidence for splitting it in two."""

    leaves: list[int]
    children: tuple["Node", ...] = ()
    has_valley: bool = False
    """Whether there is one between its children, or between those of any descendant."""
    is_modular: bool = False
    """Whether the split raises the modularity."""
    is_bimodal: bool = False
    """Whether its children differ more than the halves of a unimodal cluster would."""

    def cut(self, is_continuum: bool) -> list["Node"]:
        """List the groups below this node. A continuum is cut by modularity alone."""
        pending, groups = [self], []
        while pending:
            node = pending.pop()
            if node.has_valley or (node.is_modular and (node.is_bimodal or is_continuum)):
                pending += node.children
            else:
                groups.append(node)
        return groups


@dataclass(frozen=True, eq=False)
class Clustering:
    """The groups of n points, and the finer leaves that they were made from."""

    groups: Int32s
    leaves: Int32s
    is_continuum: bool
    """Whether no valley was found, so that the groups are only convenient cuts."""


def _without_slivers(graph: NeighbourGraph, labels: Int32s) -> Int32s:
    """Merge each of the smallest communities into the larger one that it is most linked to."""
    sizes = np.bincount(labels)
    has_room = ranks_of(-sizes) < MOST_LEAVES
    is_kept = has_room & (sizes >= min(SMALLEST_LEAF, np.median(sizes[labels])))
    members = np.flatnonzero(~is_kept[labels])
    links = graph.links[members].tocoo()
    sources, partners = labels[members[links.row]], labels[links.col]
    is_used = is_kept[partners] & (links.data > 0)
    entries = links.data[is_used], (sources[is_used], partners[is_used])
    to_kept, own = csr_array(entries, (len(sizes),) * 2), np.arange(len(sizes), dtype=np.int32)
    targets = vote(to_kept, own, 1)[0]
    otherwise = np.where(has_room, own, sizes.argmax())
    return compact(np.where(targets >= 0, targets, otherwise)[labels])


def _split_small(pairs: Int32s, weights: Floats, labels: Int32s, seed: int) -> Int32s:
    """Search each small community alone, and split it where its parts are hardly linked.

    Modularity joins two small clusters for the sake of a few weak links (its resolution limit).
    The links are (l, 2) `pairs` with (l,) `weights`.
    """
    is_small = (np.bincount(labels) <= LARGEST_SEARCHED_ALONE)[labels]
    near = np.flatnonzero(is_small[pairs[:, 0]] & (weights > 0))
    used = near[np.equal(*labels[pairs[near].T])]
    own = labels[pairs[used, 0]]
    totals = np.bincount(own, weights[used], labels.max() + 1)
    # With equal totals, one search at this resolution is a search of each at HARDLY_LINKED.
    resolution, scaled = HARDLY_LINKED * np.count_nonzero(totals), weights[used] / totals[own]
    parts = _core.find_communities(pairs[used], scaled, len(labels), resolution, seed)
    return crossed(labels, (1 + parts) * (totals > 0)[labels])


def find_leaves(graph: NeighbourGraph, rng: np.random.Generator) -> Int32s:
    """Find small communities of the m landmarks, by the Leiden algorithm at a high resolution."""
    links, m, seed = graph.links, len(graph.landmarks), draw_seed(rng)
    rows = np.arange(m, dtype=np.int32).repeat(np.diff(links.indptr))
    upper = np.flatnonzero(rows < links.indices)
    pairs = np.stack([rows[upper], links.indices[upper]], axis=1, dtype=np.int32)
    resolution, weights = max(LOWEST_RESOLUTION, m / POINTS_PER_RESOLUTION), links.data[upper]
    labels = _core.find_communities(pairs, weights, m, resolution, seed)
    return _without_slivers(graph, _split_small(pairs, weights, labels, seed))


def _shows_valley(contrast: Contrast, linkage: float, between: float, smaller: int) -> bool:
    """Decide whether two sets lie apart: by their density, their links or their distance."""
    if contrast.p_value < VALLEY_LEVEL:
        return linkage < WELL_LINKED
    is_far = contrast.separation > FAR_APART and linkage < WEAKLY_LINKED
    return smaller >= SMALLEST_CLUSTER and (is_far or between < UNLINKED)


def _seems_bimodal(contrast: Contrast, linkage: float, size: int, rules: Rules) -> bool:
    """Decide on weaker evidence whether the halves of a cluster that is not separate differ."""
    return contrast.separation > rules.separation or linkage * np.sqrt(size) > rules.thick_cut


def _is_compound(contrast: Contrast, linkage: float, size: int, rules: Rules) -> bool:
    """Test whether a separate cluster clearly differs from a unimodal one.

    The middle of that would be a peak and no bottleneck, and its halves would lie nearer.
    """
    margin = 0.2 + 6 / np.sqrt(size)  # about three standard errors
    return (
        (contrast.p_value < NO_PEAK_LEVEL and linkage < WEAKLY_LINKED)
        or linkage * np.cbrt(size) < BOTTLENECK
        or contrast.separation > max(NORMAL_HALVES, rules.separation) + margin
    )


def _raises_modularity(edges: Floats, first: list[int], second: list[int]) -> bool:
    """Tell whether two lists of leaves have fewer of the (k, k) edges than their degrees give."""
    between = edges[np.ix_(first, second)].sum()
    return bool(between * edges.sum() < edges[first].sum() * edges[second].sum())


def grow_tree(
    totals: Floats, sizes: Any, test: ValleyTest, rules: Rules, edges: Floats | None = None
) -> Node:
    """Merge k leaves by the Paris linkage of their (k, k) link totals, and test each merge.

    The *linkage* of two sets is the weight between them, over what their strengths within their
    union would give. In an assortative graph with these (k, k) `edges`, a split that raises their
    modularity too needs no other evidence, unless it is of a separate cluster.
    """
    merges, heights = _core.average_linkage(*paris_similarities(totals, test.mean_scores()))
    nodes, totals, sizes = [Node([leaf]) for leaf in range(len(sizes))], totals.copy(), sizes.copy()
    strengths = totals.clip(0).sum(axis=1) + 1e-30
    for (a, b), height in zip(merges.tolist(), heights, strict=True):
        first, second = nodes[a], nodes[b]
        leaves = first.leaves + second.leaves
        between, inside = totals[a, b], totals[a, a] + totals[b, b] + 2 * totals[a, b]
        linkage = between * inside / max((totals[a, a] + between) * (totals[b, b] + between), 1e-30)
        has_valley, is_bimodal = first.has_valley or second.has_valley, between < 0
        if not has_valley and (height < 1 or linkage < rules.valley_linkage):
            contrast = test.contrast(first.leaves, second.leaves)
            has_valley = _shows_valley(contrast, linkage, between, min(sizes[a], sizes[b]))
            is_separate = inside > (1 - SEPARATE) * (strengths[a] + strengths[b])
            size = sizes[a] + sizes[b]
            if is_separate:  # a curve or a sheet may have any shape
                is_bimodal |= (
                    _is_compound(contrast, linkage, size, rules) and test.dimension(leaves) > FLAT
                )
            else:
                is_bimodal |= _seems_bimodal(contrast, linkage, size, rules)
                is_bimodal |= edges is not None and _raises_modularity(
                    edges, first.leaves, second.leaves
                )
        nodes[a] = Node(leaves, (first, second), has_valley, height < 1, is_bimodal)
        totals[a] += totals[b]
        totals[:, a] += totals[:, b]
        sizes[a], strengths[a] = sizes[a] + sizes[b], strengths[a] + strengths[b]
    return nodes[0]


def cluster(
    space: Space,
    graph: NeighbourGraph,
    rules: Rules,
    rng: np.random.Generator,
    edges: EdgeSample | None = None,
) -> Clustering:
    """Cut the tree of the points' leaves, and let the neighbours' votes settle the borders.

    If the points are the vertices of a graph, `edges` are some of its edges.
    """
    of_landmarks = find_leaves(graph, rng)
    leaves, k = graph.extended(of_landmarks), int(of_landmarks.max()) + 1
    totals = link_totals(graph.links, of_landmarks, k)
    sizes = np.bincount(leaves)
    test = ValleyTest(space, leaves, rng, rules.n_tested)
    of_edges = edges.assortative_totals(leaves, space.members) if edges else None
    root = grow_tree(totals, sizes, test, rules, of_edges)
    nodes = root.cut(not root.has_valley)
    largest = max(sizes[node.leaves].sum() for node in nodes) / len(leaves)
    is_continuum = not root.has_valley or bool(largest > rules.bulk)
    of_leaves = np.empty(k, np.int32)
    for group, node in enumerate(root.cut(is_continuum)):
        of_leaves[node.leaves] = group
    groups = compact(graph.extended(graph.smoothed(of_leaves[of_landmarks])))
    return Clustering(groups, leaves, is_continuum)
