"""The time of `find_groups` beside its fastest peers, with each one's agreement with the labels."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

import isfe
import peers
import real_graphs
from dense_tables import graph_of, has, image_labels, table_of
from labelled_tables import leiden
from measure import SEED, SETTLE_SECONDS, Rows, at_most, seconds, table

TARGETS = {(4000, 0.1): 2, (16_000, 0.01): 1.5, (16_000, 0.04): 0.7, (16_000, 0.1): 0.4}
TARGETS |= {(32_000, 0.1): 0.15}
SPARSE_GRAPHS = "facebook_combined.txt", "ca-AstroPh.mat", "soc-Epinions1.mat"


def timed(work: Callable[[], np.ndarray], rounds: int = 3) -> tuple[float, np.ndarray]:
    """Give the median seconds of some runs, or of one long one, and the last one's labels."""
    times: list[float] = []
    while len(times) < rounds and sum(times) < 3:
        time.sleep(SETTLE_SECONDS)
        start, labels = time.perf_counter(), work()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), labels


def _cell(found: tuple[float, np.ndarray], truth: np.ndarray) -> str:
    return f"{seconds(found[0])} ({adjusted_mutual_info_score(truth, found[1]):.2f})"


def _groups(graph: isfe.Graph | None = None, rows: np.ndarray | None = None) -> np.ndarray:
    metric = None if rows is None else "euclidean"
    return isfe.find_groups(graph, rows=rows, metric=metric, random_state=SEED).labels


def dense_graphs(cases: Sequence[tuple[int, float]]) -> None:
    def rows() -> Rows:
        for n, density in cases:
            graph, truth = graph_of("images", n, density), image_labels()[:n]
            ours = timed(partial(_groups, graph))
            svd = timed(partial(peers.svd_groups, peers.cheaper_matrix(graph)))
            plm = timed(louvain) if (louvain := peers.louvain(graph)) else None
            ratio = ours[0] / min(svd[0], (plm or svd)[0])
            cells = _cell(ours, truth), _cell(svd, truth), _cell(plm, truth) if plm else "not run"
            yield f"{n:,}", density, *cells, f"{ratio:.2f}", at_most(ratio, TARGETS[n, density])

    header = "vertices | density | find_groups | lean SVD | PLM | over the faster | target"
    table("Groups of the images' graphs: time (AMI)", header, rows())


def _sparse_graphs() -> Rows:
    for name in real_graphs.at_hand(SPARSE_GRAPHS):
        graph = real_graphs.load(name)
        ours, peer = timed(partial(_groups, graph)), timed(partial(leiden, graph.to_igraph(), 0, 2))
        ratio = ours[0] / peer[0]
        yield name, seconds(ours[0]), seconds(peer[0]), f"{ratio:.1f}", at_most(ratio, 5)


def _tables() -> Rows:
    for n in (20_000, 70_000) if has("images") else ():
        rows, truth = np.ascontiguousarray(table_of("images")[:n]), image_labels()[:n]
        ours, peer = timed(partial(_groups, rows=rows)), timed(partial(peers.faiss_leiden, rows))
        ratio = ours[0] / peer[0]
        yield f"{n:,}", _cell(ours, truth), _cell(peer, truth), f"{ratio:.2f}", at_most(ratio, 0.8)


def run() -> None:
    isfe.find_groups(isfe.sample(isfe.graphons.two_block(), 400).graph)  # imports take no part
    if has("images"):
        dense_graphs(list(TARGETS))
    table("Real sparse graphs", "graph | find_groups | Leiden | ratio | target", _sparse_graphs())
    header = "rows | find_groups | faiss and Leiden | ratio | target"
    table("Groups of the images' rows: time (AMI)", header, _tables())
