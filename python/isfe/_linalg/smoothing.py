"""Kernel regression along a line of bins, as a matrix."""

from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag

from isfe._base.types import Floats

NARROWEST_BANDWIDTH = 0.6


def _side_smoother(size: int, bandwidth: float, linear: bool) -> Floats:
    """Build the (size, size) weights of a Gaussian local linear or local constant regression."""
    offsets = np.arange(size) - np.arange(size)[:, None]
    kernel = np.exp(-0.5 * (offsets / bandwidth).clip(-12, 12) ** 2)
    if linear:
        first, second = ((kernel * offsets**power).sum(axis=1, keepdims=True) for power in (1, 2))
        kernel *= second - offsets * first
    return kernel / kernel.sum(axis=1, keepdims=True)


@lru_cache(32)
def smoother(sizes: tuple[int, ...], bandwidth: float, linear: bool = True) -> Floats:
    """Build the matrix of a Gaussian local linear or constant regression on each side's bins.

    The bandwidth is in bins of a side of the mean size.
    """
    return block_diag(
        *(
            _side_smoother(
                size, max(NARROWEST_BANDWIDTH, bandwidth * size * len(sizes) / sum(sizes)), linear
            )
            for size in sizes
        )
    )
