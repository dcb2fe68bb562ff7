"""A table's groups, what marks them out, and new rows among them."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import isfe
from isfe._cli.main import main
from isfe._estimators.new_rows import Voters, count_votes
from isfe._graph.tables import origin
from isfe._io import read
from isfe.metrics import fraction_correct

pytestmark = pytest.mark.filterwarnings("ignore:the table:isfe.InputWarning")
TITLES = [f"gene {x}" for x in "abcdefgh"]


def cells(n, seed):
    """Three kinds, each with one column of its own raised."""
    rng = np.random.default_rng(seed)
    kinds = rng.integers(3, size=n)
    return pd.DataFrame(rng.normal(size=(n, 8)) + 8 * np.eye(8)[kinds], columns=TITLES), kinds


def fitted(table, metric):
    graph = isfe.Graph.from_similarity(table, metric)
    return graph, isfe.ISFE(random_state=0).fit(graph)


@pytest.fixture(scope="module")
def graph_and_fit():
    graph = isfe.Graph.from_similarity(cells(240, 0)[0], "euclidean")
    return graph, isfe.AutoISFE(random_state=0, local_evidence=False).fit(graph)


def test_new_rows_get_their_groups_also_from_a_loaded_fit(graph_and_fit, tmp_path):
    fit, (new, kinds) = graph_and_fit[1], cells(700, 1)
    fit.save(tmp_path / "fit.isfe")
    placed = fit.place(rows=new)
    assert (
        fraction_correct(np.append(cells(240, 0)[1], kinds), np.append(fit.groups_, placed.groups))
        > 0.99
    )
    assert np.median(placed.group_confidence) > 0.9
    assert np.allclose(placed.membership.sum(axis=1), 1, atol=1e-5)
    for group in range(3):
        own, theirs = placed.positions[placed.groups == group], fit.positions_[fit.groups_ == group]
        assert theirs.min() <= own.min() <= own.max() <= theirs.max()
    for rows in new.iloc[:, ::-1].assign(note="x"), new.to_numpy():
        again = isfe.load_fit(tmp_path / "fit.isfe").place(rows=rows)
        assert np.array_equal(again.groups, placed.groups)
        assert np.allclose(again.group_confidence, placed.group_confidence)


def test_a_row_of_an_unknown_kind_is_not_confident(graph_and_fit):
    strangers = cells(2, 1)[0] + np.array([[0] * 7 + [30], [np.nan] * 8])
    with pytest.warns(isfe.InputWarning, match="2 of the 2 placed rows are far"):
        placed = graph_and_fit[1].place(rows=strangers)
    assert placed.group_confidence.max() < 0.1
    assert placed.groups[1] == graph_and_fit[1].groups_.max() + 1


@pytest.mark.parametrize("form", ["sparse", "gaps", "distance", "jaccard"])
def test_every_form_of_table_places_its_own_rows_in_their_classes(form, tmp_path):
    table, kinds = cells(150, 2)
    values, metric = table.to_numpy().copy(), form if form in ("distance", "jaccard") else "cosine"
    if form == "gaps":
        values[::3, 5] = np.nan
    forms = {
        "sparse": sp.csr_array(values),
        "distance": cdist(values, values),
        "jaccard": values > 4,
    }
    graph = isfe.Graph.from_similarity(given := forms.get(form, values), metric)
    isfe.ISFE(init=kinds, n_iter=0).fit(graph).save(tmp_path / "fit.isfe")
    assert (
        fraction_correct(kinds, isfe.load_fit(tmp_path / "fit.isfe").place(rows=given).labels)
        > 0.98
    )


def test_wrong_rows_are_refused(graph_and_fit):
    graph, fit = graph_and_fit
    new = cells(5, 1)[0]
    for rows, message in (
        (new.drop(columns="gene c"), "gene c"),
        (new.to_numpy()[:, 1:], "7 columns"),
    ):
        with pytest.raises(ValueError, match=message):
            fit.place(rows=rows)
    with pytest.raises(ValueError, match="holds no table"):
        isfe.ISFE().fit(graph.to_numpy()).place(rows=new)
    with pytest.raises(TypeError, match="either"):
        fit.place()


def test_the_graph_keeps_its_own_copy_of_the_table():
    values = cells(60, 0)[0].to_numpy().copy()
    fit = fitted(values, "euclidean")[1]
    rows, values[:] = values.copy(), 0
    assert fit.place(rows=rows).group_confidence.min() > 0


def test_the_summary_names_the_column_that_marks_each_group(graph_and_fit):
    summary, (table, kinds) = isfe.summarize(*graph_and_fit), cells(240, 0)
    for group, words in enumerate(summary.group_frame()["marked_by"]):
        inside = graph_and_fit[1].groups_ == group
        column = table[TITLES[np.bincount(kinds[inside]).argmax()]]
        lead = (column[inside].mean() - column[~inside].mean()) / column.std(ddof=0)
        assert words.startswith(f"high {column.name} ({lead:+.1f} SD)")
        assert "gene h" not in words
    assert "holds the 240 fitted rows" in repr(summary)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("more", [[], ["--shuffle"]])
def test_the_command_fits_a_sample_of_too_many_rows_and_places_all(more, monkeypatch, capsys):
    monkeypatch.setattr(origin, "MOST_JOINED", 500)
    monkeypatch.setattr(read, "SAMPLED_ROWS", 200)
    table, kinds = cells(900, 3)
    table.rename("cell{}".format).to_csv("cells.csv")
    assert (
        main(["fit", "cells.csv", "--similarity", "--no-local-evidence", "--out", "out", *more])
        == 0
    )
    assert "other 700 were placed" in " ".join("".join(capsys.readouterr()).split())
    rows = list(csv.DictReader(Path("out/groups.csv").read_text().splitlines()))
    assert [row["vertex"] for row in rows] == [f"cell{i}" for i in range(900)]
    assert fraction_correct(kinds, [int(row["group"]) for row in rows]) > 0.99


def test_the_group_with_most_votes_wins_though_another_has_the_nearest_row():
    voters = Voters(np.array([[0, 1, 2]]), np.array([[0.4, 0.35, 0.25]]), np.ones(1))
    votes = count_votes(voters, np.array([0, 1, 1]), np.ones(3), np.array([0, 0.2, 0.8]), 2)
    assert np.allclose(np.ravel(votes), [1, 0.6, 0.45])


def test_rows_of_a_loose_kind_do_not_go_to_the_dense_kind_beside_them():
    """In many columns, a dense cloud's rows are nearer to a loose one's than its own are."""
    rng = np.random.default_rng(0)
    kinds = np.arange(600) % 2
    rows = rng.normal(size=(600, 40)) * np.where(kinds, 1, 0.4)[:, None] + 0.75 * kinds[:, None]
    fit = isfe.AutoISFE(random_state=0).fit(isfe.Graph.from_similarity(rows[:400], "euclidean"))
    is_loose = np.bincount(fit.groups_, kinds[:400]) > np.bincount(fit.groups_) / 2
    assert np.mean(is_loose[fit.groups_] == kinds[:400]) > 0.95
    assert np.mean(is_loose[fit.place(rows=rows[400:]).groups] == kinds[400:]) > 0.95
