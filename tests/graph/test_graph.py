import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import isfe
from helpers import named_edges, random_adjacency

FORMS = {
    **{
        dtype: lambda a, dtype=dtype: a.astype(dtype)
        for dtype in ("?", "i1", "u2", "i4", "i8", "u8", "f2", "f4", "f8", ">f8", "g", "O")
    },
    "fortran": np.asfortranarray,
    "strided": lambda a: a.repeat(2, axis=1)[:, ::2],
    "reversed": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "list": lambda a: a.tolist(),
    **{
        kind: getattr(sparse, kind)
        for kind in ("csr_matrix", "csc_array", "coo_array", "lil_matrix")
    },
    "frame": pd.DataFrame,
    "networkx": nx.from_numpy_array,
    "igraph": lambda a: igraph.Graph.Adjacency(a.tolist(), mode="undirected"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("n", [1, 65, 130])
def test_every_form_gives_the_same_graph(form, n, target):
    adjacency = random_adjacency(n)
    graph = isfe.Graph(FORMS[form](adjacency))
    assert np.array_equal(graph.to_numpy(), adjacency)
    assert np.array_equal(graph.degrees, adjacency.sum(axis=0))
    assert graph.n_edges == adjacency.sum() // 2


@pytest.mark.parametrize("convert", ["to_pandas", "to_networkx", "to_igraph"])
def test_names_survive_a_round_trip(convert):
    graph = isfe.Graph.from_edges([("007", "NA"), ("NA", "b c"), ("d", "007")])
    back = isfe.Graph(getattr(graph, convert)())
    assert back.vertex_names == ("007", "NA", "b c", "d")
    assert named_edges(back) == named_edges(graph)


def test_edges_subgraphs_and_probes_match_numpy():
    adjacency, rng = random_adjacency(600), np.random.default_rng(0)
    graph = isfe.Graph(adjacency)
    assert np.array_equal(graph.edges(), np.argwhere(np.triu(adjacency)))
    assert np.array_equal(graph.to_scipy().toarray(), adjacency)
    assert np.array_equal(
        isfe.Graph.from_edges(graph.edges(), n_vertices=600).to_numpy(), adjacency
    )
    chosen, pairs = rng.permutation(600)[:550], rng.integers(600, size=(500, 2))
    assert np.array_equal(graph.subgraph(chosen).to_numpy(), adjacency[np.ix_(chosen, chosen)])
    assert graph.subgraph(chosen).vertex_names == tuple(chosen)
    assert np.array_equal(graph.has_edges(pairs), adjacency[tuple(pairs.T)])


@pytest.mark.parametrize("form", ["f8", "fortran", "csr_matrix"])
def test_half_a_matrix_is_refused_until_its_meaning_is_given(form):
    adjacency = np.zeros((600, 600))
    adjacency[590, 3] = 1
    with pytest.raises(ValueError, match="triangles is empty.*directed=False"):
        isfe.Graph(FORMS[form](adjacency))
    with pytest.warns(isfe.InputWarning, match="either direction"):
        assert isfe.Graph(FORMS[form](adjacency), symmetrize=True).edges().tolist() == [[3, 590]]


@pytest.mark.parametrize("form", ["f4", "csr_matrix", "networkx"])
def test_loops_and_weights_are_reported(form):
    weights = np.array([[1, 0.1, 0.7], [0.1, 0, 2], [0.7, 2, 0]])
    given = FORMS[form](weights)
    with pytest.warns(
        isfe.InputWarning, match="1 loop; ignored the weights, which leaves a complete"
    ):
        isfe.Graph(given, weighted=False)
    with pytest.warns(isfe.InputWarning, match="above 0.1"):
        assert isfe.Graph(given, threshold=0.1).edges().tolist() == [[0, 2], [1, 2]]


def test_the_input_is_unchanged():
    doubled = sparse.csr_array(([1.0, 2.0, 1.0, 1.0], [1, 1, 1, 0], [0, 2, 4]))
    dense = doubled.toarray()
    for given in doubled, dense:
        with pytest.warns(isfe.InputWarning, match="1 loop"):
            assert isfe.Graph(given).edge_weights().tolist() == [3, 1]
    assert doubled.data.tolist() == [1, 2, 1, 1]
    assert dense.tolist() == [[0, 3], [1, 1]]


def test_a_frame_is_aligned_by_name():
    frame = pd.DataFrame([[1, 0, 0], [0, 0, 1], [0, 0, 0]], index=list("abc"), columns=list("bca"))
    assert named_edges(isfe.Graph(frame)) == {frozenset("ab")}
    with pytest.raises(ValueError, match="two-mode"):
        isfe.Graph(frame.set_axis(list("xyz"), axis=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: isfe.Graph(np.zeros((3, 2))), r"square, got shape \(3, 2\)"),
        (lambda: isfe.Graph(np.zeros((0, 0))), "at least one vertex"),
        (lambda: isfe.Graph([["a"]]), "real numbers"),
        (lambda: isfe.Graph.from_edges([(0, -1)]), "got -1"),
        (lambda: isfe.Graph.from_edges([(0, 1.5)]), "got 1.5"),
        (lambda: isfe.Graph.from_edges([(0, 5)], n_vertices=5), "0 to 4, got 5"),
        (lambda: isfe.Graph([[0]]).subgraph([0, 0]), "0 is repeated"),
        (lambda: isfe.Graph([[0]], n_threads=0), "got 0"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
