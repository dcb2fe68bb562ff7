"""The estimator for graphs on different vertices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_random_state, check_real, check_threads
from isfe._base.progress import one_bar, stage
from isfe._base.types import Floats, PathLike, Seed
from isfe._estimators.pooled.pool import Memberships, Pool
from isfe._estimators.pooled.search import place_anew, search
from isfe._graph.graph import Graph
from isfe._graph.layers import as_graphs
from isfe._model.alignment import good_couplings
from isfe._model.graphon import ROUNDING
from isfe._model.step_graphon import StepGraphon, kind_options
from isfe._persistence.archive import write_fit
from isfe._sampling.sample import Sample, sample
from isfe._sbm.order import step_places
from isfe._sbm.posterior import median_positions

PLACING_STARTS = 4  # a single start leaves some graphs folded or back to front


class PooledGraphon(BaseEstimator):
    """One graphon for many simple graphs, which may differ in size and share no vertex.

    It finds the vertices' positions together with the graphon, so it does not rely on degrees to
    order them. It chooses between a few blocks and a smooth function by itself.

    Parameters
    ----------
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Attributes
    ----------
    graphon_ : StepGraphon
        The estimate, with like steps together.
    positions_ : list of ndarray
        For each graph, its vertices' places on it, in (0, 1).
    is_smooth_ : bool
        Whether the steps are pieces of a smooth function, and not free blocks.

    References
    ----------
    Daudin, Picard and Robin (2008), "A mixture model for random graphs", Statistics and Computing.

    Han, Jiang, Liu and Hu (2022), "G-Mixup: graph data augmentation for graph classification",
    ICML.

    Examples
    --------
    >>> model = isfe.graphons.two_block()
    >>> graphs = [isfe.sample(model, 60 + seed, random_state=seed).graph for seed in range(8)]
    >>> isfe.PooledGraphon(random_state=0).fit(graphs).graphon_.values.round(1).tolist()
    [[0.7, 0.3], [0.3, 0.7]]
    """

    def __init__(self, *, random_state: Seed = None, n_threads: int | None = None) -> None:
        self.random_state = random_state
        self.n_threads = n_threads

    def fit(self, graphs: Any, y: None = None) -> "PooledGraphon":
        """Estimate the graphon behind some graphs.

        Parameters
        ----------
        graphs : list
            Each is anything that `isfe.Graph` takes.
        y : None, optional
            Ignored, as in scikit-learn.

        Returns
        -------
        self
            The fitted estimator.
        """
        threads, rng = check_threads(self.n_threads), check_random_state(self.random_state)
        pool = Pool.of(as_graphs(graphs, n_threads=threads).values())
        if not pool.n_pairs:
            raise ValueError("no graph has two vertices; pass larger ones")
        with one_blas_thread(), one_bar("fitting"):
            stage(1)
            found = search(pool, rng, threads)
        graphon, order = found.graphon, np.arange(found.graphon.n_steps)
        if found.bandwidth is None:
            order = np.argsort(step_places(graphon))
        elif graphon.values.sum(axis=1) @ (order - order.mean()) > 0:
            order = order[::-1]
        self.graphon_ = graphon.permuted(order)
        positions = median_positions(found.probabilities[:, order], self.graphon_.weights)
        self.positions_ = pool.split(positions)
        self.is_smooth_ = found.bandwidth is not None
        return self

    def _fitted(self) -> StepGraphon:
        if not hasattr(self, "graphon_"):
            raise NotFittedError("this PooledGraphon is not fitted; call fit(graphs) first")
        return self.graphon_

    def _placed(self, graph: Any) -> tuple[Pool, Memberships]:
        pool = Pool.of([Graph(graph, n_threads=self.n_threads)])
        with one_blas_thread():
            return pool, place_anew(pool, self._fitted(), PLACING_STARTS, np.random.default_rng(0))

    def place(self, graph: Any) -> Floats:
        """Place a new graph's vertices on the graphon.

        Parameters
        ----------
        graph : Graph or array_like
            Anything that `isfe.Graph` takes.

        Returns
        -------
        ndarray of shape (n,)
            Their positions, in (0, 1).
        """
        return median_positions(self._placed(graph)[1], self._fitted().weights)

    def score(self, graph: Any, y: None = None) -> float:
        """Compute how well a new graph fits; higher is better.

        Parameters
        ----------
        graph : Graph or array_like
            Anything that `isfe.Graph` takes, or a list of `isfe.Graph`, for their mean score.
        y : None, optional
            Ignored, as in scikit-learn.

        Returns
        -------
        float
            A lower bound on its log probability, in nats for each pair.
        """
        if isinstance(graph, Sequence) and graph and isinstance(graph[0], Graph):
            return float(np.mean([self.score(each) for each in graph]))
        pool, probabilities = self._placed(graph)
        return float(pool.bounds(probabilities, self._fitted())[0] / max(1, pool.n_pairs))

    def sample(self, n: int, *, random_state: Seed = None) -> Sample:
        """Draw a new graph from `graphon_`.

        Parameters
        ----------
        n : int
            The number of vertices.
        random_state : int, numpy.random.Generator or None, optional
            Seeds everything random. None gives other results each time.

        Returns
        -------
        Sample
            The graph and its latent positions.
        """
        return sample(self._fitted(), n, random_state=random_state, n_threads=self.n_threads)

    def mix(self, other: Any, share: float = 0.5) -> StepGraphon:
        """Interpolate between this graphon and another (graph mixup), with the extra `align`.

        The other's steps are first laid over this one's so that the two differ least.

        Parameters
        ----------
        other : PooledGraphon, fit or StepGraphon
            The other graphon, of a simple graph.
        share : float, default 0.5
            The weight of the other.

        Returns
        -------
        StepGraphon
            The weighted mean of the two.
        """
        own, other = self._fitted(), getattr(other, "graphon_", other)
        share = check_real("share", share, 0, 1)
        if not isinstance(other, StepGraphon) or kind_options(other):
            raise ValueError(
                f"other must be the graphon of a simple graph, or a fit with one; got {other!r}"
            )
        rng = np.random.default_rng(0)
        couplings = good_couplings(own.values, own.weights, other.values, other.weights, rng)
        best = max(couplings, key=lambda each: (own.values * (each @ other.values @ each.T)).sum())
        i, j = np.nonzero(best > ROUNDING)
        values = (1 - share) * own.values[np.ix_(i, i)] + share * other.values[np.ix_(j, j)]
        return StepGraphon(values.clip(0, 1), best[i, j])

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the fit for `isfe.load_fit`. The file holds no pickle and no edges.

        Parameters
        ----------
        path : str or path-like
            The file.
        overwrite : bool, default False
            Replace the file if it exists.
        """
        self._fitted()
        write_fit(path, self, range(0), {}, overwrite)
