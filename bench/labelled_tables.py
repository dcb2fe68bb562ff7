"""Real tables whose rows have known classes, and the usual tool for grouping them."""

import random
from collections.abc import Iterator
from typing import NamedTuple

import igraph
import numpy as np
from sklearn.datasets import load_digits
from sklearn.neighbors import kneighbors_graph

import real_graphs

NEIGHBOURS = 15
TABLES = (
    "stocks blood bladder modules garments pbmc4k_prepared flow_prepared beans_prepared "
    "sarcoma_prepared rnamix_batches_prepared banking77"
).split()
METRICS = {"stocks": "correlation", "banking77": "cosine", "modules": "absolute-correlation"}


class LabelledTable(NamedTuple):
    name: str
    rows: np.ndarray
    labels: np.ndarray
    metric: str
    """The measure of similarity that its field uses."""


def labelled_tables() -> Iterator[LabelledTable]:
    digits = load_digits()
    yield LabelledTable("digits", digits.data, digits.target, "euclidean")
    for name in TABLES:
        if not real_graphs.has(f"tables/{name}.npz"):
            continue
        stored = np.load(real_graphs.DATA / "tables" / f"{name}.npz")
        yield LabelledTable(name, stored["table"], stored["labels"], METRICS.get(name, "euclidean"))


def leiden(
    graph: igraph.Graph, seed: int, n_iterations: int = -1, resolution: float = 1
) -> np.ndarray:
    random.seed(seed)
    weights = "weight" if "weight" in graph.es.attributes() else None
    found = graph.community_leiden("modularity", weights, resolution, n_iterations=n_iterations)
    return np.array(found.membership)


def graph_of_nearest(nearest: np.ndarray) -> igraph.Graph:
    """The graph that joins each row to those that are listed for it."""
    own = np.arange(len(nearest)).repeat(nearest.shape[1])
    return igraph.Graph(len(nearest), np.column_stack([own, nearest.ravel()])).simplify()


def neighbour_graph(rows: np.ndarray, metric: str) -> igraph.Graph:
    """Each row joined to its 15 nearest, as scanpy and Seurat join them."""
    if metric == "absolute-correlation":
        rows, metric = (1 - np.abs(np.corrcoef(rows))).clip(0), "precomputed"
    nearest = kneighbors_graph(rows, NEIGHBOURS, metric=metric).indices
    return graph_of_nearest(nearest.reshape(-1, NEIGHBOURS))
