"""The structured and binary formats, against the libraries that write them."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile
from contextlib import suppress

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import isfe
from helpers import named_edges, random_adjacency

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")


def named(adjacency):
    return nx.relabel_nodes(nx.from_numpy_array(adjacency.astype(int)), lambda i: f"é <&> 0{i}")


def write_xlsx(file, adjacency):
    book = openpyxl.Workbook()
    book.active.append(["A title"])
    for row in [
        [],
        [None, *named(adjacency)],
        *([name, *row] for name, row in zip(named(adjacency), adjacency.tolist(), strict=True)),
    ]:
        book.active.append(row)
    book.save(file)


WRITERS = {
    "gml": lambda file, a: nx.write_gml(named(a), file),
    "graphml": lambda file, a: nx.write_graphml(named(a).to_directed(), file),
    "gexf": lambda file, a: nx.write_gexf(named(a), file),
    "pajek": lambda file, a: nx.write_pajek(named(a), file),
    "xlsx": write_xlsx,
    "mtx": lambda file, a: scipy.io.mmwrite(file, sparse.coo_array(a.astype(float))),
    "mtx pattern": lambda file, a: scipy.io.mmwrite(
        file, sparse.coo_array(np.triu(a)), field="pattern"
    ),
    "mtx array": lambda file, a: scipy.io.mmwrite(file, a.astype(float)),
    "mat": lambda file, a: scipy.io.savemat(file, {"B": np.triu(a), "F": np.ones((len(a), 99))}),
    "mat struct": lambda file, a: scipy.io.savemat(
        file, {"Problem": {"id": 1, "A": sparse.csc_array(a * 1.0)}}
    ),
    "npy": np.save,
    "npz": lambda file, a: np.savez(file, a=a, sizes=[1, 2]),
    "sparse npz": lambda file, a: sparse.save_npz(file, sparse.csr_array(a)),
}
NAMED = ("gml", "graphml", "gexf", "pajek", "xlsx")


def written(kind, adjacency):
    file = io.BytesIO()
    WRITERS[kind](file, adjacency)
    return file.getvalue()


def zipped(data, *others):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in ("graph", "README.txt", "__MACOSX/._graph", *others):
            archive.writestr(name, data)
    return file.getvalue()


def read(data, **options):
    return isfe.read_graph(
        io.BytesIO(data if isinstance(data, bytes) else data.encode()), **options
    )


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=12)
@given(
    n=st.integers(2, 20),
    seed=st.integers(0, 99),
    compress=st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress, zipped]),
)
def test_round_trips(kind, n, seed, compress):
    adjacency = random_adjacency(n, seed, 0.2)
    graph = read(compress(written(kind, adjacency)))
    assert np.array_equal(graph.to_numpy(), adjacency)
    assert kind not in NAMED or list(graph.vertex_names) == list(named(adjacency))


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "pajek"])
@pytest.mark.parametrize("fraction", [0.3, 0.6])
def test_truncated_files_are_refused(kind, fraction):
    data = written(kind, random_adjacency(200 if kind.startswith("mat") else 30))
    with pytest.raises(ValueError, match=r"truncated|line \d"):
        read(data[: int(fraction * len(data))])


@pytest.mark.parametrize("kind", WRITERS)
@given(
    at=st.floats(0, 1),
    junk=st.binary(max_size=3) | st.sampled_from([b"[", b"]", b'"', b"*", b"<", b"-1", b"\n"]),
)
def test_damage_never_gives_an_unexpected_error(kind, at, junk):
    data = written(kind, random_adjacency(5))
    cut = int(at * len(data))
    with suppress(ValueError, MemoryError):
        graph = read(data[:cut] + junk + data[cut + 1 :]).flattened().to_numpy()
        assert np.array_equal(graph, graph.T)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_truncated_archives_are_refused(compress):
    with pytest.raises(ValueError, match="truncated or corrupted"):
        read(compress(b"1 2\n2 3\n" * 100)[:-12])


def test_a_zip_file_that_has_lost_bytes_before_its_directory_is_refused():
    data = zipped(b"1 2\n2 3\n" * 100)
    with pytest.raises(ValueError, match="truncated or corrupted"):
        read(data[:40] + data[42:])


@pytest.mark.parametrize(
    ("text", "options", "n", "edges"),
    [
        (
            "%MatrixMarket matrix coordinate pattern symmetric\n% 4 4 2\n2 1\n3 2\n",
            {},
            4,
            ["12", "23"],
        ),
        (
            "%%MatrixMarket matrix coordinate real general\r\n3 3 2\r\n1 2 0.5\r\n2 3 2\r\n",
            {"threshold": 1},
            3,
            ["23"],
        ),
        ("*Vertices 4\r\n*Arcs\r\n*Edges\r\n 1 2 1\r\n2 1 1 c Blue\r\n", {}, 4, ["12"]),
        ('*network x\n*vertices 3\n1 "a"\n2 b 0.1 0.2\n*Arcslist\n1 2 3\n', {}, 3, ["ab", "a3"]),
        ("*Vertices 2\n*Matrix\n0 1\n1 0\n", {}, 2, ["12"]),
        (
            'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 ] '
            "edge [ source 1 target 2 ] ]",
            {},
            2,
            ["12"],
        ),
        (
            '<graphml><key id="k" for="edge" attr.name="votes"><default>9</default></key><graph>'
            '<edge source="a" target="b"/><edge source="a" target="c"><data key="k">1</data>'
            '</edge><node id="a"/><node id="b"/><node id="c"/></graph></graphml>',
            {"weight": "votes", "threshold": 5},
            3,
            ["ab"],
        ),
    ],
)
def test_quirks(text, options, n, edges):
    graph = read(text, **options)
    assert (graph.n_vertices, named_edges(graph)) == (n, set(map(frozenset, edges)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 3\n", "line 3.*1 to 2"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", "two_mode="),
        (
            "%%MatrixMarket matrix coordinate pattern general\n9999999999999 9999999999999 1\n1 "
            "3\n",
            "declares",
        ),
        ("*Vertices 2\n*Edges\n1 2\n1 5\n", "line 4.*1 to 2"),
        ('*Vertices 2\n1 "a"\n', "truncated"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3.*'2'"),
        ("graph [" + "a [ " * 200, "deeper"),
        ("<graphml>" + "<a>" * 200, "deeper"),
        (
            '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml><graph><node id="&a;"/></graph></graphml>',
            "entity",
        ),
        ("<!DOCTYPE html><html></html>", "HTML"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(("at", "value"), [(176, 99), (176, 14), (145, 8)])
def test_mat_tags_that_would_crash_scipy_are_refused(at, value):
    file = io.BytesIO()
    scipy.io.savemat(file, {"A": np.ones((3, 3)), "B": np.ones(2)})
    data = bytearray(file.getvalue())
    data[at] = value
    with pytest.raises(ValueError, match="no valid .mat"):
        read(bytes(data))


@pytest.mark.parametrize("kind", ["mtx", "npy", "sparse npz"])
def test_a_two_mode_array_becomes_a_bipartite_graph(kind):
    table = np.array([[1, 0, 1], [0, 1, 0]])
    assert read(written(kind, table), two_mode=True).edges().tolist() == [[0, 2], [0, 4], [1, 3]]


def test_variable_chooses_among_several():
    file = io.BytesIO()
    scipy.io.savemat(file, {"A": random_adjacency(4), "B": random_adjacency(5)})
    for data, name, n in (file.getvalue(), "B", 5), (zipped(b"1 2\n", "other"), "other", 2):
        with pytest.raises(ValueError, match=f"variable=.*{name}"):
            read(data)
        assert read(data, variable=name).n_vertices == n


def test_options_that_would_be_ignored_are_refused():
    with pytest.raises(ValueError, match="columns=.* does not apply"):
        read(written("npy", random_adjacency(4)), columns=(0, 1))


def test_pickles_are_never_loaded():
    with pytest.raises(ValueError, match="pickle"):
        read(written("npy", np.array([[None]])))


def test_the_real_graphs_have_their_counts(data):
    with (data / "MANIFEST.tsv").open() as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    assert rows
    for row in rows:
        if row["vertices"] == "NA":
            with pytest.raises(ValueError, match="truncated"):
                isfe.read_graph(data / row["file"])
            continue
        graph = isfe.read_graph(
            data / row["file"], columns=(1, 2) if "contact list" in row["format"] else None
        ).flattened()
        assert (graph.n_vertices, graph.n_edges) == (int(row["vertices"]), int(row["edges"])), row[
            "file"
        ]


def test_the_senate_needs_its_threshold(data):
    with pytest.warns(isfe.InputWarning, match="complete graph"):
        isfe.read_graph(data / "senate-114-2015.gexf")
    assert (
        isfe.read_graph(
            data / "senate-114-2015.gexf", weight="percent_agree", threshold=0.5
        ).n_edges
        == 2609
    )
