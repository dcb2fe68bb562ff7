"""A two-mode fit is asked about its rows and columns by their own names."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import isfe
from isfe._cli.main import main

TABLE = np.random.default_rng(0).random((30, 20)) < 0.3


CELLS = np.argwhere(TABLE)


def test_row_and_column_numbers_are_names_and_as_indices_are_warned_of():
    graph = isfe.Graph(TABLE, two_mode=True)
    fit, indices = isfe.ISFE().fit(graph), CELLS + np.array([0, 30])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert graph.has_edges(CELLS, by_name=True).all()
        assert np.array_equal(fit.predict_proba(CELLS, by_name=True), fit.predict_proba(indices))
        by_name = isfe.ISFE().fit(graph, missing=CELLS[:60], by_name=True)
    by_index = isfe.ISFE().fit(graph, missing=indices[:60])
    assert np.array_equal(by_name.probability_matrix(), by_index.probability_matrix())
    for ask in fit.predict_proba, graph.has_edges, lambda pairs: fit.fit(graph, missing=pairs):
        with pytest.warns(isfe.InputWarning, match="within one side.*by_name=True"):
            ask(CELLS)


@pytest.mark.filterwarnings("ignore::isfe.InputWarning")
@pytest.mark.parametrize("name", ["LargestGap", "SAS", "NeighborhoodSmoothing", "NetworkHistogram"])
def test_no_link_is_suggested_within_a_side(name):
    graph = isfe.Graph(TABLE, two_mode=True)
    fit = getattr(isfe, name)().fit(graph)
    links, probabilities = fit.likeliest_links(graph, 100)
    assert ((links < 30) == [True, False]).all()
    assert np.allclose(fit.predict_proba(links - [0, 30], by_name=True), probabilities)


def test_the_commands_take_a_files_own_ids_and_a_sample_reads_back_whole(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("g.csv").write_text("user,item\n" + "".join(f"{i},{j}\n" for i, j in CELLS + 1))
    Path("pairs.csv").write_text("To check\n\nsource,target\n30,2\n2,2\n")
    graph = isfe.read_graph("g.csv", two_mode=True)
    (fit := isfe.ISFE().fit(graph)).save("fit")
    assert main(["predict", "fit", "pairs.csv"]) == 0
    shown = [float(line.split(",")[2]) for line in capsys.readouterr().out.splitlines()[1:]]
    assert shown == pytest.approx(
        fit.predict_proba([("row:30", "column:2"), ("row:2", "column:2")]), abs=1e-5
    )
    assert main(["sample", "fit", "100", "--thinning", "0.02", "--out", "thin.csv"]) == 0
    assert isfe.read_graph("thin.csv", two_mode=True).n_vertices == 100


def test_two_mode_layers_align_though_only_one_has_an_id_on_both_sides():
    edges = [("a", "x"), ("b", "y")], [("a", "x"), ("b", "a")]
    layers = isfe.Layers([isfe.Graph.from_edges(each, two_mode=True) for each in edges])
    assert layers[0].shape == (2, 3)
