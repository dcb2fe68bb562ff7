"""Tables of measurements as their fields save them, and as data frames."""

import gzip
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import isfe
from isfe._similarity.origin import origin_of

pytestmark = [
    pytest.mark.filterwarnings("ignore::isfe.InputWarning"),
    pytest.mark.usefixtures("scratch"),
]
RNG = np.random.default_rng(0)
GENES, SAMPLES = [f"gene{i}" for i in range(24)], [f"sample {x}" for x in "abcdefgh"]
LEVELS = pd.DataFrame(RNG.normal(8, 2, (24, 8)).round(3), GENES, SAMPLES)
COUNTS = (LEVELS**3).astype(int)
KINDS = ["alba", "rubra", "nigra"] * 8
START = 1000 + np.sort(RNG.choice(10**6, 24, replace=False))


def tabbed(frame, **options):
    return frame.to_csv(sep="\t", **options)


def before(frame, **columns):
    return pd.DataFrame(columns, frame.index).join(frame)


def geo():
    def line(key, cells):
        return "\t".join([key, *(f'"{cell}"' for cell in cells)]) + "\n"

    text = "".join(line("!Series_summary", ["A study, with commas; " * 40]) for _ in range(99))
    text += line("!Sample_source_name_ch1", ["liver", "lung"] * 4) + line("!Sample_taxid", [9] * 8)
    table = tabbed(LEVELS, index_label="ID_REF", quoting=2)
    return f"{text}!series_matrix_table_begin\n{table}!series_matrix_table_end\n"


def gct_1_3():
    head, *rows = tabbed(before(LEVELS, rank=RNG.random(24)), index_label="id").splitlines(True)
    about = ["dose\tna\t" + "\t".join("11223344") + "\n", "tissue\tna" + "\tliver\tlung" * 4 + "\n"]
    return "".join(["#1.3\n24\t8\t1\t2\n", head, *about, *rows])


TWO_HEADERS = LEVELS.set_axis(pd.MultiIndex.from_arrays([["wt"] * 4 + ["ko"] * 4, SAMPLES]), axis=1)
TEXTS = {
    "gct": "#1.2\n24\t8\n" + tabbed(before(LEVELS, Description=KINDS), index_label="Name"),
    "gct 1.3": gct_1_3(),
    "geo": geo(),
    "featurecounts": '# Program:featureCounts; Command:"featureCounts" "-a"\n'
    + tabbed(
        before(COUNTS, Chr=["1"] * 23 + ["X"], Start=START, End=START + 70, Length=START % 999),
        index_label="Geneid",
    ),
    "qiime": "# Constructed from biom file\n"
    + tabbed(COUNTS.assign(taxonomy="k__Bacteria; p__; g__"), index_label="#OTU ID"),
    "wgcna": before(
        LEVELS, symbol=KINDS, LocusLinkID=START[::-1] % 9973, StartPosition=START
    ).to_csv(),
    "r": " ".join(f'"{x}"' for x in SAMPLES) + "\n" + LEVELS.to_csv(sep=" ", header=False),
    "preamble and footnote": f"Table S2\nExported, today\n\n{LEVELS.to_csv()}\nSource: our own\n",
    "two headers": TWO_HEADERS.rename_axis("gene").to_csv(),
    "hours": LEVELS.set_axis([0, 2, 4, 8, 12, 24, 48, 72], axis=1).to_csv(index_label="gene"),
    "wavelengths": LEVELS.set_axis(400.5 + np.arange(8), axis=1).to_csv(),
    "replicates": LEVELS.set_axis(["control"] * 4 + ["treated"] * 4, axis=1).to_csv(),
    "failed run": LEVELS.assign(failed="N/A").iloc[:, [0, 1, 8, 2, 3, 4, 5, 6, 7]].to_csv(),
    "text between": LEVELS.assign(kind=KINDS).iloc[:, [0, 1, 8, 2, 3, 4, 5, 6, 7]].to_csv(),
    "total": COUNTS.assign(Total=COUNTS.sum(axis=1)).to_csv(),
    "no header": LEVELS.to_csv(header=False),
    "commented header": "# " + LEVELS.to_csv(index_label="gene"),
    "trailing separators": LEVELS.to_csv().replace("\n", ",\n"),
    "german": LEVELS.to_csv(sep=";", decimal=","),
}


def read(path, **options):
    """The graph, its measurements, and its notes."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        graph = isfe.read_graph(path, similarity="correlation", **options)
    values = origin_of(graph).values
    return graph, values.toarray() if sp.issparse(values) else values, str(said[-1].message)


def read_text(text, **options):
    Path("table.txt").write_text(text)
    return read("table.txt", **options)


@pytest.mark.parametrize("kind", TEXTS)
def test_a_field_s_file_gives_its_measurements_and_its_names(kind):
    graph, values, _ = read_text(TEXTS[kind])
    expected = COUNTS if kind in ("featurecounts", "qiime", "total") else LEVELS
    assert np.array_equal(values, expected)
    assert list(graph.vertex_names) == GENES


@pytest.mark.parametrize(
    ("kind", "title"), [("geo", "Sample_source_name_ch1"), ("gct 1.3", "tissue")]
)
def test_what_is_said_of_the_columns_becomes_attributes_when_they_are_the_vertices(kind, title):
    graph, values, note = read_text(TEXTS[kind], transpose=True)
    assert np.array_equal(values, LEVELS.T)
    assert list(graph.attributes[title]) == ["liver", "lung"] * 4
    assert (list(graph.vertex_names), "transpose" in note) == (SAMPLES, False)


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("patient_id", START[::-1] % 9973),
        ("Unnamed: 0", np.arange(24)),
        ("no", np.arange(1, 25)),
        ("visit", 20240301 + np.arange(24) // 2),
        ("txStart", START[RNG.permutation(24)]),
        ("timestamp", 1_700_000_000 + START[::-1]),
        ("target", np.arange(24) % 3),
    ],
)
def test_a_column_that_is_no_measurement_is_set_aside_unless_chosen(title, cells):
    frame = LEVELS.assign(**{title: cells})
    _, values, note = read_text(frame.to_csv())
    assert np.array_equal(values, LEVELS)
    assert f"set aside {title!r}" in note
    assert np.array_equal(read("table.txt", columns=["sample a:"])[1], frame)


def test_a_word_that_is_counted_stays_a_measurement():
    counts = pd.DataFrame(RNG.poisson(0.7, (24, 5)), GENES, "the year no class sky".split())
    _, values, _ = read_text(counts.to_csv())
    assert np.array_equal(values, counts)


def test_columns_are_chosen_by_title_place_or_run():
    text = LEVELS.to_csv()
    assert np.array_equal(
        read_text(text, columns=["sample b:sample d", "6"])[1], LEVELS.iloc[:, [1, 2, 3, 5]]
    )
    assert np.array_equal(read_text(text, drop=["sample a", 8])[1], LEVELS.iloc[:, 1:7])


def test_gaps_and_stray_words_are_missing_even_in_the_first_rows():
    cells = LEVELS.astype(object)
    cells.iloc[:3, 0], cells.iloc[5, 2], cells.iloc[6, 3] = "n/a", "<LOD", ""
    graph, values, note = read_text(cells.to_csv())
    assert np.array_equal(values, cells.apply(pd.to_numeric, errors="coerce"), equal_nan=True)
    assert (graph.n_vertices, "'<LOD' under 'sample c'" in note) == (24, True)


def test_repeated_names_are_numbered():
    graph, _, note = read_text(LEVELS.rename({"gene5": "gene4"}).to_csv())
    assert (graph.vertex_names[4:6], "1 repeated name" in note) == (("gene4", "gene4 (2)"), True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "only blanks or comments"),
        ("a,b,c\n", "no column holds numbers"),
        (LEVELS.to_csv()[:-20], "truncated"),
        ("".join(TEXTS["gct"].splitlines(True)[:-2]), "declares 24 rows but has 22"),
        (LEVELS.to_csv().replace("gene0,", "gene0,1,"), "line 2"),
        (LEVELS.to_csv().replace("gene9,", "gene9,1,"), "line 11"),
    ],
    ids=range(7),
)
def test_a_damaged_table_is_refused_with_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read_text(text)


def test_binary_files_give_the_same_measurements():
    frame = LEVELS.assign(kind=KINDS)
    frame.to_parquet("table.parquet")
    frame.to_excel("table.xlsx", startrow=2, startcol=1)
    frame.rename_axis("gene").reset_index().to_feather("table.feather")
    np.savez("table.npz", table=LEVELS, kind=KINDS)
    for path in Path().glob("table.*"):
        graph, values, _ = read(path)
        assert np.array_equal(values, LEVELS), path
        assert list(graph.attributes["kind"]) == KINDS


def test_a_10x_folder_stays_sparse_and_gives_its_names():
    counts = COUNTS.to_numpy() * (RNG.random((24, 8)) < 0.4)
    with gzip.open("matrix.mtx.gz", "wb") as file:
        scipy.io.mmwrite(file, sp.coo_array(counts))
    Path("barcodes.tsv").write_text("\n".join(SAMPLES))
    Path("features.tsv.gz").write_bytes(gzip.compress("".join(f"E\t{x}\n" for x in GENES).encode()))
    graph, values, _ = read("matrix.mtx.gz", transpose=True)
    assert np.array_equal(values, counts.T)
    assert sp.issparse(origin_of(graph).values)
    assert (list(graph.vertex_names), origin_of(graph).column_names) == (SAMPLES, GENES)


def test_anndata_gives_x_or_a_named_part_with_obs_as_attributes():
    anndata = pytest.importorskip("anndata")
    cells = anndata.AnnData(sp.csr_matrix(LEVELS), pd.DataFrame({"kind": KINDS}, GENES))
    cells.obsm["X_pca"] = LEVELS.to_numpy()[:, :4]
    cells.write_h5ad("cells.h5ad")
    graph, values, note = read("cells.h5ad")
    assert np.array_equal(values, LEVELS)
    assert (list(graph.attributes["kind"]), "X_pca" in note) == (KINDS, True)
    assert np.array_equal(read("cells.h5ad", variable="X_pca")[1], cells.obsm["X_pca"])
    assert np.array_equal(isfe.Graph.from_similarity(cells, "correlation").edges(), graph.edges())


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
@pytest.mark.parametrize("form", ["columns", "vectors"])
def test_any_library_s_frame_is_a_table(library, form):
    module = pytest.importorskip(library)
    numbers = {title: cells.tolist() for title, cells in LEVELS.items()}
    numbers["sample a"] = [Decimal(f"{x:.3f}") for x in numbers["sample a"]]
    numbers = numbers if form == "columns" else {"vector": LEVELS.to_numpy().tolist()}
    make = module.table if library == "pyarrow" else module.DataFrame
    graph = isfe.Graph.from_similarity(make({"kind": KINDS, "gene": GENES, **numbers}), "cosine")
    assert np.allclose(origin_of(graph).values, LEVELS)
    assert (list(graph.vertex_names), list(graph.attributes["kind"])) == (GENES, KINDS)


def test_typeset_minus_signs_and_a_row_without_units_lose_and_add_no_row():
    head, *rows = (LEVELS - 9).round(3).to_csv(index_label="gene").splitlines(True)
    text = "".join([head, ",-" * 8 + "\n", *(row.replace("-", "\u2212") for row in rows)])
    Path("t.csv").write_text(text, encoding="utf-8")
    found, expected = (
        isfe.read_graph("t.csv", similarity="correlation"),
        isfe.Graph.from_similarity(LEVELS, "correlation"),
    )
    assert list(found.vertex_names) == GENES
    assert np.array_equal(found.edges(), expected.edges())


@pytest.mark.parametrize("form", ["({:.2f})", "{:.2f}-"])
def test_an_accountant_s_negative_numbers_are_read(form):
    (LEVELS - 8).to_csv("t.csv", float_format=lambda x: form.format(-x) if x < 0 else f"{x:.2f}")
    assert np.allclose(read("t.csv")[1], LEVELS - 8, atol=0.0051)


@pytest.mark.parametrize(
    "columns",
    [
        lambda i: slice(i),
        lambda i: slice(i + 1),
        lambda i: slice(None),
        lambda i: slice(i + 1, None),
    ],
)
def test_phylip_s_triangles_give_the_graph_of_the_square(columns, tmp_path):
    points = np.random.default_rng(0).normal(size=(30, 3))
    distances = np.linalg.norm(points[:, None] - points, axis=2).round(5)
    lines = (" ".join([f"s{i}", *map(str, row[columns(i)])]) for i, row in enumerate(distances))
    (path := tmp_path / "tree.dist").write_text("\n".join(["30", *lines]))
    graph = isfe.read_graph(path, similarity="distance")
    assert graph.vertex_names[29] == "s29"
    assert np.array_equal(
        graph.to_numpy(), isfe.Graph.from_similarity(distances, "distance").to_numpy()
    )
