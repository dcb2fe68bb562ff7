"""The core's search for communities and for best partners, against plain versions."""

import networkx as nx
import numpy as np
import pytest
from scipy.cluster.hierarchy import average, cut_tree, ward
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist, squareform

from helpers import same_partition
from isfe import _core
from isfe._groups.building import Grouping
from isfe._groups.cut import OF_ROWS, grow_tree
from isfe._groups.linkage import ward_linkage, ward_merges
from isfe._groups.neighbour_graph import NeighbourGraph
from isfe._groups.space import Space
from isfe._groups.valleys import ValleyTest
from isfe._model.partition import merged
from isfe._similarity.metrics import METRICS


@pytest.mark.parametrize("seed", range(4))
def test_communities_are_connected_and_as_modular_as_networkx_finds(seed):
    graph, rng = nx.powerlaw_cluster_graph(400, 3, 0.5, seed=seed), np.random.default_rng(seed)
    pairs = np.array(graph.edges)
    weights = rng.uniform(0.2, 2, len(pairs))
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    runs = [_core.find_communities(pairs, weights, 400, 1, 4 * seed + run) for run in range(4)]
    peer = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=seed))
    for run in runs:
        parts = [np.flatnonzero(run == label).tolist() for label in range(run.max() + 1)]
        assert nx.community.modularity(graph, parts) > peer - 0.01
        assert all(nx.is_connected(graph.subgraph(each)) for each in parts)


@pytest.mark.parametrize("width", [1, 7, 200])
@pytest.mark.usefixtures("target")
def test_the_best_partners_are_those_of_a_stable_sort(width):
    rng = np.random.default_rng(width)
    scores, corrections = (
        rng.integers(-20, 20, (9, 150)).astype(np.float32),
        rng.integers(9, size=150),
    )
    scores[:, ::11] = np.nan
    best = _core.BestPartners(9, width)
    best.offer_rows(scores[:, 70:], corrections[70:], -15, 70)
    best.offer_rows(scores[:, :70], corrections[:70], -15, 0)
    for ids, row in zip(best.sorted()[0], scores, strict=True):
        ranked = [j for j in np.argsort(corrections - row, kind="stable") if row[j] > -15]
        assert ids.tolist() == (ranked + [-1] * width)[:width]


def test_pairs_are_offered_to_both_ends():
    points = np.random.default_rng(0).normal(size=(50, 5))
    best = _core.BestPartners(50, 4)
    best.offer_pairs(np.argwhere(np.tri(50, k=-1)), points, 2)
    assert np.array_equal(best.sorted()[0], np.argsort(99 * np.eye(50) - points @ points.T)[:, :4])


def test_a_loop_weighs_its_vertex_down_but_is_no_link():
    """Two vertices join when their link is more than chance gives, and heavy loops undo that."""
    pairs = np.array([[0, 1], [0, 0], [1, 1]])
    for loop, count in (0.4, 1), (0.6, 2):
        runs = (_core.find_communities(pairs, np.array([1, loop, loop]), 2, 1, x) for x in range(3))
        assert all(labels.max() + 1 == count for labels in runs)


@pytest.mark.parametrize("seed", range(6))
def test_no_vertex_would_gain_by_leaving_its_community(seed):
    """Negative links make that common, and only a move to an empty community mends it."""
    rng = np.random.default_rng(seed)
    pairs = np.argwhere(np.triu(rng.random((40, 40)) < 0.3, 1))
    weights = rng.normal(-0.3, 1, len(pairs))
    labels = _core.find_communities(pairs, weights, 40, 1, seed)
    matrix = csr_array((weights, tuple(pairs.T)), (40, 40)).toarray()
    strengths = (matrix + matrix.T).clip(0).sum(axis=1)
    gains = matrix + matrix.T - np.outer(strengths, strengths) / strengths.sum()
    together = (labels[:, None] == labels) & ~np.eye(40, dtype=bool)
    assert (gains * together).sum(axis=1).min() > -0.3


@pytest.mark.parametrize("seed", range(5))
def test_the_linkages_are_scipy_s(seed):
    points, own = np.random.default_rng(seed).normal(size=(30, 3)), np.arange(30, dtype=np.int32)
    by_average = _core.average_linkage(-squareform(pdist(points)), np.ones(30))[0]
    by_ward = np.array([merge[1:] for merge in ward_merges(points, np.ones(30))], np.int32)
    for merges, peer in (by_average, average(points)), (by_ward, ward(points)):
        for k in range(1, 30):
            assert same_partition(merged(own, merges, k), cut_tree(peer, k).ravel())


def test_a_heavy_cluster_counts_more_in_an_average():
    similarities = np.array([[0, 9, 4, 0], [9, 0, 0, 0], [4, 0, 0, 2.5], [0, 0, 2.5, 0]])
    assert _core.average_linkage(similarities, np.ones(4))[0][1].tolist() == [2, 3]
    assert _core.average_linkage(similarities, np.array([9.0, 1, 1, 1]))[0][1].tolist() == [0, 2]


@pytest.mark.parametrize("seed", range(3))
def test_votes_are_the_sums_of_the_weights_by_label(seed):
    rng = np.random.default_rng(seed)
    dense, labels = (
        rng.integers(4, size=(50, 20)) * (rng.random((50, 20)) < 0.15),
        np.arange(20) % 4,
    )
    rows, sums = csr_array(dense), dense @ np.eye(4)[labels]
    fractions_of = sums / sums.sum(axis=1, keepdims=True).clip(1)
    for expected in np.zeros(4), rng.dirichlet(np.ones(4)):
        winners, fractions = _core.vote(rows.indptr, rows.indices, rows.data, labels, expected, 2)
        best = np.where(sums > 0, fractions_of - expected, -np.inf).argmax(axis=1)
        assert np.array_equal(winners, np.where(sums.any(axis=1), best, -1))
        assert np.allclose(fractions, fractions_of[np.arange(50), best])


@pytest.mark.parametrize("n", [40, 513, 1700])
@pytest.mark.parametrize("n_threads", [1, 3])
def test_scoring_each_pair_once_finds_the_nearest_of_a_full_search(n, n_threads):
    rows, members = np.random.default_rng(n).normal(size=(n, 6)), np.arange(n, dtype=np.int32)
    space = Space(rows, METRICS["euclidean"], members, n_threads)
    places, plain = space.nearest(members, members, 9)[0], squareform(pdist(rows))
    assert np.take_along_axis(plain, places, 1) == pytest.approx(np.sort(plain)[:, :9], abs=1e-3)


def test_unrelated_finer_labels_give_a_tree_of_bounded_size():
    rng, none = np.random.default_rng(0), np.zeros(40_000, np.int32)
    groups, finer = (rng.integers(k, size=len(none), dtype=np.int32) for k in (10, 400))

    def link(leaves):
        sizes = np.bincount(leaves).astype(float)
        return ward_linkage(rng.normal(size=(len(sizes), 2)), sizes), sizes

    tree = Grouping(groups, np.ones(len(none)), finer, none > 0, none).tree(link)
    assert tree.n_leaves <= 1010
    assert same_partition(tree.groups, groups)


@pytest.mark.parametrize("dimension", [1, 2, 5])
def test_the_intrinsic_dimension_is_not_that_of_the_columns(dimension):
    rng = np.random.default_rng(dimension)
    rows = rng.random((2000, dimension)) @ np.linalg.qr(rng.normal(size=(20, 20)))[0][:dimension]
    space = Space(rows, METRICS["euclidean"], np.arange(2000, dtype=np.int32), 1)
    test = ValleyTest(space, np.zeros(2000, np.int32), rng, 1000)
    assert test.dimension([0]) == pytest.approx(dimension, rel=0.25)


def test_votes_do_not_let_a_large_group_swallow_a_small_one():
    labels = np.repeat(np.arange(2, dtype=np.int32), [40, 6])
    links = np.where(labels[:, None] == labels, 1, 0.2) - np.eye(46)
    graph = NeighbourGraph(np.arange(46), csr_array(links), None, np.ones(46), 1)
    assert np.array_equal(graph.smoothed(labels), labels)


@pytest.mark.parametrize(("between", "count"), [(10, 2), (1000, 1)])
def test_a_separate_cluster_is_split_at_a_bottleneck(between, count):
    """Both halves are those of one normal distribution, so only their links can part them."""
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(2000, 6))
    space = Space(rows, METRICS["euclidean"], np.arange(2000, dtype=np.int32), 1)
    test = ValleyTest(space, (rows[:, 0] > 0).astype(np.int32), rng, 1000)
    totals = np.array([[12_000, between], [between, 12_000]], float)
    root = grow_tree(totals, np.array([1000, 1000]), test, OF_ROWS)
    assert len(root.cut(is_continuum=False)) == count
