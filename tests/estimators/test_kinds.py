"""One API over directed, two-mode and weighted graphs, checked against plain NumPy and Python."""

import itertools
import pickle

import igraph
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import isfe
from helpers import embedding_of, same_partition
from isfe._cli.main import main
from isfe._estimators.base import result_of
from isfe._graph.observed import observe
from isfe._graph.observed_weights import plain_weights
from isfe._graph.pair_lists import are_among
from isfe._links.related_pairs import RelatedPairs
from isfe._links.weight_paths import WeightedPaths
from isfe._model.estimate import grid_by_pairs
from isfe._model.pairs import Pairs
from planted import KINDS, hidden_blocks, smooth_sample
from reference import python_refine_vectors

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
every_kind = pytest.mark.parametrize("kind", KINDS)
FLAGS = [
    {"directed": True},
    {"two_mode": True},
    {"weighted": True},
    {"directed": True, "weighted": True},
    {"two_mode": True, "weighted": True},
]
every_flag = pytest.mark.parametrize("flags", FLAGS, ids=lambda flags: "+".join(flags))


def random_matrix(flags, n, density, rng):
    """The input, and the n x n matrix of the graph that it makes."""
    shape = (n // 3 + 1, n - n // 3 - 1) if "two_mode" in flags else (n, n)
    table = (rng.random(shape) < density) * (
        rng.integers(1, 9, shape) if "weighted" in flags else 1
    )
    if "two_mode" in flags:
        return table, np.block(
            [[np.zeros((shape[0],) * 2), table], [table.T, np.zeros((shape[1],) * 2)]]
        )
    table = (
        table * (1 - np.eye(n, dtype=int))
        if "directed" in flags
        else np.triu(table, 1) + np.triu(table, 1).T
    )
    return table, table


def existing(graph):
    is_row = np.arange(graph.n_vertices) < graph.shape[0]
    return is_row[:, None] != is_row if graph.two_mode else ~np.eye(graph.n_vertices, dtype=bool)


def classes_of(graph, **options):
    """Local evidence would take half of the time, and changes no class."""
    return isfe.AutoISFE(random_state=0, local_evidence=False, **options).fit(graph).labels_


def some_pairs(graph, seed=0):
    return np.argwhere(
        existing(graph) & (np.random.default_rng(seed).random((graph.n_vertices,) * 2) < 0.04)
    )


@every_flag
@settings(max_examples=12)
@given(st.sampled_from([2, 9, 130, 700]), st.sampled_from([0, 0.01, 0.5]), st.integers(0, 99))
def test_operations_match_numpy(flags, n, density, seed):
    rng = np.random.default_rng(seed)
    table, a = random_matrix(flags, n, density, rng)
    for graph in isfe.Graph(table, **flags), isfe.Graph(scipy.sparse.csr_array(table), **flags):
        assert np.array_equal(graph.to_numpy(), a)
        assert np.array_equal(graph.to_scipy(rectangular=True).toarray(), table)
        assert np.array_equal(
            graph.degrees, (a > 0).sum(axis=1) + graph.directed * (a > 0).sum(axis=0)
        )
        assert np.array_equal(graph.flattened().to_numpy(), (a + a.T) > 0)
        pairs, labels = rng.integers(n, size=(30, 2)), rng.integers(3, size=n)
        assert np.array_equal(graph.has_edges(pairs), a[tuple(pairs.T)] > 0)
        members = np.eye(labels.max() + 1)[labels]
        assert np.allclose(
            isfe.edge_counts(graph, labels),
            np.hstack([a @ members, a.T @ members][: 1 + graph.directed]),
        )
        means = members.T @ a @ members / np.maximum(members.T @ existing(graph) @ members, 1)
        assert np.allclose(isfe.quotient(graph, labels).values, means)
        chosen = np.union1d([0, n - 1], rng.permutation(n)[: n // 2])
        assert np.array_equal(graph.subgraph(chosen).to_numpy(), a[np.ix_(chosen, chosen)])


@every_flag
def test_conversions_keep_the_kind(flags):
    table, a = random_matrix(flags, 12, 0.4, np.random.default_rng(0))
    graph = isfe.Graph(table, **flags)
    assert isinstance(graph.to_igraph(), igraph.Graph)
    for other in (
        graph.to_networkx(),
        graph.to_igraph(),
        graph.to_pandas(rectangular=True),
        pickle.loads(pickle.dumps(graph)),
    ):
        again = isfe.Graph(other, **flags)
        assert np.array_equal(again.to_numpy(), a)
        assert tuple(again.vertex_names) == tuple(graph.vertex_names)


def test_a_zero_an_absent_edge_and_an_unobserved_pair_are_distinct():
    graph = isfe.Graph.from_edges([(0, 1), (1, 2), (2, 3), (2, 3)], weights=[0, np.nan, 2, 3])
    assert (graph.edges().tolist(), graph.edge_weights().tolist()) == ([[0, 1], [2, 3]], [0, 5])
    assert graph.missing.tolist() == [[1, 2]]
    again = isfe.Graph(graph.to_scipy(), weighted=True)
    assert (again.edges().tolist(), again.missing.tolist()) == ([[0, 1], [2, 3]], [[1, 2]])


@pytest.mark.parametrize("n", [4, 200])
def test_uneven_weights_make_a_directed_graph_unless_they_differ_by_rounding(n):
    table = 1 - np.eye(n)
    table[1, 2] = 5
    assert isfe.Graph(table).to_numpy()[[1, 2], [2, 1]].tolist() == [5, 1]
    assert isfe.Graph(table, directed=False).to_numpy()[2, 1] == 6
    noise = np.random.default_rng(n).normal(size=(2, n, n))
    assert not isfe.Graph(noise[0] + noise[0].T + 1e-7 * noise[1]).directed


@every_flag
def test_isfe_equals_plain_python(flags):
    table, a = random_matrix(flags, 70, 0.4, np.random.default_rng(1))
    graph = isfe.Graph(table, **flags)
    fit = isfe.ISFE(min_classes=4, n_iter=3).fit(graph)
    unit = a[a > 0].mean()
    sides = [range(graph.shape[0]), range(graph.shape[0], 70)] if graph.two_mode else [range(70)]
    for before, after in itertools.pairwise(fit.partitions_):
        classes = [np.flatnonzero(before == c) for c in range(before.max() + 1)]
        rows = [a, a.T] if graph.directed else [a]
        labels = []
        for side in sides:
            vectors = [
                [round(sum(each[i, members]) / unit) for each in rows for members in classes]
                for i in side
            ]
            labels += [
                max(labels, default=-1) + 1 + label for label in python_refine_vectors(vectors, 4)
            ]
        assert after.tolist() == labels


@every_kind
def test_planted_classes_are_found_and_noise_has_none(kind):
    model = hidden_blocks(kind)
    drawn = isfe.sample(model, 500, random_state=0)
    fit = isfe.AutoISFE(random_state=0).fit(drawn.graph)
    assert same_partition(fit.labels_, model.step_of(drawn.latents))
    assert isfe.metrics.mse(drawn, fit) < 0.01 * model.values.var()
    assert fit.family_ == model.family
    again = isfe.sample(fit.graphon_, 500, random_state=1).graph
    assert (again.directed, again.two_mode, again.weighted) == (
        drawn.graph.directed,
        drawn.graph.two_mode,
        drawn.graph.weighted,
    )
    # With heavy tails, the plain standard deviation is decided by a few weights.
    new, old = (each.to_numpy(float) for each in (again, drawn.graph))
    assert np.arcsinh(new).std() == pytest.approx(np.arcsinh(old).std(), rel=0.04)
    assert np.quantile(new, 0.99) == pytest.approx(np.quantile(old, 0.99), rel=0.15)
    assert fit.graphon_.spread**2 == pytest.approx(model.spread**2, rel=0.05, abs=0.02)
    low, high = fit.block_intervals()
    assert ((low <= fit.graphon_.values) & (fit.graphon_.values <= high)).all()
    noise = isfe.sample(hidden_blocks(kind, 0), 300, random_state=0).graph
    assert classes_of(noise).max() == noise.two_mode
    if not noise.two_mode:
        assert classes_of(drawn.graph.flattened()).max() == 0


@every_kind
def test_a_matrix_is_the_same_when_filled_by_batches_of_pairs(kind, monkeypatch):
    monkeypatch.setattr("isfe._model.estimate.PAIRS_PER_BATCH", 500)
    graph = smooth_sample(kind, "wave", 60, np.random.default_rng(0)).graph
    estimate, vertices = result_of(isfe.ISFE().fit(graph)).estimate, np.arange(60, dtype=np.int32)
    for rows in vertices, vertices[::-2].copy():
        filled = grid_by_pairs(estimate, rows, vertices, 1)
        assert np.array_equal(filled, estimate.grid(rows, vertices, 1))


@every_kind
@pytest.mark.parametrize("estimator", [isfe.AutoISFE, isfe.ISFE])
def test_the_whole_api(kind, estimator, tmp_path):
    drawn = smooth_sample(kind, "wave", 120, np.random.default_rng(0))
    graph, missing = drawn.graph, some_pairs(drawn.graph)
    fit = estimator(random_state=0).fit(graph, missing=missing)
    truth, exist = drawn.probability_matrix(), existing(graph)
    assert (
        isfe.metrics.mse(drawn, fit, diagonal=False)
        < (0.5 if estimator is isfe.AutoISFE else 1.5) * truth[exist].var()
    )
    pairs = np.argwhere(np.ones_like(exist))
    probabilities, weights = fit.predict_proba(pairs), fit.predict_weight(pairs)
    assert np.array_equal(probabilities, fit.probability_matrix().ravel())

    changed = graph.to_numpy(float)
    changed[tuple(missing.T)] = (
        1000 * (changed[tuple(missing.T)] == 0) if graph.weighted else 1 - changed[tuple(missing.T)]
    )
    if not graph.directed:
        changed[tuple(missing.T[::-1])] = changed[tuple(missing.T)]
    table = changed[: graph.shape[0], -graph.shape[1] :]
    other = isfe.Graph(
        table, directed=graph.directed, two_mode=graph.two_mode, weighted=graph.weighted
    )
    assert np.array_equal(
        estimator(random_state=0).fit(other, missing=missing).predict_weight(pairs), weights
    )

    fit.save(tmp_path / "fit.isfe")
    for again in isfe.load_fit(tmp_path / "fit.isfe"), pickle.loads(pickle.dumps(fit)):
        assert np.array_equal(again.predict_weight(pairs), weights)
        assert np.array_equal(again.smooth_graphon_.values, fit.smooth_graphon_.values)
    links, best = fit.likeliest_links(graph, 5)
    absent = exist & (graph.to_numpy() == 0)
    assert absent[tuple(links.T)].all()
    assert best[:1].tolist() == np.sort(probabilities[absent.ravel()])[-1:].tolist()
    assert fit.regroup(2).max() == 1
    assert isfe.sample(fit, 50, random_state=0).graph.n_vertices == 50
    if graph.two_mode:
        assert not probabilities[~exist.ravel()].any()
        assert not set(fit.labels_[: graph.shape[0]]) & set(fit.labels_[graph.shape[0] :])
    for draw_it in (
        isfe.plot.graphon,
        isfe.plot.estimate,
        lambda fit, ax: isfe.plot.graph(graph, order_by=fit, ax=ax),
    ):
        assert draw_it(fit, ax=Figure().subplots()).images[0].get_array().std() > 0


@pytest.mark.parametrize("flags", [*FLAGS[:2], "counts", "positive"], ids=str)
def test_degree_correction(flags):
    rng = np.random.default_rng(0)
    labels, out, into = rng.integers(2, size=400), *rng.uniform(0.25, 1, (2, 400))
    means = np.where(labels[:, None] == labels, 0.9, 0.25) * np.outer(
        out, out if isinstance(flags, str) else into
    )
    if isinstance(flags, str):
        upper = np.triu(
            rng.poisson(5 * means)
            if flags == "counts"
            else means * rng.lognormal(size=means.shape),
            1,
        )
        graph = isfe.Graph(upper + upper.T, weighted=True)
    else:
        graph = isfe.Graph(rng.random(means.shape) < means, **flags)
    truth = np.append(labels, labels + 2) if graph.two_mode else labels
    assert same_partition(classes_of(graph, degree_corrected=True), truth)
    assert classes_of(graph).max() > truth.max()


@pytest.mark.parametrize("n", [200, 2500])
def test_links_use_reciprocity(n):
    rng = np.random.default_rng(0)
    mutual = np.triu(rng.random((n, n)) < 20 / n, 1)
    graph = isfe.Graph((mutual | mutual.T) & (rng.random((n, n)) < 0.8), directed=True)
    missing = some_pairs(graph) if n < 1000 else graph.edges()[::20, ::-1]
    probabilities = isfe.AutoISFE(random_state=0).fit(graph, missing=missing).predict_proba(missing)
    is_answered = graph.has_edges(missing[:, ::-1]) & ~are_among(
        missing[:, ::-1], Pairs(n, True).distinct(missing), n
    )
    assert probabilities[is_answered].mean() == pytest.approx(0.8, abs=0.07)


def test_weights_use_the_reverse_arc():
    rng = np.random.default_rng(0)
    shared = np.triu(rng.lognormal(size=(150, 150)), 1)
    weights = (shared + shared.T) * rng.lognormal(0, 0.1, (150, 150))
    graph = isfe.Graph(weights, directed=True, weighted=True)
    missing = some_pairs(graph)
    predicted = isfe.AutoISFE(random_state=0).fit(graph, missing=missing).predict_weight(missing)
    assert np.median(np.abs(np.log(predicted / weights[tuple(missing.T)]))) < 0.12


def test_a_correlation_matrix_needs_no_threshold():
    rng, labels = np.random.default_rng(0), np.arange(120) % 3
    graph = isfe.Graph(
        np.corrcoef(rng.normal(size=(3, 300))[labels] + 2 * rng.normal(size=(120, 300))),
        weighted=True,
    )
    fit = isfe.AutoISFE(random_state=0).fit(graph)
    assert fit.family_ == "real"
    assert same_partition(fit.regroup(3), labels)


@pytest.mark.parametrize("weight", [0, 1, 3, -2.5, 1e9])
@every_flag
def test_degenerate_graphs(flags, weight):
    for n in 1, 2, 5:
        graph = isfe.Graph(np.full((n, n), weight), **flags)
        expected = weight if graph.weighted else float(weight != 0)
        for estimator in isfe.AutoISFE(random_state=0), isfe.ISFE():
            predicted = estimator.fit(graph).predict_weight([(0, graph.n_vertices - 1)])
            assert graph.n_vertices == 1 or predicted == pytest.approx(expected, rel=1e-6)


@every_flag
def test_compare_scores_each_kind(flags):
    kind = {
        "directed": "directed",
        "two_mode": "two-mode",
        "weighted": "counts",
        "directed+weighted": "directed counts",
    }.get("+".join(flags), "two-mode signed")
    graph = smooth_sample(kind, "ridge", 150, np.random.default_rng(0)).graph
    scores, key = (
        isfe.compare(graph, random_state=0),
        "weight_skill" if graph.weighted else "brier_skill",
    )
    assert 0.1 < scores["isfe"][key] < scores["auto"][key] < 0.6


def test_two_mode_noise_has_no_skill():
    graph = isfe.Graph(np.random.default_rng(0).random((80, 200)) < 0.5, two_mode=True)
    assert (
        abs(isfe.compare(graph, {"auto": isfe.AutoISFE()}, random_state=0)["auto"]["brier_skill"])
        < 0.01
    )


@pytest.mark.parametrize("flags", FLAGS[:2], ids=str)
def test_usvt_follows_its_rectangular_definition(flags):
    graph = smooth_sample(
        "directed" if "directed" in flags else "two-mode", "wave", 200, np.random.default_rng(0)
    ).graph
    u, s, vt = np.linalg.svd(2 * graph.to_numpy(float, rectangular=True) - 1, full_matrices=False)
    kept = s * (s > 2.01 * np.sqrt(graph.shape).mean())
    found = isfe.USVT().fit(graph).probability_matrix()[: graph.shape[0], -graph.shape[1] :]
    assert np.allclose(found, (((u * kept) @ vt + 1) / 2).clip(0, 1), atol=1e-4)


@pytest.mark.parametrize(
    "graphon",
    [hidden_blocks("directed"), hidden_blocks("two-mode"), lambda x, y: x * (1 - y)],
    ids=["directed", "two-mode", "function"],
)
@pytest.mark.usefixtures("two_folds")
def test_on_disk_it_is_the_same_graph(graphon, tmp_path):
    options = {"directed": not isinstance(graphon, isfe.StepGraphon), "random_state": 0}
    drawn = isfe.sample(graphon, 1300, **options)
    written = isfe.sample(
        graphon, 1300, out=tmp_path / "a.bitgraph", memory="0.3MB", **options
    ).graph
    errors = (drawn.graph.to_numpy() - drawn.probability_matrix()) * existing(drawn.graph)
    assert np.abs(errors.mean(axis=0)).max() < 0.07
    labels = isfe.AutoISFE(random_state=0).fit(drawn.graph).labels_
    for graph in (
        written,
        drawn.graph.save(tmp_path / "b.bitgraph"),
        isfe.read_graph(tmp_path / "a.bitgraph").in_memory(),
    ):
        assert np.array_equal(graph.to_numpy(), drawn.graph.to_numpy())
        assert np.array_equal(graph.edges(), drawn.graph.edges())
    assert np.array_equal(isfe.AutoISFE(random_state=0).fit(written).labels_, labels)


@every_flag
@pytest.mark.usefixtures("quick_fits")
def test_files_and_the_command(flags, scratch, capsys):
    table, a = random_matrix(flags, 40, 0.3, np.random.default_rng(0))
    np.savetxt("matrix.csv", table, "%d", ",")
    np.save("matrix.npy", table)
    scipy.io.mmwrite("matrix.mtx", scipy.sparse.coo_array(table))
    np.savetxt("edges.txt", np.column_stack([np.argwhere(table), table[table > 0]]), "%d")
    for name in "matrix.csv", "matrix.npy", "matrix.mtx", "edges.txt":
        assert np.array_equal(isfe.read_graph(name, **flags).to_numpy(), a)
        if "weighted" not in flags:
            assert np.array_equal(isfe.convert(name, f"{name}.bitgraph", **flags).to_numpy(), a)
    switches = [f"--{flag.replace('_', '-')}" for flag in flags]
    assert main(["fit", "edges.txt", "--out", "out", "--links", "3", "--shuffle", *switches]) == 0
    assert main(["sample", "out", "30", "--out", "drawn.txt"]) == 0
    assert isfe.read_graph("drawn.txt", **flags).n_edges > 20
    assert main(["compare", "edges.txt", *switches]) == 0
    capsys.readouterr()
    assert main(["predict", "out", "out/links.csv"]) == 0
    assert ("weight" in capsys.readouterr().out) == ("weighted" in flags)


@pytest.mark.parametrize(
    ("name", "flags", "shape", "n_edges", "total"),
    [
        ("M_PL_001.csv", {"two_mode": True}, (101, 84), 361, 361),
        ("M_SD_002.csv", {"two_mode": True}, (31, 9), 119, 1189),
        ("drosophila_left.txt", {"directed": True}, (209, 209), 7425, 25322),
        ("flights-airport.csv", {"directed": True}, (305, 305), 5366, 7009728),
    ],
)
def test_real_counts(data, name, flags, shape, n_edges, total):
    graph = isfe.read_graph(data / "kinds" / name, weighted=True, **flags)
    assert (graph.shape, graph.n_edges, graph.edge_weights().sum()) == (shape, n_edges, total)


def test_rectangular_noise_is_gauged_on_each_side():
    """A short side's vector is known far better than a long side's."""
    rng = np.random.default_rng(0)
    u, v = (rng.choice([-1, 1], size) / np.sqrt(size) for size in (100, 2500))
    graph = isfe.Graph(
        45 * np.outer(u, v) + rng.normal(size=(100, 2500)), two_mode=True, weighted=True
    )
    found = embedding_of(plain_weights(observe(graph, 1)), rng)
    rows, cols = np.split(found.points[:, 0] * np.sqrt(found.metric), [100])
    assert found.reliability[:, 0] == pytest.approx([(rows @ u) ** 2, (cols @ v) ** 2], abs=0.04)


@pytest.mark.parametrize("flags", FLAGS[2:], ids=str)
def test_dense_weights_multiply_without_their_loops_and_hidden_pairs(flags):
    rng = np.random.default_rng(0)
    table, a = random_matrix(flags, 300, 0.7, rng)
    graph = isfe.Graph(
        (table + 7 * np.eye(*table.shape) * ("two_mode" not in flags)).astype(np.float32), **flags
    )
    hidden = some_pairs(graph).astype(np.int32)
    observed = plain_weights(observe(graph, 2)).without(hidden)
    a = a.astype(float)
    a[tuple(hidden.T)] = 0
    a = np.block([[0 * a, a], [a.T, 0 * a]]) if graph.directed else np.minimum(a, a.T)
    block = rng.normal(size=(len(a), 3))
    assert np.allclose(observed.multiply(block), a @ block, atol=1e-3)
    assert np.allclose(observed.sums_by(np.zeros(len(a), np.int32), 1, True), (a**2).sum(axis=1))


def test_a_hidden_reverse_arc_is_not_looked_at():
    observed = observe(isfe.Graph.from_edges([(0, 1), (1, 2)], directed=True), 1, [(0, 1)])
    is_edge, is_hidden = RelatedPairs(observed, True).look_up(
        np.array([[1, 0], [2, 1], [0, 1]], np.int32)
    )
    assert (is_edge.tolist(), is_hidden.tolist()) == ([False, True, False], [True, False, False])


def test_a_pair_s_own_weight_does_not_reach_its_paths():
    table = random_matrix({"weighted"}, 30, 0.9, np.random.default_rng(0))[0].astype(float)
    (i, j), (k, m) = np.argwhere(table[:15, :15])[0], 15 + np.argwhere(table[15:, 15:])[0]
    moved = table.copy()  # weight moves between two edges, so that the unit stays
    moved[[i, j], [j, i]] += 0.9
    moved[[k, m], [m, k]] -= 0.9
    first, second = (
        WeightedPaths(RelatedPairs(observe(isfe.Graph(each, weighted=True), 1), False)).inputs(
            np.array([[i, j]], np.int32)
        )
        for each in (table, moved)
    )
    assert np.allclose(first[:, [0, 2, 4, 6, 7]], second[:, [0, 2, 4, 6, 7]], rtol=1e-12)


@pytest.mark.parametrize("kind", ["directed", "two-mode signed"])
def test_mse_is_over_the_pairs_that_exist(kind):
    drawn = smooth_sample(kind, "gradient", 600, np.random.default_rng(0))
    fit, exist = isfe.ISFE().fit(drawn.graph), existing(drawn.graph)
    errors = fit.predict_weight(np.argwhere(exist)) - drawn.probability_matrix()[exist]
    assert isfe.metrics.mse(drawn, fit, diagonal=False) == pytest.approx(np.mean(errors**2))
