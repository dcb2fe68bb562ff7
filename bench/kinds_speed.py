"""The speed of directed and weighted fits, of pooling, and of counting triangles."""

import itertools
import math
from functools import partial

import numpy as np
from scipy.sparse.linalg import eigsh
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import isfe
import real_graphs
from dense_tables import has, table_of
from isfe._base.arrays import spans
from isfe._model.pairs import Pairs
from isfe._sampling.sampler import latents_for, sample_weights
from measure import (
    BLOCKS,
    Rows,
    Work,
    agree,
    at_least,
    at_most,
    peak_bytes,
    race,
    seconds,
    table,
)
from several import BARYCENTRE_SIZES, barycentre


def _dense_matrix(n: int) -> np.ndarray:
    return sample_weights(BLOCKS, Pairs(n), latents_for(BLOCKS, Pairs(n), 0), "real", 1, 1, 0)


def _fits() -> Rows:
    fit = isfe.AutoISFE(random_state=0).fit
    for name, model in ("10 blocks", BLOCKS), ("gradient", isfe.graphons.gradient()):
        graphs = (
            isfe.sample(model, 20_000, directed=directed, random_state=0).graph
            for directed in (True, False)
        )
        ours, plain = race(
            {str(at): partial(fit, graph) for at, graph in enumerate(graphs)}, 5, settle=True
        ).values()
        yield (
            f"directed, {name}, n = 20,000",
            seconds(ours),
            f"{ours / plain:.2f} x undirected",
            at_most(ours / plain, 2.5),
        )
    code = "isfe.sample(isfe.graphons.planted(10), 10_000, family='real', random_state=0).graph"
    matrix = _dense_matrix(10_000)

    def peer() -> object:
        values, vectors = eigsh(matrix, BLOCKS.n_steps)
        return KMeans(BLOCKS.n_steps, random_state=0).fit_predict(vectors * values)

    def from_array() -> object:
        return fit(isfe.Graph(matrix, weighted=True)).labels_

    agree(
        adjusted_rand_score(from_array(), peer()) == 1, "the weighted fit and spectral clustering"
    )
    ours, theirs = race({"ours": from_array, "peer": peer}, 3, settle=True).values()
    yield (
        "weighted, 10 blocks, n = 10,000",
        seconds(ours),
        f"{ours / theirs:.2f} x eigsh and k-means",
        at_most(ours / theirs, 2),
    )
    peak, idle = (
        peak_bytes(f"isfe.AutoISFE(random_state=0){call}") for call in (f".fit({code})", "")
    )
    for title, size in (
        ("its whole process at the peak", peak),
        ("the same, less the imports", peak - idle),
    ):
        ratio = size / matrix.nbytes
        yield title, "", f"{ratio:.2f} x the float32 matrix", at_most(ratio, 1.5)


def _correlations() -> Rows:
    if not has("images"):
        return
    matrix = np.asarray(np.corrcoef(table_of("images")[:6000]), np.float32)
    np.fill_diagonal(matrix, 0)
    graphs = isfe.Graph(matrix, weighted=True), isfe.Graph(matrix > np.quantile(matrix, 0.9))
    fits = {str(at): partial(isfe.AutoISFE(random_state=0).fit, x) for at, x in enumerate(graphs)}
    weighted, plain = race(fits, 3, settle=True).values()
    ratio = f"{weighted / plain:.2f} x its strongest tenth"
    yield "correlations of 6,000 images", seconds(weighted), ratio, at_most(weighted / plain, 5)


def _others() -> Rows:
    if real_graphs.has("kinds/IMDB-BINARY_A.txt"):
        graphs = isfe.read_graphs(real_graphs.DATA / "kinds" / "IMDB-BINARY_A.txt")
        racers: dict[str, Work] = {
            "ours": partial(isfe.PooledGraphon(random_state=0).fit, graphs),
            "peer": partial(
                barycentre, [graph.to_numpy(float) for graph in graphs], BARYCENTRE_SIZES[-1]
            ),
        }
        ours, peer = race(racers, 1, settle=True).values()
        yield (
            "pooling IMDB-BINARY",
            seconds(ours),
            f"{seconds(peer)}, barycentre",
            f"{peer / ours:.1f}",
            at_least(peer / ours, 5),
        )
    graph = isfe.sample(isfe.graphons.two_block(), 20_000, random_state=0).graph
    upper, found = np.triu(graph.to_numpy(np.float32)), {}

    def by_blas() -> None:
        """Over i < j < k only, in blocks, which is a sixth of the plain product's work."""
        total = 0.0
        for (top, height), (left, width) in itertools.combinations_with_replacement(
            spans(len(upper), 2000), 2
        ):
            paths = (
                upper[top : top + height, top : left + width]
                @ upper[top : left + width, left : left + width]
            )
            total += (paths * upper[top : top + height, left : left + width]).sum(dtype=np.float64)
        found["peer"] = total / math.comb(len(upper), 3)

    ours, peer = race(
        {
            "ours": lambda: found.update(isfe.metrics.motif_densities(graph, ["triangle"])),
            "peer": by_blas,
        },
        1,
        settle=True,
    ).values()
    agree(math.isclose(found["triangle"], found["peer"]), "the triangle counts")
    yield (
        "triangles, n = 20,000",
        seconds(ours),
        f"{seconds(peer)}, float32 BLAS",
        f"{peer / ours:.1f}",
        at_least(peer / ours, 10),
    )


def run() -> None:
    table(
        "Directed and weighted fits",
        "fit | time | ratio | target",
        itertools.chain(_fits(), _correlations()),
    )
    table("Pooling and triangles", "work | isfe | peer | speed-up | target", _others())
