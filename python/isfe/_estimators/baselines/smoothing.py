"""Neighbourhood smoothing."""

import numpy as np

from isfe import _core
from isfe._base.checks import check_real
from isfe._base.memory import require_memory
from isfe._estimators.base import GraphonEstimator
from isfe._graph.graph import bits_of
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate
from isfe._model.terms import Steps
from isfe._result.fit_result import FitResult

MOST_VERTICES = 20_000  # it takes cubic time


class NeighborhoodSmoothing(GraphonEstimator):
    """Averages the rows of the vertices most like each vertex.

    It takes O(n^3) time and keeps an n x n matrix, so it refuses more than 20,000 vertices.

    Parameters
    ----------
    quantile : float, optional
        The fraction of the vertices in each neighbourhood; sqrt(ln n / n) by default.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    References
    ----------
    Zhang, Levina and Zhu (2017), "Estimating network edge probabilities by neighbourhood
    smoothing", Biometrika.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.gradient(), 100, random_state=0).graph
    >>> isfe.NeighborhoodSmoothing().fit(graph).probability_matrix().shape
    (100, 100)
    """

    def __init__(self, *, quantile: float | None = None, n_threads: int | None = None) -> None:
        self.quantile = quantile
        self.n_threads = n_threads

    def _fit(self, observed: Observed) -> FitResult:
        """Average each vertex's row over its nearest rows."""
        n = observed.n
        quantile = np.sqrt(np.log(n) / n) if self.quantile is None else self.quantile
        quantile = check_real("quantile", quantile, 0, 1)
        if n > MOST_VERTICES:
            raise ValueError(
                f"neighbourhood smoothing takes O(n^3) time and at most {MOST_VERTICES:,} "
                f"vertices, got {n:,}; use AutoISFE, or a subgraph"
            )
        require_memory(12 * n * n, f"smoothing {n:,} vertices", "use AutoISFE, or a subgraph")
        values = np.zeros((1, 1))
        if n > 1:
            bits = bits_of(observed.as_graph(), observed.n_threads)
            n_nearest = int(quantile * (n - 2)) + 1
            values = _core.smooth_neighborhoods(bits, n_nearest, observed.n_threads)
            values /= observed.fraction  # hidden pairs were averaged in as non-edges
        steps = Steps(np.arange(n, dtype=np.int32), values)
        return FitResult.of(observed, Estimate(observed.pairs, steps))
