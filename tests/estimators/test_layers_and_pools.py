"""Layers on the same vertices, and pooled graphs on different ones."""

import itertools
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import block_diag

import isfe
from helpers import named_edges, random_adjacency
from isfe._cli.main import main
from isfe._estimators.pooled.pool import Pool
from isfe._graph.observed import observe
from reference import python_refine_vectors

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
CASES = Path(__file__).parents[1] / "cases"


def layer_of(probabilities, rng):
    upper = np.triu(rng.random(probabilities.shape) < probabilities, 1)
    return upper | upper.T


def opposed_layers(n, gap, count, seed=0):
    """Two classes that join inside in every other layer, and across in the rest."""
    rng, labels = np.random.default_rng(seed), np.arange(n) % 2
    signs = np.where(labels[:, None] == labels, 1, -1)
    return [layer_of(0.3 + (-1) ** t * gap * signs, rng) for t in range(count)], labels


def test_layers_are_aligned_by_name_and_absent_vertices_are_unobserved():
    layers = isfe.Layers(
        {"x": nx.path_graph("abc"), "y": nx.path_graph("dcb"), "z": nx.path_graph("dacb")}
    )
    assert layers.vertex_names == tuple("abcd")
    assert named_edges(layers["y"]) == {frozenset("dc"), frozenset("cb")}
    assert named_edges(layers[2]) == {frozenset("da"), frozenset("ac"), frozenset("cb")}
    assert [graph.missing.tolist() for graph in layers] == [
        [[0, 3], [1, 3], [2, 3]],
        [[0, 1], [0, 2], [0, 3]],
        [],
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: isfe.AutoISFE().fit([np.eye(3), np.eye(3)]), "Layers.*PooledGraphon"),
        (lambda: isfe.AutoISFE().fit(np.zeros((2, 3, 3))), "Layers.*PooledGraphon"),
        (lambda: isfe.Layers([np.eye(3), np.eye(4)]), "differ in size"),
        (lambda: isfe.Layers([nx.path_graph("ab"), nx.path_graph("cd")]), "share no vertex"),
        (lambda: isfe.Layers([isfe.Graph(np.eye(2), two_mode=True), np.eye(4)]), "one kind"),
        (lambda: isfe.USVT().fit(isfe.Layers([np.eye(3)])), "fits one graph"),
        (lambda: isfe.SBA().fit(np.eye(3)), "two or more"),
        (lambda: isfe.PooledGraphon().fit(np.eye(3)), "several graphs"),
        (lambda: isfe.PooledGraphon().fit([isfe.Graph(np.eye(2), two_mode=True)]), "flattened"),
    ],
)
def test_wrong_inputs_name_the_right_tool(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_classes_too_weak_for_one_layer_or_their_sum_are_found():
    graphs, labels = opposed_layers(400, 0.02, 16)
    assert isfe.AutoISFE(random_state=0).fit(graphs[0]).n_classes_ == 1
    fit = isfe.AutoISFE(random_state=0).fit(isfe.Layers(np.array(graphs)))
    assert fit.n_classes_ == 2
    assert isfe.metrics.fraction_correct(labels, fit.labels_) > 0.99
    assert fit.layer_groups_.any()
    assert [np.sign(each.values[0, 0] - each.values[0, 1]) for each in fit.graphons_] == [1, -1] * 8
    assert fit.layer(1).predict_proba([(0, 1), (0, 2)]) == pytest.approx([0.32, 0.28], abs=0.01)


def test_isfe_on_layers_equals_plain_python():
    graphs, _ = opposed_layers(60, 0.2, 2)
    fit = isfe.ISFE(min_classes=4, n_iter=2).fit(isfe.Layers(graphs))
    for before, after in itertools.pairwise(fit.partitions_):
        vectors = [
            [int(graph[i, before == c].sum()) for graph in graphs for c in range(before.max() + 1)]
            for i in range(60)
        ]
        assert after.tolist() == python_refine_vectors(vectors, 4)


def test_repeats_share_a_graphon_that_beats_sba_and_one_layer():
    rng = np.random.default_rng(0)
    truth = isfe.sample(isfe.graphons.gradient(), 150, random_state=0).probability_matrix()
    layers = isfe.Layers([layer_of(truth, rng) for _ in range(4)])
    fit = isfe.AutoISFE(random_state=0).fit(layers, missing={0: [(0, j) for j in range(1, 150)]})
    assert not fit.layer_groups_.any()
    assert np.array_equal(fit.layer(0).probability_matrix(), fit.layer(3).probability_matrix())
    assert np.abs(fit.layer(0).probability_matrix()[0] - truth[0]).mean() < 0.04
    error = isfe.metrics.mse(truth, fit)
    assert error < 0.4 * isfe.metrics.mse(truth, isfe.AutoISFE(random_state=0).fit(layers[1]))
    assert (
        error
        < isfe.metrics.mse(truth, isfe.SBA(radius=0.15, random_state=0).fit(layers))
        < 0.3 * truth.var()
    )


def test_sba_follows_its_definition():
    from isfe._estimators.baselines.sba import _distances

    first, second = (each.astype(float) for each in opposed_layers(9, 0.2, 2)[0])
    found = _distances([observe(each, 1) for each in (first, second)])
    for i, j in itertools.combinations(range(9), 2):
        others = [k for k in range(9) if k not in (i, j)]
        assert found[i, j] == pytest.approx(
            np.mean((first[i] - first[j])[others] * (second[i] - second[j])[others])
        )


@pytest.mark.parametrize(
    "flags", [{}, {"directed": True}, {"two_mode": True}, {"weighted": True}], ids=str
)
def test_other_layers_predict_a_layer_s_hidden_pairs(flags, tmp_path):
    rng = np.random.default_rng(0)
    common = layer_of(np.full((120, 120), 0.2), rng) * rng.lognormal(0, 0.5, (120, 120))
    common = common + common.T if "weighted" in flags else common > 0
    graphs = [common * layer_of(np.full((120, 120), fraction), rng) for fraction in (0.9, 0.6)]
    layers = isfe.Layers({"a": graphs[0], "b": graphs[1]}, **flags)
    cells = np.argwhere(np.triu(rng.random((120, 120)) < 0.1, 1))
    missing, truth = cells + np.array([0, 120 * ("two_mode" in flags)]), graphs[1][tuple(cells.T)]
    fit = isfe.AutoISFE(random_state=0).fit(layers, missing={"b": missing})
    predicted = fit.layer("b").predict_weight(missing)
    assert np.mean((predicted - truth) ** 2) < 0.7 * truth.var()
    fit.save(tmp_path / "fit")
    for again in isfe.load_fit(tmp_path / "fit"), pickle.loads(pickle.dumps(fit)):
        assert np.array_equal(again.layer("b").predict_weight(missing), predicted)
        assert np.array_equal(again.predict_weight(missing), fit.predict_weight(missing))
        assert np.array_equal(again.graphons_[1].values, again.layer(1).graphon_.values)


@pytest.mark.parametrize(
    ("name", "options", "edges"),
    [
        ("layer_column.csv", {}, [2, 3]),
        ("layer_first.edges", {"layer_column": 0}, [4, 3]),
        ("cytoscape.sif", {}, [4, 2]),
        ("two_relations.paj", {}, [2, 1]),
        ("ucinet_two_levels.dl", {}, [7, 7]),
        ("subjects.npy", {}, [7, 7, 7]),
    ],
)
def test_layers_from_one_file(name, options, edges):
    layers = isfe.Layers(isfe.read_graphs(CASES / name, **options))
    assert [graph.n_edges for graph in layers] == edges
    assert not any(len(graph.missing) for graph in layers)


@pytest.mark.usefixtures("coarse_pictures")
def test_collections_from_a_folder_graph6_and_a_tudataset(scratch):
    graphs = [nx.path_graph(3), nx.cycle_graph(4), nx.star_graph(4)]
    Path("folder").mkdir()
    for number, graph in zip((1, 2, 10), graphs, strict=True):
        nx.write_edgelist(graph, f"folder/g{number}.txt", data=False)
    Path("all.g6").write_bytes(
        b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs)
    )
    Path("set").mkdir()
    np.savetxt(
        "set/T_A.txt", 1 + np.array(nx.disjoint_union_all(graphs).to_directed().edges), "%d", ", "
    )
    np.savetxt("set/T_graph_indicator.txt", np.repeat([1, 2, 3], [3, 4, 5]), "%d")
    np.savetxt("set/T_graph_labels.txt", [1, -1, 1], "%d")
    for source in "folder", "all.g6", "set", "set/T", "set/T_A.txt":
        assert [(each.n_vertices, each.n_edges) for each in isfe.read_graphs(source)] == [
            (3, 2),
            (4, 4),
            (5, 4),
        ]
    found = isfe.read_graphs("set")
    assert found[found.labels == 1].names == ("1", "3")
    with pytest.warns(isfe.InputWarning, match="TUDataset, whose 3 graphs.*read_graphs"):
        isfe.read_graph("set/T_A.txt")
    with pytest.raises(ValueError, match="3 graphs.*read_graphs"):
        isfe.read_graph("all.g6")
    assert main(["fit", "set", "--pooled", "--out", "pooled"]) == 0
    assert len(Path("pooled/positions.csv").read_text().splitlines()) == 13
    assert main(["sample", "pooled", "9", "--out", "drawn.txt"]) == 0


@pytest.mark.usefixtures("quick_fits")
def test_the_command_fits_layers(scratch, capsys):
    for at, graph in enumerate(opposed_layers(60, 0.25, 2)[0]):
        np.savetxt(f"layer{at}.txt", np.argwhere(np.triu(graph)), "%d")
    assert (
        main(["fit", "layer0.txt", "layer1.txt", "--layers", "--out", "out", "--links", "2"]) == 0
    )
    assert "has its own graphon" in capsys.readouterr().out
    assert len(Path("out/layer_blocks.csv").read_text().splitlines()) == 1 + 2 * 4
    Path("pairs").write_text("0 1\n")
    assert main(["predict", "out", "pairs"]) == 1
    assert main(["predict", "out", "pairs", "--layer", "layer1"]) == 0
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(0.55, abs=0.1)
    assert (
        main(["fit", "layer0.txt", "layer1.txt", "--layers", "--out", "sba", "--method", "sba"])
        == 0
    )


def collection(model, count, n, seed=0):
    rng = np.random.default_rng(seed)
    return [
        isfe.sample(model, size, random_state=rng) for size in rng.integers(n, 3 * n // 2, count)
    ]


@pytest.mark.parametrize("k", [1, 4, 23, 32])
def test_a_pool_sums_the_chances_of_neighbours_and_of_observed_partners(k):
    tables = [random_adjacency(n, n).astype(float) for n in (1, 9, 30)]
    tables[1][[2, 5], [5, 2]] = np.nan
    probabilities = np.random.default_rng(0).random((40, k), np.float32)
    edges, seen = Pool.of(map(isfe.Graph, tables)).neighbours(probabilities)
    assert edges == pytest.approx(block_diag(*(x == 1 for x in tables)) @ probabilities, abs=1e-4)
    observed = block_diag(*(~np.isnan(x) for x in tables)) - np.eye(40)
    assert seen == pytest.approx(observed @ probabilities, abs=1e-4)


def test_pooling_does_not_need_degrees_to_give_the_order():
    def ring(x, y):
        return 0.9 * np.exp(-5 * np.abs(x - y))

    samples = collection(ring, 12, 70)
    fit = isfe.PooledGraphon(random_state=0).fit([each.graph for each in samples])
    assert isfe.metrics.mise_bound(isfe.StepGraphon.from_graphon(ring, 40), fit) < 0.005
    (new,) = collection(ring, 1, 100, seed=1)
    for drawn, positions in (samples[0], fit.positions_[0]), (new, fit.place(new.graph)):
        assert abs(np.corrcoef(drawn.latents, positions)[0, 1]) > 0.95


def test_pooled_graphons_score_mix_and_save(tmp_path):
    models = isfe.graphons.two_block(0.3), isfe.graphons.gradient()
    blocks, smooth = (
        isfe.PooledGraphon(random_state=0).fit([each.graph for each in collection(model, 12, 60)])
        for model in models
    )
    assert (blocks.graphon_.n_steps, blocks.is_smooth_, smooth.is_smooth_) == (2, False, True)
    assert isfe.metrics.mise_bound(isfe.StepGraphon.from_graphon(models[1], 40), smooth) < 0.001
    first, second = (fit.sample(80, random_state=0).graph for fit in (blocks, smooth))
    assert blocks.score(first) > smooth.score(first)
    assert smooth.score(second) > blocks.score(second)
    apart = isfe.metrics.mise_bound(blocks, smooth)
    assert isfe.metrics.mise_bound(blocks, blocks.mix(smooth, 0.25)) == pytest.approx(
        apart / 16, rel=0.05
    )
    smooth.save(tmp_path / "fit")
    assert isfe.load_fit(tmp_path / "fit").score(first) == smooth.score(first)


@pytest.mark.parametrize(
    ("name", "options", "edges"),
    [
        ("aucs.mpx", {}, [21, 88, 124, 193, 194]),
        ("Krackhardt_High-tech_managers.paj", {"directed": True}, [20, 102, 190]),
    ],
)
def test_real_layers(data, name, options, edges):
    layers = isfe.Layers(isfe.read_graphs(data / "kinds" / name, **options))
    assert sorted(graph.n_edges for graph in layers) == edges
    assert isfe.AutoISFE(random_state=0).fit(layers).layer_groups_.any()


def test_a_real_collection(data):
    graphs = isfe.read_graphs(data / "kinds" / "MUTAG")
    assert (len(graphs), sum(graph.n_edges for graph in graphs), len(set(graphs.labels))) == (
        188,
        3721,
        2,
    )


def test_communities_of_small_graphs_are_pooled_and_placed_apart():
    """More graphs than the search looks at, so that the others must be placed."""
    model = isfe.graphons.named("zhang-1", n=200)
    drawn = [isfe.sample(model, 50, random_state=seed) for seed in range(80)]
    fit = isfe.PooledGraphon(random_state=0).fit([each.graph for each in drawn])
    assert fit.graphon_.weights[fit.graphon_.values.diagonal() > 0.55].sum() > 0.33
    assert fit.graphon_.values.diagonal().max() > 0.77


@pytest.mark.parametrize(("count", "n"), [(8, 60), (40, 25)])
def test_a_few_small_graphs_of_sure_blocks_get_blocks(count, n):
    drawn = collection(isfe.graphons.two_block(), count, n)
    fit = isfe.PooledGraphon(random_state=0).fit([each.graph for each in drawn])
    assert (fit.is_smooth_, fit.graphon_.n_steps) == (False, 2)
