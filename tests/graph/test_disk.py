import os
import struct

import numpy as np
import pytest

import isfe
from helpers import draw, random_adjacency, run_python

N = 1700
SMALL_BUDGET = "250kB"  # two stripes of 512 columns


@pytest.fixture
def path(tmp_path):
    isfe.sample(
        isfe.graphons.gradient(),
        N,
        out=tmp_path / "g.bitgraph",
        memory=SMALL_BUDGET,
        random_state=0,
    )
    return tmp_path / "g.bitgraph"


@pytest.mark.usefixtures("two_folds")
def test_a_graph_on_disk_is_the_graph_in_memory(path, monkeypatch):
    monkeypatch.setattr("isfe._graph.stores.file.CACHED_BYTES", 64 * 700)
    disk, memory, rng = isfe.read_graph(path), draw("gradient", N).graph, np.random.default_rng(0)
    chosen, pairs = rng.permutation(N)[:300], rng.integers(N, size=(300, 2))
    views = [
        isfe.Graph.to_numpy,
        isfe.Graph.edges,
        lambda graph: graph.n_edges,
        lambda graph: graph.in_memory().degrees,
        lambda graph: graph.subgraph(chosen).to_numpy(),
        lambda graph: graph.has_edges(pairs),
        lambda graph: isfe.ISFE(init="kmeans", random_state=0).fit(graph).labels_,
        lambda graph: isfe.AutoISFE(random_state=0).fit(graph, missing=pairs).probability_matrix(),
    ]
    for view in views:
        assert np.array_equal(view(disk), view(memory))
    assert isfe.read_graph(path, top_degree=9).vertex_names == tuple(
        sorted(np.argsort(-memory.degrees, kind="stable")[:9])
    )


def test_the_file_is_laid_out_as_documented(path):
    data = path.read_bytes()
    assert struct.unpack_from("<8sIIQ", data) == (b"ISFEBITS", 1, 512, N)
    second = np.frombuffer(data, np.uint8, 64 * N, 4096 + 64 * N).reshape(N, 64)
    assert np.array_equal(
        np.unpackbits(second, axis=1, bitorder="little"),
        draw("gradient", N).graph.to_numpy()[:, 512:1024],
    )


def test_convert_works_in_stripes_and_keeps_names(scratch):
    adjacency = random_adjacency(N, density=0.02)
    (scratch / "g.csv").write_text(
        "".join(f"v{i},v{j}\n" for i, j in np.argwhere(np.triu(adjacency)))
    )
    np.save("g.npy", adjacency)
    for source in "g.csv", "g.npy":
        isfe.convert(source, "g.bitgraph", memory=SMALL_BUDGET, overwrite=True)
        expected, found = isfe.read_graph(source), isfe.read_graph("g.bitgraph")
        assert found.vertex_names == expected.vertex_names
        assert np.array_equal(found.to_numpy(), expected.to_numpy())
    with pytest.raises(ValueError, match="too little.*at least"):
        isfe.convert("g.csv", "h.bitgraph", memory="1kB")
    assert sorted(os.listdir()) == ["g.bitgraph", "g.csv", "g.npy"]


@pytest.mark.parametrize(
    ("at", "message"),
    [
        (0, "not a .bitgraph"),
        (8, "version 3.*upgrade"),
        (17, "header fails"),
        (200_000, "stripe at column 512"),
        (-1, "names fail"),
    ],
)
def test_a_flipped_bit_is_caught(path, at, message):
    data = bytearray(path.read_bytes())
    data[at] ^= 2
    path.write_bytes(data)
    with pytest.raises(ValueError, match=message):
        isfe.ISFE().fit(isfe.read_graph(path))


@pytest.mark.parametrize("size", [20, 200_000])
def test_truncation_is_caught_before_and_after_opening(path, size):
    graph = isfe.read_graph(path)
    isfe.ISFE().fit(graph)
    os.truncate(path, size)
    for use in lambda: isfe.ISFE().fit(graph), lambda: isfe.read_graph(path):
        with pytest.raises(ValueError, match="truncated"):
            use()


@pytest.mark.skipif(os.name != "posix", reason="needs resource limits and fork")
def test_a_failed_or_killed_write_leaves_nothing_that_passes_for_whole(scratch):
    run_python("""
        import os, resource, isfe
        from pathlib import Path

        def dies(x, y):
            if any(file.stat().st_size for file in Path().iterdir()):
                os.kill(os.getpid(), 9)
            return x * y

        if not os.fork():
            isfe.sample(dies, 1700, out="killed.bitgraph", memory="250kB")
        assert os.wait()[1] == 9
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
        try:
            isfe.sample(isfe.graphons.gradient(), 1700, out="full.bitgraph")
        except OSError:
            pass
    """)
    (leftover,) = scratch.iterdir()
    assert leftover.name.startswith(".killed")
    with pytest.raises(ValueError, match="not a .bitgraph"):
        isfe.read_graph(leftover, format="bitgraph")
