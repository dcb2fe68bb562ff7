"""The classes that AutoISFE shows, and how sure it says that they are."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score, confusion_matrix

import isfe
from helpers import draw, draw_blocks, random_adjacency, same_partition
from isfe._graph.observed import observe
from isfe._model.partition import merged
from isfe._sbm.chain import Chain
from isfe._sbm.choice import _adjusted_rand
from isfe._sbm.model import BlockModel
from isfe._sbm.relations import Edges


def auto(graph, **options):
    return isfe.AutoISFE(random_state=0, **options).fit(graph)


@given(corrected=st.booleans(), n_missing=st.sampled_from([0, 150]), seed=st.integers(0, 99))
def test_the_chain_keeps_its_tables_true_and_ends_at_a_local_optimum(corrected, n_missing, seed):
    rng = np.random.default_rng(seed)
    observed = observe(random_adjacency(30, seed), 1, rng.integers(30, size=(n_missing, 2)))
    model = BlockModel(observed, [Edges(observed, corrected)])
    start = (np.arange(30) % 3).astype(np.int32)
    found = Chain(model, rng).anneal(start, 0)
    (kept,), (fresh,) = found.tables, model.partition(found.labels).tables
    assert np.allclose(kept.sums, fresh.sums)
    assert np.allclose(kept.exposure, fresh.exposure)
    assert found.score >= model.partition(start).score


@given(corrected=st.booleans(), directed=st.booleans(), seed=st.integers(0, 99))
def test_each_merge_is_the_best_and_scores_as_the_merged_partition(corrected, directed, seed):
    adjacency = random_adjacency(40, seed)
    if directed:
        adjacency = np.triu(adjacency) | np.tril(random_adjacency(40, seed + 1, 0.2))
    observed = observe(isfe.Graph(adjacency, directed=directed), 1)
    model, labels = (
        BlockModel(observed, [Edges(observed, corrected)]),
        (np.arange(40) % 5).astype(np.int32),
    )
    merges, scores = model.partition(labels).merge_path(1, 2)
    for k in range(1, 6):
        assert scores[k] == pytest.approx(model.partition(merged(labels, merges, k)).score)
    others = (merged(labels, np.array([pair]), 4) for pair in itertools.combinations(range(5), 2))
    assert scores[4] == pytest.approx(max(model.partition(other).score for other in others))


def test_degree_correction_finds_communities_whatever_the_degrees():
    labels, rng = np.arange(900) % 3, np.random.default_rng(0)
    graph = draw_blocks(labels, 0.12, 0.01, (rng.pareto(2, 900) + 1) / 2)
    plain, corrected = auto(graph), auto(graph, degree_corrected=True)
    assert plain.n_classes_ > corrected.n_classes_ == 3
    assert adjusted_mutual_info_score(labels, corrected.labels_) > 0.95
    assert np.array_equal(plain.probability_matrix(), corrected.probability_matrix())
    assert auto(draw("chan-airoldi-1", 400).graph, degree_corrected=True).n_classes_ == 1


def test_the_karate_club_splits_as_it_did():
    club = nx.karate_club_graph()
    fit = auto(isfe.Graph(club, weight=None), n_classes=2, degree_corrected=True)
    assert isfe.metrics.fraction_correct([club.nodes[i]["club"] for i in club], fit.labels_) > 0.94


@pytest.mark.parametrize("options", [{}, {"n_classes": 2}])
def test_weak_structure_is_found_and_its_chances_are_calibrated(options):
    labels = np.arange(3000) % 2
    fit = auto(draw_blocks(labels, 49.2 / 3000, 30.8 / 3000), **options)
    right = isfe.metrics.fraction_correct(labels, fit.labels_)
    assert max(fit.class_scores_, key=fit.class_scores_.get) == fit.n_classes_ == 2
    assert 0.82 < right < 0.93
    assert fit.membership_.max(axis=1).mean() == pytest.approx(right, abs=0.03)
    low, high = fit.block_intervals(0.999)
    assert low[0, 1] < 30.8 / 3000 < high[0, 1]


def test_intervals_of_certain_classes_are_binomial():
    fit = auto(draw("two-block", 400).graph)
    sizes, value = np.bincount(fit.labels_), fit.graphon_.values[0, 1]
    error = 1.645 * np.sqrt(value * (1 - value) / sizes.prod())
    assert [end[0, 1] for end in fit.block_intervals()] == pytest.approx(
        [value - error, value + error], abs=1e-4
    )


def test_a_neighbouring_count_scores_what_the_table_says():
    graph = isfe.Graph(nx.les_miserables_graph(), weight=None)
    fit = auto(graph)
    assert 0.5 < fit.class_agreement_ <= 1
    assert np.array_equal(fit.membership_.argmax(axis=1), fit.labels_)
    for k in fit.n_classes_ - 1, fit.n_classes_ + 1:
        assert (
            auto(graph, n_classes=k).class_scores_[k]
            == fit.class_scores_[k]
            < max(fit.class_scores_.values())
        )


@pytest.mark.parametrize(
    "estimator",
    [
        isfe.AutoISFE(random_state=0),
        isfe.ISFE(init="kmeans", min_classes=4, n_iter=0, random_state=0),
    ],
)
def test_coarser_classes_and_the_order_follow_the_hierarchy(estimator):
    values = np.array([[8, 1, 5, 1], [1, 8, 1, 5], [5, 1, 7, 1], [1, 5, 1, 6]]) / 10
    drawn = isfe.sample(isfe.StepGraphon(values), 600, random_state=0)
    blocks, fit = drawn.graphon.step_of(drawn.latents), estimator.fit(drawn.graph)
    assert adjusted_rand_score(fit.regroup(4), blocks) > 0.98
    assert same_partition(fit.regroup(2), blocks % 2)
    assert np.count_nonzero(np.diff(blocks[np.argsort(fit.positions_)] % 2)) == 1
    assert np.count_nonzero(np.diff(blocks[np.argsort(fit.positions_)])) == 3


def test_the_smooth_graphon_is_near_the_truth_and_sharp_where_that_is():
    x = (np.arange(500) + 0.5) / 500
    smooth = auto(draw("chan-airoldi-6", 600).graph).smooth_graphon_
    assert np.mean((smooth(x[:, None], x) - np.abs(x[:, None] - x)) ** 2) < 1e-3
    blocks = auto(draw("two-block", 400).graph).smooth_graphon_
    assert set(blocks(x[:, None], x).round(1).ravel()) == {0.3, 0.7}


def test_new_vertices_are_placed():
    drawn = draw("chan-airoldi-6", 600)
    adjacency = drawn.graph.to_numpy()
    fit = auto(adjacency[:500, :500])
    placed = fit.place(adjacency[500:, :500])
    assert abs(np.corrcoef(placed.positions, drawn.latents[500:])[0, 1]) > 0.99
    assert np.mean(fit.place(adjacency[:500, :500]).labels == fit.labels_) > 0.95
    with pytest.raises(ValueError, match="each of the 500"):
        fit.place(adjacency[500:])


def test_agreement_is_the_adjusted_rand_index():
    first, second = np.random.default_rng(0).integers([[3], [5]], size=(2, 60))
    for other in second, first, first // 2:
        assert _adjusted_rand(first, other) == pytest.approx(adjusted_rand_score(first, other))


@pytest.mark.parametrize("directed", [False, True])
def test_an_interval_is_as_wide_as_the_block_s_distinct_pairs_make_it(directed):
    model = isfe.StepGraphon([[0.7, 0.2], [0.2, 0.5]], [0.5, 0.5])
    graph = isfe.sample(model, 200, directed=directed, random_state=0).graph
    fit = isfe.AutoISFE(random_state=0).fit(graph)
    sizes, values = np.bincount(fit.labels_), fit.graphon_.values
    pairs = np.outer(sizes, sizes) - np.diag(sizes if directed else sizes * (sizes + 1) / 2)
    low, high = fit.block_intervals(0.9)
    assert high - low == pytest.approx(3.29 * np.sqrt(values * (1 - values) / pairs), rel=0.03)


@pytest.mark.filterwarnings("ignore::isfe.InputWarning")
def test_the_surest_members_of_arbitrary_classes_are_no_surer_than_another_seed_bears_out():
    points = np.random.default_rng(0).random((500, 3))
    graph = isfe.Graph(isfe.Graph.from_similarity(points, "euclidean", density=0.04).to_scipy())
    fits = [isfe.AutoISFE(random_state=seed, local_evidence=False).fit(graph) for seed in range(3)]
    stated, kept = [], []
    for first, second in itertools.permutations(fits, 2):
        matched = confusion_matrix(first.labels_, second.labels_).argmax(axis=1)
        own = first.membership_.max(axis=1)
        is_surest = own >= np.median(own)
        stated.append(own[is_surest].mean())
        kept.append((matched[first.labels_] == second.labels_)[is_surest].mean())
        assert first.membership_.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert np.mean(kept) - 0.12 < np.mean(stated) < np.mean(kept) + 0.015
