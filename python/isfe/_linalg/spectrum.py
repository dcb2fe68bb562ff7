"""All the eigenvalues of a dense symmetric matrix, and the eigenvectors of those that lead."""

import numpy as np
from scipy.linalg import lapack

from isfe._base.arrays import largest_first, ranks_of
from isfe._base.types import Floats
from isfe._linalg.dense import eigen_by_size

RESIDUAL_TOLERANCE = 1e-10
WORK = 32  # columns of scratch, with which LAPACK works in blocks


class Spectrum:
    """The eigenvalues come largest in absolute value first.

    The matrix is made tridiagonal once, and inverse iteration finds only the vectors that are asked
    for. Up to about a third of the vectors, that is quicker than a whole decomposition.
    """

    def __init__(self, matrix: Floats) -> None:
        self._matrix, self._n = np.add(matrix, matrix.T, dtype=np.float64) / 2, len(matrix)
        self._reflectors, self._diagonal, self._below, self._scales, _ = lapack.dsytrd(
            self._matrix.T, lower=1, lwork=WORK * self._n
        )
        values, failure = self._diagonal, 0
        if self._n > 1:
            values, failure = lapack.dsterf(self._diagonal, self._below)
        if failure or not np.isfinite(values).all():
            raise np.linalg.LinAlgError("the eigenvalues did not converge")
        self.values: Floats = values[largest_first(values)]

    def leading_vectors(self, count: int) -> Floats:
        """Compute orthonormal eigenvectors of the first `count` eigenvalues, as columns."""
        if count == 0 or self._n == 1:
            return np.ones((self._n, count))
        values = self.values[:count]
        vectors = self._by_inverse_iteration(values)
        # It can fail where many eigenvalues are equal.
        if self._are_eigenvectors(vectors, values):
            return vectors
        found, vectors = eigen_by_size(self._matrix)
        # Rounding may order v and -v differently there, so they are matched by signed value.
        places = np.argsort(found, kind="stable")[ranks_of(self.values)[:count]]
        return np.ascontiguousarray(vectors[:, places])

    def _by_inverse_iteration(self, values: Floats) -> Floats:
        """Compute eigenvectors of the tridiagonal form by inverse iteration, and transform back."""
        one_block = np.ones(self._n, np.int32), np.full(self._n, self._n, np.int32)
        ascending = lapack.dstein(self._diagonal, self._below, np.sort(values), *one_block)[0]
        vectors = np.ascontiguousarray(ascending[:, ranks_of(values)])
        reflectors, work = self._reflectors[1:, :-1], WORK * self._n
        vectors[1:] = lapack.dormqr("L", "N", reflectors, self._scales, vectors[1:], work)[0]
        return vectors

    def _are_eigenvectors(self, vectors: Floats, values: Floats) -> bool:
        """Check the residuals and the orthonormality of (n, count) eigenvectors."""
        with np.errstate(all="ignore"):
            residual = np.abs(self._matrix @ vectors - vectors * values).max()
            overlap = np.abs(vectors.T @ vectors - np.eye(len(values))).max()
        return bool(
            residual <= RESIDUAL_TOLERANCE * abs(values[0]) and overlap <= RESIDUAL_TOLERANCE
        )
