"""Hold-outs, and the comparison on them."""

import networkx as nx
import numpy as np
import pytest
from sklearn.base import BaseEstimator

import isfe
from helpers import draw, random_adjacency
from isfe._evaluation import compare as compare_module
from isfe._graph.holdout import draw_holdouts
from isfe._graph.observed import observe

GRAPH = draw("two-block", 300).graph


class Density(BaseEstimator):
    """Someone else's estimator, which knows nothing of missing pairs."""

    def fit(self, graph):
        self.density_ = graph.density
        return self

    def predict_proba(self, pairs):
        return np.full(len(pairs), self.density_)


def as_set(pairs):
    return set(map(tuple, np.asarray(pairs).tolist()))


@pytest.mark.parametrize(("edge_fraction", "non_edge_fraction"), [(0.2, 0.2), (0.2, 0.05)])
def test_folds_are_disjoint_samples_of_what_is_observed(edge_fraction, non_edge_fraction):
    adjacency, missing = random_adjacency(200), [(0, j) for j in range(1, 200)]
    observed = observe(adjacency, 1, missing)
    folds = draw_holdouts(observed, edge_fraction, non_edge_fraction, 4, np.random.default_rng(0))
    pairs = np.vstack([fold.pairs for fold in folds])
    assert len(as_set(pairs)) == len(pairs)
    assert ((pairs[:, 0] > 0) & (pairs[:, 0] < pairs[:, 1])).all()
    for fold in folds:
        assert np.array_equal(fold.is_edge, adjacency[tuple(fold.pairs.T)])
        assert fold.weights[fold.is_edge].sum() == pytest.approx(observed.n_edges, rel=0.06)
        assert fold.weights.sum() == pytest.approx(observed.n_pairs, rel=0.06)
        left = observed.without(fold.pairs).density
        assert np.average(fold.is_edge, weights=fold.weights_left) == pytest.approx(left, rel=0.06)
        assert fold.restore_odds(np.array(left)) == pytest.approx(observed.density, rel=0.02)


def test_compare_scores_what_it_hid():
    scores = isfe.compare(GRAPH, random_state=0)
    assert {"auto", "isfe", "usvt", "usvt-sparse", "sas", "smoothing", "histogram"} <= set(scores)
    assert scores["auto"]["brier_skill"] == pytest.approx(1 - 0.21 / 0.25, abs=0.03)
    assert scores["auto"]["auc"] == pytest.approx(0.7, abs=0.03)
    assert scores["auto"]["log_loss"] == pytest.approx(0.611, abs=0.02)
    with pytest.raises(ValueError, match="both kinds"):
        isfe.compare(np.zeros((20, 20)))


@pytest.mark.usefixtures("two_folds")
def test_every_estimator_is_told_the_same_and_none_sees_the_answers(monkeypatch):
    shown, asked = [], []
    fit, predict = isfe.GraphonEstimator.fit, isfe.GraphonEstimator.predict_proba

    def spy_fit(self, graph, y=None, *, missing=None, **options):
        shown.append((as_set(graph.edges()), as_set(missing)))
        return fit(self, graph, missing=missing, **options)

    def spy_predict(self, pairs, **options):
        asked.append(as_set(pairs))
        return predict(self, pairs, **options)

    monkeypatch.setattr(isfe.GraphonEstimator, "fit", spy_fit)
    monkeypatch.setattr(isfe.GraphonEstimator, "predict_proba", spy_predict)
    isfe.compare(GRAPH, {"auto": isfe.AutoISFE(), "usvt": isfe.USVT()}, random_state=0)
    assert asked[0] == asked[1]
    assert len(asked[0]) == 4485
    assert shown == [(as_set(GRAPH.edges()) - asked[0], asked[0])] * 2


def test_an_estimator_that_cannot_be_told_is_rescaled():
    scores = isfe.compare(GRAPH, {"density": Density()}, holdout=0.5, random_state=0)
    assert scores["density"]["brier_skill"] == pytest.approx(0, abs=1e-3)


@pytest.mark.usefixtures("two_folds")
def test_a_sample_of_the_non_edges_gives_the_same_scores(monkeypatch):
    graph = isfe.sample(isfe.graphons.two_block(0.5, 0.3, 0.02), 600, random_state=0).graph
    estimators = {"auto": isfe.AutoISFE(random_state=0), "density": Density()}
    whole = isfe.compare(graph, estimators, holdout=0.4, random_state=0)
    monkeypatch.setattr(compare_module, "MOST_HIDDEN_PAIRS", 15_000)
    for name, score in isfe.compare(graph, estimators, holdout=0.4, random_state=0).items():
        for key in "brier_skill", "log_loss":
            assert score[key] == pytest.approx(whole[name][key], abs=0.015)


def test_repeats_give_a_spread_and_the_link_predictor_is_calibrated():
    graph = nx.powerlaw_cluster_graph(400, 5, 0.8, seed=0)
    estimators = {
        "allocation": compare_module.make_compared("allocation", 0, 1),
        "usvt": isfe.USVT(form="sparse"),
    }
    scores = isfe.compare(graph, estimators, repeats=3, random_state=0)
    assert list(scores) == ["allocation", "usvt"]
    assert scores["allocation"]["brier_skill"] > 0.05
    assert 0 < scores["allocation"]["auc_sd"] < 0.05
    assert scores["allocation"]["average_precision"] > scores["usvt"]["average_precision"]
    assert scores["allocation"]["missed_edges"] == 0
