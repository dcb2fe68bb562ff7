"""What every estimator offers."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from isfe._atomic import PathLike
from isfe._checks import Floats, Int32s, Seed, check_count, check_pairs, check_threads
from isfe._estimate import Estimate, Steps
from isfe._estimators.fit_file import write_fit
from isfe._estimators.links import likeliest_absent
from isfe._graph.graph import Graph
from isfe._memory import require_memory
from isfe._partitions import quotient
from isfe._sampling import Sample, sample
from isfe._step_graphon import StepGraphon

Self = TypeVar("Self", bound="GraphonEstimator")


class GraphonEstimator(BaseEstimator):
    """A subclass stores its options, `n_threads` among them, and implements `_fit`."""

    n_threads: int | None

    def _fit(self, graph: Graph, n_threads: int) -> Estimate:
        """Sets the subclass's own fitted attributes, and returns the probabilities."""
        raise NotImplementedError

    def _run_fit(self: Self, graph: Any, **arguments: Any) -> Self:
        n_threads = check_threads(self.n_threads)
        graph = Graph(graph, n_threads=n_threads)
        self._estimate = self._fit(graph, n_threads, **arguments)
        self.n_vertices_, self.vertex_names_ = graph.n_vertices, graph.vertex_names
        return self

    def fit(self: Self, graph: Any, y: None = None) -> Self:
        """Fits anything that `isfe.Graph` takes. `y` is ignored, as in scikit-learn."""
        return self._run_fit(graph)

    def _fitted(self) -> Estimate:
        if not hasattr(self, "_estimate"):
            raise NotFittedError(f"this {type(self).__name__} is not fitted; call fit(graph) first")
        return self._estimate

    def _grid(self, rows: Any, cols: Any, n_threads: int | None = None) -> Floats:
        return self._fitted().grid(rows, cols, check_threads(n_threads or self.n_threads))

    def predict_proba(self, pairs: ArrayLike) -> Floats:
        """The edge probability of each of the (m, 2) pairs of vertex indices."""
        estimate = self._fitted()
        return estimate.at(check_pairs(pairs, estimate.n), check_threads(self.n_threads))

    def probability_matrix(self) -> Floats:
        """All n x n probabilities in the input's vertex order. The diagonal is not set to 0."""
        n = self._fitted().n
        require_memory(
            8 * n * n,
            f"the {n:,} x {n:,} probability matrix",
            "ask predict_proba for the pairs you need",
        )
        vertices = np.arange(n, dtype=np.int32)
        return self._grid(vertices, vertices)

    def likeliest_links(self, graph: Any, count: int = 10) -> tuple[Int32s, Floats]:
        """The `count` likeliest pairs that are no edges of `graph`, and their probabilities."""
        estimate, graph = self._fitted(), Graph(graph)
        if graph.n_vertices != estimate.n:
            raise ValueError(
                f"the graph has {graph.n_vertices} vertices, but the fit has {estimate.n}"
            )
        return likeliest_absent(
            estimate, graph, check_count("count", count), check_threads(self.n_threads)
        )

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Writes the fit for `isfe.load_fit`. The file holds no pickle."""
        write_fit(path, self, self._fitted(), overwrite)


class PartitionEstimator(GraphonEstimator):
    """An estimator with `labels_`, their step function `graphon_`, and `n_classes_`."""

    def _set_partition(self, labels: Int32s, graphon: StepGraphon) -> Estimate:
        """Numbers the classes from the densest down."""
        order = graphon.density_order()
        self.labels_ = np.argsort(order).astype(np.int32)[labels]
        self.graphon_ = graphon.permuted(order)
        self.n_classes_ = graphon.n_steps
        return Estimate(len(labels), (Steps(self.labels_, self.graphon_.values),))

    def _set_quotient(
        self, graph: Graph, labels: Int32s, n_threads: int, self_pairs: bool = False
    ) -> Estimate:
        return self._set_partition(
            labels, quotient(graph, labels, self_pairs=self_pairs, n_threads=n_threads)
        )

    def sample(self, n: int, *, random_state: Seed = None) -> Sample:
        """A new graph of n vertices from `graphon_`."""
        self._fitted()
        return sample(self.graphon_, n, random_state=random_state, n_threads=self.n_threads)
