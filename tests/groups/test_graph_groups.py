"""The groups that a fit gives unasked, and the tree that they are a cut of."""

import itertools
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_moons
from sklearn.metrics import adjusted_mutual_info_score, homogeneity_score

import isfe
from helpers import draw, draw_blocks, same_partition
from isfe._cli.main import main
from isfe._estimators.base import result_of
from isfe._estimators.partitioning import tree_of
from isfe._graph.observed import observe
from isfe._groups import of_graph
from isfe._groups.edge_tests import EdgeSample
from isfe._sbm.chain import Chain
from isfe._sbm.model import BlockModel
from isfe._sbm.relations import Edges
from isfe._sbm.split_merge import SplitMerge

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")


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


def cliques(sizes):
    own = np.repeat(np.arange(len(sizes)), sizes)
    return (own[:, None] == own) & ~np.eye(len(own), dtype=bool), own


@pytest.mark.parametrize("sizes", [[10] * 21, [6] * 150, [500, 500, 50, 50], [900, 7], [3] * 12])
def test_separate_cliques_are_the_groups_however_many_or_small(sizes):
    matrix, own = cliques(sizes)
    assert same_partition(fitted(matrix).groups_, own)


@pytest.mark.parametrize("seed", range(2))
def test_sixty_communities_are_sixty_groups(seed):
    labels = np.arange(1500) % 60
    groups = fitted(draw_blocks(labels, 0.5, 0.003, seed=seed)).groups_
    assert adjusted_mutual_info_score(labels, groups) > 0.98


@pytest.mark.parametrize("estimator", [isfe.AutoISFE(random_state=0), isfe.ISFE()])
def test_vertices_without_edges_are_a_last_group_that_no_attribute_describes(estimator):
    matrix, own = cliques([1, 1, 1, 50, 60])
    graph = isfe.Graph(matrix).with_attributes({"kind": np.array(list("aaabc"))[own]})
    summary = isfe.summarize(graph, estimator.fit(graph))
    assert estimator.groups_[:3].tolist() == [2, 2, 2]
    assert "last group of 3 vertices without edges" in str(summary)
    assert list(map(bool, summary.group_frame()["marked_by"])) == [True, True, False]
    assert estimator.place(np.zeros((1, 113))).groups.tolist() == [2]


@pytest.mark.parametrize(("size", "inside"), [(1500, 0.012), (12, 0.55)])
def test_large_and_small_communities_of_a_sparse_graph_are_found(size, inside):
    graph = nx.planted_partition_graph(3000 // size, size, inside, 0.001, seed=0)
    groups = isfe.find_groups(graph, random_state=0).labels
    assert adjusted_mutual_info_score(np.arange(3000) // size, groups) > 0.8


def test_more_communities_than_modularity_resolves_are_not_lumped_together():
    graph = nx.planted_partition_graph(120, 20, 0.45, 0.001, seed=0)
    groups = isfe.AutoISFE(random_state=0).fit(graph).groups_
    assert adjusted_mutual_info_score(np.arange(2400) // 20, groups) > 0.97


@pytest.mark.parametrize("seed", range(3))
def test_roles_whose_members_never_meet_are_not_spread_over_a_continuum(seed):
    """A line of vertices that meet their like, and two roles that meet only its two ends."""
    rng = np.random.default_rng(seed)
    roles, places = np.repeat([0, 1, 2], [200, 50, 50]), rng.random(300)
    probabilities = (
        0.9 * (np.abs(places[:, None] - places) < 0.2) * np.outer(roles == 0, roles == 0)
    )
    probabilities[:200, 200:] = 0.3 * ((places[:200, None] < 0.5) == (roles[200:] == 1))
    upper = np.triu(rng.random((300, 300)) < probabilities, 1)
    groups = isfe.AutoISFE(random_state=seed).fit(upper | upper.T).groups_
    assert homogeneity_score(roles, groups) > 0.9


def test_tiny_components_join_the_last_group():
    matrix, own = cliques([60, 60, 2, 2, 1])
    assert same_partition(groups := fitted(matrix).groups_, own.clip(max=2))
    assert groups[-1] == 2


def moons(seed):
    """Two long curved clusters, which a block model would cut into many tiles."""
    points, labels = make_moons(900, noise=0.07, random_state=seed)
    return isfe.Graph.from_similarity(points, "euclidean", density=0.2), labels


@pytest.mark.parametrize("seed", range(2))
def test_in_a_continuum_no_group_crosses_a_thin_place(seed):
    graph, labels = moons(seed)
    assert homogeneity_score(labels, fitted(graph).groups_) > 0.85


def test_a_table_of_noise_is_said_to_have_only_convenient_cuts():
    graph = isfe.Graph.from_similarity(np.random.default_rng(0).normal(size=(700, 50)), density=0.1)
    first = " ".join(str(isfe.summarize(graph, fitted(graph))).split()).partition(". ")[0]
    assert "convenient cuts" in first or "one group" in first


@pytest.mark.usefixtures("two_threads")
def test_the_seed_and_the_order_of_the_vertices_hardly_matter():
    graph = isfe.Graph(nx.relaxed_caveman_graph(25, 12, 0.3, seed=0))
    order = np.random.default_rng(0).permutation(300)
    shuffled = isfe.AutoISFE(random_state=5).fit(graph.subgraph(order, by_name=False))
    assert adjusted_mutual_info_score(fitted(graph).groups_[order], shuffled.groups_) > 0.95


def test_a_vertex_is_right_about_as_often_as_its_confidence_says():
    labels, rights, probabilities = np.arange(800) % 2, [], []
    for seed in range(6):
        fit = fitted(draw_blocks(labels, 0.03, 0.0135, seed=seed))
        same = fit.groups_ == labels
        rights.append(same if same.mean() > 0.5 else ~same)
        probabilities.append(fit.group_confidence_)
    right, probability = np.concatenate(rights), np.concatenate(probabilities)
    assert 0.75 < right.mean() < 0.97
    for own in probability < 0.85, probability >= 0.85:
        assert right[own].mean() == pytest.approx(probability[own].mean(), abs=0.07)


def test_vertices_move_until_they_are_in_their_likeliest_block():
    labels, rng = np.arange(300, dtype=np.int32) % 3, np.random.default_rng(0)
    observed = observe(draw_blocks(labels, 0.3, 0.03), 1)
    start = np.where(rng.random(300) < 0.2, rng.integers(3, size=300, dtype=np.int32), labels)
    model = BlockModel(observed, [Edges(observed, True)])
    search = SplitMerge(model, Chain(model, rng), 4, lambda partition: partition.labels)
    assert not same_partition(start, labels)
    assert same_partition(search.descend(start).labels, labels)


@pytest.mark.parametrize("noise", ["directed", "weighted"])
def test_directions_or_weights_that_say_nothing_hide_no_groups(noise):
    labels, rng, differences = np.arange(400) % 4, np.random.default_rng(0), []
    for seed in range(3):
        plain = draw_blocks(labels, 0.135, 0.05, seed=seed)
        upper = np.triu(plain.to_numpy())
        forward = upper * (rng.random(upper.shape) < 0.5)
        weights = upper * rng.lognormal(0, 2, upper.shape)
        entries = forward + (upper - forward).T if noise == "directed" else weights + weights.T
        found = fitted(plain).groups_, fitted(isfe.Graph(entries, **{noise: True})).groups_
        differences.append(
            np.subtract(*(adjusted_mutual_info_score(labels, each) for each in found))
        )
    assert np.mean(differences) < 0.08


@pytest.mark.parametrize("kind", ["simple", "two_mode", "isfe", "old"])
def test_every_count_is_a_cut_of_one_tree(kind, tmp_path):
    graph = of_kind("two_mode")[0] if kind == "two_mode" else nx.les_miserables_graph()
    if kind == "old":
        fit = isfe.load_fit(Path(__file__).parents[1] / "stored" / "dcd3ffc" / "local-counts.isfe")
    else:
        fit = (isfe.ISFE() if kind == "isfe" else isfe.AutoISFE(random_state=0)).fit(graph)
    fit.save(tmp_path / "fit")
    loaded, fewest = isfe.load_fit(tmp_path / "fit"), 2 if kind == "two_mode" else 1
    cuts = [fit.regroup(k) for k in range(fewest, 60)]
    for k, (coarse, fine) in enumerate(itertools.pairwise(cuts), fewest):
        assert sorted(set(coarse)) == list(range(k))
        assert len(set(zip(coarse, fine, strict=True))) == k + 1
        assert np.array_equal(loaded.regroup(k), coarse)
    assert np.array_equal(fit.regroup(tree_of(fit).count), fit.groups_)
    with pytest.raises(ValueError, match="k must be at most"):
        fit.regroup(fit.n_vertices_ + 1)


def test_a_coarser_cut_joins_the_likest_groups():
    labels = np.arange(400) % 4
    probabilities = 0.03 + 0.1 * (labels[:, None] // 2 == labels // 2)
    assert same_partition(fitted(draw_blocks(labels, 0.5, probabilities)).regroup(2), labels // 2)


def test_new_vertices_get_groups():
    labels = np.arange(330) % 3
    matrix = draw_blocks(labels, 0.3, 0.03, hubs(330, 0)).to_numpy()
    fit = fitted(matrix[:300, :300])
    placed = fit.place(matrix[300:, :300])
    assert np.mean(placed.groups == fit.groups_[labels[300:]]) > 0.9
    assert placed.group_confidence.shape == placed.positions.shape


def test_a_hub_that_is_joined_to_every_group_is_not_typical_of_its_own():
    matrix = draw_blocks(np.arange(120) % 3, 0.6, 0.02).to_numpy()
    matrix[0, 1:] = matrix[1:, 0] = np.arange(1, 120) % 6 < 5
    members = isfe.summarize(matrix, fitted(matrix)).group_frame()["typical_members"]
    assert 0 not in members.sum()


@pytest.mark.usefixtures("coarse_pictures")
def test_the_command_cuts_the_tree_where_it_is_asked(scratch, capsys):
    nx.write_edgelist(nx.les_miserables_graph(), "g.txt", data=False)
    assert main("fit g.txt --groups 3 --out out".split()) == 0
    assert "into 3 groups" in capsys.readouterr().out
    written = pd.read_csv("out/groups.csv")["group"]
    assert np.array_equal(written, isfe.load_fit("out/fit.isfe").regroup(3))
    assert main("fit g.txt --groups 78 --out other".split()) == 1
    assert "--groups must be at most 77" in capsys.readouterr().err


def of_kind(kind):
    rng, labels = np.random.default_rng(0), np.arange(90) % 3
    probabilities = np.where(labels[:, None] == labels, 0.7, 0.05) * (1 - np.eye(90))
    entries = [1.0 * (rng.random(probabilities.shape) < probabilities) for _ in range(2)]
    if kind == "layers":
        return isfe.Layers(entries, directed=True), labels
    if kind == "two_mode":
        return isfe.Graph(entries[0], two_mode=True), np.append(labels, labels + 3)
    if kind == "directed":
        return isfe.Graph(entries[0], directed=True), labels
    upper = np.triu(
        rng.normal(probabilities, 0.2) if kind == "signed" else rng.poisson(9 * probabilities), 1
    )
    return isfe.Graph(upper + upper.T, weighted=True), labels


@pytest.mark.parametrize("kind", ["directed", "two_mode", "counts", "signed", "layers"])
def test_every_kind_has_groups_that_are_saved(kind, tmp_path):
    graph, labels = of_kind(kind)
    fit = fitted(graph)
    assert same_partition(fit.groups_, labels)
    assert same_partition(isfe.find_groups(graph, random_state=0).labels, labels)
    fit.save(tmp_path / "fit.isfe")
    assert np.array_equal(isfe.load_fit(tmp_path / "fit.isfe").groups_, fit.groups_)
    fit = isfe.ISFE(init=labels, n_iter=0).fit(graph)
    assert same_partition(fit.groups_, labels)


@pytest.mark.parametrize("seed", range(3))
def test_a_ring_is_cut_only_for_convenience(seed):
    def ring(x, y):
        return 0.05 + 0.5 * (np.minimum(abs(x - y), 1 - abs(x - y)) < 0.1)

    found = isfe.find_groups(isfe.sample(ring, 700, random_state=seed).graph, random_state=seed)
    assert found.is_continuum
    assert found.confidence.max() <= 0.5


@pytest.mark.parametrize("seed", range(3))
def test_enemies_with_the_same_friends_are_in_different_groups(seed):
    rng, labels = np.random.default_rng(seed), np.arange(90) % 3
    means = np.array([[0.8, -0.6, 0], [-0.6, 0.8, 0], [0, 0, 0.8]])[np.ix_(labels, labels)]
    upper = np.triu(np.sign(means) * (rng.random(means.shape) < np.abs(means)), 1)
    found = isfe.find_groups(isfe.Graph(upper + upper.T, weighted=True), random_state=seed)
    assert same_partition(found.labels, labels)


def test_isolated_vertices_take_no_place_in_a_cut():
    matrix, own = cliques([1, 1, 30, 40, 50])
    found = isfe.find_groups(matrix, random_state=0)
    for k in 1, 2, 3, 7:
        cut = found.cut(k)
        assert sorted(set(cut[own > 1])) == list(range(k))
        assert cut[:2].tolist() == [k, k]


def test_the_paper_s_estimator_finds_its_groups_in_the_graph_and_a_copy_holds_no_graph():
    labels = np.arange(300) % 5
    fit = isfe.ISFE(min_classes=2, n_iter=1).fit(draw_blocks(labels, 0.5, 0.03))
    copied = pickle.loads(pickle.dumps(fit))
    assert not result_of(copied).graph.layers
    assert same_partition(fit.groups_, labels)
    assert np.array_equal(copied.group_confidence_, fit.group_confidence_)


def test_the_command_writes_the_groups_of_a_graph_and_of_a_table(scratch, capsys):
    nx.write_edgelist(nx.connected_caveman_graph(4, 12), "g.txt", data=False)
    assert main("groups g.txt --out out".split()) == 0
    assert "4 groups of 48" in capsys.readouterr().out
    expected = isfe.find_groups(isfe.read_graph("g.txt"), random_state=0).to_frame()
    assert pd.read_csv("out/groups.csv")["group"].tolist() == expected["group"].tolist()
    rows = np.random.default_rng(0).normal(size=(90, 4)) + 9 * np.eye(4)[np.arange(90) % 3]
    pd.DataFrame(rows, columns=list("abcd")).to_csv("t.csv", index=False)
    assert main("groups t.csv --similarity --out out".split()) == 1
    assert main("groups t.csv --similarity --groups 2 --out out --force".split()) == 0
    assert pd.read_csv("out/groups.csv")["group"].nunique() == 2


@pytest.mark.parametrize("seed", range(3))
def test_a_few_knots_on_the_fringe_do_not_leave_a_continuum_whole(seed):
    points = np.random.default_rng(seed).normal(size=(1000, 32))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    adjacency = distances <= np.sort(distances, axis=1)[:, 12:13]
    adjacency = np.pad(adjacency | adjacency.T, (0, 40))
    for start in 1000, 1020:
        adjacency[start : start + 20, start : start + 20] = True
        adjacency[start, start - 1000] = adjacency[start - 1000, start] = True
    np.fill_diagonal(adjacency, False)
    labels = isfe.find_groups(adjacency, random_state=seed).labels
    assert np.bincount(labels).max() < 500
    assert np.bincount(labels)[labels[-40:]].tolist() == [20] * 40


def nested_blocks(n, inside, near, far, activity, seed):
    """Draw three sets of four blocks, whose profiles are alike within a set."""
    labels = np.arange(n) % 12
    in_set = np.where(labels[:, None] // 4 == labels // 4, near, far)
    probabilities = np.where(labels[:, None] == labels, inside, in_set) * np.outer(
        activity, activity
    )
    upper = np.triu(np.random.default_rng(seed).random((n, n)) < probabilities, 1)
    return isfe.Graph(upper | upper.T), labels


@pytest.mark.parametrize("seed", range(3))
def test_blocks_with_alike_profiles_are_groups_if_no_vertex_lies_between_them(seed):
    graph, labels = nested_blocks(1800, 0.52, 0.3, 0.05, np.ones(1800), seed)
    found = isfe.find_groups(graph, random_state=seed)
    assert adjusted_mutual_info_score(labels, found.labels) > 0.97


@pytest.mark.parametrize("seed", range(6))
def test_a_start_whose_parts_all_merge_does_not_end_the_search(seed):
    labels = np.arange(3000) % 60
    found = isfe.find_groups(draw_blocks(labels, 0.6, 0.1), random_state=seed)
    assert adjusted_mutual_info_score(labels, found.labels) > 0.99


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("formula", [lambda x, y: abs(x - y), lambda x, y: 1 - abs(x - y)])
def test_a_line_is_cut_only_for_convenience_whether_its_neighbours_meet_or_not(formula, seed):
    graph = isfe.sample(formula, 1000, random_state=seed).graph
    assert isfe.find_groups(graph, random_state=seed).is_continuum


@pytest.mark.parametrize("seed", range(3))
def test_dispersion_is_that_of_the_noise_only_in_true_blocks(seed):
    labels = (np.arange(900) % 6).astype(np.int32)
    observed = observe(draw_blocks(labels, 0.1, 0.02, np.linspace(0.5, 1.5, 900), seed), 1)
    edges = EdgeSample(observed, np.random.default_rng(seed))
    assert edges.dispersion(labels) == pytest.approx(0.95, abs=0.1)
    mixed = np.where(np.arange(900) // 6 % 3 == 0, (labels + 1) % 6, labels).astype(np.int32)
    assert edges.dispersion(mixed) > 1.2


@pytest.mark.parametrize("seed", range(2))
def test_far_more_blocks_than_the_embedding_has_axes_are_all_found(seed):
    drawn = isfe.sample(isfe.StepGraphon(0.05 + 0.65 * np.eye(200)), 8000, random_state=seed)
    found = isfe.find_groups(drawn.graph, random_state=seed)
    assert adjusted_mutual_info_score((drawn.latents * 200).astype(int), found.labels) > 0.98


@pytest.mark.parametrize("kind", ["layers", "counts"])
def test_classes_that_explain_layers_or_weights_spare_the_search(kind, monkeypatch):
    monkeypatch.delattr(of_graph, "_search")
    labels, rng = np.arange(600) % 6, np.random.default_rng(0)
    same, activity = labels[:, None] % 3 == labels % 3, 1 + labels // 3
    means = np.where(same, 0.2, 0.04) * np.outer(activity, activity)
    draws = [np.triu(rng.random(means.shape) < means, 1) for _ in range(6)]
    graphs = [isfe.Graph(each | each.T) for each in draws]
    counts = np.triu(rng.poisson(12 * means), 1)
    graph = isfe.Layers(graphs) if kind == "layers" else isfe.Graph(counts + counts.T)
    fit = isfe.AutoISFE(random_state=0).fit(graph)
    assert same_partition(fit.labels_, labels)
    assert same_partition(fit.groups_, labels % 3)
