"""The paper's estimator."""

from typing import Any

import numpy as np

from isfe import _core
from isfe._checks import (
    Int32s,
    Seed,
    check_choice,
    check_count,
    check_labels,
    check_random_state,
    draw_seed,
)
from isfe._estimate import Estimate
from isfe._estimators.base import PartitionEstimator
from isfe._estimators.clustering import cluster_rows
from isfe._graph.graph import Graph
from isfe._partitions import check_refinement, refine_partition
from isfe._progress import progress
from isfe._spectral import principal_rows

STARTS = ("trivial", "discrete", "random", "kmeans")
KMEANS_ROUNDS = 100


def initial_partition(
    graph: Graph, init: Any, k: int, rng: np.random.Generator, n_threads: int
) -> Int32s:
    n = graph.n_vertices
    if hasattr(init, "fit_predict"):
        return cluster_rows(init, graph, rng)
    if isinstance(init, str):
        check_choice("init", init, STARTS)
        if init == "trivial":
            return np.zeros(n, np.int32)
        if init == "discrete":
            return np.arange(n, dtype=np.int32)
        if init == "random":
            init = rng.integers(k, size=n)
        else:
            # k centres span at most k dimensions, so the leading k lose little and need no n x n.
            init = _core.kmeans(
                principal_rows(graph, k, rng, n_threads),
                min(k, n),
                KMEANS_ROUNDS,
                draw_seed(rng),
                n_threads,
            )
    return check_labels(init, n, compact=True)[0]


class ISFE(PartitionEstimator):
    """The iterative step-function estimator of Cai, Ackerman and Freer.

    Parameters
    ----------
    min_classes, decay, max_classes, centroids
        As in `refine_partition`.
    n_iter
        Iterations of Algorithm 1.
    init
        The first partition: "trivial", "discrete", "random", "kmeans", an array of labels, or a
        scikit-learn clusterer, which is given the n x n adjacency array.
    init_classes
        Classes of a random or k-means start; `min_classes` by default.
    self_pairs
        As in `quotient`.

    Attributes
    ----------
    labels_, graphon_, n_classes_
        The last partition, with its classes from the densest down, and its quotient.
    partitions_
        The labels at the start and after each iteration, as `refine_partition` numbers them.
    stopped_early_
        For each iteration, whether it ran out of distinct vertices before `min_classes`.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> fit = isfe.ISFE(min_classes=8, n_iter=4).fit(graph)
    >>> len(fit.partitions_), fit.n_classes_ >= 8
    (5, True)
    """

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

    def _fit(self, graph: Graph, n_threads: int) -> Estimate:
        check_refinement(self.min_classes, self.decay, self.max_classes, self.centroids)
        n_iter = check_count("n_iter", self.n_iter, 0)
        k = (
            self.min_classes
            if self.init_classes is None
            else check_count("init_classes", self.init_classes)
        )
        rng = check_random_state(self.random_state)
        partitions = [initial_partition(graph, self.init, k, rng, n_threads)]
        for _ in progress(range(n_iter), "ISFE", unit="iteration"):
            partitions.append(
                refine_partition(
                    graph,
                    partitions[-1],
                    min_classes=self.min_classes,
                    decay=self.decay,
                    max_classes=self.max_classes,
                    centroids=self.centroids,
                    random_state=rng,
                    n_threads=n_threads,
                )
            )
        estimate = self._set_quotient(graph, partitions[-1], n_threads, self.self_pairs)
        self.partitions_ = partitions
        self.stopped_early_ = [
            bool(labels.max() + 1 < self.min_classes) for labels in partitions[1:]
        ]
        return estimate
