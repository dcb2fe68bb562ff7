"""Tables that could be read in two ways, and cells that are no numbers."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import isfe
from helpers import random_adjacency

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")


def rows(table, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


@pytest.mark.parametrize("n", [4, 13, 100])
@pytest.mark.parametrize("diagonal", [1, 0, np.nan, np.inf])
def test_a_symmetric_matrix_keeps_its_first_row(n, diagonal):
    values = np.corrcoef(np.random.default_rng(n).normal(size=(n, 30))).round(6)
    np.fill_diagonal(values, diagonal)
    graph = isfe.read_graph(io.StringIO(rows(values, ",")), threshold=0.1)
    assert np.array_equal(graph.to_numpy(), (values > 0.1) & ~np.eye(n, dtype=bool))


def test_a_layer_column_is_noticed_in_a_large_sorted_file():
    edges = np.argwhere(np.triu(random_adjacency(900)))
    text = rows([layer, *edge] for layer in (1, 2) for edge in edges[layer::3].tolist())
    with pytest.raises(ValueError, match=r"columns=\(1, 2\)"):
        isfe.read_graph(io.StringIO(text))
    weights = np.random.default_rng(0).geometric(0.1, len(edges))
    assert isfe.read_graph(io.StringIO(rows(np.column_stack([edges, weights])))).n_edges == len(
        edges
    )


def test_totals_without_a_name_are_refused():
    a = random_adjacency(6, density=0.7).astype(int)
    a = np.vstack([a, a.sum(axis=0)])
    with pytest.raises(ValueError, match="sums of the others"):
        isfe.read_graph(io.StringIO(rows(np.column_stack([a, a.sum(axis=1)]))))


def test_a_bad_weight_matters_only_where_weights_do():
    text = "source,target,weight\na,b,1\nb,c,heavy\n"
    with pytest.warns(isfe.InputWarning, match="1 edge whose weight is no number"):
        assert isfe.read_graph(io.StringIO(text), weighted=False).n_edges == 2
    with pytest.raises(ValueError, match="line 3.*'heavy'"):
        isfe.read_graph(io.StringIO(text))
    graph = isfe.read_graph(io.StringIO(text.replace("heavy", "NA")), weighted=True)
    assert (graph.n_edges, graph.missing.tolist()) == (1, [[1, 2]])


def test_na_is_unobserved_in_every_form_and_fit(tmp_path):
    a, hidden = (
        isfe.sample(isfe.graphons.constant(0.8), 80, random_state=0).graph.to_numpy(),
        random_adjacency(80, 1, 0.3) > 0,
    )
    holed = np.where(hidden, np.nan, a)
    pd.DataFrame(holed).to_csv(tmp_path / "a.csv", na_rep="NA")
    scipy.io.savemat(tmp_path / "a.mat", {"a": holed})
    graphs = [
        isfe.Graph(each)
        for each in (
            holed,
            np.ma.array(a, mask=hidden),
            pd.DataFrame(holed),
            scipy.sparse.csr_array(holed),
        )
    ]
    graphs += [isfe.read_graph(tmp_path / name) for name in ("a.csv", "a.mat")]
    graphs += [
        isfe.convert(tmp_path / "a.csv", tmp_path / "a.bitgraph"),
        graphs[0].save(tmp_path / "b.bitgraph"),
    ]
    for graph in graphs:
        assert np.array_equal(graph.missing, np.argwhere(np.triu(hidden)))
        assert np.array_equal(graph.to_numpy(), holed, equal_nan=True)
    for estimator in isfe.AutoISFE(random_state=0), isfe.ISFE(), isfe.USVT(), isfe.SAS():
        assert estimator.fit(graphs[-1]).probability_matrix().mean() == pytest.approx(0.8, abs=0.03)
    for graph in (
        isfe.Graph(holed, na_is_no_edge=True),
        isfe.read_graph(tmp_path / "a.csv", na_is_no_edge=True),
    ):
        assert np.array_equal(graph.to_numpy(), a * ~hidden)
    assert np.array_equal(isfe.Graph(np.where(np.tri(80, dtype=bool), np.nan, a)).to_numpy(), a)
