"""What holds for every estimator."""

import json
import pickle
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.random_projection import GaussianRandomProjection

import isfe
from helpers import draw
from isfe._estimators.registry import compared_methods, make_estimator

ESTIMATORS = compared_methods(1)
GRAPH = draw("degree-corrected", 330).graph
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(params=[*ESTIMATORS, "kmeans"], scope="module")
def fit(request):
    return make_estimator(request.param, 0, 2).fit(GRAPH)


def test_pairs_and_matrix_agree(fit):
    matrix, pairs = fit.probability_matrix(), np.random.default_rng(0).integers(330, size=(200, 2))
    assert np.array_equal(matrix, matrix.T)
    assert 0 <= matrix.min() <= matrix.max() <= 1
    assert np.array_equal(fit.predict_proba(pairs), matrix[tuple(pairs.T)])
    assert fit.predict_proba([]).shape == (0,)
    with pytest.raises(ValueError, match="got 330"):
        fit.predict_proba([[0, 330]])


def test_threads_targets_and_input_forms_change_nothing(fit, target):
    again = clone(fit).set_params(n_threads=1)
    with pytest.raises(NotFittedError):
        again.probability_matrix()
    assert np.array_equal(
        again.fit(GRAPH.to_scipy()).probability_matrix(), fit.probability_matrix()
    )


def test_likeliest_links(fit):
    pairs, probabilities = fit.likeliest_links(GRAPH, 7)
    absent = np.triu(GRAPH.to_numpy() == 0, 1)
    assert np.array_equal(probabilities, np.sort(fit.probability_matrix()[absent])[::-1][:7])
    assert absent[tuple(pairs.T)].all()
    assert np.array_equal(fit.predict_proba(pairs), probabilities)


def test_pickled_and_saved_fits_predict_identically(fit, tmp_path):
    fit.save(tmp_path / "fit")
    for copy in pickle.loads(pickle.dumps(fit)), isfe.load_fit(tmp_path / "fit"):
        assert type(copy) is type(fit)
        assert {name for name in dir(copy) if name[0] != "_"} == {
            name for name in dir(fit) if name[0] != "_"
        }
        assert np.array_equal(copy.probability_matrix(), fit.probability_matrix())
        assert np.array_equal(getattr(copy, "labels_", 0), getattr(fit, "labels_", 0))
    with pytest.raises(FileExistsError):
        fit.save(tmp_path / "fit")


@pytest.mark.parametrize("method", ESTIMATORS)
def test_degenerate_graphs(method):
    graphs = [
        nx.empty_graph(1),
        nx.path_graph(2),
        nx.path_graph(3),
        nx.empty_graph(40),
        nx.complete_graph(40),
        nx.star_graph(30),
        nx.cycle_graph(40),
    ]
    for graph in graphs:
        matrix = make_estimator(method, 0).fit(graph).probability_matrix()
        assert 0 <= matrix.min() <= matrix.max() <= 1
        if len(graph) == 40:
            # No eigenvalue of a cycle clears USVT's threshold, so by its definition it gives 0.
            slack = 0.06 if method.startswith("usvt") else 0.2 * nx.density(graph) + 1e-3
            assert abs(matrix[~np.eye(40, dtype=bool)].mean() - nx.density(graph)) < slack


def test_names_of_any_kind_are_saved(tmp_path):
    isfe.ISFE().fit(nx.Graph([((0, 1), "007"), ("007", 2.5)])).save(tmp_path / "fit")
    assert isfe.load_fit(tmp_path / "fit").vertex_names_ == ((0, 1), "007", 2.5)


def test_damaged_and_newer_fits_are_refused(tmp_path):
    whole, path = (STORED / "version1.isfe").read_bytes(), tmp_path / "fit"
    middle = len(whole) // 2
    for damaged in whole[:middle], whole[:middle] + bytes(400) + whole[middle + 400 :], b"text":
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="damaged"):
            isfe.load_fit(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("fit.json", json.dumps({"format": "isfe-fit", "version": 99}))
    with pytest.raises(ValueError, match="version 99.*upgrade"):
        isfe.load_fit(path)


def test_files_of_version_1_still_open():
    """Never regenerate these files: they stand for what users have stored."""
    expected = json.loads((STORED / "version1.json").read_text())
    fit, graph = (
        isfe.load_fit(STORED / "version1.isfe"),
        isfe.read_graph(STORED / "version1.bitgraph"),
    )
    assert list(fit.vertex_names_) == list(graph.vertex_names) == expected["names"]
    assert graph.degrees.tolist() == expected["degrees"]
    assert fit.labels_.tolist() == expected["labels"]
    assert fit.to_frame()["position"].nunique() == fit.n_vertices_
    assert fit.regroup(1).max() == 0
    assert fit.probability_matrix()[0].tolist() == expected["first_row"]


def test_nothing_leaks_from_missing_pairs_and_they_are_not_non_edges(fit):
    adjacency = GRAPH.to_numpy()
    i, j = np.nonzero(np.triu(np.random.default_rng(0).random((330, 330)) < 0.3, 1))
    flipped = adjacency.copy()
    flipped[i, j] = flipped[j, i] = 1 - adjacency[i, j]
    first = clone(fit).fit(adjacency, missing=np.column_stack([i, j])).probability_matrix()
    second = clone(fit).fit(flipped, missing=np.column_stack([j, i])).probability_matrix()
    assert np.array_equal(first, second)
    assert first.mean() == pytest.approx(fit.probability_matrix().mean(), rel=0.05)


@pytest.mark.parametrize("method", ["isfe", "sas"])
def test_vertices_with_many_missing_pairs_are_not_set_apart(method):
    drawn = draw("uneven-two-block", 400)
    hidden = np.random.default_rng(0).random((400, 400)) < 0.5
    hidden[100:] = False
    fit = make_estimator(method, 0).fit(drawn.graph, missing=np.argwhere(hidden))
    assert isfe.metrics.fraction_correct(drawn.latents < 0.3, fit.labels_) > 0.93


def test_changing_an_attribute_leaves_the_probabilities_alone(fit):
    copy = pickle.loads(pickle.dumps(clone(fit).fit(GRAPH)))
    for name, value in vars(copy).items():
        if name.endswith("_") and isinstance(value, np.ndarray) and value.flags.writeable:
            value[:] = 0
    assert np.array_equal(copy.probability_matrix(), fit.probability_matrix())


class Tagged(isfe.ISFE):
    def __init__(self, *, tag="", min_classes=8):
        super().__init__(min_classes=min_classes, n_iter=2)
        self.tag = tag


def test_a_subclass_with_its_own_parameter_loads(tmp_path):
    fit = Tagged(tag="mine", min_classes=3).fit(GRAPH)
    fit.save(tmp_path / "fit")
    loaded = isfe.load_fit(tmp_path / "fit")
    assert (loaded.tag, loaded.min_classes, loaded.n_iter) == ("mine", 3, 2)
    assert np.array_equal(loaded.probability_matrix(), fit.probability_matrix())


@pytest.mark.parametrize("form", ["to_numpy", "to_scipy"])
def test_cross_validation_prefers_the_true_class_count(form):
    adjacency = getattr(draw("two-block", 300).graph, form)()
    one, two = (
        cross_validate(
            isfe.AutoISFE(random_state=0) if k == 2 else isfe.ISFE(n_iter=0),
            adjacency,
            cv=3,
            error_score="raise",
        )["test_score"].mean()
        for k in (1, 2)
    )
    assert one == pytest.approx(np.log(0.5), abs=0.005)
    assert two == pytest.approx(0.7 * np.log(0.7) + 0.3 * np.log(0.3) - np.log(2) / 200, abs=0.01)


def test_fit_predict_gives_the_labels():
    assert np.array_equal(isfe.ISFE().fit_predict(GRAPH), isfe.ISFE().fit(GRAPH).labels_)


def test_a_pipeline_is_seeded():
    pipeline = make_pipeline(GaussianRandomProjection(3), KMeans(9, n_init=1))
    first, again, other = (
        isfe.ClusteringEstimator(pipeline, random_state=seed).fit_predict(GRAPH)
        for seed in (0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert pipeline[1].random_state is None


def test_text_is_no_flag():
    with pytest.raises(ValueError, match="self_pairs must be True or False, got 'no'"):
        isfe.ISFE(self_pairs="no").fit(GRAPH)
    with pytest.raises(ValueError, match="True or False"):
        isfe.quotient(GRAPH, [0] * 330, self_pairs="no")


def test_positions_follow_a_graphon_whose_degrees_give_no_order(fit):
    if isinstance(fit, isfe.SAS):
        pytest.skip("it sorts by degree, and so cannot see this")
    drawn = draw("chan-airoldi-6", 500)
    other = pickle.loads(pickle.dumps(fit))
    assert len(other.positions_) == 330
    other.fit(drawn.graph)
    assert np.array_equal(np.sort(other.positions_), (np.arange(500) + 0.5) / 500)
    assert abs(np.corrcoef(other.positions_, drawn.latents)[0, 1]) > 0.95
    assert isfe.sample(other, 400, random_state=0).graph.density == pytest.approx(1 / 3, abs=0.04)


def test_a_fit_shows_itself_in_a_notebook(fit):
    assert "data:image/png" in fit._repr_mimebundle_()["text/html"]
    assert "data:image/png" not in clone(fit)._repr_mimebundle_().get("text/html", "")
    frame = fit.to_frame()
    assert (
        list(frame) == "name group group_confidence class class_confidence position degree".split()
    )
    assert np.array_equal(frame["degree"], GRAPH.degrees)


def test_files_of_version_2_still_open():
    """Never regenerate these files either."""
    expected = json.loads((STORED / "version2.json").read_text())
    graph = isfe.read_graph(STORED / "version2.bitgraph")
    assert (graph.directed, graph.edges().tolist(), graph.missing.tolist()) == (
        True,
        expected["edges"],
        expected["missing"],
    )
    pairs = expected["pairs"]
    simple, layered = (
        isfe.load_fit(STORED / f"version2-{name}.isfe") for name in ("simple", "layers")
    )
    assert simple.predict_proba(pairs, by_name=False) == pytest.approx(expected["simple"], rel=1e-5)
    assert layered.layer("b").predict_weight(pairs) == pytest.approx(expected["layers"], rel=1e-5)
    assert (
        isfe.load_fit(STORED / "version2-pooled.isfe").graphon_.values.tolist()
        == expected["pooled"]
    )
