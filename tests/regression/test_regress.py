"""The effects of covariates, their errors, and the messages for bad ones."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import isfe
from helpers import same_partition
from isfe import _core
from isfe._cli.main import main
from isfe._graph import effort
from isfe._graph.observed import observe
from isfe._regression.dyads import Dyads
from isfe._regression.families import GLM_FAMILIES
from isfe._regression.model import LatentGlm

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
MEANS = {"bernoulli": expit, "poisson": np.exp, "normal": np.asarray}


def symmetric(matrix):
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


def confounded(family, n, seed, kind="undirected", intercept=-1.2):
    """The covariate's effect is 0.5 and the attribute's 0.3, beside blocks and degrees."""
    rng, shaped = np.random.default_rng(seed), symmetric if kind == "undirected" else np.asarray
    blocks, activity, size = np.arange(n) % 3, 0.5 * rng.normal(size=n), rng.normal(size=n)
    same, sums = blocks[:, None] == blocks, activity[:, None] + activity
    x = shaped(same + 0.5 * sums + rng.normal(size=(n, n)))
    means = MEANS[family](0.5 * x + 0.3 * (size[:, None] + size) + 2 * same + sums + intercept)
    draw = {"bernoulli": lambda p: rng.random(p.shape) < p, "poisson": rng.poisson}
    values = shaped(draw.get(family, rng.normal)(means))
    options = {} if kind == "undirected" else {kind: True}
    graph = isfe.Graph(values, weighted=family != "bernoulli", **options)
    return graph, x, np.tile(size, 1 + graph.two_mode), blocks


@pytest.mark.parametrize("family", MEANS)
@pytest.mark.parametrize("kind", ["undirected", "directed", "two_mode"])
def test_errors_are_as_large_as_they_are_stated(family, kind):
    scores = []
    for seed in range(6):
        graph, x, size, _ = confounded(family, 60, seed, kind)
        found = isfe.regress(graph, {"x": x}, {"size": size}, random_state=seed)
        table = found.to_frame()
        scores.append(
            (table["estimate"] - np.where(table.index == "x", 0.5, 0.3)) / table["std_error"]
        )
    assert found.family == family
    roles = [""] if kind == "undirected" else [":sender", ":receiver"]
    assert list(table.index) == ["x", *(f"size{role}" for role in roles)]
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.7


@pytest.mark.parametrize("seed", range(3))
def test_without_factors_it_is_least_squares_with_a_dummy_for_each_vertex(seed):
    graph, x, _, _ = confounded("normal", 20, seed)
    dyads = Dyads.of(observe(graph, 1), GLM_FAMILIES["normal"], np.random.default_rng(0))
    values, dummies = x[tuple(dyads.pairs.T)], np.eye(20)[dyads.pairs].sum(axis=1)
    expected = np.linalg.lstsq(np.column_stack([values, dummies]), dyads.responses, rcond=None)[0]
    model = LatentGlm.start(
        dyads, GLM_FAMILIES["normal"], values[None], np.random.default_rng(0)
    ).fitted()
    assert model.coefficients[0] == pytest.approx(expected[0], abs=0.01)
    left = values - dummies @ np.linalg.lstsq(dummies, values, rcond=None)[0]
    assert model.partialled(values)[0] == pytest.approx(left, abs=0.01)


@pytest.mark.parametrize("family", ["bernoulli", "poisson"])
def test_a_sample_of_a_sparse_graph_s_pairs_gives_the_same_effect(family, monkeypatch):
    monkeypatch.setattr(effort, "REGRESSED_PAIRS", (30_000, 1))
    graph, x, _, _ = confounded(family, 450, 0, intercept=-4.5)
    found = isfe.regress(graph, {"x": x}, random_state=0)
    assert found.n_pairs < 35_000
    assert found.effects["x"].estimate == pytest.approx(0.5, abs=0.07)


def test_the_groups_are_those_that_the_covariates_leave():
    graph, x, _, blocks = confounded("normal", 90, 0)
    assert same_partition(isfe.regress(graph, {"x": x}, random_state=0).groups, blocks)
    found = isfe.regress(graph, {"x": x}, {"office": np.array(list("abc"))[blocks]}, random_state=0)
    assert not found.groups.any()
    assert found.effects["same office"].estimate == pytest.approx(2, abs=0.2)


def test_every_form_of_a_covariate_gives_the_same_table(scratch, capsys):
    graph, x, _, _ = confounded("poisson", 30, 0)
    names = [f"v{i}" for i in range(30)]
    weights, frame = (pd.DataFrame(each, names, names) for each in (graph.to_numpy(float), x))
    forms = x, frame.iloc[::-1, ::-1], isfe.Graph(frame.iloc[::-1, ::-1]), lambda i, j: x[i, j]
    first, *others = (
        isfe.regress(weights, {"x": each}, random_state=0).to_frame() for each in forms
    )
    weights.to_csv("g.csv")
    frame.to_csv("x.csv")
    assert main("regress g.csv --pairs x.csv --out out".split()) == 0
    assert "std_error" in capsys.readouterr().out
    for other in *others, pd.read_csv("out/effects.csv", index_col=0):
        assert np.allclose(other, first, rtol=1e-3)


def test_a_missing_pair_has_no_effect():
    graph, x, _, _ = confounded("normal", 30, 0)
    changed = x.copy()
    changed[0, 1] = changed[1, 0] = np.nan
    first, second = (
        isfe.regress(graph, {"x": y}, missing=[[0, 1]], random_state=0) for y in (x, changed)
    )
    assert first.effects == second.effects


def test_bad_covariates_are_named():
    graph, x, size, _ = confounded("bernoulli", 40, 0)
    for pairs, vertices, cause in [
        ({"a": x, "b": 2 * x + 1}, (), "'a', 'b' are collinear"),
        ({"a": np.ones((40, 40))}, (), "'a' is constant"),
        ({"a": size[:, None] + size}, (), "collinear with the vertices' own effects"),
        ({"a": graph.to_numpy(float) + 0.1 * np.tanh(x)}, (), "separates"),
        ({"a": (x > 1) * ~graph.to_numpy(bool)}, (), "separates"),
        ({"a": np.where(x > 2, np.nan, x)}, (), "missing or infinite"),
        ({"a": x[1:]}, (), "shape"),
        ({"a": np.triu(x)}, (), "not symmetric"),
        ({}, {"s": np.where(size > 1, np.nan, size)}, "'s' is missing"),
        ({}, {"s": size, "t": -size}, "collinear"),
        ({}, ["gdp"], "no attribute 'gdp'"),
    ]:
        with pytest.raises(ValueError, match=cause):
            isfe.regress(graph, pairs, vertices, random_state=0)


@pytest.mark.parametrize("width", [1, 3, 10, 11])
@pytest.mark.parametrize("n", [9, 400])
def test_products_at_dyads_are_those_of_the_dense_matrix(n, width):
    rng = np.random.default_rng(n + width)
    pairs = np.argwhere(np.triu(rng.random((n, n)) < 0.9, 1)).astype(np.int32)
    values, (left, right) = rng.normal(size=len(pairs)), rng.normal(size=(2, n, width))
    upper = np.zeros((n, n))
    upper[tuple(pairs.T)] = values
    one, three = (_core.multiply_dyads(pairs, values, left, threads) for threads in (1, 3))
    assert one.reshape(n, width) == pytest.approx((upper + upper.T) @ left)
    assert np.array_equal(one, three)
    expected = (left @ right.T + right @ left.T)[tuple(pairs.T)]
    assert _core.dyad_products(pairs, left, right, 2) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_factors_of_noise_do_not_inflate_the_effects_of_a_thinly_sampled_graph(seed, monkeypatch):
    monkeypatch.setattr(effort, "REGRESSED_PAIRS", (1, 50))
    graph, x, size, _ = confounded("bernoulli", 2000, seed)
    found = isfe.regress(graph, {"x": x}, {"size": size}, random_state=seed)
    assert found.rank <= 3
    assert found.effects["x"].estimate == pytest.approx(0.5, abs=0.03)
    assert found.effects["x"].std_error < 0.015


def test_a_covariate_that_ranks_the_vertices_is_not_taken_for_their_ids():
    rng = np.random.default_rng(0)
    rank = rng.permutation(60)
    noise = np.triu(rng.normal(size=(60, 60)), 1)
    graph = isfe.Graph(0.1 * (rank[:, None] + rank) + noise + noise.T, weighted=True)
    found = isfe.regress(graph, vertices={"rank": rank}, random_state=0)
    assert found.effects["rank"].estimate == pytest.approx(0.1, abs=0.01)


def test_errors_allow_for_an_effect_that_varies_among_the_vertices():
    rng = np.random.default_rng(0)
    own, (x, noise) = 0.3 * rng.normal(size=150), np.triu(rng.normal(size=(2, 150, 150)), 1)
    x, noise = x + x.T, noise + noise.T
    graph = isfe.Graph((0.5 + own[:, None] + own) * x + noise, weighted=True)
    error = isfe.regress(graph, {"x": x}, random_state=0).effects["x"].std_error
    assert error == pytest.approx(2 * own.std() / np.sqrt(150), rel=0.25)
