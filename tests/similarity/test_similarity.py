"""Graphs from tables of measurements, against SciPy's distances."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform
from scipy.stats import rankdata

import isfe
from isfe import _core
from isfe._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
SIMILARITY = {
    "correlation": lambda table: 1 - pdist(table, "correlation"),
    "absolute-correlation": lambda table: np.abs(1 - pdist(table, "correlation")),
    "rank-correlation": lambda table: 1 - pdist(rankdata(table, axis=1), "correlation"),
    "cosine": lambda table: 1 - pdist(table, "cosine"),
    "euclidean": lambda table: -pdist(table),
}
TABLE = np.random.default_rng(0).normal(size=(40, 6)).round(3)


def upper(graph):
    return squareform(graph.to_numpy()) > 0


@given(
    metric=st.sampled_from(list(SIMILARITY)),
    n=st.sampled_from([2, 30, 512, 700]),
    density=st.sampled_from([0.01, 0.1, 0.7]),
    offset=st.sampled_from([0, 1e6]),
    seed=st.integers(0, 99),
)
@example(metric="euclidean", n=3700, density=0.1, offset=1e6, seed=0)  # two batches of tiles
@example(metric="absolute-correlation", n=3700, density=0.01, offset=0, seed=0)
@example(metric="euclidean", n=2, density=0.7, offset=0, seed=0)
@settings(max_examples=20)
def test_the_graph_is_scipy_s_up_to_rounding(metric, n, density, offset, seed):
    table = np.random.default_rng(seed).normal(size=(n, 40)) + offset * (metric != "cosine")
    similarity, sign = SIMILARITY[metric](table), -1 if metric == "euclidean" else 1
    with pytest.warns(isfe.InputWarning, match="joined the rows") as said:
        found = upper(isfe.Graph.from_similarity(table, metric, density=density))
    cut = sign * float(re.search(r"is (?:above|below) ([^,; ]+)", str(said[0].message))[1])
    cut = max(cut, similarity.min() - 1)  # where every pair is joined, the distance is unbounded
    assert found.sum() == pytest.approx(
        round(density * len(found)), rel=0.02 * ("rank" in metric), abs=2
    )
    again = upper(isfe.Graph.from_similarity(table, metric, threshold=sign * cut))
    clear = np.abs(similarity - cut) > 1e-5
    for each in found, again:
        assert np.array_equal(each[clear], similarity[clear] > cut)


@pytest.mark.parametrize(
    "option", [{"density": 0.2}, {"density": 0.01}, {"threshold": 0.3}, {}], ids=str
)
def test_a_file_and_any_threads_give_the_same_graph(option, tmp_path):
    table = pd.DataFrame(
        np.random.default_rng(0).normal(size=(1300, 9)), [f"g{i}" for i in range(1300)]
    )
    held = isfe.Graph.from_similarity(table, "correlation", n_threads=1, **option)
    table.to_csv(tmp_path / "table.csv", float_format="%.17g")
    for other in (
        isfe.Graph.from_similarity(table, "correlation", n_threads=2, **option),
        isfe.Graph.from_similarity(table, "correlation", out=tmp_path / "a.bitgraph", **option),
        isfe.convert(
            tmp_path / "table.csv",
            tmp_path / "b.bitgraph",
            memory="0.2MB",
            similarity="correlation",
            **option,
        ),
    ):
        assert np.array_equal(other.to_numpy(), held.to_numpy())
        assert other.vertex_names == tuple(table.index)


@pytest.mark.parametrize("density", [0.05, 0.3, 0.34, 0.9, 1])
def test_tied_pairs_are_all_left_out(density):
    """A third of the pairs are at each of the distances 0 and 1, or a little more at 1."""
    table = (np.arange(900) % 3)[:, None]
    distances = pdist(table)
    cut = np.append(np.sort(distances), np.inf)[round(density * len(distances))]
    with pytest.warns(isfe.InputWarning, match="tied" if density < 1 else "joined"):
        graph = isfe.Graph.from_similarity(table, "euclidean", density=density)
    assert np.array_equal(upper(graph), distances < cut)


def test_constant_rows_get_no_edges_even_below_zero():
    table = TABLE.copy()
    table[[3, 7]] = 0.1
    with pytest.warns(isfe.InputWarning, match="2 constant rows, such as 3"):
        graph = isfe.Graph.from_similarity(table, threshold=-1)
    assert np.flatnonzero(graph.degrees != 37).tolist() == [3, 7]


def test_a_table_that_is_the_wrong_way_round_is_noticed():
    prices = pd.DataFrame(TABLE, pd.date_range("2020-01-01", periods=40))
    for table in np.tile(TABLE.T, 2), prices:
        with pytest.warns(isfe.InputWarning, match="transposed"):
            isfe.Graph.from_similarity(table, threshold=0.5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        isfe.Graph.from_similarity(prices.T, threshold=-0.5)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {"threshold": 0.1, "density": 0.1}, "only one of threshold"),
        (TABLE, {"neighbors": 3, "density": 0.1}, "only one of threshold"),
        (TABLE, {"neighbors": 0}, "neighbors must"),
        (TABLE, {"density": 10}, "density must"),
        (TABLE, {"metric": "pearson", "density": 0.1}, "correlation"),
        (TABLE[:, :2], {"metric": "correlation"}, "3 columns"),
        (TABLE[0], {"density": 0.1}, "a row for each vertex"),
        (np.where(TABLE[4, 2] == TABLE, -np.inf, TABLE), {}, "row 4 has an infinite"),
        (pd.DataFrame({"gene": [*"abc"]}), {}, "no columns of numbers.*'gene'"),
        (pd.DataFrame(TABLE).assign(gene="a"), {"columns": [0, "gene"]}, "'gene' does not hold"),
        (pd.DataFrame(TABLE), {"drop": ["depth"]}, "no column 'depth'"),
        (TABLE, {"metric": "distance"}, "square"),
        (np.corrcoef(TABLE) + 1, {"metric": "distance"}, "no distances"),
        (np.abs(TABLE[:6]) * (1 - np.eye(6)), {"metric": "distance"}, "transpose"),
    ],
)
def test_bad_tables_are_refused(table, options, message):
    with pytest.raises(ValueError, match=message):
        isfe.Graph.from_similarity(table, **options)


@pytest.mark.usefixtures("quick_fits")
def test_the_usual_files_give_the_same_graph(scratch):
    frame = pd.DataFrame(TABLE, [f"g{i}" for i in range(40)], [*"abcdef"])
    frame.to_csv("named.csv")
    frame.to_csv("german.csv", sep=";", decimal=",", index_label="gene")
    frame.to_csv("plain.tsv", sep="\t", index=False)
    frame.set_axis(range(100, 140)).to_csv("ids.csv", index_label="probe_id")
    frame.to_excel("sheet.xlsx")
    frame.to_parquet("table.parquet")
    np.savetxt("bare.txt", TABLE)
    np.save("array.npy", TABLE)
    scipy.io.savemat("array.mat", {"X": TABLE})
    expected = isfe.Graph.from_similarity(TABLE, "correlation", density=0.2).edges()
    for path in list(scratch.iterdir()):
        graph = isfe.read_graph(path, similarity="correlation", density=0.2)
        assert np.array_equal(graph.edges(), expected), path.name
    frame.T.to_csv("turned.csv")
    graph = isfe.read_graph("turned.csv", similarity="correlation", density=0.2, transpose=True)
    assert (graph.vertex_names[1], graph.edges().tolist()) == ("g1", expected.tolist())
    assert (
        main("fit named.csv --similarity cosine --threshold 0.3 --method isfe --out out".split())
        == 0
    )


@pytest.mark.parametrize(
    "flags", [{}, {"directed": True}, {"two_mode": True}, {"weighted": True}], ids=str
)
def test_density_keeps_the_strongest_weights(flags, tmp_path):
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(120, 30)))
    matrix = np.triu(matrix, 1) + np.triu(matrix, 1).T * (
        0.5 if flags and "weighted" not in flags else 1
    )
    exist = np.ones_like(matrix, bool) if "two_mode" in flags else ~np.eye(120, dtype=bool)
    is_kept = matrix > np.quantile(matrix[exist], 0.9)
    np.savetxt(tmp_path / "matrix.txt", matrix)
    for make in isfe.Graph, isfe.read_graph:
        with pytest.warns(isfe.InputWarning, match="kept the weights above 0.[12]"):
            graph = make(
                matrix if make is isfe.Graph else tmp_path / "matrix.txt", density=0.1, **flags
            )
        expected = matrix * is_kept if graph.weighted else is_kept
        assert np.allclose(graph.to_numpy(float, rectangular=True), expected)
        assert graph.weighted == ("weighted" in flags)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_core_splits_scores_as_numpy_does(dtype):
    scores = np.random.default_rng(0).choice([0, 1, 2, 3, 4, np.nan], (3, 512, 512)).astype(dtype)
    words, n_high, between = _core.split_scores(scores, 1, 3)
    bits = np.unpackbits(words.view(np.uint8), axis=1, bitorder="little")
    assert np.array_equal(bits, np.hstack(list(scores >= 3)))
    assert n_high == bits.sum()
    assert np.array_equal(between, np.flatnonzero(scores == 2))
