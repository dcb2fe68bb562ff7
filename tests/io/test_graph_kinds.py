"""Weights, directions and two sides, as other programs write them."""

import gzip
import io
import json
import re
import shlex
import warnings
import zipfile
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import isfe
from helpers import rewrite
from isfe._base import memory
from isfe._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")
CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, name="g.csv", **options):
    Path(name).write_text(text)
    return isfe.read_graph(name, **options)


def arcs(graph):
    return {graph.vertex_names[i] + graph.vertex_names[j] for i, j in graph.edges()}


def as_networkx(frame, directed):
    return nx.from_pandas_adjacency(frame, nx.DiGraph if directed else nx.Graph)


def as_igraph(frame, directed):
    graph = igraph.Graph.Weighted_Adjacency(
        frame.to_numpy().tolist(), "directed" if directed else "upper"
    )
    graph.vs["name"] = list(frame.index)
    return graph


def as_json(convert):
    return lambda graph, path: Path(path).write_text(json.dumps(convert(graph)))


OF_NETWORKX = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "net": nx.write_pajek,
    "json": as_json(lambda graph: nx.node_link_data(graph)),
    "cyjs": as_json(nx.cytoscape_data),
}
WRITERS = {
    **{
        f"networkx.{suffix}": lambda frame, directed, path, write=write: write(
            as_networkx(frame, directed), path
        )
        for suffix, write in OF_NETWORKX.items()
    },
    **{
        f"igraph.{suffix}": lambda frame, directed, path: as_igraph(frame, directed).write(path)
        for suffix in ("graphml", "gml", "net")
    },
    "scipy.mtx": lambda frame, _, path: scipy.io.mmwrite(path, sparse.coo_array(frame)),
    "scipy.npz": lambda frame, _, path: sparse.save_npz(
        path, sparse.bsr_array(frame, blocksize=(2, 2))
    ),
    "scipy.mat": lambda frame, _, path: scipy.io.savemat(path, {"A": frame.to_numpy()}),
    "pandas.csv": lambda frame, _, path: frame.to_csv(path),
    "german.csv": lambda frame, _, path: frame.to_csv(path, sep=";", decimal=","),
    "thousands.csv": lambda frame, _, path: frame.apply(
        lambda column: column.map("{:,}".format)
    ).to_csv(path),
    "pandas.xlsx": lambda frame, _, path: frame.to_excel(path),
    "pandas.parquet": lambda frame, _, path: frame.to_parquet(path),
}


def random_frame(seed, shape):
    rng = np.random.default_rng(seed)
    values = rng.integers(1, 20_000, shape) / 4 * (rng.random(shape) < 0.5)
    values[np.arange(shape[0]), (1 + np.arange(shape[0])) % shape[1]] = 1500  # none is isolated
    return pd.DataFrame(
        values, *([f"{side}{i}" for i in range(n)] for side, n in zip("vc", shape, strict=True))
    )


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("directed", [False, True])
def test_what_a_library_writes_comes_back(name, directed):
    for seed in range(3):
        frame = random_frame(seed, (8 + 2 * seed,) * 2)
        values = np.triu(frame, 1) + (np.tril(frame, -1) if directed else np.triu(frame, 1).T)
        WRITERS[name](pd.DataFrame(values, frame.index, frame.index), directed, name)
        assert np.array_equal(
            isfe.read_graph(name, directed=True, weighted=True).to_numpy(), values
        )
        graph = isfe.read_graph(name)
        assert (graph.directed, graph.weighted) == (directed, True)
        assert np.array_equal(graph.to_numpy(), values)
        simple = isfe.read_graph(name, directed=False, weighted=False)
        assert np.array_equal(simple.to_numpy(), values + values.T > 0)
        if not directed:
            assert np.array_equal(isfe.read_graph(name, weighted=True).to_numpy(), values)


@pytest.mark.parametrize("name", [each for each in WRITERS if not each.startswith(("netw", "igr"))])
def test_a_two_mode_table_comes_back(name):
    for seed in range(3):
        WRITERS[name](frame := random_frame(seed, (20, 6 + 4 * seed)), True, name)
        graph = isfe.read_graph(name, two_mode=True, weighted=True)
        assert np.array_equal(graph.to_numpy(rectangular=True), frame)
        assert name.startswith("scipy") or graph.vertex_names == (*frame.index, *frame.columns)


def test_a_bipartite_list_keeps_its_sides_even_where_they_share_names():
    graph = read("a b {'weight': 2}\nb b {'weight': 3}\nb c {}\n", two_mode=True, weighted=True)
    assert graph.to_numpy(rectangular=True).tolist() == [[2, 0], [3, 1]]
    assert graph.has_edges([("b", "c"), ("a", "c")]).tolist() == [True, False]


NODES = '<node id="a"/><node id="b"/><node id="c"/>'
GRAPHML = f'<graphml><graph edgedefault="%s">{NODES}%s</graph></graphml>'
GEXF = f"<gexf><graph %s><nodes>{NODES}</nodes>%s</graph></gexf>"
EDGES = '<edge source="a" target="b" %s/><edge source="b" target="c"/>'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (GRAPHML % ("undirected", EDGES % 'directed="true"'), "ab bc cb"),
        (GRAPHML % ("directed", EDGES % 'directed="false"'), "ab ba bc"),
        (GEXF % ("", EDGES % 'type="directed"'), "ab bc cb"),
        (GEXF % ('defaultedgetype="directed"', EDGES % 'type="mutual"'), "ab ba bc"),
        ("Source,Target,Type,Id\na,b,Undirected,0\nb,c,Directed,1\n", "ab ba bc"),
        (
            "#TYPE multilayer\n#LAYERS\nx,x,UNDIRECTED\ny,y,DIRECTED\nx,y,DIRECTED\n"
            "#EDGES\na,x,b,x\nb,y,c,y",
            "ab ba bc",
        ),
    ],
)
def test_an_edges_own_direction_overrides_the_default(text, expected):
    assert arcs(read(text, directed=True)) == set(expected.split())


def test_parallel_edges_are_summed():
    edges = '<edge source="a" target="b"/><edge source="b" target="a"/>'
    assert read(GRAPHML % ("undirected", edges), weighted=True).edge_weights().tolist() == [2]


@pytest.mark.parametrize(
    ("separator", "weights", "expected"),
    [
        (",", '"3,400" 2', [3400, 2]),
        (",", '"3,400" "2,5"', [3.4, 2.5]),
        (";", "3,400 2", [3.4, 2]),
        (";", "3,400 2.5", [3400, 2.5]),
        (";", "3.400 1.002,5", [3400, 1002.5]),
        (";", "3.400 2.5", [3.4, 2.5]),
        ("\t", "0,125 3,400", [0.125, 3.4]),
        ("\t", "-1,200,000 3,400", [-1.2e6, 3400]),
    ],
)
def test_the_other_numbers_tell_what_a_comma_means(separator, weights, expected):
    rows = [("source", "target", "weight"), *zip("ab", "bc", weights.split(), strict=True)]
    graph = read("\n".join(map(separator.join, rows)), weighted=True)
    assert graph.edge_weights().tolist() == expected


COUNTS = "\n".join(" ".join(map(str, row)) for row in np.random.default_rng(0).poisson(2, (60, 8)))
LATE_COMMA = "source,target,weight\n" + 'a,b,"1,500"\n' * 4000 + 'b,c,"2,5"\n'
DL = "DL NR=2, NC=2\nROW LABELS:\nw,x\nCOLUMN LABELS:\ny,z\nDATA:\n1 1\n0 1\n"


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("source\ttarget\tweight\na\tb\t3,400\n", "--weighted"),
        ("source;target;weight\na;b;3.400\n", "--weighted"),
        (LATE_COMMA, "--weighted"),
        ("1 2 1600000000\n2 3 1600000050\n", "--weighted"),
        ((CASES / "calls_time.csv").read_text(), "--weighted"),
        ((CASES / "some_nominations.csv").read_text(), "--directed"),
        (
            "who,best,next\n" + "".join(f"p{i},p{(i + 1) % 9},p{(i + 3) % 9}\n" for i in range(9)),
            "--format adjlist",
        ),
        (COUNTS, "--two-mode --weighted"),
        (DL, ""),
    ],
    ids=range(9),
)
def test_the_command_refuses_two_readings_with_flags_that_give_each(text, flags, capsys):
    Path("g.txt").write_text(text)
    words = ["info", "g.txt", *flags.split()]
    assert main(words) == 1
    refusal = capsys.readouterr().err
    assert "=" not in refusal
    advice = re.findall(r"--(?:no-[\w-]+|two-mode|header|\w+ (?:'.'|\w+(?:,\d)?))", refusal)
    assert len(advice) == 2
    readings = set()
    for each in advice:
        if main([*words, *shlex.split(each)]) == 0:
            readings.add(capsys.readouterr().out)
    assert len(readings) == 2 or "empty" in capsys.readouterr().err


def test_fit_prints_a_guess_at_the_weights(capsys):
    warnings.simplefilter("always")
    Path("g.csv").write_text(
        "source,target,depth\n" + "".join(f"p{i},p{(i + 1) % 9},{i % 4 + 2}\n" for i in range(9))
    )
    assert main(["fit", "g.csv", "--weighted", "--method", "isfe", "--out", "fit"]) == 0
    assert "took 'depth' for the weights" in capsys.readouterr().err


def test_a_column_of_zeros_and_ones_decides_only_in_a_list_of_all_pairs():
    rows = [f"p{i},p{j},{(i + j) % 2}\n" for i in range(8) for j in range(i)]
    assert read("a,b,kin\n" + "".join(rows), columns=(0, 1)).n_edges == 16
    assert read("a,b,kin\n" + "".join(rows[::2]), columns=(0, 1)).n_edges == 14


def test_a_konect_banner_settles_the_format():
    text = "% bip weighted\n% 3 2 2\n1 1 4 100\n1 2 5 101\n2 2 3 102\n"
    assert read(text, two_mode=True, weighted=True).edge_weights().tolist() == [4, 5, 3]


def test_masks_and_nan_are_unobserved_and_absent_weights_are_noted():
    nx.write_graphml(nx.Graph([(0, 1, {"weight": np.nan}), (1, 2, {"weight": 2.0})]), "g.graphml")
    masked = isfe.Graph.from_edges([(0, 1), (1, 2)], weights=np.ma.masked_array([9, 2], [1, 0]))
    for graph in masked, isfe.read_graph("g.graphml", weighted=True):
        assert (graph.missing.tolist(), graph.edge_weights().tolist()) == ([[0, 1]], [2])
    with pytest.warns(isfe.InputWarning, match="weight 1 to 1 edge without"):
        isfe.Graph(nx.Graph([(0, 1, {"count": 3})]), weighted=True)


def test_cubes_and_sheets_are_layers():
    cube = (np.random.default_rng(0).random((6, 6, 6)) < 0.5) * (1 - np.eye(6))[:, :, None]
    scipy.io.savemat("g.mat", {"A": cube})
    np.save("g.npy", np.moveaxis(cube, 2, 0))
    with pd.ExcelWriter("g.xlsx") as book:
        for at in range(6):
            pd.DataFrame(cube[..., at], [*"abcdef"], [*"abcdef"]).to_excel(
                book, sheet_name=f"s{at}"
            )
    for name in "g.mat", "g.npy", "g.xlsx":
        layers = [graph.to_numpy() for graph in isfe.read_graphs(name, directed=True)]
        assert np.array_equal(np.dstack(layers), cube)


def test_small_files_that_would_hang_are_refused_by_a_limit(monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["a", "b"])
    book.active["XFD1048576"] = "x"
    book.save("far.xlsx")
    np.save("none.npy", np.zeros((10**9, 0, 0)))
    for name in "far.xlsx", "none.npy":
        with pytest.raises(ValueError, match="beyond the limit of"):
            isfe.read_graphs(name)
    Path("big.json.gz").write_bytes(
        gzip.compress(b'{"nodes":[') + gzip.compress(b" " * 2**24) * 256
    )
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(MemoryError, match="loads whole"):
        isfe.read_graph("big.json.gz")


def test_any_damaged_byte_of_a_fit_is_harmless_or_named():
    isfe.ISFE().fit(nx.karate_club_graph()).save("fit")
    data, n_refused = Path("fit").read_bytes(), 0
    for at in range(zipfile.ZipFile(io.BytesIO(data)).start_dir, len(data)):
        rewrite(Path("fit"), data[:at] + bytes([data[at] ^ 0x0C]) + data[at + 1 :])
        try:
            isfe.load_fit("fit")
        except (ValueError, MemoryError):
            n_refused += 1
    assert n_refused > 50
