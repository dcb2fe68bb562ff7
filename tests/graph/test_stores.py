"""Lists and bits answer alike, and like NumPy."""

import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isfe
from helpers import random_adjacency
from isfe._estimators.registry import make_estimator
from isfe._graph.contents import Contents
from isfe._graph.graph import graph_of, store_of
from isfe._graph.last_pass import LastPass
from isfe._graph.stores.choice import take
from isfe._graph.stores.memory import MemoryStore
from isfe._graph.stores.sparse import SparseStore
from isfe._model.pairs import Pairs


def both_stores(adjacency):
    n, edges = len(adjacency), np.argwhere(adjacency).astype(np.int32)
    lists = SparseStore(edges, n, 2)
    return lists, MemoryStore(lists.read(0, n, 2))


@given(
    n=st.sampled_from([1, 2, 70, 600]),
    density=st.sampled_from([0, 0.02, 0.5]),
    d=st.sampled_from([1, 16, 37]),
    seed=st.integers(0, 99),
)
def test_operations_match_numpy(n, density, d, seed, target):
    a, rng = random_adjacency(n, seed, density).astype(float), np.random.default_rng(seed)
    labels, pairs = (
        rng.integers(3, size=n, dtype=np.int32),
        rng.integers(n, size=(50, 2), dtype=np.int32),
    )
    block, members = rng.integers(-511, 512, (n, d), dtype=np.int16), np.eye(3)[labels]
    chosen = rng.permutation(n)[: n // 2 + 1].astype(np.int32)
    for store in both_stores(a):
        assert np.array_equal(store.degrees(2), a.sum(axis=0))
        assert np.array_equal(store.counts(labels, 3, 2), members.T @ a)
        assert np.array_equal(store.block_sums(labels, 3, 2), members.T @ a @ members)
        assert np.array_equal(store.multiply(block, 2), a @ block)
        assert np.array_equal(store.has_edges(pairs, 2), a[tuple(pairs.T)])
        assert np.array_equal(store.common_neighbours(pairs, 2), a[pairs].prod(axis=1).sum(axis=1))
        assert np.array_equal(np.vstack(list(store.edges(2))), np.argwhere(np.triu(a)))
        assert np.array_equal(
            graph_of(Contents(*take(store, Pairs(n), chosen, 2))).to_numpy(),
            a[np.ix_(chosen, chosen)],
        )


@pytest.mark.parametrize(("density", "kind"), [(0.01, SparseStore), (0.1, MemoryStore)])
def test_the_store_is_chosen_without_asking(density, kind, tmp_path):
    drawn = isfe.sample(isfe.graphons.constant(density), 700, random_state=0).graph
    np.savetxt(tmp_path / "edges.txt", drawn.edges(), "%d")
    for graph in (
        drawn,
        isfe.Graph(drawn.to_numpy()),
        isfe.Graph(drawn.to_scipy()),
        isfe.Graph(drawn.to_networkx()),
        isfe.read_graph(tmp_path / "edges.txt"),
        drawn.save(tmp_path / "g.bitgraph").in_memory(),
        pickle.loads(pickle.dumps(drawn)),
    ):
        assert type(store_of(graph)) is kind
        assert graph.n_edges == drawn.n_edges


@pytest.mark.parametrize("method", ["auto", "isfe", "usvt-sparse", "sas"])
@pytest.mark.usefixtures("two_folds")
def test_fits_are_the_same_on_lists_and_bits(method):
    adjacency = nx.to_numpy_array(nx.powerlaw_cluster_graph(700, 4, 0.6, seed=0))
    first, second = (
        make_estimator(method, 0).fit(graph_of(Contents(store, Pairs(700))))
        for store in both_stores(adjacency)
    )
    assert np.array_equal(first.probability_matrix(), second.probability_matrix())


@given(seed=st.integers(0, 999))
def test_sums_taken_from_the_last_pass_are_those_of_a_new_one(seed):
    rng, a = np.random.default_rng(seed), random_adjacency(90, seed, 0.3)
    sums, labels = LastPass(both_stores(a)[seed % 2], 1), rng.integers(9, size=90, dtype=np.int32)
    for _ in range(6):
        members = np.eye(9, dtype=int)[labels]
        counts, blocks = sums.counts(labels, 9), sums.block_sums(labels, 9)
        assert np.array_equal(counts, members.T @ a)
        assert np.array_equal(blocks, members.T @ a @ members)
        counts[:] = blocks[:] = -1  # callers own what they get, and what they gave
        if rng.random() < 0.5:
            labels[:] = rng.integers(9, size=9)[labels]
        else:
            labels[rng.integers(90)] = rng.integers(9)


def test_a_coarser_partition_takes_no_pass(monkeypatch):
    store, labels = both_stores(random_adjacency(90, 0, 0.3))[1], np.arange(90, dtype=np.int32) % 6
    sums = LastPass(store, 1)
    counts, blocks = sums.counts(labels, 6), sums.block_sums(labels, 6)
    monkeypatch.setattr(store, "_map", None)
    assert np.array_equal(sums.counts(labels // 2, 3), counts.reshape(3, 2, -1).sum(axis=1))
    assert sums.block_sums(0 * labels, 1) == blocks.sum()


def test_block_sums_take_no_pass_after_counts_or_on_a_return_to_earlier_classes(monkeypatch):
    a = random_adjacency(90, 0, 0.3)
    store, partitions = both_stores(a)[1], [np.arange(90, dtype=np.int32) % k for k in (7, 5)]
    sums = LastPass(store, 1)
    sums.block_sums(partitions[0], 7), sums.counts(partitions[1], 5)
    monkeypatch.setattr(store, "_map", None)
    for labels in partitions[::-1]:
        members = np.eye(labels.max() + 1, dtype=int)[labels]
        assert np.array_equal(sums.block_sums(labels, labels.max() + 1), members.T @ a @ members)


@pytest.mark.parametrize("n_cols", [None, 200])
def test_a_large_class_is_inferred_from_the_degrees_and_not_read(n_cols):
    rng, a = np.random.default_rng(0), random_adjacency(600, 0, 0.3)[:, :n_cols].astype(int)
    bits = np.zeros((600, 128 if n_cols is None else 64), np.uint8)
    bits[:, : -(-a.shape[1] // 8)] = np.packbits(a, axis=1, bitorder="little")
    store = MemoryStore(bits.view(np.uint64), n_cols)
    rows, cols = (rng.choice(3, size, p=[0.2, 0.6, 0.2]).astype(np.int32) for size in a.shape)
    store.degrees(1)
    bits[rows == 1] = 0
    counts = np.eye(3, dtype=int)[rows].T @ a
    assert np.array_equal(store.counts(rows, 3, 2), counts)
    assert np.array_equal(store.block_sums(rows, 3, 2, cols), counts @ np.eye(3)[cols])
