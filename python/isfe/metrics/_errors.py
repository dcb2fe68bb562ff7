"""Errors of value estimates and of partitions."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from isfe._base.arrays import spans
from isfe._base.checks import check_labels, check_real_matrix, check_threads
from isfe._base.parallel import map_lazily
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._estimators.base import GraphonEstimator, result_of
from isfe._graph.graph import contents_of
from isfe._model.pairs import Pairs
from isfe._sampling.sample import Sample, true_grid

Grid: TypeAlias = Callable[[Int32s, Int32s], Floats]

GRID_SIDE = 512


def pairs_of(source: Any) -> Pairs | None:
    if isinstance(source, Sample):
        return contents_of(source.graph).pairs
    return result_of(source).pairs if isinstance(source, GraphonEstimator) else None


def grid_of(name: str, source: Any, pairs: Pairs | None = None) -> tuple[int, Grid]:
    """Return the size of a sample, fit or matrix, and a function that gives any tile of it."""
    if isinstance(source, Sample):
        return len(source.latents), partial(true_grid, source)
    if isinstance(source, GraphonEstimator):
        return source.n_vertices_, partial(result_of(source).expected_weights.grid, n_threads=1)
    if callable(source):
        raise TypeError(
            f"{name} must be a matrix, a sample or a fit, got a graphon; "
            "pass the sample drawn from it"
        )
    matrix = check_real_matrix(name, source)
    if matrix.shape[0] != matrix.shape[1]:
        if pairs is None or matrix.shape != pairs.shape:
            raise ValueError(f"{name} must be square, got shape {matrix.shape}")
        height = len(matrix)
        return pairs.n, lambda rows, cols: matrix[np.ix_(rows, cols - height)]
    return len(matrix), lambda rows, cols: matrix[np.ix_(rows, cols)]


def sum_over_tiles(
    n: int, tile_sum: Callable[[Int32s, Int32s], float], symmetric: bool, n_threads: int
) -> float:
    """Sum a function over the tiles of an (n, n) grid; if symmetric, over half and doubled."""
    pieces = [np.arange(first, first + size, dtype=np.int32) for first, size in spans(n, GRID_SIDE)]

    def chunk(i: int) -> float:
        if not symmetric:
            return sum(tile_sum(pieces[i], cols) for cols in pieces)
        return tile_sum(pieces[i], pieces[i]) + 2 * sum(
            tile_sum(pieces[i], cols) for cols in pieces[:i]
        )

    return sum(progress(map_lazily(chunk, range(len(pieces)), n_threads), "error", len(pieces)))


def mse(truth: Any, estimate: Any, *, diagonal: bool = True, n_threads: int | None = None) -> float:
    """Return the mean squared error of edge probabilities, or of expected weights.

    Samples and fits are evaluated in tiles, so no n x n array is built.

    Parameters
    ----------
    truth : array_like, Sample or fit
        The true probabilities.
    estimate : array_like, Sample or fit
        The estimated ones.
    diagonal : bool, default True
        Count the entries (i, i) too.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    float
        The mean over the entries; for a two-mode graph, over those of rows by columns.

    Examples
    --------
    >>> isfe.metrics.mse([[0, 1], [1, 0]], [[0.5, 0.5], [0.5, 0.5]])
    0.25
    """
    kinds = [pairs_of(truth), pairs_of(estimate)]
    two_mode = next((pairs for pairs in kinds if pairs and pairs.two_mode), None)
    (n, true_grid) = grid_of("truth", truth, two_mode)
    (size, grid) = grid_of("estimate", estimate, two_mode)
    if n != size:
        raise ValueError(f"the truth has {n} vertices, but the estimate has {size}")

    def squared_error(rows: Int32s, cols: Int32s) -> float:
        if two_mode:
            rows, cols = rows[rows < two_mode.shape[0]], cols[cols >= two_mode.shape[0]]
            if not len(rows) or not len(cols):
                return 0
        errors = true_grid(rows, cols) - grid(rows, cols)
        if not diagonal and rows[0] == cols[0]:
            np.fill_diagonal(errors, 0)
        return float(np.einsum("ij,ij", errors, errors))

    symmetric = all(pairs and not pairs.has_sides for pairs in kinds)
    count = two_mode.count if two_mode else n * (n - (not diagonal))
    return sum_over_tiles(n, squared_error, symmetric, check_threads(n_threads)) / max(1, count)


def fraction_correct(truth: ArrayLike, labels: ArrayLike) -> float:
    """Return the fraction of the vertices whose true block is that of the majority of their class.

    This is the paper's "correctly classified". Splitting a class never lowers it.

    Parameters
    ----------
    truth : array_like of shape (n,)
        Each vertex's true block.
    labels : array_like of shape (n,)
        Each vertex's class.

    Returns
    -------
    float
        From 0 to 1.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> isfe.metrics.fraction_correct([0, 0, 1, 1], [5, 5, 5, 7])
    0.75
    """
    n = np.size(truth)
    if not n:
        raise ValueError("truth must label at least one vertex, got none")
    (blocks, n_blocks), (classes, k) = (
        check_labels(each, n, compact=True) for each in (truth, labels)
    )
    cells, sizes = np.unique(classes.astype(np.int64) * n_blocks + blocks, return_counts=True)
    majorities = np.zeros(k, np.int64)
    np.maximum.at(majorities, cells // n_blocks, sizes)
    return float(majorities.sum() / n)
