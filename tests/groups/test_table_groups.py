"""The groups of a table's rows, and the tree that they are a cut of."""

from dataclasses import fields

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from sklearn.datasets import make_moons
from sklearn.metrics import adjusted_rand_score, roc_auc_score

import isfe
from helpers import same_partition
from isfe._estimators.partitioning import tree_of
from isfe._graph import effort
from isfe._groups.building import Grouping
from isfe._groups.linkage import ward_linkage
from isfe._groups.neighbour_graph import link_nearest
from isfe._groups.of_table import distinct_rows
from isfe._groups.space import Space
from isfe._groups.tree import GroupTree
from isfe._groups.valleys import valley_p_value
from isfe._similarity.metrics import METRICS

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
SEEDS = pytest.mark.parametrize("seed", range(3))


def clusters(sizes, columns, spread, seed):
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    centres = spread * np.eye(len(sizes), columns) if len(sizes) <= columns + 1 else None
    centres = rng.normal(0, spread, (len(sizes), columns)) if centres is None else centres
    return centres[labels] + rng.normal(size=(len(labels), columns)), labels


def groups_of(rows, seed=0, metric="euclidean"):
    return isfe.find_groups(rows=rows, metric=metric, transform="none", random_state=seed)


@SEEDS
@pytest.mark.parametrize(
    "shape",
    [([200] * 3, 2, 30), ([25] * 40, 20, 3), ([900, 10], 10, 14), ([400, 400, 12, 12], 40, 12)],
)
def test_separate_clusters_are_the_groups_whatever_their_size(shape, seed):
    rows, labels = clusters(*shape, seed)
    found = groups_of(rows, seed)
    assert adjusted_rand_score(labels, found.labels) > 0.97
    assert found.labels.max() == labels.max()
    assert not found.is_continuum


@SEEDS
def test_curved_clusters_stay_whole(seed):
    rows, labels = make_moons(900, noise=0.05, random_state=seed)
    assert same_partition(groups_of(rows, seed).cut(2), labels)


def test_noise_seldom_has_confident_groups():
    rng, n_confident = np.random.default_rng(0), 0
    for draw in (rng.normal, rng.lognormal, rng.uniform) * 2:
        for shape in (80, 2), (400, 2), (400, 20), (150, 500):
            found = isfe.find_groups(rows=draw(size=shape), random_state=0)
            n_confident += found.labels.any() and np.median(found.confidence) > 0.6
    assert n_confident <= 2


def test_the_valley_test_holds_its_level_and_has_power():
    rng, ones = np.random.default_rng(0), (np.ones(100),) * 2

    def p_values(gap):
        draws = (np.sort(rng.normal(size=200) + gap * (np.arange(200) % 2)) for _ in range(100))
        return np.array([valley_p_value(x[:100], x[100:], ones) for x in draws])

    assert np.mean(p_values(0) < 0.03) <= 0.03
    assert np.mean(p_values(5) < 0.002) > 0.9


@SEEDS
def test_copies_of_a_row_count_once(seed):
    rows, labels = clusters([15] * 4, 20, 14, seed)
    copies = np.random.default_rng(seed).permutation(1200) % 60
    assert same_partition(groups_of(rows[copies], seed).labels, labels[copies])


@pytest.mark.parametrize("kind", [np.array, csr_array])
def test_distinct_rows_are_those_of_numpy(kind):
    rows = np.random.default_rng(0).integers(-1, 2, (400, 5)).astype(float)
    originals, places = distinct_rows(kind(rows))
    assert originals.tolist() == sorted(np.unique(rows, axis=0, return_index=True)[1])
    assert np.array_equal(rows[originals][places], rows)


@SEEDS
def test_a_rare_cluster_is_found_beyond_the_sample(seed, monkeypatch):
    monkeypatch.setattr(effort, "TABLE_LANDMARKS", (400, 400))
    rows, labels = clusters([6000, 6000, 15], 10, 14, seed)
    assert same_partition(groups_of(rows, seed).labels, labels)


@SEEDS
def test_outliers_and_rows_on_a_border_are_less_sure(seed):
    rows, labels = clusters([300] * 3, 10, 3.2, seed)
    rows[:9] *= 12
    found = groups_of(rows, seed)
    assert np.median(found.confidence[:9]) < 0.3
    commonest = [
        np.bincount(labels[found.labels == k]).argmax() for k in range(found.labels.max() + 1)
    ]
    is_wrong = labels != np.array(commonest)[found.labels]
    assert roc_auc_score(is_wrong[9:], -found.confidence[9:]) > 0.75


def test_distances_give_the_groups_of_their_points():
    rows, labels = clusters([60] * 3, 5, 12, 0)
    assert same_partition(groups_of(cdist(rows, rows), metric="distance").labels, labels)


def test_a_row_that_cannot_be_compared_is_isolated():
    rows, labels = clusters([40] * 2, 30, 15, 0)
    rows[0], labels[0] = 3, 2
    found = groups_of(rows, metric="correlation")
    assert same_partition(found.labels, labels)
    assert found.labels[0] == 2


@SEEDS
def test_the_hubness_correction_spreads_the_links(seed, monkeypatch):
    rows = np.random.default_rng(seed).normal(size=(400, 100))
    space = Space(rows, METRICS["euclidean"], np.arange(400, dtype=np.int32), 1)

    def spread():
        return link_nearest(space, 400, np.random.default_rng(0)).links.sum(axis=0).std()

    corrected = spread()
    monkeypatch.setattr("isfe._groups.neighbour_graph.HUB_PENALTY", 0)
    assert corrected < 0.8 * spread()


def test_the_closest_leaves_merge_first_whichever_group_they_are_in():
    points, finer = np.array([[0.0], [5], [100], [101]]), np.arange(4, dtype=np.int32).repeat(4)
    grouping = Grouping(finer // 2, np.ones(16), finer, finer < 0, 0 * finer)
    tree = grouping.tree(lambda _: (ward_linkage(points, np.ones(4)), np.ones(4)))
    assert same_partition(tree.cut(3, np.zeros(16)), finer.clip(max=2))


def test_a_cut_finer_than_the_leaves_follows_the_positions():
    positions = np.random.default_rng(0).permutation(20) / 20
    tree = GroupTree.of_sides(np.zeros(20, np.int32))
    assert np.array_equal(tree.cut(4, positions), positions * 20 // 5)


@pytest.mark.parametrize("is_noise", [False, True])
def test_a_saved_fit_holds_every_field_of_its_tree(is_noise, tmp_path):
    rows = clusters([60] * 3, 3, 0 if is_noise else 9, 0)[0]
    graph = isfe.Graph.from_similarity(rows)
    matrix = graph if is_noise else np.pad(graph.to_numpy(), (0, 2))
    fit = isfe.AutoISFE(random_state=0, local_evidence=False).fit(matrix)
    fit.save(tmp_path / "fit")
    assert tree_of(fit).is_continuum == is_noise
    for field in fields(GroupTree):
        saved, loaded = (
            getattr(tree_of(x), field.name) for x in (fit, isfe.load_fit(tmp_path / "fit"))
        )
        assert np.array_equal(saved, loaded), field.name


def test_a_graph_or_a_table_is_wanted():
    with pytest.raises(TypeError, match="either a graph"):
        isfe.find_groups()
    with pytest.raises(TypeError, match="rows="):
        isfe.find_groups(np.eye(3), metric="cosine")


@pytest.mark.parametrize("seed", range(3))
def test_large_overlapping_clusters_in_three_dimensions_are_not_shattered(seed):
    truth = np.arange(6000) % 3
    rows = np.random.default_rng(seed).normal(size=(6000, 3)) + 3.3 * np.eye(3)[truth]
    assert isfe.find_groups(rows=rows, random_state=seed).labels.max() + 1 <= 6
