"""Ways to guess each vertex's value from the known values of others."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from isfe._base.checks import fixed_rng
from isfe._base.types import Bools, Floats, Int32s
from isfe._model.estimate import Predictor

COMPARED_PARTNERS = 400
"""A side; a vertex's probabilities of edges to so many tell it from the others."""
AXES = 48
MOST_CENTRES = 1200  # known vertices that kernels are centred on
KERNEL_WIDTHS = (0.25, 1.0)  # in the mean squared distance between vertices
RIDGES = (0.1, 0.3)
SPREAD, SPREAD_STEPS = 0.85, 16  # of label spreading (Zhou and others 2004)


def _points(estimate: Predictor, n_threads: int) -> Floats:
    """Return a point for each vertex, near those whose estimated rows are alike up to a factor."""
    pairs, rng = estimate.pairs, fixed_rng()
    vertices = np.arange(pairs.n, dtype=np.int32)
    chosen = np.concatenate(
        [rng.permutation(vertices[x])[:COMPARED_PARTNERS] for x in pairs.vertex_sides()]
    )
    rows = estimate.grid(vertices, chosen, n_threads)
    if pairs.directed:
        rows = np.hstack([rows, estimate.grid(chosen, vertices, n_threads).T])
    rows = np.sign(rows) * np.sqrt(np.abs(rows))
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    lengths += 1e-3 * lengths.mean() + 1e-300
    rows /= lengths
    rows -= rows.mean(axis=0)
    points = np.hstack([rows @ np.linalg.eigh(rows.T @ rows)[1][:, -AXES:], 0.1 * np.log(lengths)])
    return points / (np.sqrt(2 * points.var(axis=0).sum()) or 1)


class Votes:
    """Smoothers of known values: over the estimate's rows, and along any edges that a fit holds."""

    def __init__(self, estimate: Predictor, edges: Int32s | None, n_threads: int) -> None:
        self._points, self._adjacency = _points(estimate, n_threads), None
        if edges is not None:
            arcs = csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(estimate.pairs.n,) * 2)
            self._adjacency = arcs + arcs.T

    def _by_kernels(self, targets: Floats, is_known: Bools) -> Iterator[Floats]:
        """Predict (n, columns) targets by Gaussian kernel ridge regression on the embedding."""
        centres = fixed_rng().permutation(np.flatnonzero(is_known))[:MOST_CENTRES]
        points, squares = self._points, np.square(self._points).sum(axis=1)
        distances = squares[:, None] + squares[centres] - 2 * points @ points[centres].T
        mean = targets[centres].mean(axis=0)
        for width, ridge in zip(KERNEL_WIDTHS, RIDGES, strict=True):
            kernel = np.exp(-distances / width)
            gram = kernel[centres] + 3 * ridge * np.eye(len(centres))
            yield mean + kernel @ np.linalg.solve(gram, targets[centres] - mean)

    def _along_edges(self, adjacency: Any, targets: Floats, is_known: Bools) -> Iterator[Floats]:
        """Predict (n, columns) targets by the neighbours' votes, and by label spreading."""
        own = np.column_stack([targets, np.ones(len(targets))]) * is_known[:, None]
        prior, degrees = own.sum(axis=0) / is_known.sum(), adjacency.sum(axis=1)[:, None].clip(1)

        def mean(sums: Floats, doubt: float) -> Floats:
            sums = sums + doubt * prior
            return sums[:, :-1] / sums[:, -1:]

        yield mean(near := adjacency @ own, 1)
        yield mean(adjacency @ (near / degrees), 0.1)  # like may meet like only through others
        yield mean(adjacency @ (own / degrees), 0.05)
        spread = own
        for _ in range(SPREAD_STEPS):
            spread = own + SPREAD * (adjacency @ (spread / np.sqrt(degrees))) / np.sqrt(degrees)
        yield mean(spread, 1e-6)

    def __call__(self, targets: Floats, is_known: Bools) -> Floats:
        """Predict the `targets` from their known rows by each kind of vote; (n, columns, votes)."""
        votes = list(self._by_kernels(targets, is_known))
        if self._adjacency is not None:
            votes += self._along_edges(self._adjacency, targets, is_known)
        return np.stack(votes, axis=-1)
