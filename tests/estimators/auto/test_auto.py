import numpy as np
import pytest
from scipy.special import betaln, gammaln

import isfe
from helpers import draw, initial_fit_of, same_partition
from isfe._auto import initial_fit
from isfe._graph.observed import observe
from isfe.metrics import mse


def auto(graph, missing=None, **options):
    return isfe.AutoISFE(random_state=0, **options).fit(graph, missing=missing)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_separated_blocks_are_recovered_exactly(k):
    model = isfe.graphons.planted(k)
    drawn = isfe.sample(model, 1000, random_state=k)
    fit = auto(drawn.graph)
    assert same_partition(fit.labels_, model.step_of(drawn.latents))
    assert max(fit.class_scores_, key=fit.class_scores_.get) == fit.n_classes_ == k
    assert (
        abs(isfe.sample(fit.graphon_, 800, random_state=0).graph.density - drawn.graph.density)
        < 0.01
    )


@pytest.mark.parametrize(
    ("name", "ratio"),
    [("gradient", 1.15), ("chan-airoldi-6", 0.8), ("irm", 0.6), ("degree-corrected", 0.6)],
)
def test_it_keeps_up_with_the_best_baseline(name, ratio):
    drawn = draw(name, 600)
    baselines = isfe.USVT(), isfe.USVT(form="sparse"), isfe.SAS(), isfe.NeighborhoodSmoothing()
    assert mse(drawn, auto(drawn.graph)) < ratio * min(
        mse(drawn, baseline.fit(drawn.graph)) for baseline in baselines
    )


def test_the_large_graph_path_is_near_the_noise_floor():
    n = 20_000
    drawn, pairs = draw("gradient", n), np.random.default_rng(0).integers(n, size=(100_000, 2))
    errors = auto(drawn.graph).predict_proba(pairs) - drawn.graphon(*drawn.latents[pairs].T)
    assert np.mean(errors**2) < 1.3 * 2 * (5 / 24) / n  # each end's degree is known only so well


def test_a_large_graph_s_many_equal_eigenvalues_are_waited_for():
    model = isfe.graphons.planted(40, 0.8, 0.2)
    drawn = isfe.sample(model, 8300, random_state=0)
    assert same_partition(auto(drawn.graph).labels_, model.step_of(drawn.latents))


def test_the_score_is_the_integrated_likelihood():
    graph = draw("uneven-two-block", 300).graph
    fit = auto(graph)
    sizes, k = np.bincount(fit.labels_), fit.n_classes_
    pairs = np.outer(sizes, sizes) - np.diag(sizes * (sizes + 1) / 2)
    blocks = betaln(
        fit.graphon_.values * pairs + 0.5, (1 - fit.graphon_.values) * pairs + 0.5
    ) - betaln(0.5, 0.5)
    prior = gammaln(k) + gammaln(sizes + 1).sum() - gammaln(300 + k) + gammaln(k + 1)
    assert fit.class_scores_[k] == pytest.approx(np.triu(blocks).sum() + prior, abs=1e-3)


@pytest.fixture(scope="module")
def unbounded():
    """A graph, and its probabilities with no bound on the classes."""
    graph = draw("chan-airoldi-6", 150).graph
    return graph, auto(graph).probability_matrix()


@pytest.mark.parametrize(
    ("options", "allowed"),
    [
        ({"n_classes": 1}, [1]),
        ({"n_classes": 30}, [30]),
        ({"max_classes": 3}, [2, 3]),
        ({"min_classes": 17}, range(17, 30)),
    ],
)
def test_bounds_are_obeyed_and_spare_the_probabilities(options, allowed, unbounded):
    graph, expected = unbounded
    fit = auto(graph, **options)
    assert len(set(fit.labels_)) == fit.graphon_.n_steps
    assert fit.n_classes_ in allowed
    assert np.array_equal(fit.probability_matrix(), expected)
    assert auto(np.zeros((40, 40)), **options).n_classes_ <= max(allowed)


@pytest.mark.parametrize(
    "options",
    [
        {"n_classes": 0},
        {"n_classes": 11},
        {"min_classes": 3, "max_classes": 2},
        {"n_classes": 5, "max_classes": 4},
    ],
)
def test_impossible_bounds(options):
    with pytest.raises(ValueError, match="classes must be"):
        auto(np.zeros((10, 10)), **options)


@pytest.mark.parametrize(("name", "n"), [("gradient", 120), ("irm", 400)])
@pytest.mark.usefixtures("two_folds")
def test_nothing_leaks_from_missing_pairs(name, n):
    adjacency = draw(name, n).graph.to_numpy()
    i, j = np.nonzero(np.triu(np.random.default_rng(0).random((n, n)) < 0.2, 1))
    flipped = adjacency.copy()
    flipped[i, j] = flipped[j, i] = 1 - adjacency[i, j]
    first = auto(adjacency, np.column_stack([i, j]))
    second = auto(flipped, np.column_stack([[*j, *i], [*i, *j]]))
    assert np.array_equal(first.probability_matrix(), second.probability_matrix())
    assert first.class_scores_ == second.class_scores_


def test_missing_pairs_are_not_non_edges():
    drawn = draw("two-block", 400)
    hidden = np.random.default_rng(0).random((400, 400)) < 0.1
    hidden[:200, :200] |= np.random.default_rng(1).random((200, 200)) < 0.5
    hidden[0] = True
    fit = auto(drawn.graph.to_numpy() * ~(hidden | hidden.T), np.argwhere(hidden))
    assert same_partition(fit.labels_[1:], drawn.latents[1:] < 0.5)
    assert np.allclose(fit.graphon_.values, drawn.graphon.values, atol=0.02)
    assert mse(drawn, fit) < 1e-3


def test_blocks_beyond_the_rank_and_the_first_search_are_found():
    rng = np.random.default_rng(0)
    upper = np.triu(rng.uniform(0.05, 0.95, (150, 150)), 1)
    model = isfe.StepGraphon(upper + upper.T)
    drawn = isfe.sample(model, 4500, random_state=0)
    initial = initial_fit_of(observe(drawn.graph, 2), 30, rng)
    assert initial.blocks.k < 150
    found = initial.with_missed_blocks(rng).blocks.labels
    assert same_partition(found, model.step_of(drawn.latents))


@pytest.mark.parametrize("seed", range(2))
def test_communities_that_the_spectrum_hardly_shows_are_classes_and_groups(seed):
    model = isfe.graphons.planted(120, 0.95, 0.05)
    drawn = isfe.sample(model, 4800, random_state=seed)
    truth = model.step_of(drawn.latents)
    assert same_partition(isfe.AutoISFE(random_state=seed).fit(drawn.graph).labels_, truth)
    assert same_partition(isfe.find_groups(drawn.graph, random_state=seed).labels, truth)


def test_the_pieces_of_a_sparse_continuum_are_not_searched_for_communities(monkeypatch):
    """Each could be split again and again, which would take ten times as long as the fit."""
    searched = []
    monkeypatch.setattr(
        initial_fit, "with_small_communities", lambda *x: searched.append(x) or x[1]
    )
    points = np.random.default_rng(0).random((3000, 2))
    graph = isfe.Graph.from_similarity(points, "euclidean", density=0.02)
    fit = initial_fit_of(observe(graph, 1), 32, np.random.default_rng(0))
    assert fit.blocks.k > 30
    fit.with_small_classes(np.random.default_rng(0))
    assert not searched


@pytest.mark.parametrize("seed", range(3))
def test_blocks_of_one_or_two_vertices_are_found_beside_large_ones(seed):
    rng, labels = (
        np.random.default_rng(seed),
        np.arange(9).repeat([500, 250, 150, 90, 2, 2, 1, 1, 1]),
    )
    values = rng.permuted(np.tile(np.linspace(0.05, 0.95, 9), (9, 1)), axis=1)
    values = np.triu(values) + np.triu(values, 1).T
    upper = np.triu(rng.random((len(labels),) * 2) < values[np.ix_(labels, labels)], 1)
    assert auto(upper | upper.T).n_classes_ >= 8
