"""Reading a huge edge list."""

import itertools
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import isfe
from measure import Rows, agree, at_least, bit_bytes, peak_bytes, race, seconds, table

N = 14_143
"""At density 1/2, that is 50 million edges."""
NETWORKX_LINES = 2_000_000


def _networkx(path: Path) -> None:
    with path.open() as lines:
        nx.parse_edgelist(itertools.islice(lines, NETWORKX_LINES), nodetype=int, data=False)


def _rows(folder: Path) -> Rows:
    graph = isfe.sample(isfe.graphons.constant(0.5), N, random_state=0).graph
    path = folder / "edges.txt"
    edges = graph.edges()
    idle = peak_bytes("isfe.read_graph")
    for order in "sorted", "shuffled":
        if order == "shuffled":
            edges = edges[np.random.default_rng(0).permutation(len(edges))]
        with path.open("w") as file:
            for part in np.array_split(edges, 500):
                file.write("%d %d\n" * len(part) % tuple(part.ravel().tolist()))
        agree(
            np.array_equal(isfe.read_graph(path).to_numpy(), graph.to_numpy()),
            "the file and its graph",
        )
        pandas = partial(pd.read_csv, path, sep=" ", header=None, dtype=np.int32, na_filter=False)
        ours, parsed, built = race(
            {
                "ours": partial(isfe.read_graph, path),
                "pandas": pandas,
                "networkx": partial(_networkx, path),
            },
            3,
        ).values()
        per_line = built / NETWORKX_LINES / (ours / len(edges))
        extra = peak_bytes(f"isfe.read_graph({str(path)!r})") - idle
        yield (
            order,
            seconds(ours),
            f"{parsed / ours:.2f} ({at_least(parsed / ours, 1)})",
            f"{per_line:.0f} ({at_least(per_line, 20)})",
            f"{extra / 1e6:.0f} MB, of which {bit_bytes(N) / 1e6:.0f} MB are the bits",
        )


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        table(
            "An edge list of 50 million lines",
            "order | isfe | times as fast as pandas.read_csv | as networkx, per line | peak "
            "beyond the imports",
            _rows(Path(folder)),
        )
