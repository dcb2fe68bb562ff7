"""Which columns are measurements, and how they are transformed when nothing is chosen."""

import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.spatial.distance import pdist, squareform
from sklearn.neighbors import kneighbors_graph

import isfe
from isfe._similarity.origin import origin_of

pytestmark = [
    pytest.mark.filterwarnings("ignore::isfe.InputWarning"),
    pytest.mark.usefixtures("scratch"),
]
from_table = isfe.Graph.from_similarity
KINDS = np.arange(120) % 3


def noise(seed, width=6):
    rng = np.random.default_rng(seed)
    centres = 2.5 * rng.permuted(np.tile([[-1], [0], [1]], width), axis=0)
    return rng.normal(size=(120, width)) + centres[KINDS]


def counts(seed, width=200):
    rng = np.random.default_rng(seed)
    rates = np.exp(rng.normal(0, 1.3, width) + rng.normal(0, 0.7, (3, width)))[KINDS]
    return rng.poisson(rates * rng.lognormal(0, 0.4, (120, 1)))


def components(seed):
    centred = (table := noise(seed, 30)) - table.mean(axis=0)
    return centred @ np.linalg.svd(centred, full_matrices=False)[2].T


TABLES = {
    "counts": (counts, "log", "correlation"),
    "sparse counts": (lambda seed: sp.csr_array(counts(seed)), "log", "correlation"),
    "intensities": (lambda seed: np.exp(5 + 0.7 * noise(seed, 150)), "log", "correlation"),
    "markers": (lambda seed: np.exp(noise(seed)) + 0.1 * noise(seed + 9), "log", "euclidean"),
    "units": (lambda seed: (9 + noise(seed)) * 10.0 ** np.arange(6), "standardize", "euclidean"),
    "few columns": (noise, "none", "euclidean"),
    "profiles": (lambda seed: 8 + noise(seed, 40), "none", "correlation"),
    "components": (components, "none", "euclidean"),
    "presence": (lambda seed: noise(seed, 60) > 1, "none", "correlation"),
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("seed", range(3))
def test_the_rule_prepares_each_kind_of_table_and_its_new_rows(kind, seed):
    make, transform, metric = TABLES[kind]
    graph = from_table(table := make(seed))
    origin = origin_of(graph)
    assert (origin.transform.kind, origin.rule.metric.name) == (transform, metric)
    assert np.mean(np.equal(*KINDS[graph.edges().T])) > 0.9
    fit = isfe.ISFE(init=KINDS, n_iter=0).fit(graph)
    assert np.mean(fit.place(rows=table).labels == fit.labels_) > 0.93
    assert origin_of(from_table(table, "cosine")).transform.kind == "none"


def test_the_transforms_follow_their_formulas():
    table = counts(0)
    totals = table.sum(axis=1, keepdims=True)
    logs = np.log1p(table / totals * np.median(totals))
    assert np.allclose(origin_of(from_table(table)).values, logs, atol=1e-5)
    assert np.allclose(origin_of(from_table(sp.csr_array(table))).values.toarray(), logs, atol=1e-5)
    scores = origin_of(from_table(table := noise(0), "cosine", transform="standardize")).values
    assert np.allclose(scores, (table - table.mean(axis=0)) / table.std(axis=0))


@pytest.mark.parametrize(
    ("kind", "change", "problem"),
    [
        ("counts", np.log1p, "were counts"),
        ("intensities", np.log, "times the size"),
        ("profiles", lambda rows: 100 * rows, "times the size"),
        ("units", lambda rows: (rows - rows.mean(axis=0)) / rows.std(axis=0), "times the size"),
        ("units", lambda rows: rows * [1000, 1, 1, 1, 1, 1], "their column 0 is"),
    ],
)
def test_new_rows_on_another_scale_are_refused(kind, change, problem):
    table = TABLES[kind][0](0)
    with pytest.raises(ValueError, match=f"another scale.*{problem}"):
        isfe.ISFE().fit(from_table(table)).place(rows=change(table))


def measured(**columns):
    frame = pd.DataFrame({**columns, **{f"g{j}": x for j, x in enumerate(noise(0).T)}})
    return list(origin_of(from_table(frame, "euclidean")).column_names)


@pytest.mark.parametrize(
    "name",
    "systolic_bp response_time hours_per_week copy_number cholesterol_total income heat_index "
    "reaction_start visits_per_patient blood_type age_at_stop".split(),
)
@pytest.mark.parametrize("order", [np.sort, np.asarray])
def test_no_column_is_dropped_for_its_name_or_the_order_of_the_rows(name, order):
    assert name in measured(**{name: order(np.random.default_rng(0).integers(60, 160, 120))})


def test_a_table_sorted_by_distinct_whole_numbers_keeps_them():
    assert "income" in measured(income=np.random.default_rng(0).integers(1, 900, 120).cumsum())


@pytest.mark.parametrize(
    "column",
    [
        {"order_number": np.random.default_rng(0).permutation(9000)[:120]},
        {"age": 9 + np.arange(120)},
    ],
)
def test_where_the_values_leave_it_open_the_user_is_asked(column):
    with pytest.raises(ValueError, match="may be ids or a measurement.*drop="):
        measured(**column)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_long_ids_stay_exact(suffix):
    ids = np.random.default_rng(0).integers(10**18, 2 * 10**18, 120)
    frame = pd.DataFrame(noise(0)).add_prefix("g").assign(post=pd.array([*ids[:-1], None], "Int64"))
    getattr(frame, f"to_{suffix}")(f"t.{suffix}", index=False)
    for graph in from_table(frame), isfe.read_graph(f"t.{suffix}", similarity="auto"):
        assert [int(name) for name in graph.vertex_names[:-1]] == ids[:-1].tolist()


@pytest.mark.parametrize("metric", ["correlation", "cosine", "euclidean"])
@pytest.mark.parametrize("rule", [{}, {"density": 0.1}])
def test_rows_with_few_values_are_no_hubs(metric, rule):
    rng = np.random.default_rng(0)
    table = rng.normal(size=(300, 20))
    for row in range(0, 300, 15):
        table[row, rng.permutation(20)[4:]] = np.nan
    degrees = from_table(table, metric, **rule).degrees
    assert degrees[::15].mean() < 1.5 * np.median(degrees)


@pytest.mark.parametrize("corner", ["", "spectrum", "0"])
@pytest.mark.parametrize("first", [0, 1])
def test_a_header_of_numbers_over_numbered_rows_is_no_vertex(corner, first):
    rows, numbers = range(first, first + 120), range(first, first + 12)
    frame = pd.DataFrame(noise(0, 12), rows, numbers).rename_axis(corner or None)
    graph = isfe.read_graph(io.StringIO(frame.to_csv()), similarity="euclidean")
    assert np.allclose(origin_of(graph).values, frame)
    graph = isfe.read_graph(io.StringIO((frame > 0).astype(int).to_csv()), two_mode=True)
    assert np.array_equal(graph.to_numpy(rectangular=True), frame > 0)


@pytest.mark.parametrize(
    "header",
    [
        "day,port,SourceUser,DestinationComputer",
        "start_day,end_day,src_host,dst_host",
        "a,b,src_ip,to",
    ],
)
def test_endpoints_with_compound_names_come_before_earlier_columns(header):
    shift = 0 if "end_day" in header else 50
    lines = [f"{i % 7},{shift + i % 6},w{i % 5},w{5 + i % 4}" for i in range(30)]
    graph = isfe.read_graph(io.StringIO("\n".join([header, *lines])))
    assert set(graph.vertex_names) == {f"w{i}" for i in range(9)}


def test_two_plausible_pairs_of_endpoints_are_asked_about():
    lines = [f"p{i % 7},p{i % 6},w{i % 5},w{i % 4}" for i in range(30)]
    with pytest.raises(ValueError, match=r"columns=\(2, 3\) or columns=\(0, 1\)"):
        isfe.read_graph(io.StringIO("\n".join(["user,friend,from_city,to_city", *lines])))


def test_a_user_s_own_distances_in_any_form_give_the_same_graph():
    anndata = pytest.importorskip("anndata")
    points, names = noise(0), [f"s{i}" for i in range(120)]
    far, expected = squareform(pdist(points)), from_table(points, "euclidean").edges()
    near, (i, j) = kneighbors_graph(points, 20, mode="distance"), np.triu_indices(120, 1)
    pairs = pd.DataFrame({"a": np.take(names, i), "b": np.take(names, j), "d": far[i, j]})
    cells = anndata.AnnData(points, obsp={"distances": near})
    for given in near, pairs, cells:
        assert np.array_equal(from_table(given, "distance").edges(), expected)
    pairs.to_csv("pairs.csv", index=False, header=False)
    scipy.io.mmwrite("far.mtx", far)
    cells.write_h5ad("cells.h5ad")
    for name, rows in ("lower", [x[:at] for at, x in enumerate(far)]), ("square", far):
        lines = (" ".join([x, *map(str, row)]) for x, row in zip(names, rows, strict=True))
        Path(f"{name}.dist").write_text("\n".join(["  120", *lines]))
    for path in Path().iterdir():
        assert np.array_equal(isfe.read_graph(path, similarity="distance").edges(), expected), path


@pytest.mark.parametrize("form", ["parquet", "csv", "jsonl"])
def test_a_column_of_vectors_is_the_measurements(form):
    frame = pd.DataFrame({"doc": [f"d{i}" for i in range(120)], "likes": KINDS * 70})
    frame["vector"] = noise(0, 16).round(5).tolist()
    write = {"jsonl": lambda x: frame.to_json(x, orient="records", lines=True)}
    write.get(form, getattr(frame, f"to_{form}", None))(f"t.{form}")
    for columns in None, ["vector"]:
        graph = isfe.read_graph(f"t.{form}", similarity="cosine", columns=columns)
        assert np.allclose(origin_of(graph).values, noise(0, 16), atol=1e-5)


def test_fingerprints_and_word_vectors_keep_every_row():
    bits = noise(0, 64) > 0
    lines = (f"m{at}," + "".join(map(str, row.astype(int))) for at, row in enumerate(bits))
    graph = isfe.read_graph(io.StringIO("\n".join(["name,keys", *lines])), similarity="tanimoto")
    assert np.array_equal(origin_of(graph).values, bits)
    words = ["the", '"', "#", 'end"', "NA", *(f"w{i}" for i in range(115))]
    lines = (" ".join([x, *map(str, row)]) for x, row in zip(words, noise(0), strict=True))
    graph = isfe.read_graph(io.StringIO("\n".join(["120 6", *lines])), similarity="cosine")
    assert list(graph.vertex_names) == words


def test_a_long_table_is_refused_with_a_pivot_that_works():
    wide = pd.DataFrame(noise(0), [f"s{i}" for i in range(120)], [*"abcdef"])
    table = wide.rename_axis("sample").reset_index().melt("sample", var_name="assay")
    with pytest.raises(ValueError, match="long table") as refusal:
        from_table(table)
    pivoted = eval(str(refusal.value).split(" with ")[2].rpartition(", or")[0], {"table": table})
    assert pivoted.loc[wide.index].equals(wide.rename_axis(columns="assay"))


def test_a_10x_folder_gives_its_cells_and_its_matrix_says_that_it_gives_genes():
    Path("run").mkdir()
    scipy.io.mmwrite("run/matrix.mtx", sp.coo_array(counts(0).T))
    Path("run/barcodes.tsv").write_text("\n".join(f"cell{i}" for i in range(120)))
    graph = isfe.read_graph("run", similarity="auto")
    assert np.array_equal(graph.edges(), from_table(sp.csr_array(counts(0))).edges())
    assert graph.vertex_names[3] == "cell3"
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert isfe.read_graph("run/matrix.mtx", similarity="auto").n_vertices == 200
    assert "transpose=True gives the cells" in str(said[0].message)


def test_parquet_keeps_any_index():
    edges = pd.DataFrame({"target": (np.arange(60) * 7 + 3) % 60, "tags": [["x"]] * 60})
    edges.rename_axis("source").to_parquet("e.parquet")
    assert isfe.read_graph("e.parquet").has_edges([("2", "17")])
    for index in pd.RangeIndex(1001, 1121), pd.MultiIndex.from_product([range(12), range(10)]):
        pd.DataFrame(noise(0), index).add_prefix("g").to_parquet("t.parquet")
        graph = isfe.read_graph("t.parquet", similarity="auto")
        assert list(graph.vertex_names) == index.tolist()
        assert np.array_equal(origin_of(graph).values, noise(0))
