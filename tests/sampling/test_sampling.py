import pickle

import numpy as np
import pytest
from scipy import stats

import isfe
from helpers import draw
from isfe import _core, graphons


@pytest.mark.parametrize("name", graphons.NAMES)
def test_edges_are_independent_draws_of_their_probabilities(name):
    n = 700
    drawn = isfe.sample(graphons.named(name, random_state=1), n, thinning=0.8, random_state=2)
    adjacency, probabilities = drawn.graph.to_numpy(), drawn.probability_matrix()
    assert np.array_equal(adjacency, adjacency.T)
    assert not adjacency.diagonal().any()
    np.fill_diagonal(probabilities, 0)
    noise, variance = adjacency - probabilities, probabilities * (1 - probabilities)
    assert abs(noise.sum()) < 4 * np.sqrt(2 * variance.sum())
    assert abs(np.mean(noise.sum(axis=0) ** 2 / variance.sum(axis=0)) - 1) < 4.5 * np.sqrt(2 / n)
    # Any pattern among the entries would push an eigenvalue past the semicircle's edge.
    assert np.abs(np.linalg.eigvalsh(noise)).max() < 2.05 * np.sqrt(variance.sum(axis=0).max())


def test_latents_are_uniform_and_rare_edges_appear():
    drawn = isfe.sample(graphons.constant(1e-5), 10_000, random_state=0)
    assert stats.kstest(drawn.latents, "uniform").pvalue > 1e-3
    assert abs(drawn.graph.n_edges - 500) < 90


def test_certain_edges_are_certain():
    assert [isfe.sample(graphons.constant(p), 600).graph.density for p in (0, 1)] == [0, 1]


@pytest.mark.parametrize("name", ["irm", "gradient", "zhang-2"])
def test_the_graph_depends_on_the_seed_alone(name):
    model, before = graphons.named(name, random_state=0), _core.active_target()
    expected = isfe.sample(model, 1100, random_state=5).graph.to_numpy()
    try:
        for target in _core.available_targets():
            _core.set_target(target)
            for threads in 1, 3:
                assert np.array_equal(
                    isfe.sample(model, 1100, random_state=5, n_threads=threads).graph.to_numpy(),
                    expected,
                )
    finally:
        _core.set_target(before)
    assert not np.array_equal(isfe.sample(model, 1100, random_state=6).graph.to_numpy(), expected)


def test_many_steps_sample_like_the_same_function():
    steps = isfe.StepGraphon.from_graphon(graphons.chan_airoldi(6), 900)
    first, second = (
        isfe.sample(w, 2100, random_state=0).graph.to_numpy()
        for w in (steps, lambda x, y: steps(x, y))
    )
    assert np.array_equal(first, second)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, y: x + y, r"\[0, 1\], but f"),
        (lambda x, y: x * np.nan, "nan"),
        (lambda x, y: x, "symmetric"),
        (lambda x, y: min(x, y), "vectorised"),
    ],
)
def test_bad_functions(function, message):
    with pytest.raises(ValueError, match=message):
        isfe.sample(function, 1100)


def test_step_averages():
    assert np.allclose(
        isfe.StepGraphon.from_graphon(graphons.chan_airoldi(1), [1, 3]).values,
        np.outer([1 / 8, 5 / 8], [1 / 8, 5 / 8]),
    )
    halves = isfe.StepGraphon.from_graphon(graphons.two_block(0.25, 1, 0), 2)
    assert np.allclose(halves.values, [[0.5, 0.5], [0.5, 1]])
    graph = draw("two-block", 9).graph
    assert np.array_equal(isfe.StepGraphon.from_graph(graph).values, graph.to_numpy())


def test_steps_of_no_width_hold_no_position():
    steps = isfe.StepGraphon(np.eye(4), [0, 1, 1, 0])
    assert steps.step_of([0, 0.49, 0.5, 1]).tolist() == [1, 1, 2, 2]


def test_the_irm_breaks_its_stick():
    firsts = [graphons.irm(3, random_state=seed).weights[0] for seed in range(300)]
    assert stats.kstest(firsts, stats.beta(1, 3).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0.1, 0.2], [0.3, 0.1]],), "symmetric"),
        (([[1.5]],), "1.5"),
        (([[np.nan]],), "nan"),
        (([[1]], [1, 1]), "each of the 1"),
        (([[1]], [-1]), "non-negative"),
    ],
)
def test_bad_step_graphons(arguments, message):
    with pytest.raises(ValueError, match=message):
        isfe.StepGraphon(*arguments)


@pytest.mark.parametrize("name", isfe.graphons.NAMES)
def test_named_graphons_can_be_pickled(name):
    graphon, x = isfe.graphons.named(name, random_state=0), np.linspace(0, 1, 9)
    assert np.array_equal(
        pickle.loads(pickle.dumps(graphon))(x[:, None], x), graphon(x[:, None], x)
    )


FORMULAS = [f"chan-airoldi-{x}" for x in range(1, 11)] + ["zhang-2", "zhang-3", "zhang-4"]


@pytest.mark.parametrize("name", [*FORMULAS, "degree-corrected"])
@pytest.mark.parametrize("options", [{}, {"directed": True, "thinning": 0.4}])
def test_the_cores_formulas_draw_the_graph_that_numpys_would(name, options):
    graphon = isfe.graphons.named(name)
    fast, plain = (
        isfe.sample(each, 700, random_state=3, **options).graph.to_numpy()
        for each in (graphon, lambda u, v: graphon(u, v))
    )
    # The same random bits decide, so a pair differs with the probability of the rounding error.
    assert np.count_nonzero(fast != plain) <= 4
