"""Asking a two-mode or layered fit about rows, columns, layers and new vertices."""

import datetime
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import isfe
import real_graphs
from isfe._cli.main import main
from planted import flows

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
    links, chances = fit.likeliest_links(graph, 100)
    assert ((links < 30) == [True, False]).all()
    assert np.allclose(fit.predict_proba(links - [0, 30], by_name=True), chances)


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


def waves(names):
    return isfe.Layers(
        {
            name: nx.gnp_random_graph(40, p, seed=0)
            for name, p in zip(names, (0.1, 0.4, 0.8), strict=True)
        }
    )


def test_a_layers_number_is_never_silently_another_layer():
    fit = isfe.ISFE().fit(layers := waves((1, 2, 3)))
    for ask in fit.layer, layers.__getitem__:
        with pytest.warns(isfe.InputWarning, match="as text, '1'"):
            assert ask(1) is ask("2")
    assert fit.layer(1, by_name=True) is fit.layer(0)
    fit = isfe.ISFE().fit(waves((2011, 2012, 2013)))
    assert fit.layer(2012) is fit.layer(1)
    with pytest.raises(IndexError, match="2011, 2012"):
        fit.layer(2014)


@pytest.mark.parametrize("kind", [lambda day: day, np.datetime64])
def test_dates_name_the_layers_of_a_saved_fit(kind, tmp_path):
    days = [kind(datetime.date(2020, 1, day)) for day in (1, 2, 3)]
    isfe.ISFE().fit(waves(days)).save(tmp_path / "fit")
    fit = isfe.load_fit(tmp_path / "fit")
    assert fit.layer(days[2]) is fit.layer("2020-01-03") is fit.layer(2)


def test_new_rows_and_columns_are_placed_and_scored():
    rows, cols = np.arange(140) % 2, np.arange(110) % 2
    table = np.random.default_rng(0).random((140, 110)) < np.where(rows[:, None] == cols, 0.8, 0.1)
    fit = isfe.AutoISFE(random_state=0).fit(isfe.Graph(table[:100, :70], two_mode=True))
    for new, known in (table[100:, :70], slice(0, 40)), (table[:100, 70:].T, slice(100, 140)):
        placed = fit.place(new)
        assert np.array_equal(placed.labels, fit.labels_[known])
        assert np.abs(placed.positions - fit.positions_[known]).mean() < 0.15
        assert fit.score(new) == pytest.approx(-0.42, abs=0.04)  # the entropy of the model
    with pytest.raises(ValueError, match="70 for new rows"):
        fit.place(table)


def opposite_layers(n):
    """In their mean, the two classes cannot be told apart."""
    alike = np.arange(n)[:, None] % 2 == np.arange(n) % 2
    upper = np.triu(
        np.random.default_rng(0).random((2, n, n)) < 0.1 + 0.6 * np.stack([alike, ~alike]), 1
    )
    return upper | upper.swapaxes(1, 2)


def test_layers_place_score_and_compare():
    stack = opposite_layers(130)
    fit = isfe.AutoISFE(random_state=0).fit(layers := isfe.Layers(stack[:, :100, :100]))
    new = stack[:, 100:, :100]
    assert adjusted_rand_score(fit.place(list(new)).labels, np.arange(30) % 2) == 1
    assert fit.score(new) > fit.score(new[0]) + 0.1
    scores = isfe.compare(layers, random_state=0)
    assert scores["auto"]["brier_skill"] == pytest.approx(0.09 / 0.24, abs=0.09)


def web():
    if not real_graphs.DATA.exists():
        pytest.skip("the real graphs are absent")
    return real_graphs.load("kinds/Everglades.paj", directed=True, weighted=True)


@pytest.mark.parametrize(
    "make", [web, lambda: flows(80, 12, np.random.default_rng(0))], ids=["real", "drawn"]
)
def test_predicted_flows_are_of_the_size_of_the_real_ones(make, tmp_path):
    graph = make()
    isfe.AutoISFE(random_state=0).fit(graph).save(tmp_path / "fit")
    pairs, sent = np.argwhere(~np.eye(graph.n_vertices, dtype=bool)), graph.to_numpy().sum(axis=1)
    expected = np.bincount(
        pairs[:, 0], isfe.load_fit(tmp_path / "fit").predict_weight(pairs, by_name=False)
    )
    assert 0.5 < expected.sum() / sent.sum() < 2
    assert np.mean(np.abs(np.log10(expected[sent > 0] / sent[sent > 0])) < 1) >= 0.9
