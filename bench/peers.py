"""The fastest things that a user would run for groups and for edge probabilities."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from sklearn.cluster import KMeans
from sklearn.isotonic import IsotonicRegression
from sklearn.utils.extmath import randomized_svd

import isfe
from labelled_tables import NEIGHBOURS, graph_of_nearest, leiden
from measure import THREADS

LEAN_RANK = 16
DENSE_FROM = 0.05  # a density; below, a sparse matrix is the faster one
TRIED_RANKS = 8, 16, 32, 64
MOST_LISTED_EDGES = 30_000_000  # NetworKit takes minutes to build a larger graph

Predictor = Callable[[np.ndarray], np.ndarray]


def cheaper_matrix(graph: isfe.Graph) -> Any:
    """Give the adjacency matrix in single precision, dense or sparse, whichever is faster."""
    if graph.density >= DENSE_FROM:
        return graph.to_numpy(np.float32)
    return graph.to_scipy().astype(np.float32)


def lean_svd(matrix: Any, rank: int = LEAN_RANK) -> tuple[np.ndarray, np.ndarray]:
    """Factor a matrix by a randomised SVD with two iterations; both factors are (n, rank)."""
    left, values, right = randomized_svd(matrix, rank, n_iter=2, random_state=0)
    return left * values, right.T


def svd_groups(matrix: Any) -> np.ndarray:
    """Cluster the lean SVD's rows, scaled to length 1, by one k-means."""
    points = lean_svd(matrix)[0]
    points /= np.linalg.norm(points, axis=1, keepdims=True).clip(1e-9)
    return KMeans(LEAN_RANK, n_init=1, random_state=0).fit_predict(points)


def svd_predictor(matrix: Any, pairs: np.ndarray, is_edge: np.ndarray, ranks: Any) -> Predictor:
    """Choose a rank, and calibrate by isotonic regression, on pairs that are 0 in the matrix."""
    left, right = lean_svd(matrix, max(ranks))

    def scores(at: np.ndarray, rank: int) -> np.ndarray:
        return np.einsum("ic,ic->i", left[at[:, 0], :rank], right[at[:, 1], :rank])

    best = min(ranks, key=lambda rank: np.mean((scores(pairs, rank) - is_edge) ** 2))
    curve = IsotonicRegression(y_min=1e-5, y_max=1 - 1e-5, out_of_bounds="clip")
    curve.fit(scores(pairs, best), is_edge)
    return lambda at: curve.predict(scores(at, best))


def without_pairs(matrix: Any, pairs: np.ndarray) -> Any:
    """Set (m, 2) pairs of a symmetric matrix to 0; a dense one in place."""
    both = tuple(np.vstack([pairs, pairs[:, ::-1]]).T)
    if isinstance(matrix, np.ndarray):
        matrix[both] = 0
        return matrix
    return matrix - matrix.multiply(csr_array((np.ones(len(both[0]), bool), both), matrix.shape))


def louvain(graph: isfe.Graph) -> Callable[[], np.ndarray] | None:
    """Build NetworKit's graph, and give a call of its parallel Louvain method (PLM)."""
    import networkit

    if graph.n_edges > MOST_LISTED_EDGES:
        return None
    networkit.setNumberOfThreads(THREADS)
    own = networkit.Graph(graph.n_vertices)
    own.addEdges(tuple(np.ascontiguousarray(graph.edges().T, np.uint64)))

    def run() -> np.ndarray:
        search = networkit.community.PLM(own)
        search.run()
        return np.array(search.getPartition().getVector())

    return run


def faiss_leiden(rows: np.ndarray) -> np.ndarray:
    """Join each row to its nearest by an inverted file of faiss, and run igraph's Leiden."""
    import faiss

    index = faiss.index_factory(rows.shape[1], f"IVF{int(np.sqrt(len(rows)))},Flat")
    index.train(rows)
    index.add(rows)
    faiss.extract_index_ivf(index).nprobe = 8
    nearest = index.search(rows, NEIGHBOURS + 1)[1][:, 1:]
    return leiden(graph_of_nearest(nearest.clip(0)), 0, 2)
