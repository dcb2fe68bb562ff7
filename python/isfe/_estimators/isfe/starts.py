"""The partitions that ISFE can start from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from isfe import _core
from isfe._base.arrays import compact
from isfe._base.checks import check_choice, check_labels, draw_seed
from isfe._base.types import Int32s
from isfe._estimators.baselines.clustering import cluster_rows
from isfe._graph.observed import Observed
from isfe._linalg.lanczos import principal_rows

INITIAL_PARTITIONS = ("trivial", "discrete", "random", "kmeans")
CONVERGED_KMEANS_ROUNDS = 100


def initial_partition(
    layers: Sequence[Observed], init: Any, k: int, rng: np.random.Generator
) -> Int32s:
    """Build the starting partition. A class with both rows and columns is cut in two."""
    pairs, labels = layers[0].pairs, _start(layers, init, k, rng)
    if not pairs.two_mode:
        return labels
    return compact(labels + pairs.n * pairs.side_of(np.arange(pairs.n, dtype=np.int32)))


def _start(layers: Sequence[Observed], init: Any, k: int, rng: np.random.Generator) -> Int32s:
    """Make the (n,) first labels that `init` asks for."""
    observed, n = layers[0], layers[0].n
    if hasattr(init, "fit_predict"):
        return cluster_rows(init, layers, rng)
    if isinstance(init, str):
        check_choice("init", init, INITIAL_PARTITIONS)
        if init == "trivial":
            return np.zeros(n, np.int32)
        if init == "discrete":
            return np.arange(n, dtype=np.int32)
        if init == "random":
            init = rng.integers(k, size=n)
        else:
            # k centres span at most k dimensions, so the leading k lose little and need no n x n.
            points = np.hstack([principal_rows(each, k, rng) for each in layers])
            init = _core.kmeans(
                points, min(k, n), CONVERGED_KMEANS_ROUNDS, draw_seed(rng), observed.n_threads
            )
    return check_labels(init, n, compact=True)[0]
