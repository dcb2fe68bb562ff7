"""The stochastic blockmodel approximation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import compact
from isfe._base.checks import check_random_state, check_real
from isfe._base.memory import require_memory
from isfe._base.types import Floats, Int32s, Seed
from isfe._base.wording import phrase
from isfe._estimators.partitioning import PartitionEstimator
from isfe._estimators.quotients import Quotients, layered_result
from isfe._graph.layers import mean_layer
from isfe._graph.observed import Observed
from isfe._linalg.operators import filled_with_density
from isfe._result.fit_result import FitResult

TRIED_RADII = np.geomspace(0.01, 0.7, 30)


def _needs_layers() -> str:
    remedy = phrase("fit isfe.Layers(graphs)", "pass --layers")
    return f"SBA needs two or more graphs on the same vertices; {remedy}"


def _distances(layers: Sequence[Observed]) -> Floats:
    """Estimate the squared L2 distances between the vertices' rows without bias; (n, n)."""
    n, half = layers[0].n, len(layers) // 2
    require_memory(40 * n * n, f"SBA on {n:,} vertices", "use AutoISFE")
    first, second = (
        filled_with_density(mean_layer(part))(np.eye(layers[0].pairs.n_indices)[:, -n:])[:n]
        for part in (layers[:half], layers[half:])
    )
    total = np.zeros((n, n))
    for a, b in [(first, second), (first.T, second.T)][: 1 + layers[0].pairs.directed]:
        # Over the third vertices only: the terms of the two themselves are taken out.
        cross, own = a @ b.T, (a * b).sum(axis=1)[:, None] - a * b
        total += own + own.T - cross - cross.T
    return total / (max(1, n - 2) * (1 + layers[0].pairs.directed))


def _clusters(distances: Floats, radius: float, order: NDArray[np.intp]) -> Int32s:
    """Let each vertex in turn join its nearest pivot within the radius, or become a pivot."""
    labels, nearest = np.zeros(len(order), np.int32), np.full(len(order), np.inf)
    for place, vertex in enumerate(order):
        if nearest[vertex] > radius**2:
            later, labels[vertex] = order[place + 1 :], place
            nearer = later[distances[vertex, later] < nearest[later]]
            labels[nearer], nearest[nearer] = place, distances[vertex, nearer]
    return compact(labels)


def _risk(labels: Int32s) -> float:
    """Return the cross-validated risk of a histogram with these bins."""
    n, fractions = len(labels), np.bincount(labels) / len(labels)
    return float(len(fractions) * (2 - (n + 1) * fractions @ fractions) / max(1, n - 1))


class SBA(PartitionEstimator):
    """Groups the vertices around random pivots, by distances that need two or more `Layers`.

    The layers are taken for independent draws from one graphon.

    Parameters
    ----------
    radius : float, optional
        A vertex joins the nearest pivot, if that is at most this far away. By default it is chosen
        by the paper's cross-validation.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Attributes
    ----------
    radius_ : float
        The radius that was used.

    References
    ----------
    Airoldi, Costa and Chan (2013), "Stochastic blockmodel approximation of a graphon: theory and
    consistent estimation", NIPS.

    Examples
    --------
    >>> graph = isfe.Graph.from_edges([(0, 2), (0, 3), (1, 2), (1, 3)])
    >>> isfe.SBA(radius=0.1, random_state=0).fit(isfe.Layers([graph, graph])).n_classes_
    2
    """

    _KINDS = ("directed",)

    def __init__(
        self,
        *,
        radius: float | None = None,
        random_state: Seed = None,
        n_threads: int | None = None,
    ) -> None:
        self.radius = radius
        self.random_state = random_state
        self.n_threads = n_threads

    def _fit(self, observed: Observed) -> FitResult:
        raise ValueError(_needs_layers())

    def _fit_layers(self, layers: Sequence[Observed]) -> FitResult:
        """Cluster the vertices by the estimated distances of their rows, and average the blocks."""
        if len(layers) < 2:
            raise ValueError(_needs_layers())
        radii = (
            TRIED_RADII if self.radius is None else [check_real("radius", self.radius, 0, np.inf)]
        )
        distances = _distances(layers)
        order = check_random_state(self.random_state).permutation(layers[0].n)
        found = {float(radius): _clusters(distances, radius, order) for radius in radii}
        best = min(found, key=lambda radius: _risk(found[radius]))
        quotients = Quotients.of(layers, found[best])
        result = layered_result(layers, quotients, np.zeros(len(layers), np.int32))
        return result.choosing(radius=best)
