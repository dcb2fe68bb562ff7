import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans

import isfe
from helpers import draw, random_adjacency, same_partition
from reference import numpy_fit, python_fit, python_refine

SIZES = st.sampled_from([1, 2, 7, 63, 64, 65, 127, 129, 255, 256, 257, 513])


def unequal_labels(n, k, seed):
    labels = np.random.default_rng(seed).geometric(0.4, n).clip(max=k) - 1
    labels[n // 2] = k  # a class of one
    return labels


@given(n=SIZES, k=st.integers(1, 9), seed=st.integers(0, 999), threads=st.integers(1, 3))
def test_counts_and_quotients_match_numpy(target, n, k, seed, threads):
    adjacency, labels = random_adjacency(n, seed), unequal_labels(n, k, seed)
    members = np.eye(k + 1)[labels]
    counts, sizes = adjacency @ members, members.sum(axis=0)
    assert np.array_equal(isfe.edge_counts(adjacency, labels, n_threads=threads), counts)
    assert np.array_equal(isfe.edge_densities(adjacency, labels), counts / n)
    for self_pairs in False, True:
        pairs = np.outer(sizes, sizes) - np.diag(sizes) * (not self_pairs)
        found = isfe.quotient(adjacency, labels, self_pairs=self_pairs, n_threads=threads)
        assert np.allclose(found.values, members.T @ counts / np.maximum(pairs, 1))
        assert np.allclose(found.weights, sizes / n)


@given(
    n=SIZES,
    k=st.integers(1, 6),
    seed=st.integers(0, 999),
    density=st.sampled_from([0.02, 0.5, 0.98]),
    min_classes=st.integers(1, 12),
    spare=st.sampled_from([None, 0, 2, 600]),
    decay=st.sampled_from([0.3, 0.7, 0.9]),
)
def test_refine_equals_plain_python(target, n, k, seed, density, min_classes, spare, decay):
    adjacency, labels = random_adjacency(n, seed, density), unequal_labels(n, k, seed)
    options = {
        "min_classes": min_classes,
        "decay": decay,
        "max_classes": None if spare is None else min_classes + spare,
    }
    expected = python_refine(adjacency.tolist(), labels.tolist(), **options)
    for threads in 1, 2, 3:
        assert (
            isfe.refine_partition(adjacency, labels, **options, n_threads=threads).tolist()
            == expected
        )


def test_whole_fits_equal_both_references(target):
    for n, fit_reference, convert in (
        (150, python_fit, np.ndarray.tolist),
        (3000, numpy_fit, np.float32),
    ):
        graph = draw("irm", n).graph
        labels, values = fit_reference(convert(graph.to_numpy()), 12, 4)
        fit = isfe.ISFE(min_classes=12, n_iter=4, n_threads=3).fit(graph)
        assert np.array_equal(fit.partitions_[-1], labels)
        assert np.allclose(fit.probability_matrix(), np.array(values)[np.ix_(labels, labels)])
        assert (np.diff(fit.graphon_.values @ fit.graphon_.weights) <= 1e-12).all()


def test_the_discrete_start_equals_plain_python():
    adjacency = random_adjacency(70)
    fit = isfe.ISFE(init="discrete", n_iter=1).fit(adjacency)
    assert fit.partitions_[1].tolist() == python_refine(adjacency.tolist(), range(70), 8)


@pytest.mark.parametrize(
    ("graph", "density"),
    [
        (nx.empty_graph(1), 0),
        (nx.empty_graph(9), 0),
        (nx.complete_graph(9), 1),
        (nx.cycle_graph(9), 0.25),
    ],
)
def test_graphs_with_too_few_distinct_vertices_stop(graph, density):
    fit = isfe.ISFE().fit(graph)
    assert fit.graphon_.values.tolist() == [[density]]
    assert fit.stopped_early_ == [True] * 4


@pytest.mark.parametrize("init", ["kmeans", KMeans(2, n_init=1)])
@pytest.mark.parametrize("n", [200, 1500])
def test_clustered_starts_find_the_blocks(init, n):
    drawn = draw("two-block", n)
    fit = isfe.ISFE(init=init, init_classes=2, n_iter=0, random_state=0).fit(drawn.graph)
    assert same_partition(fit.labels_, drawn.latents < 0.5)


def test_given_and_random_starts():
    adjacency = random_adjacency(60)
    assert isfe.ISFE(init=["b", "a"] * 30).fit(adjacency).partitions_[0].tolist() == [1, 0] * 30
    fit = isfe.ISFE(init="random", init_classes=3, centroids="random", random_state=0).fit(
        adjacency
    )
    assert [labels.max() + 1 for labels in fit.partitions_] == [3, 8, 8, 8, 8]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decay": 1}, r"\(0, 1\), got 1"),
        ({"decay": float("nan")}, "got nan"),
        ({"min_classes": 0}, "got 0"),
        ({"min_classes": 2.5}, "got 2.5"),
        ({"max_classes": 3}, "got 3"),
        ({"n_iter": -1}, "got -1"),
        ({"init": "spectral"}, "got 'spectral'"),
        ({"init": [0, 1]}, r"10 vertices, got shape \(2,\)"),
        ({"init": [0] * 9 + [np.nan]}, "vertex 9 is NaN"),
        ({"random_state": "x"}, "got 'x'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        isfe.ISFE(**options).fit(random_adjacency(10))
