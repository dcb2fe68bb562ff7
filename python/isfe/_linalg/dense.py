"""Algebra on small or tall dense matrices. BLAS runs on one thread, on a chunk of rows each."""

from collections.abc import Callable

import numpy as np

from isfe._base.arrays import largest_first
from isfe._base.parallel import map_slices
from isfe._base.types import Floats

ENTRIES_IN_PRODUCT = 1 << 20


def _chunk(*matrices: Floats) -> int:
    return ENTRIES_IN_PRODUCT // max(1, sum(matrix.shape[1] for matrix in matrices))


def for_chunks(task: Callable[[slice], object], tall: Floats, n_threads: int) -> None:
    map_slices(task, len(tall), _chunk(tall, tall), n_threads)


def inner(first: Floats, second: Floats, n_threads: int) -> Floats:
    """Compute first.T @ second for two tall (n, a) and (n, b) matrices; (a, b)."""
    return sum(
        map_slices(
            lambda rows: first[rows].T @ second[rows], len(first), _chunk(first, second), n_threads
        ),
        np.zeros(1),
    )


def combine(tall: Floats, small: Floats, n_threads: int, overwrite: bool = False) -> Floats:
    """Compute the (n, b) product tall @ small.

    With `overwrite` it may take the place of `tall`, as new pages are slow.
    """
    fits = overwrite and small.shape[1] == tall.shape[1] and tall.flags.c_contiguous
    out = tall if fits else np.empty((len(tall), small.shape[1]))
    map_slices(
        lambda rows: np.matmul(tall[rows], small, out=out[rows]),
        len(tall),
        _chunk(tall, out),
        n_threads,
    )
    return out


def eigen_by_size(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    order = largest_first(values)
    return values[order], vectors[:, order]
