"""The shortest path between a pair's ends without their own edge."""

import itertools

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import isfe
from isfe._links.neighbourhoods import Neighbourhoods


@pytest.mark.parametrize("seed", range(4))
def test_lengths_agree_with_networkx_and_a_small_budget_gives_a_bound(seed):
    graph = nx.gnm_random_graph(30, 28 + 4 * seed, seed)
    around = Neighbourhoods(np.array(graph.edges, np.int32), 30, 1)
    pairs = np.array(list(itertools.permutations(range(30), 2)), np.int32)
    whole, bounded = (around.path_lengths(pairs, budget, 2) for budget in (1000, 8))
    assert np.array_equal(bounded, around.path_lengths(pairs[:, ::-1].copy(), 8, 1))
    assert bounded[:, 1].sum() < whole[:, 1].sum()
    for (i, j), (length, is_found, cut_off), (least, *_) in zip(
        pairs.tolist(), whole, bounded, strict=True
    ):
        rest = nx.restricted_view(graph, [], [(i, j)])
        assert is_found == nx.has_path(rest, i, j)
        if is_found:
            assert least <= length == nx.shortest_path_length(rest, i, j)
        else:
            assert cut_off in {len(nx.node_connected_component(rest, each)) for each in (i, j)}


def test_they_predict_edges_that_close_long_cycles(tmp_path):
    graph, rng = isfe.Graph(nx.hexagonal_lattice_graph(20, 20)), np.random.default_rng(0)
    edges = rng.permutation(graph.edges())
    asked = np.vstack([edges[:100], rng.integers(graph.n_vertices, size=(100, 2))])
    fit = isfe.AutoISFE(random_state=0).fit(isfe.Graph.from_edges(edges[100:], graph.n_vertices))
    assert roc_auc_score(np.arange(200) < 100, probabilities := fit.predict_proba(asked)) > 0.95
    fit.save(tmp_path / "fit.isfe")
    assert np.array_equal(isfe.load_fit(tmp_path / "fit.isfe").predict_proba(asked), probabilities)
