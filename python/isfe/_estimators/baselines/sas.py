"""Sorting and smoothing."""

import numpy as np

from isfe._base.checks import check_real, optional_count
from isfe._base.memory import require_memory
from isfe._base.progress import progress
from isfe._base.types import Floats
from isfe._estimators.partitioning import PartitionEstimator
from isfe._estimators.quotients import step_result
from isfe._graph.observed import Observed
from isfe._model.step_graphon import StepGraphon
from isfe._result.fit_result import FitResult

MOST_TV_STEPS = 2000  # only a guard
TV_CHECK_EVERY = 20  # steps, as the check costs as much as one
TV_TOLERANCE = 2e-5  # far below the histogram's noise


def denoise_symmetric(image: Floats, mu: float) -> Floats:
    """Minimise mu / 2 |F - image|^2 + isotropic TV(F), by accelerated projection on the dual.

    For a symmetric image, the dual field across is the transpose of the field down.
    """

    def primal(down: Floats) -> Floats:
        divergence = np.diff(down, axis=0, prepend=0)
        return image + (divergence + divergence.T) / mu

    field = ahead = np.zeros_like(image)
    momentum, checked = 1.0, image
    for step in progress(range(1, MOST_TV_STEPS + 1), "smoothing"):
        moved = ahead.copy()
        moved[:-1] += mu / 8 * np.diff(primal(ahead), axis=0)
        squares = moved * moved
        moved /= np.sqrt(np.maximum(1, squares + squares.T))
        previous, momentum = momentum, (1 + np.sqrt(1 + 4 * momentum**2)) / 2
        field, ahead = moved, moved + (previous - 1) / momentum * (moved - field)
        if step % TV_CHECK_EVERY == 0:
            earlier, checked = checked, primal(field)
            if np.sqrt(np.mean((checked - earlier) ** 2)) < TV_TOLERANCE:
                break
    return checked


class SAS(PartitionEstimator):
    """Sorts the vertices by degree, bins them, and smooths the block means.

    Parameters
    ----------
    bin_size : int, optional
        Vertices in a bin; round(ln n) by default. The remainder is spread over the bins.
    mu : float, default 7.5
        The weight of the data against the total variation; lower is smoother.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    References
    ----------
    Chan and Airoldi (2014), "A Consistent Histogram Estimator for Exchangeable Graph Models", ICML.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.gradient(), 200, random_state=0).graph
    >>> isfe.SAS().fit(graph).n_classes_
    40
    """

    def __init__(
        self, *, bin_size: int | None = None, mu: float = 7.5, n_threads: int | None = None
    ) -> None:
        self.bin_size = bin_size
        self.mu = mu
        self.n_threads = n_threads

    def _fit(self, observed: Observed) -> FitResult:
        """Sort by degree, average over bins, and denoise by total variation."""
        n, mu = observed.n, check_real("mu", self.mu, 0, np.inf, "()")
        size = optional_count("bin_size", self.bin_size, max(1, round(np.log(n))))
        k = max(1, n // size)
        require_memory(80 * k * k, f"smoothing {k:,} x {k:,} bins", "raise bin_size")
        labels = np.empty(n, np.int32)
        labels[np.argsort(observed.rates, kind="stable")] = np.arange(n) * k // n
        histogram = observed.quotient(labels, k)
        smooth = denoise_symmetric(histogram.values, mu).clip(0, 1)
        return step_result(observed, labels, StepGraphon(smooth, histogram.weights))
