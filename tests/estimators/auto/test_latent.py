"""The latent space of the log-odds: its kernel, its solver, and the fits that use it."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.special import expit

import isfe
from helpers import embedding_of
from isfe import _core
from isfe._auto import graphons
from isfe._auto.large.latent import STEEPEST, _calibrated
from isfe._auto.latent import LatentSpace
from isfe._estimators.base import result_of
from isfe._graph import effort
from isfe._graph.landmarks import Landmarks
from isfe._graph.observed import observe
from isfe._graph.stores.bits import allocate_bits, unpack
from isfe._linalg.lbfgs import minimise
from isfe._links.neural_net import summed_log_loss
from isfe._model.pairs import Pairs
from isfe._model.terms import LogOdds

KINDS = [{}, {"directed": True}, {"two_mode": True}]


def packed(matrix):
    bits, rows = allocate_bits(*matrix.shape), np.packbits(matrix, axis=1, bitorder="little")
    bits.view(np.uint8)[:, : rows.shape[1]] = rows
    return bits


@given(
    m=st.sampled_from([1, 5, 140]),
    n=st.sampled_from([1, 255, 1400]),
    d=st.sampled_from([1, 14, 31]),
    size=st.sampled_from([0, 0.3, 30]),
    seed=st.integers(0, 99),
)
@settings(max_examples=30)
def test_the_kernel_gives_the_logistic_loss_and_gradient(m, n, d, size, seed):
    rng = np.random.default_rng(seed)
    columns, points = rng.normal(size=(n, d + 1)), size * rng.normal(size=(m, d + 1))
    edges, seen = rng.random((2, m, n)) < [[[0.3]], [[0.9]]]
    signs, before, results = rng.choice([-1, 1], d), _core.active_target(), []
    covariates = np.column_stack([columns[:, :-1] * signs, np.ones(n)])
    log_odds = points @ covariates.T + columns[:, -1]
    for threads, target in enumerate(_core.available_targets(), 1):
        _core.set_target(target)
        design = _core.LogisticDesign(columns, signs, threads)
        results.append(
            np.column_stack(design.evaluate(packed(edges), packed(seen), points, threads))
        )
    _core.set_target(before)
    assert all(np.array_equal(each, results[0]) for each in results)
    excess = np.logaddexp(0, np.where(edges, -1, 1) * log_odds) - np.logaddexp(0, -7)
    losses = (excess.clip(0) * seen).sum(axis=1)
    assert results[0][:, 0] == pytest.approx(losses, rel=2e-3, abs=1e-3 * (1 + size))
    gradients = (expit(log_odds) - edges) * (seen & (excess > 0)) @ covariates
    assert results[0][:, 1:] == pytest.approx(gradients, abs=0.003 * n**0.5 * (1 + size / 10))


@pytest.mark.parametrize("seed", range(3))
def test_a_step_is_that_of_the_plain_update_of_the_inverse_hessian(seed):
    rng, tried = np.random.default_rng(seed), []
    hessian, guess = (np.cov(rng.normal(size=(40, count))) for count in (50, 400))

    def objective(points):
        tried.append(points[0].astype(float))
        return np.array([tried[-1] @ hessian @ tried[-1] / 2]), points @ hessian

    minimise(objective, rng.normal(size=(1, 40)).astype(np.float32), lambda x: 3 * x @ guess, 14)
    point, length, steps = tried[0], 1, []
    for trial in tried[1:]:
        inverse = guess * (steps[-1][0] @ (y := steps[-1][1]) / (y @ guess @ y) if steps else 3)
        for s, y in steps[-8:]:
            turn = np.eye(40) - np.outer(s, y) / (s @ y)
            inverse = turn @ inverse @ turn.T + np.outer(s, s) / (s @ y)
        assert trial - point == pytest.approx(-length * inverse @ hessian @ point, abs=1e-4)
        steps.append((trial - point, hessian @ (trial - point)))
        is_better = trial @ hessian @ trial < point @ hessian @ point
        point, length = (trial, min(1, 2 * length)) if is_better else (point, length / 2)


def test_each_row_is_minimised_by_itself():
    rng = np.random.default_rng(0)
    centres, scales = rng.normal(size=(50, 6)), rng.lognormal(size=(50, 6)).astype(np.float32)

    def objective(points):
        tried.append(points)
        differences = (points - centres).astype(np.float32)
        return (scales * np.hypot(1, differences)).sum(
            axis=1, dtype=float
        ), scales * differences / np.hypot(1, differences)

    start, tried = np.zeros((50, 6), np.float32), []
    assert minimise(objective, start, lambda rows: rows, 40)[0] == pytest.approx(centres, abs=0.01)
    tried.clear()
    values = minimise(objective, start, lambda rows: rows, 40, 1e-3)[1]
    assert len(tried) < 20
    assert values.sum() == pytest.approx(scales.sum(), rel=0.01)


@pytest.mark.parametrize("density", [0.3, 0.002], ids=["bits", "lists"])
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_landmarks_give_the_observed_entries(kind, density):
    rng = np.random.default_rng(0)
    table = rng.random((600, 700 if "two_mode" in kind else 600)) < density
    table[0, 0] = True
    with pytest.warns(isfe.InputWarning) if "two_mode" not in kind else np.errstate():
        graph = isfe.Graph(table if density > 0.1 else csr_array(table), symmetrize=True, **kind)
    observed = observe(graph, 2, rng.integers(graph.n_vertices, size=(9000, 2)), False)
    pairs, seen = observed.pairs, ~np.eye(graph.n_vertices, dtype=bool)
    for first, second in (observed.hidden.T, observed.hidden.T[::-1])[: 2 - graph.directed]:
        seen[first, second] = False
    edges, seen = (pairs.unfolded(each) > 0 for each in (graph.to_numpy() * seen, 1 * seen))
    for own, facing in zip(pairs.index_sides(), pairs.index_sides()[::-1], strict=True):
        ends = np.arange(own.start + 3, own.stop, 7, dtype=np.int32)
        landmarks, block = Landmarks(observed, ends), rng.normal(size=(len(ends), 3))
        chunks = landmarks.map_chunks(
            lambda _, rows: np.hstack([rows.edges & rows.seen, rows.seen])
        )
        found = [unpack(each.copy(), len(ends)) for each in np.hsplit(np.vstack(chunks), 2)]
        assert np.array_equal(found, [edges[facing, ends], seen[facing, ends]])
        expected = found[0] @ block / found[1].mean(axis=1, keepdims=True)
        assert landmarks.product(block) == pytest.approx(expected, abs=1e-3)


def alike(n, kind, seed=0):
    """Joins the points on a sphere whose cosine is in the top tenth, with no noise at all."""
    first, second = np.random.default_rng(seed).normal(size=(2, n, 8))
    second = first if not kind else second if "two_mode" in kind else np.roll(first, 1, axis=1)
    first, second = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (first, second))
    table = (first @ second.T > 0.47)[: n * 2 // 3 if "two_mode" in kind else n]
    if "two_mode" not in kind:
        np.fill_diagonal(table, False)
    graph = isfe.Graph(table, **kind)
    pairs = np.random.default_rng(seed).integers(graph.n_vertices, size=(60_000, 2))
    return graph, pairs[observe(graph, 1).pairs.exist(pairs)]


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_large_noise_free_graph_is_fitted_by_a_sample(kind, monkeypatch, tmp_path):
    monkeypatch.setattr(effort, "LANDMARKS", (1200, 1200))
    monkeypatch.setattr(graphons, "InitialFit", None)
    graph, missing = alike(2000, kind)
    fit = isfe.AutoISFE(random_state=0).fit(graph, missing=missing, by_name=False)
    fit.save(tmp_path / "fit")
    probabilities = isfe.load_fit(tmp_path / "fit").predict_proba(missing, by_name=False)
    is_edge = graph.has_edges(missing, by_name=False)
    assert (fit.component_weights_["latent"], fit.n_classes_) == (1, 32)
    assert 0 < probabilities.min() < probabilities.max() < 1
    assert (
        -np.log(np.where(is_edge, probabilities, 1 - probabilities)).mean() < 0.024
    )  # with needless axes, 0.033
    for part in probabilities < 0.5, probabilities >= 0.5:
        rarer = np.minimum(probabilities[part], 1 - probabilities[part]).sum()
        assert (is_edge[part] != (probabilities[part] >= 0.5)).sum() == pytest.approx(
            rarer, rel=0.3
        )
    # Local evidence fills a matrix slowly, pair by pair, so every tenth row stands for the rest.
    vertices, among = np.arange(graph.n_vertices, dtype=np.int32), missing[:, 0] % 10 == 0
    rows = result_of(fit).predictor.grid(vertices[::10], vertices, 1)
    assert np.array_equal(rows[missing[among, 0] // 10, missing[among, 1]], probabilities[among])
    latent = result_of(fit).estimate
    matrix = latent.grid(vertices, vertices, 1)
    assert np.array_equal(matrix[tuple(missing.T)], latent.at(missing.astype(np.int32), 1))


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_space_steepens_in_fewer_steps_than_by_a_typical_hessian_alone(kind, monkeypatch):
    observed = observe(alike(1200, kind)[0], 1)
    start = LatentSpace.start(observed, embedding_of(observed, np.random.default_rng(0)))
    start = start.refined(observed, 4)
    reached = start.refined(observed, 8).curvature  # which is in proportion to the loss
    monkeypatch.setattr("isfe._auto.latent.STRETCH", 0)
    assert reached < 0.99 * start.refined(observed, 8).curvature


def test_the_summed_log_loss_is_the_plain_one_however_sure_the_log_odds_are():
    log_odds, is_edge = np.repeat([-900, -3, 0, 0.5, 40], 2), np.tile([True, False], 5)
    plain = np.logaddexp(0, np.where(is_edge, -log_odds, log_odds))
    assert summed_log_loss(log_odds, is_edge) == pytest.approx(plain.sum(), rel=1e-7)


def test_hidden_pairs_threads_and_the_disk_change_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(effort, "LANDMARKS", (1100, 1100))
    graph, missing = alike(1400, {})
    flipped = graph.to_numpy()
    flipped[tuple(missing.T)] = flipped[tuple(missing.T[::-1])] = ~graph.has_edges(missing)
    first, second = (
        isfe.AutoISFE(random_state=0, n_threads=threads).fit(each, missing=missing)
        for each, threads in ((graph, 1), (isfe.Graph(flipped).save(tmp_path / "g.bitgraph"), 2))
    )
    assert first.component_weights_["latent"] == 1
    assert np.array_equal(first.predict_proba(missing), second.predict_proba(missing))
    assert np.array_equal(first.labels_, second.labels_)


def test_the_landmarks_may_be_all_the_vertices_but_one(monkeypatch):
    monkeypatch.setattr(effort, "LANDMARKS", (1400, 1400))
    graph, pairs = alike(1401, {})
    fit = isfe.AutoISFE(random_state=0).fit(graph)
    assert fit.component_weights_["latent"] == 1
    assert np.mean((fit.predict_proba(pairs) > 0.5) == graph.has_edges(pairs)) > 0.98


def test_a_space_of_more_axes_than_the_sample_can_fit_is_still_found():
    rng = np.random.default_rng(0)
    rows = 0.65 * rng.normal(size=(20, 60))[rng.integers(20, size=6000)]
    graph = isfe.Graph.from_similarity(rows + rng.normal(size=rows.shape), "euclidean", density=0.1)
    missing = rng.integers(3000, size=(20_000, 2)) + np.array([0, 3000])
    fit = isfe.AutoISFE(random_state=0).fit(graph, missing=missing)
    assert fit.component_weights_["latent"] == 1
    assert (
        np.mean((fit.predict_proba(missing) - graph.has_edges(missing)) ** 2) < 0.04
    )  # a constant: 0.09


def test_it_competes_as_a_candidate_and_finds_the_rank_of_noisy_log_odds(monkeypatch):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(400, 4))
    truth = expit(2 * points @ points.T - 3)
    upper = np.triu(rng.random(truth.shape) < truth, 1)
    fit = isfe.AutoISFE(random_state=0).fit(upper | upper.T)
    monkeypatch.setattr(effort, "LANDMARKS", (0, 0))
    without = isfe.AutoISFE(random_state=0).fit(upper | upper.T)
    assert fit.component_weights_["latent"] > 0.6
    errors = [isfe.metrics.mse(truth, each, diagonal=False) for each in (fit, without)]
    assert errors[0] < 0.9 * errors[1]


def test_a_latent_space_keeps_the_axes_along_which_vertices_avoid_their_like():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(600, 3))
    is_edge = np.triu(points * [1, -1, -1] @ points.T > 0.8, 1)
    observed = observe(is_edge | is_edge.T, 1)
    start = LatentSpace.start(observed, embedding_of(observed, rng))
    for space in start.refined(observed, 12), start.refined(observed, 12).leading(3):
        assert sorted(space.signs[:3]).count(-1) >= 2
        pairs = np.argwhere(np.triu(np.ones((600, 600)), 1)).astype(np.int32)
        assert np.mean((space.estimate().at(pairs, 1) > 0.5) == is_edge[tuple(pairs.T)]) > 0.92


@pytest.mark.parametrize("seed", range(2))
def test_a_rare_cluster_that_the_landmarks_miss_gets_a_class_and_likely_edges(seed, monkeypatch):
    monkeypatch.setattr(effort, "LANDMARKS", (1200, 1200))
    rng = np.random.default_rng(seed)
    own, rare = rng.integers(4, size=5000), rng.choice(5000, 14, replace=False)
    own[rare] = 4
    graph = isfe.Graph.from_similarity(
        6 * np.eye(15)[own] + rng.normal(size=(5000, 15)), density=0.1
    )
    fit = isfe.AutoISFE(random_state=seed).fit(graph)
    pairs = rare[np.transpose(np.triu_indices(len(rare), 1))]
    edges = pairs[graph.has_edges(pairs)]
    assert fit.component_weights_["latent"] == 1
    assert np.median(fit.predict_proba(edges)) > 0.1
    assert np.mean(own[fit.labels_ == np.bincount(fit.labels_[rare]).argmax()] == 4) > 0.5


@pytest.mark.parametrize("flatness", [2, 3.5, 6])
def test_log_odds_that_are_too_flat_are_steepened_as_far_as_is_allowed(flatness):
    rng = np.random.default_rng(0)
    points = np.pad(rng.normal(size=(600, 3)), ((0, 0), (0, 1))).astype(np.float32)
    pairs = rng.integers(600, size=(100_000, 2), dtype=np.int32)
    space = LatentSpace(Pairs(600), points, np.ones(3), 0, 0.1)
    log_odds = space.term().log_odds_at(pairs, 1)
    is_edge = rng.random(len(pairs)) < expit(flatness * log_odds)
    found = _calibrated(space, SimpleNamespace(pairs=pairs, is_edge=is_edge), 1).at(pairs, 1)
    assert found == pytest.approx(expit(min(flatness, STEEPEST) * log_odds), abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_a_latent_space_that_the_folds_chose_is_part_of_the_final_estimate(seed):
    """The probabilities are so little saturated that a fold and the whole graph may disagree."""
    rng = np.random.default_rng(0)
    points = rng.normal(size=(500, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    truth = 1 / (1 + np.exp(4 - 7 * points @ points.T))
    upper = np.triu(rng.random((500, 500)) < truth, 1)
    fit = isfe.AutoISFE(random_state=seed, local_evidence=False).fit(upper | upper.T)
    is_used = any(isinstance(each, LogOdds) for each in result_of(fit).estimate.terms)
    assert is_used == (fit.component_weights_["latent"] > 0)
