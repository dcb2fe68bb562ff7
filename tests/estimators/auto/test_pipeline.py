"""AutoISFE's steps fit together: no route is blind, and nothing is scored on what it has seen."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import isfe
from helpers import draw_blocks, embedding_of, random_adjacency
from isfe._auto.graphons import estimate_graphons
from isfe._auto.initial_fit import InitialFit
from isfe._auto.joint import JointFit
from isfe._auto.layer import prepare_layers
from isfe._base.streams import Streams
from isfe._estimators.base import result_of
from isfe._evaluation.allocation import ResourceAllocation
from isfe._graph.holdout import draw_holdouts
from isfe._graph.observed import observe
from isfe._graph.observed_weights import plain_weights
from isfe._links import selection
from isfe._links.features import Trial
from planted import hidden_blocks

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")


def auto(graph, missing=None, **options):
    return isfe.AutoISFE(random_state=0, **options).fit(graph, missing=missing, by_name=False)


def drawn(probabilities, n, rng):
    upper = np.triu(rng.random((n, n)) < probabilities, 1)
    return upper | upper.T


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_table_has_no_eigenvalues_from_nowhere(seed):
    rng = np.random.default_rng(seed)
    u, v = (rng.choice([-1, 1], size) / np.sqrt(size) for size in (100, 2500))
    table = 45 * np.outer(u, v) + rng.normal(size=(100, 2500))
    observed = observe(isfe.Graph(table, two_mode=True, weighted=True), 1)
    assert embedding_of(plain_weights(observed), rng).rank <= 3


@pytest.mark.parametrize(
    "graph",
    [
        nx.watts_strogatz_graph(1000, 4, 0.1, seed=0),
        nx.line_graph(nx.random_regular_graph(4, 300, seed=0)),
        nx.connected_caveman_graph(150, 4),
    ],
    ids=["ring", "line graph", "cliques"],
)
def test_local_counts_are_tried_where_one_block_explains_the_rest(graph):
    racers = {"auto": isfe.AutoISFE(random_state=0), "allocation": ResourceAllocation(0)}
    scores = isfe.compare(graph, racers, random_state=0)
    assert scores["auto"]["auc"] > max(0.85, scores["allocation"]["auc"] - 0.03)


@pytest.mark.usefixtures("two_folds")
def test_one_layer_is_one_graph():
    graph = isfe.Graph(nx.powerlaw_cluster_graph(150, 4, 0.9, seed=0))
    alone, layered = auto(graph), auto(isfe.Layers([graph]))
    assert alone.uses_local_evidence_
    for fit in layered, layered.layer(0):
        assert np.array_equal(fit.probability_matrix(), alone.probability_matrix())
        assert np.array_equal(fit.membership_, alone.membership_)
        assert np.array_equal(fit.block_intervals(), alone.block_intervals())


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.usefixtures("two_folds")
def test_layers_predict_their_mean_whatever_the_options_for_classes(weighted, tmp_path):
    rng = np.random.default_rng(0)
    weights = np.triu(rng.poisson(3, (80, 80)) + 1, 1) if weighted else np.ones((80, 80)) / 2
    union = drawn(0.2, 80, rng) * (weights + weights.T)
    layers = isfe.Layers(
        [union * drawn(fraction, 80, rng) for fraction in (0.9, 0.6)], weighted=weighted
    )
    fit, pairs = auto(layers), np.argwhere(np.triu(np.ones((80, 80)), 1))
    fit.save(tmp_path / "fit")
    assert fit.uses_local_evidence_
    mean = np.mean([fit.layer(at).predict_weight(pairs) for at in (0, 1)], axis=0)
    for other in (
        fit,
        isfe.load_fit(tmp_path / "fit"),
        auto(layers, degree_corrected=True, n_classes=3),
    ):
        assert other.predict_weight(pairs) == pytest.approx(mean)


@pytest.mark.parametrize("local_evidence", [True, False])
def test_a_vertex_without_an_observed_pair_goes_by_the_other_end_s_degree(local_evidence, tmp_path):
    graph, unseen = isfe.Graph(nx.powerlaw_cluster_graph(400, 6, 0.6, seed=0)), range(5, 400, 10)
    pairs = np.array([(i, j) for i in unseen for j in range(400) if j not in unseen])
    missing = np.vstack([pairs, [(i, j) for i in unseen for j in unseen if i < j]])
    auto(graph, missing, local_evidence=local_evidence).save(tmp_path / "fit")
    probabilities = isfe.load_fit(tmp_path / "fit").predict_proba(pairs)
    degrees = np.delete(graph.to_numpy(), unseen, axis=0).sum(axis=0)
    assert probabilities == pytest.approx(degrees[pairs[:, 1]] / 359, abs=0.003)
    assert roc_auc_score(graph.has_edges(pairs), probabilities) > 0.6


def test_a_pair_s_own_edge_is_not_among_the_degrees_that_it_is_tested_with(monkeypatch):
    """In a perfect matching, the degrees with the own edge would all be 1."""
    observed = observe(isfe.Graph.from_edges(np.arange(400).reshape(-1, 2)), 1)
    (layer,) = prepare_layers([observed], None, True, Streams(0))
    (held,) = draw_holdouts(observed, 0.3, 0.3, 1, np.random.default_rng(0))
    seen = []
    monkeypatch.setattr(selection, "forward_gains", lambda examples, _: seen.append(examples) or {})
    trial = Trial(held, estimate_graphons([layer]).edges[0].estimate)
    selection.useful_sources(observed, [trial], layer.sources, np.random.default_rng(0))
    of_edges = seen[0].inputs[seen[0].is_edge]
    assert len(of_edges) > 30
    assert not of_edges[:, -2:].any()


def test_held_edges_do_not_place_their_ends_in_a_layer_s_folds():
    """Vertex 0 has only the held edges to show that it is in class 0, and four for class 1."""
    labels = np.arange(100) % 2
    first, second = (draw_blocks(labels, 0.6, 0.1, seed=seed).to_numpy() for seed in (0, 1))
    first[0, 1:9:2] = first[1:9:2, 0] = 1
    own = np.column_stack([np.zeros(99), np.arange(1, 100)]).astype(np.int32)
    graphs = [observe(first, 1, own[8::2]), observe(second, 1, own)]
    joint = JointFit(prepare_layers(graphs, None, False, Streams(0)))
    found = joint.classes_for(graphs[0], graphs[0].without(own[1::2]))
    assert joint.labels[0] == joint.labels[2]
    assert found[0] == found[1] != found[2]


def test_the_estimates_of_thinned_folds_are_for_the_whole_graph():
    activity = np.random.default_rng(0).uniform(0.2, 1.8, 2000)
    observed = observe(draw_blocks(np.arange(2000) % 2, 0.03, 0.01, activity), 2)
    (fit,) = estimate_graphons(prepare_layers([observed], None, False, Streams(0))).edges
    pairs = np.random.default_rng(1).integers(2000, size=(200_000, 2), dtype=np.int32)
    assert fit.folds.plan.thins
    for estimate in fit.fold_estimates:
        assert estimate.at(pairs, 1).mean() == pytest.approx(observed.density, rel=0.06)
    assert fit.fold_estimates


@pytest.mark.parametrize("kind", ["counts", "heavy-tailed", "signed"])
def test_weighted_intervals_are_as_wide_as_the_block_means_scatter(kind):
    sample = isfe.sample(hidden_blocks(kind), 300, random_state=0)
    fit, weights = auto(sample.graph), sample.graph.to_numpy()
    block = weights[np.ix_(fit.labels_ == 0, fit.labels_ == 1)]
    low, high = fit.block_intervals()
    assert (high - low)[0, 1] == pytest.approx(2 * 1.645 * block.std() / block.size**0.5, rel=0.05)


def test_classes_of_a_few_vertices_are_found_in_a_large_graph():
    table = np.random.default_rng(0).uniform(0.05, 0.45, (6, 6))
    model = isfe.StepGraphon(table + table.T, np.array([100, 100, 100, 1, 1, 1]) / 303)
    whole = isfe.sample(model, 9100, random_state=0)
    labels, most = model.step_of(whole.latents), [9000, 9000, 9000, 3, 2, 1]
    kept = [np.flatnonzero(labels == label)[:count] for label, count in enumerate(most)]
    graph = whole.graph.subgraph(np.sort(np.concatenate(kept)))
    assert sorted(np.bincount(auto(graph).labels_))[:3] == [1, 2, 3]


def test_layers_lend_each_other_their_folds():
    graphs = [observe(random_adjacency(40, seed), 1) for seed in range(30)]
    few, many = (
        prepare_layers(graphs[:count], None, False, Streams(0))[0].folds.plan for count in (2, 30)
    )
    assert (few.n_folds, few.n_stacked, many.n_folds, many.n_stacked) == (10, 10, 10, 1)


@pytest.mark.parametrize("draw", range(2))
def test_a_smooth_collection_gets_a_smooth_graphon(draw):
    def ridge(x, y):
        return 0.1 + 0.8 * np.exp(-5 * np.abs(x - y))

    rng = np.random.default_rng(draw)
    graphs = [isfe.sample(ridge, n, random_state=rng).graph for n in rng.integers(60, 140, 40)]
    assert isfe.PooledGraphon(random_state=0).fit(graphs).is_smooth_


def test_a_layer_s_fold_takes_the_classes_that_have_not_seen_its_held_edges():
    observed, rng = observe(draw_blocks(np.arange(100) % 2, 0.6, 0.1), 1), np.random.default_rng(0)
    rest = observed.without(observed.all_edges()[:50])
    of_whole, of_rest = (np.arange(100, dtype=np.int32) % k for k in (2, 3))

    def shared(seen):
        return of_rest if seen is rest else of_whole

    initial = InitialFit.of(observed, embedding_of(observed, rng), rng, shared)
    again = initial.without_fold(rest, embedding_of(rest, rng), rng, shared)
    assert np.array_equal(initial.blocks.labels, of_whole)
    assert np.array_equal(again.blocks.labels, of_rest)


def test_a_step_s_random_numbers_do_not_depend_on_the_other_steps():
    alone, busy = Streams(7), Streams(7)
    busy.generator("folds").random(5)
    first = alone.generator("classes").random()
    assert busy.generator("classes").random() == first
    others = alone.generator("classes"), Streams(8).generator("classes"), busy.generator("links")
    assert first not in [each.random() for each in others]


@pytest.mark.parametrize(
    ("graphon", "route"),
    [
        (isfe.graphons.constant(1), "constant"),
        (isfe.graphons.planted(3), "blocks"),
        (isfe.graphons.gradient(), "mixture"),
    ],
)
def test_the_route_is_named_and_saved(graphon, route, tmp_path):
    auto(isfe.sample(graphon, 300, random_state=0).graph).save(tmp_path / "fit")
    assert result_of(isfe.load_fit(tmp_path / "fit")).route == route
