"""What a fit states holds on data that break its model's assumptions."""

import numpy as np
import pytest

import isfe
from isfe._auto.level import level_correction
from isfe._estimators.attributes.association import lined_up
from isfe._graph.attributes import Attribute
from isfe._graph.observed import observe
from isfe._groups.table import GroupTable
from isfe._model.estimate import Estimate
from isfe._model.terms import LowRank
from isfe._sbm.layer_dependence import Dependence
from isfe._summary.fitted import Fitted
from subjects import lasting_layers, random_graph


def fit(graph, **options):
    return isfe.AutoISFE(random_state=0, local_evidence=False, **options).fit(graph)


@pytest.mark.parametrize("n", [120, 900])
@pytest.mark.parametrize("kind", [{}, {"directed": True}, {"two_mode": True}], ids=str)
def test_a_levelled_estimate_expects_the_observed_edges(kind, n):
    rng = np.random.default_rng(n)
    matrix = np.where(rng.random((n, n)) < 0.1, np.nan, rng.random((n, n)) < 0.02)
    matrix = matrix if kind else np.triu(matrix, 1) + np.triu(matrix, 1).T
    observed = observe(isfe.Graph(matrix, **kind), 1)
    pairs, ends = observed.pairs, observed.pairs.n_indices
    noise = LowRank(rng.normal(size=(ends, 4)), np.full(4, 0.02))
    estimate = Estimate(pairs, noise, LowRank(np.ones((ends, 1)), np.array([0.02])))
    seen = pairs.numbered(np.arange(pairs.count))

    def excess(own):
        return (own.at(seen, 1).sum() - own.at(observed.hidden, 1).sum()) / observed.n_edges - 1

    assert excess(estimate) > 0.2
    assert abs(excess(estimate + level_correction(estimate, observed, rng))) < 0.02


def test_a_fit_of_a_sparse_clustered_graph_expects_its_edges():
    rng = np.random.default_rng(0)
    points, activity = rng.random((500, 2)), rng.lognormal(0, 0.8, 500)
    near = np.exp(-25 * np.linalg.norm(points[:, None] - points, axis=2))
    graph = random_graph(500, near * np.outer(activity, activity), 0, rng)
    probabilities = fit(graph).probability_matrix()
    assert np.triu(probabilities, 1).sum() == pytest.approx(graph.n_edges, rel=0.02)


def test_separate_cliques_pass_their_check():
    own = np.arange(300) // 10
    graph = random_graph(300, own[:, None] == own, 0, np.random.default_rng(0))
    assert not isfe.metrics.check_fit(graph, fit(graph)).rejected


@pytest.mark.parametrize("kept", [0, 0.8])
def test_the_design_effect_is_that_of_the_layers_correlations(kept):
    layers = lasting_layers(150, 8, 0.1, kept, np.random.default_rng(0))
    found = Dependence.of([observe(each, 1) for each in layers], np.zeros(150, np.int32))
    lags = np.abs(np.subtract.outer(range(8), range(8)))
    assert found.design_effect == pytest.approx(np.sum(kept**lags) / 8, rel=0.05)


def test_lasting_edges_invent_no_groups_or_changes():
    rng = np.random.default_rng(0)
    fits = [fit(lasting_layers(150, 12, 0.06, 0.8, rng)) for _ in range(5)]
    assert sum(bool(each.groups_.max() or each.layer_groups_.max()) for each in fits) <= 1


def test_real_groups_and_a_real_change_show_through_lasting_edges():
    rng, own = np.random.default_rng(0), np.arange(150) % 3
    inside = own[:, None] == own
    periods = (lasting_layers(150, 6, 0.03 + x * inside, 0.8, rng) for x in (0.1, 0.2))
    found = fit(isfe.Layers([layer for each in periods for layer in each]))
    assert isfe.metrics.fraction_correct(own, found.groups_) > 0.97
    assert found.layer_groups_[0] == found.layer_groups_[4] != found.layer_groups_[6]


def test_periods_without_edges_hide_no_groups():
    rng, own = np.random.default_rng(0), np.arange(90) % 3
    probabilities = np.where(own[:, None] == own, 0.3, 0.02)
    uppers = [
        np.triu(rng.random((90, 90)) < probabilities * is_busy, 1) for is_busy in (1, 0, 1, 0)
    ]
    fit = isfe.AutoISFE(random_state=0).fit(isfe.Layers([each | each.T for each in uppers]))
    assert isfe.metrics.fraction_correct(own, fit.groups_) == 1


def test_intervals_of_doubtful_groups_are_wider_than_those_of_known_ones():
    own = np.arange(500) % 2
    graph = random_graph(500, 0.03 + 0.036 * (own[:, None] == own), 0, np.random.default_rng(0))
    told = Fitted.of(graph, fit(graph), None)
    known, doubted = GroupTable.of(told.observed, told.groups), told.group_table
    assert (doubted.high - doubted.low).trace() > 1.15 * (known.high - known.low).trace()


def test_a_rare_category_seldom_lines_up_by_chance_and_does_when_it_is_real():
    rng, groups = np.random.default_rng(0), np.arange(5).repeat([200, 150, 40, 6, 4])
    values, names = np.arange(2.0).repeat([397, 3]), ("no", "yes")
    shuffles = (Attribute(rng.permutation(values), names) for _ in range(600))
    assert sum(bool(lined_up({"rare": each}, groups)) for each in shuffles) <= 14
    assert lined_up({"rare": Attribute(values, names)}, groups)


@pytest.mark.parametrize("fraction", [0.5, 0.7])
def test_pooled_shares_are_equal_only_where_the_blocks_are(fraction):
    rng = np.random.default_rng(0)
    blocks = [rng.random(rng.integers(60, 120)) < fraction for _ in range(10)]
    graphs = [random_graph(len(x), 0.8 * (x[:, None] == x), 0, rng) for x in blocks]
    found = isfe.PooledGraphon(random_state=0).fit(graphs).graphon_.weights.max()
    assert found == pytest.approx(fraction, abs=0.01 if fraction == 0.5 else 0.06)
