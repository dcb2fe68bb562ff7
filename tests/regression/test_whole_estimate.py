"""Coordinates, draws and checks that use every dimension of an estimate."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import expit

import isfe
from helpers import draw_blocks


def on_a_sphere(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(400, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    upper = np.triu(rng.random((400, 400)) < expit(7 * points @ points.T - 4), 1)
    return upper | upper.T, points


def transitivity(matrix):
    matrix = np.asarray(matrix, np.float32)
    return (matrix @ matrix * matrix).sum() / (matrix.sum(1) * (matrix.sum(1) - 1)).sum()


@pytest.mark.parametrize("seed", range(2))
def test_the_embedding_and_the_draws_keep_a_sphere(seed):
    matrix, points = on_a_sphere(seed)
    fit = isfe.AutoISFE(random_state=0, local_evidence=False).fit(matrix)
    assert np.linalg.lstsq(fit.embedding_[:, :4], points, rcond=None)[1].sum() < 0.1 * 400
    drawn = [transitivity(isfe.sample(fit, 400, random_state=x).graph.to_numpy()) for x in range(8)]
    assert np.mean(drawn) == pytest.approx(transitivity(matrix), rel=0.04)


@pytest.mark.parametrize("is_mutual", [False, True])
def test_a_directed_fit_is_checked_by_its_reciprocity(is_mutual):
    rng = np.random.default_rng(0)
    arcs = (rng.random((120, 120)) < 0.1) & ~np.eye(120, dtype=bool)
    graph = isfe.Graph(arcs | (arcs.T & is_mutual & (rng.random(arcs.shape) < 0.5)), directed=True)
    check = isfe.metrics.check_fit(graph, isfe.AutoISFE(random_state=0).fit(graph))
    assert ("reciprocity" in check.misses) == is_mutual


@pytest.mark.parametrize("has_outliers", [False, True])
def test_a_weighted_fit_is_checked_by_its_weights(has_outliers):
    upper = np.triu(np.random.default_rng(0).poisson(4, (80, 80)), 1)
    fit = isfe.AutoISFE(random_state=0).fit(isfe.Graph(upper + upper.T, weighted=True))
    upper[0, 1:9] *= 10 if has_outliers else 1
    check = isfe.metrics.check_fit(isfe.Graph(upper + upper.T, weighted=True), fit)
    assert ("strength_spread" in check.misses) == has_outliers


def test_a_user_s_own_groups_are_compared_under_their_names():
    labels, names = np.arange(120) % 3, np.array(["north", "east", "west"])
    more = 0.2 * np.outer(labels == 1, labels == 1)
    a, b = draw_blocks(labels, 0.2, 0.2, seed=0), draw_blocks(labels, 0.2 + more, 0.2, seed=1)
    for groups in names[labels], dict(reversed(list(enumerate(names[labels])))):
        found = isfe.difference(a, b, groups=groups, random_state=0)
        assert (found.where[0]["first"], found.where[0]["second"]) == ("east", "east")
    assert "inside group east" in repr(found)
    assert (
        isfe.plot.difference(found, ax=Figure().subplots()).get_xticklabels()[0].get_text()
        == "east"
    )
    with pytest.raises(ValueError, match="one for each"):
        isfe.difference(a, b, groups=labels[1:])
