"""Motif densities, and the check of a fit."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import isfe
from helpers import draw, random_adjacency
from isfe._graph.graph import store_of
from isfe._graph.stores.choice import count_cycles
from isfe._graph.stores.sparse import SparseStore
from isfe.metrics import check_fit, motif_densities

SHAPES = {
    "edge": ["ab"],
    "two_star": ["ab", "ac"],
    "triangle": ["ab", "bc", "ca"],
    "four_cycle": ["ab", "bc", "cd", "da"],
}


def test_densities_count_every_placement():
    a = random_adjacency(9, density=0.6)
    placements = [
        dict(zip("abcd", four, strict=True)) for four in itertools.permutations(range(9), 4)
    ]
    plain = {
        name: np.mean([all(a[at[u], at[v]] for u, v in edges) for at in placements])
        for name, edges in SHAPES.items()
    }
    assert motif_densities(a) == pytest.approx(plain)


@example(1100, 0.5, 0)
@example(768, 1, 0)
@given(st.integers(1, 300), st.sampled_from([0.02, 0.5, 1]), st.integers(0, 99))
def test_bits_and_lists_count_as_matrix_powers_do(n, density, seed):
    a = random_adjacency(n, seed, density).astype(float)
    degrees, squared = a.sum(axis=0), a @ a
    cycles = [
        (squared * a).sum() / 6,
        ((squared**2).sum() - 2 * degrees @ degrees + degrees.sum()) / 8,
    ]
    for store in store_of(isfe.Graph(a)), SparseStore(np.argwhere(a).astype(np.int32), n, 2):
        assert [count_cycles(store, length, 2) for length in (3, 4)] == cycles


def test_a_large_sample_has_its_graphon_s_densities():
    model = isfe.StepGraphon([[0.9, 0.2], [0.2, 0.5]], [0.3, 0.7])
    assert motif_densities(isfe.sample(model, 2000, random_state=0).graph) == pytest.approx(
        motif_densities(model), rel=0.03
    )


def test_the_check_accepts_its_model_and_names_what_another_misses():
    model = isfe.graphons.two_block(0.3)
    graphs = [isfe.sample(model, 60, random_state=seed).graph for seed in range(60)]
    assert (
        0
        < sum(
            check_fit(graph, model, n_draws=19, random_state=seed + 99).rejected
            for seed, graph in enumerate(graphs)
        )
        <= 7
    )
    graph = isfe.Graph(nx.watts_strogatz_graph(200, 8, 0.3, seed=0))
    check = check_fit(graph, isfe.AutoISFE(random_state=0).fit(graph))
    assert check.rejected
    assert "triangle" in check.misses
    assert "more triangles" in repr(check)
    assert "fewer triangles" in repr(
        check_fit(nx.complete_bipartite_graph(20, 20), isfe.graphons.constant(0.5))
    )


def test_unobserved_pairs_are_not_taken_for_absent_edges():
    a = draw("two-block", 150).graph.to_numpy(float)
    a[random_adjacency(150, 1, 0.3) > 0] = np.nan
    with pytest.warns(isfe.InputWarning, match="unobserved"):
        graph = isfe.Graph(a)
    assert not check_fit(graph, isfe.AutoISFE(random_state=0).fit(graph)).rejected


def test_a_sparse_graph_is_checked_whole_and_a_dense_one_says_that_it_was_sampled():
    model = isfe.graphons.planted(3, 0.006, 0.001)
    sparse = isfe.sample(model, 3000, random_state=0).graph
    check = check_fit(sparse, isfe.ISFE().fit(sparse), n_draws=19)
    assert (check.n_vertices, check.sampled_from) == (3000, None)
    assert check.observed["edge"] == pytest.approx(sparse.density)
    assert check.drawn["edge"].mean() == pytest.approx(sparse.density, rel=0.02)
    assert check_fit(sparse, model, n_draws=19).drawn["edge"].mean() == pytest.approx(
        0.008 / 3, 0.02
    )
    dense = draw("two-block", 1100).graph
    check = check_fit(dense, isfe.AutoISFE(random_state=0).fit(dense), n_draws=19)
    assert "on 1,000 of its 1,100 vertices" in repr(check)
    assert "match" not in repr(check)


def test_a_two_mode_check_counts_only_possible_pairs():
    graph = isfe.Graph(np.ones((5, 8)), two_mode=True)
    observed = check_fit(graph, isfe.ISFE().fit(graph)).observed
    assert [observed.get(name) for name in ("edge", "two_star", "triangle", "four_cycle")] == [
        1,
        1,
        None,
        1,
    ]


def test_given_labels_make_the_check_sharper():
    """Slightly denser blocks hide behind varying class sizes, but not behind fixed ones."""
    model = isfe.graphons.planted(12, 0.6, 0.01)
    labels = np.arange(180) % 12
    probabilities = model.values[np.ix_(labels, labels)]
    noise = np.random.default_rng(0).random(probabilities.shape)
    drawn, denser = (
        np.triu(noise < each, 1)
        for each in (probabilities, probabilities + (probabilities > 0.5) / 16)
    )
    assert not check_fit(drawn | drawn.T, model, labels=labels).rejected
    assert check_fit(denser | denser.T, model, labels=labels).rejected
    free, fixed = (check_fit(denser | denser.T, model, labels=each) for each in (None, labels))
    assert free.drawn["triangle"].std() > 1.3 * fixed.drawn["triangle"].std()
    with pytest.raises(ValueError, match="below 12"):
        check_fit(drawn | drawn.T, model, labels=labels + 1)
    with pytest.raises(ValueError, match="go with a step graphon"):
        check_fit(drawn | drawn.T, isfe.ISFE().fit(drawn | drawn.T), labels=labels)
