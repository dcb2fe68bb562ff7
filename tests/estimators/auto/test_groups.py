"""The few groups that a fit gives unasked."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score

import isfe
from helpers import draw, draw_blocks, same_partition


def fitted(graph, **options):
    return isfe.AutoISFE(random_state=0, local_evidence=False, **options).fit(graph)


def hubs(n, seed):
    return (np.random.default_rng(seed).pareto(2, n) + 1) / 1.5


@pytest.mark.parametrize(
    ("k", "inside", "between"), [(3, 0.2, 0.02), (2, 0.02, 0.15), (1, 0.06, 0)]
)
def test_planted_groups_are_found_whatever_the_degrees(k, inside, between):
    labels, right = np.arange(300) % k, 0
    for seed in range(3):
        groups = fitted(draw_blocks(labels, inside, between, hubs(300, seed), seed)).groups_
        right += groups.max() + 1 == k and adjusted_mutual_info_score(labels, groups) > 0.9
        if right == 2:
            break
    assert right == 2


@pytest.mark.parametrize("name", ["gradient", "constant"])
def test_degrees_alone_make_no_groups(name):
    assert not fitted(draw(name, 500).graph).groups_.any()


def test_the_karate_club_splits_in_two_whatever_the_class_count():
    club = nx.karate_club_graph()
    sides = [club.nodes[i]["club"] for i in club]
    for n_classes in None, 1:
        fit = fitted(isfe.Graph(club, weight=None), n_classes=n_classes)
        assert adjusted_mutual_info_score(sides, fit.groups_) > 0.65


def test_there_are_never_over_twenty_and_many_isolated_vertices_come_last():
    labels = np.arange(330) % 30
    groups = fitted(draw_blocks(labels, 0.95, 0.002, np.arange(330) < 300)).groups_
    assert 8 < groups.max() < 20
    assert (groups == groups.max()).tolist() == (np.arange(330) >= 300).tolist()


def of_kind(kind):
    rng, labels = np.random.default_rng(0), np.arange(90) % 3
    chances = np.where(labels[:, None] == labels, 0.7, 0.05) * (1 - np.eye(90))
    entries = [1.0 * (rng.random(chances.shape) < chances) for _ in range(2)]
    if kind == "layers":
        return isfe.Layers(entries, directed=True), labels
    if kind == "two_mode":
        return isfe.Graph(entries[0], two_mode=True), np.append(labels, labels + 3)
    if kind == "directed":
        return isfe.Graph(entries[0], directed=True), labels
    upper = np.triu(rng.normal(chances, 0.2) if kind == "signed" else rng.poisson(9 * chances), 1)
    return isfe.Graph(upper + upper.T, weighted=True), labels


@pytest.mark.parametrize("kind", ["directed", "two_mode", "counts", "signed", "layers"])
def test_every_kind_has_groups_that_are_saved(kind, tmp_path):
    graph, labels = of_kind(kind)
    fit = fitted(graph)
    assert same_partition(fit.groups_, labels)
    fit.save(tmp_path / "fit.isfe")
    assert np.array_equal(isfe.load_fit(tmp_path / "fit.isfe").groups_, fit.groups_)
    fit = isfe.ISFE(init=labels, n_iter=0).fit(graph)
    assert same_partition(fit.groups_, labels)
