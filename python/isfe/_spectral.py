"""The eigenpairs of a large symmetric operator that lie beyond a threshold, by block Lanczos."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from isfe import _core
from isfe._checks import Floats
from isfe._graph import passes
from isfe._graph.graph import Graph
from isfe._memory import require_memory
from isfe._progress import progress

Operator: TypeAlias = Callable[[Floats], Floats]
RankRule: TypeAlias = Callable[[Floats], int]
"""How many to keep of these eigenvalues, which come largest in absolute value first."""

BLOCK = 16
"""The product kernel's width: fewer columns cost as much."""
WIDEST_BLOCK = 512
MOST_STEPS = 64
EMERGING = 0.95
"""A Ritz value above this share of `Effort.sure` doubles the fewest steps."""
CHECK_GROWTH = 1.15
"""A large projection is decomposed again only once it has grown by this factor."""
EIGEN_UP_TO = 160
"""Above this size LAPACK's blocked solver is much faster than Eigen's."""


def combine(tall: Floats, small: Floats, n_threads: int) -> Floats:
    """tall @ small, on the core's threads: NumPy's own would compete with them."""
    out = np.zeros((len(tall), small.shape[1]))
    _core.add_combination(tall, small, out, n_threads)
    return out


def adjacency_operator(graph: Graph, n_threads: int) -> Operator:
    return partial(passes.multiply, graph._store, n_threads=n_threads)


def eigen_by_size(matrix: Floats) -> tuple[Floats, Floats]:
    solve = _core.symmetric_eigen if len(matrix) <= EIGEN_UP_TO else np.linalg.eigh
    values, vectors = solve((matrix + matrix.T) / 2)
    order = np.argsort(-np.abs(values), kind="stable")
    return values[order], vectors[:, order]


@dataclass(frozen=True)
class Effort:
    fewest_steps: int
    """An eigenvalue just beyond the noise shows only after enough steps."""
    tolerance: float
    """On each residual, relative to its eigenvalue."""
    dense_up_to: int
    sure: float = 0
    """Eigenvalues beyond this are waited for. Nearer ones are kept if they converge meanwhile."""


class _Basis:
    """An orthonormal Krylov basis, and the operator's projection on it."""

    def __init__(self, n: int, n_threads: int) -> None:
        self.n, self.n_threads = n, n_threads
        self.blocks: list[Floats] = []
        self.projection = np.zeros((0, 0))

    def remove_from(self, block: Floats) -> Floats:
        """Makes `block` orthogonal to the basis, and returns the coefficients taken out."""
        parts = []
        for known in self.blocks:
            parts.append(_core.inner(known, block, self.n_threads))
            _core.add_combination(known, -parts[-1], block, self.n_threads)
        return np.vstack(parts) if parts else np.zeros((0, block.shape[1]))

    def normalized(self, block: Floats, floor: float) -> Floats:
        squares, directions = eigen_by_size(_core.inner(block, block, self.n_threads))
        real = squares > max(floor**2, 1e-10 * squares[0])
        return combine(block, directions[:, real] / np.sqrt(squares[real]), self.n_threads)

    def widened(self, block: Floats, width: int, rng: np.random.Generator) -> Floats:
        """Fills an orthonormal block up with random directions."""
        width = min(width, self.n - len(self.projection))
        if block.shape[1] >= width:
            return block
        block = np.hstack(
            [block, (rng.random((self.n, width - block.shape[1])) - 0.5) / np.sqrt(self.n)]
        )
        self.remove_from(block)
        return self.normalized(block, 0)

    def extend(self, block: Floats, operator: Operator) -> Floats:
        """Adds a block, and returns the part of its image that lies outside the basis."""
        require_memory(40 * block.size, "the eigenvectors", "fit a subgraph, or use ISFE")
        self.blocks.append(block)
        image = operator(block)
        columns = self.remove_from(image)
        width = block.shape[1]
        self.projection = np.pad(self.projection, (0, width))
        self.projection[:, -width:] = columns
        self.projection[-width:] = columns.T
        return image

    def lift(self, coordinates: Floats) -> Floats:
        vectors, first = np.zeros((self.n, coordinates.shape[1])), 0
        for block in self.blocks:
            _core.add_combination(
                block, coordinates[first : first + block.shape[1]], vectors, self.n_threads
            )
            first += block.shape[1]
        return vectors


def _largest_cluster(values: Floats) -> int:
    """The most eigenvalues within 5% of one; a block must be wider than that to find them all."""
    return int(
        (np.abs(values[:, None] - values) <= 0.05 * np.abs(values)).sum(axis=0).max(initial=0)
    )


def leading_eigenpairs(
    operator: Operator,
    n: int,
    rank_of: RankRule,
    effort: Effort,
    rng: np.random.Generator,
    n_threads: int,
) -> tuple[Floats, Floats]:
    """Eigenvalues, largest in absolute value first, and their (n, rank) eigenvectors."""
    if n <= effort.dense_up_to:
        values, vectors = eigen_by_size(operator(np.eye(n)))
        rank = rank_of(values)
        return values[:rank], np.ascontiguousarray(vectors[:, :rank])
    basis = _Basis(n, n_threads)
    block, width, depth = np.empty((n, 0)), BLOCK, 0
    values, kept = np.empty(0), np.empty(0, np.intp)
    for step in progress(range(1, MOST_STEPS + 1), "eigenvectors", np.inf):
        block = basis.widened(block, width, rng)
        outside = basis.extend(block, operator)
        depth, size = depth + 1, len(basis.projection)
        if size <= EIGEN_UP_TO or size >= min(n, CHECK_GROWTH * len(values)) or step == MOST_STEPS:
            values, coordinates = eigen_by_size(basis.projection)
            rank, n_before = rank_of(values), len(kept)
            last = coordinates[-block.shape[1] :, :rank]
            squares = (last * (_core.inner(outside, outside, n_threads) @ last)).sum(axis=0)
            converged = squares <= (effort.tolerance * values[:rank]) ** 2 + 1e-12
            awaited = (np.abs(values[:rank]) > effort.sure) | (np.arange(rank) == 0)
            kept = np.flatnonzero(converged | awaited)
            if _largest_cluster(values[:rank][awaited]) >= width - 2 and width < WIDEST_BLOCK:
                width, depth = 2 * width, 0
            settled = converged[awaited].all() and len(kept) <= n_before + (not awaited.all())
            # The noise's Ritz values creep up slowly; one ahead of them is an outlier on its way.
            emerging = (
                effort.sure
                and np.abs(values[awaited.sum() :]).max(initial=0) > EMERGING * effort.sure
            )
            if size == n or (settled and depth >= effort.fewest_steps * (2 if emerging else 1)):
                break
        # What is left below this floor is the rounding of the integer product.
        block = basis.normalized(outside, 1e-5 * abs(values[0]))
    return values[kept], basis.lift(np.ascontiguousarray(coordinates[:, kept]))


def principal_rows(graph: Graph, rank: int, rng: np.random.Generator, n_threads: int) -> Floats:
    """The rows of the adjacency matrix in the coordinates of its `rank` leading eigenvectors."""
    effort = Effort(fewest_steps=4, tolerance=0.1, dense_up_to=max(1000, 2 * rank))
    operator = adjacency_operator(graph, n_threads)
    values, vectors = leading_eigenpairs(
        operator, graph.n_vertices, lambda found: min(rank, len(found)), effort, rng, n_threads
    )
    return vectors * values
