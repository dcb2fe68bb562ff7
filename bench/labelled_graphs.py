"""Real graphs whose vertices have known classes, or a table of attributes."""

import gzip
import re
import warnings
from collections.abc import Iterable, Iterator

import networkx as nx
import numpy as np
import pandas as pd
from scipy.io import loadmat

import isfe
import real_graphs

Labelled = tuple[isfe.Graph, np.ndarray]
"""A graph, and each vertex's class; None where that is unknown."""

AMHERST_COLUMNS = ["status", "gender", "major", "minor", "dorm", "year", "school"]
TABLES = {
    "congress": ("attributes/congress-edges.csv", "congress-nodes.csv"),
    "workfrance": ("attributes/workfrance_edgelist.csv", "workfrance_vertices.csv"),
    "schoolfriends": ("attributes/schoolfriends_edgelist.csv", "schoolfriends_vertices.csv"),
    "cora": ("attributes/cora-edges.csv", "cora-papers.csv"),
    "airports": ("kinds/flights-airport.csv", "airports.csv"),
}
LABELS = {
    "congress": ["party", "chamber"],
    "workfrance": ["dept"],
    "Amherst": ["year"],
    "cora": ["topic"],
}
SMALL_GRAPHS = [
    f"{name}.npz" for name in "frenchblog ukfaculty hospital fungustree treetree senate109".split()
]
KEPT = {
    "congress": ["party", "chamber", "gender", "followers_count"],
    "cora": ["topic"],
    "airports": ["state", "latitude", "longitude"],
}


def with_tables_at_hand(names: Iterable[str]) -> list[str]:
    """Those of these names for `with_table` whose files are there."""
    files = {name: (edges, f"attributes/{rows}") for name, (edges, rows) in TABLES.items()}
    return [x for x in names if real_graphs.has(*files.get(x, ["attributes/Amherst41.mat"]))]


def with_table(name: str) -> tuple[isfe.Graph, pd.DataFrame]:
    """One of `TABLES` or "Amherst" as a simple graph, with a row for each of its vertices."""
    folder = real_graphs.DATA / "attributes"
    if name == "Amherst":
        stored = loadmat(folder / "Amherst41.mat")
        codes = pd.DataFrame(stored["local_info"], columns=AMHERST_COLUMNS)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", isfe.InputWarning)
            return isfe.Graph(stored["A"]), codes.astype(str).where(codes > 0)
    edges, vertices = TABLES[name]
    graph = real_graphs.load(edges, columns=(0, 1), weight=False)
    table = pd.read_csv(folder / vertices, index_col=0)
    table = table.set_axis(table.index.astype(str)).reindex(list(map(str, graph.vertex_names)))
    return graph, table[KEPT.get(name, table.columns)]


def _known(column: pd.Series) -> np.ndarray:
    return column.to_numpy(object, na_value=None)


def _stored(name: str) -> Labelled:
    """Read one of `SMALL_GRAPHS`, with any directions, sides and weights."""
    stored = np.load(real_graphs.DATA / "labelled" / name)
    known, n_rows, directed = stored["labels"], int(stored["n_rows"]), bool(stored["directed"])
    matrix, labels = np.zeros((len(known),) * 2), known.astype(object)
    labels[known < 0] = None
    matrix[tuple(stored["edges"].T)] = stored.get("weights", 1)
    if n_rows:
        return isfe.Graph(matrix[:n_rows, n_rows:], two_mode=True), labels
    return isfe.Graph(matrix if directed else matrix + matrix.T, directed=directed), labels


def labelled_graphs() -> Iterator[tuple[str, Labelled]]:
    club = nx.karate_club_graph()
    yield "karate", (isfe.Graph(club, weight=None), np.array([club.nodes[i]["club"] for i in club]))
    if real_graphs.has(name := "polblogs.gml"):
        graph = real_graphs.load(name)
        sides = np.array(re.findall(r"value (\d)", (real_graphs.DATA / name).read_text()))
        kept = np.flatnonzero(graph.degrees)
        yield (
            "polblogs, without isolated vertices",
            (graph.subgraph(kept, by_name=False), sides[kept]),
        )
    if real_graphs.has(name := "High-School_data_2013.csv.gz"):
        graph = real_graphs.load(name)
        with gzip.open(real_graphs.DATA / name, "rt") as lines:
            forms = {row[end]: row[end + 2] for row in map(str.split, lines) for end in (1, 2)}
        yield "High-School", (graph, np.array([forms[str(each)] for each in graph.vertex_names]))
    for name in real_graphs.at_hand(SMALL_GRAPHS, "labelled/"):
        yield name.removesuffix(".npz"), _stored(name)
    for name in with_tables_at_hand(LABELS):
        graph, table = with_table(name)
        first, *others = (table[column] for column in LABELS[name])
        yield f"{name}, {' and '.join(LABELS[name])}", (graph, _known(sum(others, first)))
