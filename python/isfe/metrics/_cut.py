"""The cut norm and the cut metric."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from isfe import _core
from isfe._base.checks import check_random_state, check_real_matrix, check_threads
from isfe._base.memory import require_memory
from isfe._base.types import Floats, Seed
from isfe._graph.graph import Graph
from isfe._model.step_graphon import StepGraphon, overlaps

EXACT_STEPS = 24
EXACT_WORK = 2**EXACT_STEPS * 512
CUT_STARTS = 64
MOST_CUT_ROUNDS = 100
ROUNDING_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class CutNorm:
    """Bounds on a cut norm, with a submatrix that attains the lower.

    Parameters
    ----------
    lower : float
        The norm is at least this.
    upper : float
        And at most this.
    rows : ndarray of int
        The rows of the submatrix.
    columns : ndarray of int
        Its columns.
    """

    lower: float
    upper: float
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper


def _best_columns(masses: Floats, rows: NDArray[np.bool_]) -> tuple[float, NDArray[np.bool_]]:
    sums = rows @ masses
    columns = sums > 0 if sums.sum() >= 0 else sums < 0
    return abs(float(sums[columns].sum())), columns


def _search_rows(masses: Floats, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Alternate between the best rows for the columns and the reverse, from many starts."""
    signs = np.resize([1.0, -1.0], CUT_STARTS)[:, None]
    rows = rng.random((CUT_STARTS, len(masses))) < 0.5
    rows[:2] = True
    for _ in range(MOST_CUT_ROUNDS):
        sums = signs * ((signs * (rows @ masses) > 0) @ masses.T)
        rows, previous = sums > 0, rows
        if np.array_equal(rows, previous):
            break
    return rows[(sums * rows).sum(axis=1).argmax()]


def _certified_upper(
    values: Floats, row_weights: Floats, col_weights: Floats, masses: Floats
) -> float:
    """Bound the cut norm from above.

    A set's indicator is (1 + x) / 2 with x in {-1, 1}, and each of the four terms is bounded.
    """
    scaled = np.sqrt(row_weights)[:, None] * values * np.sqrt(col_weights)
    spectral = np.sqrt(max(0, np.linalg.eigvalsh(scaled @ scaled.T)[-1]))
    margins = (
        abs(masses.sum()) + np.abs(masses.sum(axis=0)).sum() + np.abs(masses.sum(axis=1)).sum()
    )
    one_sign = (np.abs(masses).sum() + abs(masses.sum())) / 2
    return float(min((margins + spectral) / 4, spectral, one_sign)) * (1 + ROUNDING_MARGIN)


def weighted_cut_norm(
    values: Floats,
    row_weights: Floats,
    col_weights: Floats,
    rng: np.random.Generator,
    n_threads: int,
) -> CutNorm:
    """Bound the cut norm of an (m, n) matrix whose rows and columns have these weights."""
    m, n = values.shape
    if m > n:
        flipped = weighted_cut_norm(values.T, col_weights, row_weights, rng, n_threads)
        return CutNorm(flipped.lower, flipped.upper, flipped.columns, flipped.rows)
    require_memory(
        40 * m * n, f"the cut norm of a {m:,} x {n:,} matrix", "compare quotients instead"
    )
    masses = row_weights[:, None] * values * col_weights
    exact = m <= EXACT_STEPS and 2**m * n <= EXACT_WORK
    rows = (
        (_core.best_cut_rows(masses, n_threads) >> np.arange(m)) & 1 == 1
        if exact
        else _search_rows(masses, rng)
    )
    lower, columns = _best_columns(masses, rows)
    upper = (
        lower if exact else max(lower, _certified_upper(values, row_weights, col_weights, masses))
    )
    return CutNorm(lower, upper, np.flatnonzero(rows), np.flatnonzero(columns))


def cut_norm(matrix: ArrayLike, *, random_state: Seed = 0, n_threads: int | None = None) -> CutNorm:
    """Return the largest absolute sum of a submatrix, divided by the number of entries.

    It is exact where the shorter side m is at most 24 and 2^m times the longer is at most 2^33: up
    to 24 x 512, 20 x 8,192 or 16 x 131,072. Beyond that, a local search gives the lower bound and
    the spectral norm certifies the upper.

    Parameters
    ----------
    matrix : array_like
        Any real matrix.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the local search.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    CutNorm
        The bounds, and whether they are `exact`.

    References
    ----------
    Frieze and Kannan (1999), "Quick approximation to matrices and applications", Combinatorica.

    Examples
    --------
    >>> isfe.metrics.cut_norm([[1, -1], [-1, 1]]).upper
    0.25
    """
    values = check_real_matrix("matrix", matrix)
    rows, cols = (np.full(size, 1 / size) for size in values.shape)
    return weighted_cut_norm(
        values, rows, cols, check_random_state(random_state), check_threads(n_threads)
    )


def as_steps(source: Any) -> tuple[Floats, Floats]:
    """Return the values and step widths of a step graphon, graph or square matrix."""
    if isinstance(source, StepGraphon):
        return source.values, source.weights
    if callable(source):
        raise TypeError(
            "expected a step graphon, graph or matrix; "
            "average a function with StepGraphon.from_graphon"
        )
    if hasattr(source, "toarray"):
        source = source.toarray()
    elif isinstance(source, Graph) or hasattr(source, "is_directed"):
        source = Graph(source).to_numpy(np.float64)
    values = check_real_matrix("each matrix", source)
    if values.shape[0] != values.shape[1]:
        raise ValueError(f"each matrix must be square, got shape {values.shape}")
    return values, np.full(len(values), 1 / len(values))


def coupled_difference(first: Floats, second: Floats, coupling: Floats) -> tuple[Floats, Floats]:
    """Subtract two step functions on the cells of a coupling, and give the cells' widths."""
    i, j = np.nonzero(coupling)
    return first[np.ix_(i, i)] - second[np.ix_(j, j)], coupling[i, j]


def cut_metric(
    first: Any, second: Any, *, random_state: Seed = 0, n_threads: int | None = None
) -> CutNorm:
    """Return the cut norm of the difference of two step functions, as they are ordered.

    Their steps may differ; the witness then indexes the common refinement, from left to right.

    Parameters
    ----------
    first : array_like, Graph or StepGraphon
        One function.
    second : array_like, Graph or StepGraphon
        The other.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the local search.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    CutNorm
        As from `cut_norm`.

    References
    ----------
    Frieze and Kannan (1999), "Quick approximation to matrices and applications", Combinatorica.

    Examples
    --------
    >>> round(isfe.metrics.cut_metric(isfe.graphons.two_block(), isfe.graphons.constant()).upper, 3)
    0.05
    """
    (a, a_widths), (b, b_widths) = as_steps(first), as_steps(second)
    if np.array_equal(a_widths, b_widths):
        difference, widths = a - b, a_widths
    else:
        difference, widths = coupled_difference(a, b, overlaps(a_widths, b_widths))
    return weighted_cut_norm(
        difference, widths, widths, check_random_state(random_state), check_threads(n_threads)
    )
