"""The less common formats, archives and Parquet."""

import io
import json
import os
import tarfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import isfe
from helpers import named_edges, random_adjacency, rewrite

pytestmark = pytest.mark.filterwarnings("ignore::isfe.InputWarning")


def rows(table, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


def edges_of(a):
    return (1 + np.argwhere(np.triu(a))).tolist()


def neighbours_of(a):
    return [(1 + np.flatnonzero(row)).tolist() for row in a]


def ids(a):
    return range(1, len(a) + 1)


WRITERS = {
    "adjlist": lambda a: rows([i, *row] for i, row in zip(ids(a), neighbours_of(a), strict=True)),
    "sif": lambda a: rows([i] for i in ids(a)) + rows([i, "pp", j] for i, j in edges_of(a)),
    "col": lambda a: (
        f"c graph\np edge {len(a)} {int(a.sum()) // 2}\n"
        + rows(["e", *edge] for edge in edges_of(a))
    ),
    "metis": lambda a: f"{len(a)} {int(a.sum()) // 2}\n" + rows(neighbours_of(a)),
    "tgf": lambda a: rows([i] for i in ids(a)) + "#\n" + rows(edges_of(a)),
    "gdf": lambda a: (
        "nodedef>name\n"
        + rows([i] for i in ids(a))
        + "edgedef>node1,node2\n"
        + rows(edges_of(a), ",")
    ),
    "mpx": lambda a: (
        "#ACTORS\n"
        + rows([i] for i in ids(a))
        + "#EDGES\n"
        + rows(([*edge, "x"] for edge in edges_of(a)), ",")
    ),
    "full.dl": lambda a: f"DL N={len(a)}\nDATA:\n{rows(a)}",
    "half.dl": lambda a: (
        f"dl n={len(a)} format=lowerhalf diagonal=absent\ndata:\n"
        + rows(row[:i] for i, row in enumerate(a))
    ),
    "list.dl": lambda a: f"DL n = {len(a)}, format = nodelist1\ndata:\n" + WRITERS["adjlist"](a),
    "embedded.dl": lambda a: (
        f"DL n={len(a)}\nlabels embedded\ndata:\n"
        + rows([ids(a), *([i, *row] for i, row in zip(ids(a), a, strict=True))])
    ),
    "json": lambda a: json.dumps(
        {
            "nodes": [{"id": i} for i in ids(a)],
            "edges": [{"source": i, "target": j} for i, j in edges_of(a)],
        }
    ),
    "d3.json": lambda a: json.dumps(
        {
            "nodes": [{"name": f"v{i}"} for i in ids(a)],
            "links": [{"source": i - 1, "target": j - 1} for i, j in edges_of(a)],
        }
    ),
    "g6": lambda a: nx.to_graph6_bytes(nx.from_numpy_array(a)).decode(),
    "paj": lambda a: (
        f"*Vector v\n*Vertices 1\n2\n*Network n\n*Vertices {len(a)}\n*Edges\n"
        + rows(["1:", *edge, "c Red"] for edge in edges_of(a))
    ),
}


@pytest.mark.parametrize("suffix", WRITERS)
@settings(max_examples=10)
@given(st.integers(1, 12), st.integers(0, 99), st.sampled_from(["\n", "\r\n"]))
def test_round_trips(tmp_path, suffix, n, seed, line_end):
    a, path = random_adjacency(n, seed), tmp_path / f"graph.{suffix}"
    path.write_text(WRITERS[suffix](a), newline=line_end)
    assert np.array_equal(
        isfe.read_graph(path, format="metis" if suffix == "metis" else None).to_numpy(), a
    )


@pytest.mark.parametrize("suffix", WRITERS)
def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path, suffix):
    whole, rng, path = (
        WRITERS[suffix](random_adjacency(6)).encode(),
        np.random.default_rng(0),
        tmp_path / f"graph.{suffix}",
    )
    pieces, n_refused = (
        [
            b"",
            b"\n",
            b" ",
            b"0",
            b"-1",
            b"99",
            b'"',
            b"\xff",
            b"\0",
            b"x",
            b",",
            b"[",
            b"null",
            b"\xc2\xb2",
        ],
        0,
    )
    for _ in range(int(os.environ.get("ISFE_FUZZ_RUNS", 150))):
        data = bytearray(whole)
        for at in rng.integers(len(whole), size=rng.integers(1, 4)):
            data[at : at + rng.choice([0, 1, 3, 999], p=[0.3, 0.4, 0.25, 0.05])] = pieces[
                rng.integers(len(pieces))
            ]
        rewrite(path, data)
        try:
            graph = isfe.read_graph(
                path, directed=bool(rng.integers(2)), weighted=bool(rng.integers(2))
            )
            assert len(set(graph.vertex_names)) == graph.n_vertices
        except (ValueError, MemoryError):
            n_refused += 1
    assert n_refused or suffix == "adjlist"


def test_archives_as_konect_and_suitesparse_ship_them(tmp_path):
    members = {
        "k.tar.bz2": {
            "k/README.k": "text",
            "k/meta.k": "name: k",
            "k/out.k": "% sym unweighted\n1 2\n2 3\n",
        },
        "s.tar.gz": {
            "s/s_coord.mtx": "other",
            "s/s.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
        },
    }
    for name, files in members.items():
        with tarfile.open(tmp_path / name, f"w:{name.rpartition('.')[2]}") as archive:
            for member, text in files.items():
                info = tarfile.TarInfo(member)
                info.size = len(text)
                archive.addfile(info, io.BytesIO(text.encode()))
        with pytest.warns(isfe.InputWarning, match="left out"):
            assert isfe.read_graph(tmp_path / name).edges().tolist() == [[0, 1], [1, 2]]
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-60])
        with pytest.raises(ValueError, match="truncated"):
            isfe.read_graph(tmp_path / name)


def test_version_7_3_mat_files(tmp_path):
    a, path = np.triu(random_adjacency(7)), tmp_path / "new.mat"
    sparse = scipy.sparse.csc_array(a)
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        file["dense"] = a.T
        group = file.create_group("net/sparse")
        group.attrs["MATLAB_sparse"] = 7
        group["data"], group["ir"], group["jc"] = sparse.data, sparse.indices, sparse.indptr
        file["#refs#/a"] = a.T
        file.create_dataset("cell", (1, 1), h5py.ref_dtype)[0, 0] = file["#refs#/a"].ref
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    for variable in "dense", "sparse", "cell":
        assert np.array_equal(isfe.read_graph(path, variable=variable, directed=True).to_numpy(), a)


def test_parquet_tables(tmp_path):
    edges = pd.DataFrame(
        {
            "when": [1, 2, 3],
            "source": ["a b", 'c"', "d"],
            "target": ['c"', "d", "e\tf"],
            "weight": [1.5, 2, 3],
        }
    )
    edges.iloc[[2, 0, 1]].to_parquet(tmp_path / "edges.parquet")
    graph = isfe.read_graph(tmp_path / "edges.parquet", weighted=True)
    assert (set(graph.vertex_names), graph.edge_weights().sum()) == (
        {"a b", 'c"', "d", "e\tf"},
        6.5,
    )
    nx.to_pandas_adjacency(nx.path_graph("abcde")).to_parquet(tmp_path / "matrix.parquet")
    assert named_edges(isfe.read_graph(tmp_path / "matrix.parquet")) == set(
        map(frozenset, nx.path_graph("abcde").edges)
    )
