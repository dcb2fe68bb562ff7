"""The plainest good link predictor, as a yardstick."""

from dataclasses import replace

from scipy.special import expit
from sklearn.base import BaseEstimator

from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_random_state, check_threads
from isfe._base.types import Floats, Int32s, Seed
from isfe._graph.effort import effort_for
from isfe._graph.graph import Graph
from isfe._graph.observed import observe
from isfe._links.local_counts import LocalCounts
from isfe._links.neighbourhoods import ALLOCATION
from isfe._links.neural_net import fit_neural_net

ALLOCATION_NAME = "allocation"


class ResourceAllocation(BaseEstimator):
    """The sum of 1 / degree over the common neighbours (Zhou, Lu and Zhang 2009), as a probability.

    The curve from one to the other is fitted on the observed pairs.
    """

    def __init__(self, random_state: Seed = None, n_threads: int | None = None) -> None:
        self.random_state = random_state
        self.n_threads = n_threads

    def fit(self, graph: Graph, *, missing: Int32s, by_name: bool) -> "ResourceAllocation":
        """Calibrate the resource allocation index as a probability."""
        observed = observe(graph, self.n_threads, missing, by_name)
        rng = check_random_state(self.random_state)
        if observed.pairs.has_sides or observed.weights is not None:
            raise ValueError("resource allocation takes only a simple graph; leave it out")
        if not observed.n_edges or not (effort := effort_for(observed)).counts_locally:
            raise ValueError(
                "resource allocation needs some edges, and at most 10^10 walks of two steps; "
                "leave it out"
            )
        local = LocalCounts(observed, effort, rng)
        examples = local.examples()
        self._around = local.around
        with one_blas_thread():
            self._curve = fit_neural_net(
                replace(examples, inputs=examples.inputs[:, [ALLOCATION]]), 4, 0.5, 400, rng
            )
        return self

    def predict_proba(self, pairs: Int32s, *, by_name: bool) -> Floats:
        threads = check_threads(self.n_threads)
        inputs = self._around.inputs(self._around.counts(pairs, threads))
        return expit(self._curve(inputs[:, [ALLOCATION]], threads))
