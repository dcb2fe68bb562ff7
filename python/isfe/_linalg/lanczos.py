"""The eigenpairs of a large symmetric operator that lie beyond a threshold, by block Lanczos."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from isfe._base.memory import require_memory
from isfe._base.parallel import map_slices
from isfe._base.progress import progress
from isfe._base.types import Floats
from isfe._graph.observed import Observed
from isfe._linalg.dense import combine, eigen_by_size, inner
from isfe._linalg.operators import Operator, filled_with_density
from isfe._linalg.spectrum import Spectrum
from isfe._linalg.stopping import Criteria, StoppingRule

T = TypeVar("T")
RankRule: TypeAlias = Callable[[Floats], int]
"""How many to keep of these eigenvalues, which come largest in absolute value first."""

MOST_LANCZOS_STEPS = 64
CHUNK_ROWS = 8192
FRAIL = 1e-3
SMALL_PROJECTION = 160
CHECK_GROWTH = 1.15
"""A large projection is decomposed again only once it has grown by this factor."""


def _combination(
    blocks: Sequence[NDArray[np.float32]], rows: slice, coordinates: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Multiply some rows of the basis, which is kept in blocks, by (size, d) coordinates."""
    total: Any = 0
    first = 0
    for block in blocks:
        total += block[rows] @ coordinates[first : first + block.shape[1]]
        first += block.shape[1]
    return total


class _Basis:
    """An orthonormal Krylov basis, and the operator's projection on it.

    The basis is float32, which halves its memory and time, and is as precise as the products are.
    """

    def __init__(self, n: int, n_threads: int) -> None:
        self.n, self.n_threads = n, n_threads
        self._blocks: list[NDArray[np.float32]] = []
        self.projection = np.zeros((0, 0))
        self.is_frail = False

    def _chunks(self, task: Callable[[slice], T]) -> list[T]:
        return map_slices(task, self.n, CHUNK_ROWS, self.n_threads)

    def remove_from(self, block: Floats, first: int = 0) -> Floats:
        """Orthogonalise `block` against the blocks from `first` on; return the coefficients."""
        if not (blocks := self._blocks[first:]):
            return np.zeros((0, block.shape[1]))

        def overlaps(rows: slice) -> Floats:
            single = block[rows].astype(np.float32)
            return np.vstack([known[rows].T @ single for known in blocks], dtype=np.float64)

        def subtract(rows: slice) -> None:
            block[rows] -= _combination(blocks, rows, single)

        coefficients = sum(self._chunks(overlaps), np.zeros(1))
        single = coefficients.astype(np.float32)
        self._chunks(subtract)
        return coefficients

    def normalized(self, block: Floats, floor: float) -> Floats:
        """Orthonormalise an (n, width) block, perhaps in place, without lengths below `floor`."""
        squares, directions = eigen_by_size(inner(block, block, self.n_threads))
        self.is_frail = squares[-1] < FRAIL * np.abs(self.projection).max(initial=0) ** 2
        real = squares > max(floor**2, 1e-10 * squares[0])
        return combine(
            block, directions[:, real] / np.sqrt(squares[real]), self.n_threads, overwrite=True
        )

    def widened(self, block: Floats, width: int, rng: np.random.Generator) -> Floats:
        """Fill an orthonormal block up with random directions."""
        width = min(width, self.n - len(self.projection))
        if block.shape[1] >= width:
            return block
        block = np.hstack(
            [block, (rng.random((self.n, width - block.shape[1])) - 0.5) / np.sqrt(self.n)]
        )
        self.remove_from(block)
        return self.normalized(block, 0)

    def extend(self, block: Floats, operator: Operator) -> Floats:
        """Add an (n, width) block, and return the part of its image outside the basis."""
        require_memory(40 * block.size, "the eigenvectors", "fit a subgraph, or use ISFE")
        self._blocks.append(block.astype(np.float32))
        image = operator(block)
        # The image lies mostly in the last two blocks. Taking that out together with the rest would
        # multiply the basis's rounding errors at each step, until eigenvalues come from nowhere.
        near = self.remove_from(image, -2)
        columns = self.remove_from(image)
        columns[-len(near) :] += near
        width = block.shape[1]
        self.projection = np.pad(self.projection, (0, width))
        self.projection[:, -width:] = columns
        self.projection[-width:] = columns.T
        return image

    def lift(self, coordinates: Floats) -> Floats:
        single = coordinates.astype(np.float32)
        return np.vstack(
            self._chunks(lambda rows: _combination(self._blocks, rows, single)), dtype=np.float64
        )


def leading_eigenpairs(
    operator: Operator,
    n: int,
    rank_of: RankRule,
    criteria: Criteria,
    rng: np.random.Generator,
    n_threads: int,
) -> tuple[Floats, Floats]:
    """Find a symmetric operator's leading eigenpairs by the block Lanczos method.

    The basis is fully reorthogonalised. Returns the (rank,) eigenvalues, largest in absolute value
    first, and their (n, rank) eigenvectors.
    """
    if n <= criteria.dense_up_to:
        spectrum = Spectrum(operator(np.eye(n)))
        rank = rank_of(spectrum.values)
        return spectrum.values[:rank], spectrum.leading_vectors(rank)
    basis = _Basis(n, n_threads)
    rule = StoppingRule(criteria)
    block, values = np.empty((n, 0)), np.empty(0)
    for step in progress(range(1, MOST_LANCZOS_STEPS + 1), "eigenvectors", np.inf):
        block = basis.widened(block, rule.width, rng)
        outside = basis.extend(block, operator)
        rule.count_step()
        size = len(basis.projection)
        is_last = size == n or step == MOST_LANCZOS_STEPS
        is_cheap = size <= SMALL_PROJECTION or size >= CHECK_GROWTH * len(values)
        if is_last or (is_cheap and rule.needs_a_look()):
            spectrum = Spectrum(basis.projection)
            values = spectrum.values
            coordinates = spectrum.leading_vectors(rank_of(values))
            last = coordinates[-block.shape[1] :]
            squares = (last * (inner(outside, outside, n_threads) @ last)).sum(axis=0)
            if rule.is_met(values, squares) or size == n:
                break
        # What is left below this floor is the rounding of the integer product.
        block = basis.normalized(outside, 1e-5 * np.abs(basis.projection).max())
        # Where most of it cancelled, what remains has been blown up along with its errors.
        if basis.is_frail and block.size:
            basis.remove_from(block)
            block = basis.normalized(block, 0.1)
    return values[rule.kept], basis.lift(np.ascontiguousarray(coordinates[:, rule.kept]))


def principal_rows(observed: Observed, rank: int, rng: np.random.Generator) -> Floats:
    """Project the adjacency matrix's rows on its `rank` leading eigenvectors; (n, rank)."""
    rank *= len(observed.pairs.index_sides())  # with sides, each singular value shows twice
    criteria = Criteria(fewest_steps=4, tolerance=0.1, dense_up_to=max(1000, 2 * rank))
    values, vectors = leading_eigenpairs(
        filled_with_density(observed),
        observed.pairs.n_indices,
        lambda found: min(rank, len(found)),
        criteria,
        rng,
        observed.n_threads,
    )
    return observed.pairs.joined(vectors * values)
