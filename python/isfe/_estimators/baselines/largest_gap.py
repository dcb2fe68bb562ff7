"""The largest-gap estimator."""

import numpy as np

from isfe._base.checks import check_count
from isfe._estimators.partitioning import PartitionEstimator
from isfe._estimators.quotients import quotient_result
from isfe._graph.observed import Observed
from isfe._result.fit_result import FitResult


class LargestGap(PartitionEstimator):
    """Sorts the vertices by degree, and cuts the list at its largest gaps.

    Parameters
    ----------
    n_classes : int, default 2
        The number of classes. Fewer come back if there are fewer distinct degrees.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    References
    ----------
    Channarond, Daudin and Robin (2012), "Classification and estimation in the stochastic
    blockmodel based on the empirical degrees", Electronic Journal of Statistics.

    Examples
    --------
    >>> isfe.LargestGap().fit(isfe.Graph.from_edges([(0, 1), (0, 2), (0, 3)])).labels_.tolist()
    [0, 1, 1, 1]
    """

    def __init__(self, *, n_classes: int = 2, n_threads: int | None = None) -> None:
        self.n_classes = n_classes
        self.n_threads = n_threads

    def _fit(self, observed: Observed) -> FitResult:
        levels = np.unique(observed.rates)
        n_differences = check_count("n_classes", self.n_classes) - 1
        widest = np.argsort(-np.diff(levels).round(12), kind="stable")[:n_differences]
        labels = np.searchsorted(np.sort(levels[widest]), observed.rates)
        return quotient_result(observed, labels.astype(np.int32))
