"""Graphs from pandas, igraph and networkx, with their names."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import isfe
from helpers import named_edges

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")


def test_names_are_not_positions():
    graph = isfe.Graph(nx.relabel_nodes(nx.karate_club_graph(), lambda node: node + 1))
    fit = isfe.AutoISFE(random_state=0).fit(graph)
    assert graph.index_of([1, "34"]).tolist() == [0, 33]
    with pytest.warns(isfe.InputWarning, match="by_name=True"):
        by_position = fit.predict_proba([(0, 1)])
    assert (
        by_position == fit.predict_proba([(1, 2)], by_name=True) == fit.predict_proba([("1", "2")])
    )
    with pytest.raises(ValueError, match="no vertex is named 0"):
        fit.predict_proba([(0, 1)], by_name=True)
    shuffled = graph.subgraph(np.random.default_rng(0).permutation(34), by_name=False)
    pairs, probabilities = fit.likeliest_links(shuffled)
    assert not shuffled.has_edges(pairs, by_name=False).any()
    assert np.array_equal(probabilities, fit.likeliest_links(graph)[1])
    with pytest.raises(ValueError, match="not among"):
        fit.likeliest_links(nx.relabel_nodes(graph.to_networkx(), {1: "one"}))


def test_data_frames_are_aligned_by_label():
    cycle = nx.cycle_graph(6)
    ends = pd.DataFrame(list(cycle.to_directed().edges))
    for frame in (
        nx.to_pandas_adjacency(cycle).loc[[3, 4, 5, 0, 1, 2]],
        pd.crosstab(ends[0], ends[1]).iloc[::-1],
        nx.to_pandas_adjacency(cycle).astype("Int64"),
    ):
        assert named_edges(isfe.Graph(frame)) == set(map(frozenset, cycle.edges))
    with pytest.raises(ValueError, match="row 1.*no such column|row 3.*no such column"):
        isfe.Graph(pd.crosstab(pd.Series([1, 2, 3], name="a"), pd.Series([0, 1, 2], name="b")))
    assert isfe.Graph.from_edges(ends.astype("Int64")).vertex_names == range(6)
    for call, frame in (isfe.Graph.from_edges, ends), (isfe.Graph, nx.to_pandas_adjacency(cycle)):
        frame = frame.astype("Int64")
        frame.iloc[0, 1] = pd.NA
        with pytest.raises(ValueError, match="NA"):
            call(frame)


def test_igraph_and_networkx_objects():
    ring = igraph.Graph.Ring(4)
    assert isfe.Graph(ring.get_adjacency()).n_edges == 4
    ring.vs["name"] = list("abab")
    with pytest.raises(ValueError, match="'a' stands 2 times"):
        isfe.Graph(ring)
    cycle = nx.cycle_graph(5)
    assert isfe.Graph(cycle.subgraph(range(4))).n_edges == 3
    for view in cycle.edges, cycle.adj, cycle.nodes, cycle.degree:
        with pytest.raises(TypeError, match="pass the graph itself"):
            isfe.Graph(view)
