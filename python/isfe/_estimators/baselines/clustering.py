"""Step functions from any clustering of the vertices."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from isfe._base.checks import check_labels, check_random_state
from isfe._base.types import Floats, Int32s, Seed
from isfe._estimators.partitioning import PartitionEstimator
from isfe._estimators.quotients import quotient_result
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._result.fit_result import FitResult


def _filled_rows(observed: Observed) -> list[Floats]:
    """List the (n, n) matrix, and if directed its transpose, with the mean at hidden pairs."""
    rows, (i, j) = observed.graph.to_numpy(np.float64), observed.hidden.T
    rows[i, j] = mean = (plain_weights(observed) if observed.weights else observed).mean
    if observed.pairs.directed:
        return [rows, rows.T]
    rows[j, i] = mean
    return [rows]


def cluster_rows(clusterer: Any, layers: Sequence[Observed], rng: np.random.Generator) -> Int32s:
    """Run a copy of a scikit-learn clusterer on the rows of the adjacency matrix."""
    from sklearn.base import clone  # slow to import, and ISFE seldom starts from a clusterer

    if not hasattr(clusterer, "fit_predict"):
        raise ValueError(f"expected a scikit-learn clusterer with fit_predict, got {clusterer!r}")
    clusterer = clone(clusterer, safe=False)
    # A Pipeline keeps its seeds in its steps.
    parts = clusterer.get_params(deep=True).values() if hasattr(clusterer, "get_params") else ()
    for part in clusterer, *parts:
        if getattr(part, "random_state", 0) is None:
            part.random_state = int(rng.integers(2**31))
    tables = [table for observed in layers for table in _filled_rows(observed)]
    rows = np.hstack(tables) if tables[1:] else tables[0]
    with warnings.catch_warnings():
        # They suspect that a square input was meant as distances, but its rows are the points.
        warnings.filterwarnings("ignore", "The (symmetric non-negative|spectral clustering API)")
        labels = clusterer.fit_predict(rows)
    return check_labels(labels, len(rows), compact=True)[0]


class ClusteringEstimator(PartitionEstimator):
    """The quotient by a scikit-learn clusterer's classes. It builds the n x n adjacency array.

    Parameters
    ----------
    clusterer : object with fit_predict
        A clusterer or `Pipeline`, of which a copy is given the rows of the adjacency matrix.
    random_state : int, numpy.random.Generator or None, optional
        Seeds the parts of the clusterer that have no seed of their own.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Examples
    --------
    >>> from sklearn.cluster import KMeans
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> isfe.ClusteringEstimator(KMeans(2), random_state=0).fit(graph).graphon_
    StepGraphon(2 steps)
    """

    def __init__(
        self, clusterer: Any, *, random_state: Seed = None, n_threads: int | None = None
    ) -> None:
        self.clusterer = clusterer
        self.random_state = random_state
        self.n_threads = n_threads

    def _fit(self, observed: Observed) -> FitResult:
        labels = cluster_rows(self.clusterer, [observed], check_random_state(self.random_state))
        return quotient_result(observed, labels)
