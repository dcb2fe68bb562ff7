"""The paper's estimator."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from isfe._base.checks import check_count, check_flag, check_random_state, optional_count
from isfe._base.progress import stage
from isfe._base.types import Int32s, Seed
from isfe._estimators.isfe.refine import Refinement, counted_values
from isfe._estimators.isfe.starts import initial_partition
from isfe._estimators.partitioning import PartitionEstimator
from isfe._estimators.quotients import Quotients, layered_result, quotient_result
from isfe._graph.observed import Observed
from isfe._result.fit_result import FitResult
from isfe._sbm.layer_groups import group_layers


class ISFE(PartitionEstimator):
    """The iterative step-function estimator of Cai, Ackerman and Freer.

    Parameters
    ----------
    min_classes : int, default 8
        The radius shrinks until there are this many classes, on each side of a two-mode graph.
        Fewer come back only if the vertices have fewer distinct density vectors.
    n_iter : int, default 4
        Iterations of Algorithm 1.
    init : str, array_like or clusterer, default "trivial"
        The first partition: "trivial", "discrete", "random", "kmeans", an array of labels, or a
        scikit-learn clusterer, which is given the n x n adjacency array.
    init_classes : int, optional
        Classes of a random or k-means start; `min_classes` by default.
    decay : float, default 0.95
        What the radius is multiplied by after each sweep.
    max_classes : int, optional
        The most classes to open; `4 * min_classes` by default, and n for the paper's rule.
    centroids : {"greedy", "random"}, default "greedy"
        "greedy" is Algorithm 1. "random" is the variant in the paper's theorem: `min_classes`
        random centroids, with random tie-breaks.
    self_pairs : bool, default False
        Count each (i, i) as a non-edge, as the paper does. That biases diagonal blocks low.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Attributes
    ----------
    partitions_ : list of ndarray
        The labels at the start and after each iteration, as `refine_partition` numbers them.
    stopped_early_ : list of bool
        For each iteration, whether it ran out of distinct vertices before `min_classes`.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> fit = isfe.ISFE(min_classes=8, n_iter=4).fit(graph)
    >>> len(fit.partitions_), fit.n_classes_ >= 8
    (5, True)
    """

    _KINDS = ("directed", "two_mode", "weighted")

    def __init__(
        self,
        *,
        min_classes: int = 8,
        n_iter: int = 4,
        init: Any = "trivial",
        init_classes: int | None = None,
        decay: float = 0.95,
        max_classes: int | None = None,
        centroids: str = "greedy",
        self_pairs: bool = False,
        random_state: Seed = None,
        n_threads: int | None = None,
    ) -> None:
        self.min_classes = min_classes
        self.n_iter = n_iter
        self.init = init
        self.init_classes = init_classes
        self.decay = decay
        self.max_classes = max_classes
        self.centroids = centroids
        self.self_pairs = self_pairs
        self.random_state = random_state
        self.n_threads = n_threads

    def _iterate(self, layers: Sequence[Observed]) -> list[Int32s]:
        """Return the labels at the start and after each iteration."""
        refinement = Refinement(self.min_classes, self.decay, self.max_classes, self.centroids)
        check_flag("self_pairs", self.self_pairs)
        n_iter = check_count("n_iter", self.n_iter, 0)
        k = optional_count("init_classes", self.init_classes, self.min_classes)
        rng = check_random_state(self.random_state)
        stage(1 / (n_iter + 2))
        layers = counted_values(layers)
        partitions = [initial_partition(layers, self.init, k, rng)]
        for step in range(n_iter):
            stage((step + 2) / (n_iter + 2))
            partitions.append(refinement.apply(layers, partitions[-1], rng))
        return partitions

    def _with_history(self, result: FitResult, partitions: list[Int32s]) -> FitResult:
        reached = np.array(partitions)[1:]
        spans = [np.ptp(reached[:, side], axis=1) for side in result.pairs.vertex_sides()]
        stopped_early = (np.minimum(spans[0], spans[-1]) + 1 < self.min_classes).tolist()
        return result.choosing(partitions=partitions, stopped_early=stopped_early)

    def _fit(self, observed: Observed) -> FitResult:
        partitions = self._iterate([observed])
        result = quotient_result(observed, partitions[-1], bool(self.self_pairs))
        return self._with_history(result, partitions).with_tree(None, [observed])

    def _fit_layers(self, layers: Sequence[Observed]) -> FitResult:
        partitions = self._iterate(layers)
        quotients = Quotients.of(layers, partitions[-1], bool(self.self_pairs))
        result = layered_result(layers, quotients, group_layers(layers, partitions[-1]))
        return self._with_history(result, partitions).with_tree(None, layers)
