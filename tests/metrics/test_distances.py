import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isfe
from helpers import draw
from isfe import graphons, metrics


def brute_cut(masses):
    rows, cols = (np.array(list(itertools.product((0, 1), repeat=size))) for size in masses.shape)
    return np.abs(rows @ masses @ cols.T).max()


def random_steps(k, rng):
    values = rng.random((k, k))
    return isfe.StepGraphon((values + values.T) / 2, rng.integers(1, 4, k))


def test_streamed_mse_equals_the_formula():
    drawn = draw("zhang-4", 700)
    fit = isfe.USVT().fit(drawn.graph)
    squares = (drawn.probability_matrix() - fit.probability_matrix()) ** 2
    assert metrics.mse(drawn, fit) == pytest.approx(squares.mean())
    assert metrics.mse(drawn.probability_matrix(), fit, diagonal=False) == pytest.approx(
        squares[~np.eye(700, dtype=bool)].mean()
    )
    assert metrics.mse([[0, 1], [0, 0]], np.zeros((2, 2))) == 0.25
    with pytest.raises(ValueError, match="700 vertices.*2"):
        metrics.mse(drawn, np.eye(2))


@given(
    m=st.integers(1, 7),
    n=st.integers(1, 7),
    shift=st.sampled_from([-5, 0, 0.3]),
    seed=st.integers(0, 999),
)
def test_small_cut_norms_equal_brute_force(m, n, shift, seed):
    matrix = np.random.default_rng(seed).normal(shift, 1, (m, n))
    found = metrics.cut_norm(matrix)
    assert found.exact
    assert found.lower == pytest.approx(brute_cut(matrix) / matrix.size)
    assert found.lower == pytest.approx(
        abs(matrix[np.ix_(found.rows, found.columns)].sum()) / matrix.size
    )


@given(shift=st.sampled_from([-5, 0, 0.2]), seed=st.integers(0, 999))
def test_large_cut_norms_are_bracketed(shift, seed):
    small = np.random.default_rng(seed).normal(shift, 1, (14, 16))
    matrix = np.kron(small, np.ones((3, 2)))  # repeating rows and columns keeps the norm
    exact, found = metrics.cut_norm(small).lower, metrics.cut_norm(matrix)
    assert 0.9 * exact <= found.lower <= exact + 1e-12 <= found.upper + 2e-12 <= 2.5 * exact
    assert found.lower == pytest.approx(
        abs(matrix[np.ix_(found.rows, found.columns)].sum()) / matrix.size
    )


def test_cut_metrics_with_unequal_steps_and_graphs():
    first, second = (
        isfe.StepGraphon([[0.9, 0.2], [0.2, 0.4]], [1, 5]),
        isfe.StepGraphon([[0.1, 0.7], [0.7, 0.3]], [4, 2]),
    )
    x = (np.arange(6) + 0.5) / 6
    assert metrics.cut_metric(first, second).upper == pytest.approx(
        brute_cut(first(x[:, None], x) - second(x[:, None], x)) / 36
    )
    assert metrics.cut_metric(
        isfe.Graph(nx.complete_graph(4)), nx.empty_graph(4)
    ).upper == pytest.approx(12 / 16)


@pytest.mark.parametrize("bound", [metrics.mise_bound, metrics.cut_distance_bound])
def test_rearrangements_are_at_distance_zero(bound):
    rng = np.random.default_rng(0)
    regular = [nx.cycle_graph(12), nx.petersen_graph(), nx.random_regular_graph(3, 30, seed=0)]
    for steps in [
        random_steps(9, rng),
        graphons.planted(20),
        *map(isfe.StepGraphon.from_graph, regular),
    ]:
        assert bound(steps, steps.permuted(rng.permutation(steps.n_steps))) == 0
    split = isfe.StepGraphon(
        np.array([[0.9, 0.1], [0.1, 0.4]])[np.ix_([1, 0, 1], [1, 0, 1])], [0.3, 0.3, 0.4]
    )
    assert bound(isfe.StepGraphon([[0.9, 0.1], [0.1, 0.4]], [0.3, 0.7]), split) < 1e-12


def test_alignment_is_no_worse_than_any_permutation_and_knows_a_constant():
    rng = np.random.default_rng(1)
    a, b = (random_steps(4, rng).values for _ in range(2))
    best = min(
        np.mean((a - b[np.ix_(order, order)]) ** 2) for order in itertools.permutations(range(4))
    )
    assert np.mean(a - b) ** 2 <= metrics.mise_bound(a, b) <= best + 1e-12
    assert metrics.mise_bound(graphons.two_block(), graphons.constant()) == pytest.approx(0.04)
    assert metrics.cut_distance_bound(graphons.two_block(), graphons.constant()) == pytest.approx(
        0.05
    )


@pytest.mark.parametrize("name", ["uneven-two-block", "gradient"])
def test_the_latent_order_bound_equals_a_fine_grid(name):
    drawn = draw(name, 47)
    fit = isfe.ISFE(min_classes=3).fit(drawn.graph)
    x = (np.arange(940) + 0.5) / 940
    vertices = np.argsort(drawn.latents).repeat(20)
    difference = drawn.graphon(x[:, None], x) - fit.probability_matrix()[np.ix_(vertices, vertices)]
    assert metrics.mise_bound(drawn, fit) == pytest.approx(np.mean(difference**2), rel=1e-4)
    assert (
        metrics.cut_norm(difference).lower - 1e-6
        <= metrics.cut_distance_bound(drawn, fit)
        <= np.abs(difference).mean()
    )


def test_the_cut_norm_is_exact_as_far_as_it_says():
    assert metrics.cut_norm(np.random.default_rng(0).normal(size=(24, 200))).exact


def test_a_thin_border_is_not_missed():
    drawn = isfe.sample(lambda x, y: (x < 0.004) | (y < 0.004), 50, random_state=0)
    for bound in metrics.mise_bound, metrics.cut_distance_bound:
        assert bound(drawn, np.zeros((50, 50))) == pytest.approx(1 - 0.996**2, rel=1e-6)


def test_fraction_correct_counts_each_class_s_majority():
    assert metrics.fraction_correct([0, 0, 0, 1, 1, 2], [7, 7, 8, 8, 8, 8]) == pytest.approx(4 / 6)
    assert metrics.fraction_correct([0, 0, 0, 1], [0, 1, 2, 3]) == 1


def test_the_bounds_allow_for_thinning():
    drawn = isfe.sample(graphons.constant(0.8), 30, thinning=0.5, random_state=0)
    assert metrics.mise_bound(drawn, np.zeros((30, 30))) == pytest.approx(0.16)
    assert metrics.mse(drawn, np.zeros((30, 30))) == pytest.approx(0.16)
