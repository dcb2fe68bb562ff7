"""Local evidence, and the likeliest links."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isfe
from helpers import draw, random_adjacency
from isfe._auto import graphons, layer
from isfe._auto.candidates.steps import step_function
from isfe._auto.folds import Folds
from isfe._graph import effort
from isfe._graph.observed import observe
from isfe._graph.pair_lists import are_among
from isfe._links import likeliest, training
from isfe._links.anchors import anchored
from isfe._links.features import Trial
from isfe._links.neighbourhoods import SHORT_WALKS, Neighbourhoods
from isfe._links.related_pairs import RelatedPairs, RelatedSource
from isfe._links.training import fit_link_predictor
from isfe._sbm.blocks import Blocks


def cliques(n=500, seed=0):
    """Authors of papers: many small cliques, which no few classes explain."""
    rng, graph = np.random.default_rng(seed), nx.empty_graph(n)
    for size in rng.integers(2, 7, 2 * n // 3):
        graph.add_edges_from(itertools.combinations(rng.choice(n, size, replace=False), 2))
    return isfe.Graph(graph)


GRAPH = cliques()
MISSING = np.argwhere(np.triu(np.random.default_rng(0).random((500, 500)) < 0.1, 1))


@pytest.fixture(scope="session")
def fit():
    return isfe.AutoISFE(random_state=0).fit(GRAPH, missing=MISSING)


def plain_counts(adjacency, i, j):
    a = adjacency.astype(float)
    a[i, j] = a[j, i] = 0
    degrees, squared = a.sum(axis=0), a @ a
    inverse, triangles, common = (
        1 / np.maximum(degrees, 1),
        (squared * a).sum(axis=0) / 2,
        a[i] * a[j],
    )
    of_common = [1, inverse, inverse**0.5]
    ends = sorted([degrees[v], triangles[v], a[v] @ inverse] for v in (i, j))
    return [
        *((common * weight).sum() for weight in of_common),
        (common * inverse).max(),
        common @ (squared[i] * squared[j] * inverse**2),
        common @ (triangles * inverse**3),
        *((a[i] * inverse**power) @ a @ (a[j] * inverse**power) for power in (0, 0.5, 1)),
        *ends[0],
        *ends[1],
    ]


@given(n=st.integers(2, 40), density=st.sampled_from([0.1, 0.5]), seed=st.integers(0, 999))
def test_local_counts_are_those_without_the_pair_s_own_edge(n, density, seed):
    adjacency = random_adjacency(n, seed, density)
    pairs = np.argwhere(~np.eye(n, dtype=bool)).astype(np.int32)[:: 1 + n // 3]

    def counts(of, at):
        return Neighbourhoods(np.argwhere(np.triu(of)).astype(np.int32), n, 2).counts(at, 2)

    found = counts(adjacency, pairs)
    assert np.allclose(found, [plain_counts(adjacency, *pair) for pair in pairs], rtol=1e-4)
    assert np.array_equal(found, counts(adjacency, pairs[:, ::-1]))
    i, j = pairs[0]
    adjacency[i, j] = adjacency[j, i] = 1 - adjacency[i, j]
    assert np.array_equal(found[:1], counts(adjacency, pairs[:1]))


@given(n=st.integers(2, 200), density=st.sampled_from([0.01, 0.3]), seed=st.integers(0, 999))
def test_short_walks_are_three_of_the_local_counts(n, density, seed):
    edges = np.argwhere(np.triu(random_adjacency(n, seed, density))).astype(np.int32)
    others = np.random.default_rng(seed).integers(n, size=(500, 2), dtype=np.int32)
    around, pairs = Neighbourhoods(edges, n, 1), np.vstack([edges[:200], others])
    wanted = around.inputs(around.counts(pairs, 1))[:, SHORT_WALKS]
    assert np.allclose(around.short_walk_inputs(pairs, 2), wanted, rtol=0, atol=1e-5)


def test_pairs_are_drawn_as_often_as_their_weights_assume():
    around, rng = Neighbourhoods(cliques(40).edges(), 40, 1), np.random.default_rng(0)
    absent = np.argwhere(np.triu(cliques(40).to_numpy() == 0, 1)).astype(np.int32)
    rates = np.mean(
        [are_among(absent, around.draw_pairs(400, rng), 40) for _ in range(2000)], axis=0
    )
    assert np.abs(rates - around.probabilities_drawn(around.counts(absent, 1), 400)).max() < 0.05


def test_local_evidence_beats_the_graphon(fit):
    is_edge, probabilities = GRAPH.has_edges(MISSING), fit.predict_proba(MISSING)
    pure = isfe.AutoISFE(random_state=0, local_evidence=False).fit(GRAPH, missing=MISSING)
    assert fit.uses_local_evidence_
    assert not pure.uses_local_evidence_
    assert np.mean((probabilities - is_edge) ** 2) < 0.6 * np.mean(
        (pure.predict_proba(MISSING) - is_edge) ** 2
    )
    for each in fit, pure:
        assert 0 < each.probability_matrix().min() < each.probability_matrix().max() < 1


def test_local_evidence_is_calibrated(fit):
    """Over several graphs, as one has only some twenty unlikely hidden edges."""
    graphs = [GRAPH, *(cliques(seed=seed) for seed in range(1, 5))]
    is_edge = np.concatenate([graph.has_edges(MISSING) for graph in graphs])
    fits = [fit, *(isfe.AutoISFE(random_state=0).fit(each, missing=MISSING) for each in graphs[1:])]
    probabilities = np.concatenate([each.predict_proba(MISSING) for each in fits])
    for part in probabilities < 0.1, probabilities >= 0.1:
        assert is_edge[part].sum() == pytest.approx(probabilities[part].sum(), rel=0.25)


def test_a_graphon_s_graph_gets_the_pure_estimate():
    graph = draw("zhang-3", 400).graph
    on, off = (
        isfe.AutoISFE(random_state=0, local_evidence=flag).fit(graph) for flag in (True, False)
    )
    assert not on.uses_local_evidence_
    assert np.array_equal(on.probability_matrix(), off.probability_matrix())
    assert np.array_equal(on.labels_, off.labels_)


def test_missing_pairs_do_not_reach_the_local_counts(fit):
    flipped = GRAPH.to_numpy()
    flipped[tuple(MISSING.T)] = flipped[tuple(MISSING.T[::-1])] = ~GRAPH.has_edges(MISSING)
    other = isfe.AutoISFE(random_state=0).fit(flipped, missing=MISSING)
    assert np.array_equal(other.predict_proba(MISSING), fit.predict_proba(MISSING))


def test_no_fold_s_embedding_has_seen_its_pairs(monkeypatch):
    """Not even where so little is held out that one embedding serves for everything."""
    monkeypatch.setattr(effort, "MOST_HELD_PAIRS", 600)
    seen, embed, build = {}, layer.embed, graphons.build

    def spy_embed(observed, *arguments):
        found = embed(observed, *arguments)
        seen[id(found)] = observed.hidden
        return found

    def spy_build(inputs, names, held):
        seen["unseen"] = are_among(held.pairs, seen[id(inputs.embedding)], 600).all()
        return build(inputs, names, held)

    monkeypatch.setattr(layer, "embed", spy_embed)
    monkeypatch.setattr(graphons, "build", spy_build)
    isfe.AutoISFE(random_state=0).fit(draw("gradient", 600).graph)
    assert seen.pop("unseen")
    assert len(seen) == 1


def test_a_saved_fit_predicts_on_its_own(fit, tmp_path):
    fit.save(tmp_path / "fit")
    matrix = fit.probability_matrix()
    assert np.array_equal(matrix, matrix.T)
    for copy in isfe.load_fit(tmp_path / "fit"), pickle.loads(pickle.dumps(fit)):
        assert np.array_equal(copy.predict_proba(MISSING), matrix[tuple(MISSING.T)])
        assert np.array_equal(copy.block_intervals(), fit.block_intervals())


def test_the_shortlist_and_one_vertex_agree_with_the_matrix(fit, monkeypatch):
    absent = np.where(GRAPH.to_numpy() + np.eye(500), -1, fit.probability_matrix())
    pairs, probabilities = fit.likeliest_links(GRAPH, 5, vertex=7)
    assert (pairs[:, 0] == 7).all()
    assert np.array_equal(probabilities, np.sort(absent[7])[::-1][:5])
    monkeypatch.setattr(likeliest, "MOST_SCANNED", 100)
    monkeypatch.setattr(likeliest, "SHORTLIST_CORE", 30)
    assert np.array_equal(
        fit.likeliest_links(GRAPH, 10)[1], np.sort(np.triu(absent).ravel())[::-1][:10]
    )


def test_a_large_sparse_graph_is_thinned_and_stays_calibrated():
    graph = cliques(2000)
    (score,) = isfe.compare(graph, {"auto": isfe.AutoISFE(random_state=0)}, random_state=0).values()
    assert effort.plan_folds(observe(graph, 1)).thins
    assert score["brier_skill"] > 0.6
    assert score["missed_edges"] == 0


def test_many_features_and_few_edges_are_not_learnt_as_noise():
    """Eight unrelated layers say nothing of a ninth, so its predictions should not go by them."""
    spreads, pairs = [], np.argwhere(np.triu(np.ones((40, 40)), 1)).astype(np.int32)
    for seed in range(6):
        rng = np.random.default_rng(seed)
        graphs = (isfe.Graph(random_adjacency(40, [seed, at], 0.05)) for at in range(9))
        own, *others = (observe(graph, 1) for graph in graphs)
        constant = step_function(own, Blocks.of(own, np.zeros(40, np.int32)))
        trials = [Trial(held, constant) for held in Folds(own, effort.plan_folds(own), seed).held]
        source = RelatedSource(own, [RelatedPairs(each, False) for each in others], rng)
        probabilities = fit_link_predictor(own, constant, trials, [source], rng).at(pairs, 1)
        spreads.append(np.log(probabilities).std())
    assert np.mean(spreads) < 0.3


@pytest.mark.parametrize("fraction", [0.3, 0.8])
def test_anchored_pairs_are_the_stated_share_and_need_few_vertices(fraction):
    pairs = np.argwhere(np.tri(1000, k=-1)).astype(np.int32)
    kept = anchored(pairs, fraction)
    assert len(kept) / len(pairs) == pytest.approx(fraction, abs=0.01)
    is_anchor = np.bincount(kept.ravel()) == 999
    assert is_anchor[kept].any(axis=1).all()
    assert is_anchor.mean() < 0.7 * fraction


def test_chances_learnt_at_anchors_hold_for_all_pairs(monkeypatch):
    monkeypatch.setattr(effort, "ANCHORED_EDGES", 1)
    graph = isfe.Graph(nx.powerlaw_cluster_graph(3000, 12, 0.8, seed=0))
    matrix, rng = graph.to_numpy(), np.random.default_rng(0)
    held = np.argwhere(np.triu(rng.random(matrix.shape) < 0.05, 1))
    fit = isfe.AutoISFE(random_state=0).fit(graph, missing=held)
    assert fit.uses_local_evidence_
    assert fit.predict_proba(held).sum() == pytest.approx(matrix[tuple(held.T)].sum(), rel=0.15)


def test_the_net_s_examples_do_not_show_a_fold_s_exact_step_values(monkeypatch):
    seen, fit_net = [], training.fit_neural_net
    monkeypatch.setattr(training, "fit_neural_net", lambda *x: seen.append(x[0]) or fit_net(*x))
    isfe.AutoISFE(random_state=0).fit(nx.watts_strogatz_graph(600, 4, 0.2, seed=0))
    log_odds = seen[-1].inputs[:, 0]
    assert np.subtract(*np.quantile(log_odds, [0.75, 0.25])) > 0.35
    assert len(np.unique(log_odds)) > 0.9 * len(log_odds)
