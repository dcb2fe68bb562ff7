"""A table's groups, what marks them out, and new rows among them."""

import csv
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import isfe
from isfe._cli.main import main
from isfe._read import graph as read
from isfe._similarity import rule
from isfe._similarity.markers import Contrasts
from isfe._similarity.metrics import METRICS
from isfe._similarity.placing import Neighbours, count_votes
from isfe._similarity.prototypes import average_rows
from isfe._similarity.values import indicators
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


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("more", [[], ["--shuffle"]])
def test_the_command_fits_a_sample_of_too_many_rows_and_groups_all(more, monkeypatch, capsys):
    monkeypatch.setattr(rule, "MOST_JOINED", 500)
    monkeypatch.setattr(read, "SAMPLED_ROWS", 200)
    table, kinds = cells(900, 3)
    table.rename("cell{}".format).to_csv("cells.csv")
    assert (
        main(["fit", "cells.csv", "--similarity", "--no-local-evidence", "--out", "out", *more])
        == 0
    )
    assert "a sample of the table's 900 rows" in " ".join("".join(capsys.readouterr()).split())
    rows = list(csv.DictReader(Path("out/groups.csv").read_text().splitlines()))
    assert [row["vertex"] for row in rows] == [f"cell{i}" for i in range(900)]
    assert fraction_correct(kinds, [int(row["group"]) for row in rows]) > 0.99


def test_the_group_with_most_votes_wins_though_another_has_the_nearest_row():
    neighbours = Neighbours(np.array([[0, 1, 2]]), np.array([[0.4, 0.35, 0.25]]), np.ones(1))
    votes = count_votes(neighbours, np.array([0, 1, 1]), np.ones(3), np.array([0, 0.2, 0.8]), 2)
    assert np.allclose(np.ravel(votes), [1, 0.6, 0.45])


def test_rows_of_a_loose_kind_do_not_go_to_the_dense_kind_beside_them():
    """In many columns, a dense cloud's rows are nearer to a isolated one's than its own are."""
    rng = np.random.default_rng(0)
    kinds = np.arange(600) % 2
    rows = rng.normal(size=(600, 40)) * np.where(kinds, 1, 0.4)[:, None] + 0.75 * kinds[:, None]
    fit = isfe.AutoISFE(random_state=0).fit(isfe.Graph.from_similarity(rows[:400], "euclidean"))
    is_isolated = np.bincount(fit.groups_, kinds[:400]) > np.bincount(fit.groups_) / 2
    assert np.mean(is_isolated[fit.groups_] == kinds[:400]) > 0.95
    assert np.mean(is_isolated[fit.place(rows=rows[400:]).groups] == kinds[400:]) > 0.95


def stored_content(path):
    with zipfile.ZipFile(path) as file:
        arrays = {x: np.load(file.open(x)) for x in file.namelist() if x.endswith(".npy")}
        return file.read("fit.json").decode(), arrays


@pytest.mark.parametrize("metric", ["euclidean", "correlation", "absolute-correlation"])
def test_a_saved_fit_holds_means_of_several_rows_and_no_column_that_it_did_not_use(
    metric, tmp_path
):
    table, kinds = cells(150, 0)
    graph = isfe.Graph.from_similarity(
        table.assign(diagnosis=np.take(["a", "b", "secret"], kinds)), metric
    )
    graph = graph.with_attributes({"shoe": np.resize(["hush", "other"], 150)})
    isfe.AutoISFE(random_state=0).fit(graph).save(tmp_path / "fit.isfe")
    index, arrays = stored_content(tmp_path / "fit.isfe")
    assert "secret" not in index
    assert "hush" not in index
    details = dict(json.loads(index)["details"]["items"])
    means = arrays[dict(details["placer"]["items"])["prototypes"]["array"]]
    assert not any(each.shape == (150, 8) and np.allclose(each, table) for each in arrays.values())
    assert len(means) <= 50
    assert cdist(means, table, "correlation").min() > 1e-4
    with pytest.raises(ValueError, match="only the attributes that its predictions use"):
        isfe.load_fit(tmp_path / "fit.isfe").predict_attribute("shoe")


def test_a_mean_never_gives_away_the_one_row_that_has_a_value():
    values = np.full((12, 2), np.nan)
    values[:, 0], values[0, 1] = np.arange(12), 7
    means, _ = average_rows(values, METRICS["euclidean"], np.zeros(12, np.int32))
    assert np.array_equal(means, [[5.5, np.nan]], equal_nan=True)


@pytest.mark.usefixtures("scratch", "quick_fits")
@pytest.mark.parametrize("k", [2, 5, 40])
def test_the_saved_fit_has_the_groups_that_were_written(k):
    table = cells(150, 0)[0]
    table.to_csv("cells.csv")
    assert main(f"fit cells.csv --similarity --groups {k} --out out".split()) == 0
    fit, written = isfe.load_fit("out/fit.isfe"), pd.read_csv("out/groups.csv")["group"]
    assert np.array_equal(fit.groups_, written)
    assert np.array_equal(fit.regroup(k), written)
    assert (
        fraction_correct(
            fit.regroup(2), written.map(dict(zip(written, fit.regroup(2), strict=True)))
        )
        == 1
    )
    assert np.mean(fit.place(rows=table).groups == written) > (0.9 if k < 40 else 0.3)


def test_one_new_row_may_be_a_dictionary(graph_and_fit):
    fit, table = graph_and_fit[1], cells(240, 0)[0]
    assert fit.place(rows=table.iloc[7].to_dict()).groups.tolist() == [fit.groups_[7]]


def test_a_placed_row_is_no_surer_than_the_rows_around_it():
    neighbours = Neighbours(np.array([[0, 1]]), np.array([[0.5, 0.5]]), np.ones(1))
    votes = count_votes(neighbours, np.zeros(2, int), np.array([0.2, 0.6]), np.zeros(2), 1)
    assert votes.confidence == pytest.approx([0.4])


def test_missing_values_count_in_no_marker_s_mean():
    values, groups = np.array([[10.0], [np.nan], [14], [1], [3], [np.nan]]), np.arange(6) // 3
    contrasts = Contrasts.of(values, indicators(groups))
    assert (contrasts.inside.ravel().tolist(), contrasts.outside.ravel().tolist()) == (
        [12, 2],
        [2, 12],
    )
