"""What the estimators with classes offer."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isfe._base.checks import check_count, check_threads
from isfe._base.types import Floats, Int32s, Seed
from isfe._estimators.base import GraphonEstimator, estimate_of, new_rows
from isfe._estimators.new_vertices import Placement, step_chances
from isfe._estimators.order import MOST_ORDERED_CLASSES, positions_by, step_places
from isfe._estimators.weights.predictor import Scale, WeightPredictor, WeightPredictors
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import family_of_all
from isfe._graph.quotients import quotient_of
from isfe._model.estimate import UNLIMITED, Estimate
from isfe._model.pairs import Pairs
from isfe._model.partition import Partition, graphon_table, merged
from isfe._model.step_graphon import StepGraphon, mean_graphon
from isfe._sampling.sample import Sample, sample


class PartitionEstimator(GraphonEstimator):
    """The base class of the estimators that find classes.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Each vertex's class. Classes are numbered from the densest down.
    graphon_ : StepGraphon
        The edge densities, or the mean weights, between the classes; over all layers if there
        are several.
    n_classes_ : int
        The number of classes. A two-mode graph has those of its rows first.
    graphons_ : list of StepGraphon
        After a fit to `Layers`, that of each.
    are_repeats_ : bool
        Whether the layers look drawn from one graphon, which they then all get.
    """

    def _steps(self, pairs: Pairs) -> Estimate:
        """The estimate that `graphon_` makes. It also sets the weights, if that has any."""
        graphon, labels = self.graphon_, self.labels_.copy()
        if graphon.presence is None:
            return Estimate.of_steps(pairs, labels, graphon.values)
        chances = Estimate.of_steps(pairs, labels, graphon.presence)
        means = Estimate.of_steps(pairs, labels, graphon.values, limits=(-UNLIMITED, UNLIMITED))
        weights = WeightPredictor(chances, means, Scale("real", 0, 0, 0, 0))
        self._weighing = WeightPredictors(weights, weights)
        return chances

    def _set_partition(self, pairs: Pairs, labels: Int32s, graphon: StepGraphon) -> Estimate:
        """Numbers the classes from the densest down."""
        order = graphon.density_order()
        self.labels_ = np.argsort(order).astype(np.int32)[labels]
        self.graphon_ = graphon.permuted(order)
        self.n_classes_ = graphon.n_steps
        return self._steps(pairs)

    def _set_layers(
        self,
        layers: Sequence[Observed],
        labels: Int32s,
        are_repeats: bool,
        self_pairs: bool = False,
        family: str | None = None,
    ) -> None:
        """Each layer gets a copy of this fit as it stands, with its own step function."""
        pairs, k = layers[0].pairs, int(labels.max()) + 1
        family = family or (family_of_all(layers) if layers[0].weights else None)
        graphons = [quotient_of(each, labels, k, self_pairs, family) for each in layers]
        pooled = mean_graphon(graphons, [each.exposure(labels, k) for each in layers])
        self._predictor = self._set_partition(pairs, labels, pooled)
        order, fits = pooled.density_order(), []
        for graphon in graphons:
            fit = copy.copy(self)
            fit._details = dict(self._details)
            fit.graphon_ = self.graphon_ if are_repeats else graphon.permuted(order)
            fit._predictor = fit._steps(pairs)
            fits.append(fit)
        self._layers, self._weighing = fits, None
        self.graphons_ = [fit.graphon_ for fit in fits]
        self.are_repeats_ = are_repeats

    def _positions(self) -> Floats:
        estimate_of(self)
        if self.n_classes_ > MOST_ORDERED_CLASSES:
            return super()._positions()
        places = step_places(self.graphon_)[self.labels_]
        return positions_by(places, -self._details.get("degrees", np.zeros(len(places))))

    def _merges(self) -> Int32s:
        if "merges" not in self._details:
            pairs = estimate_of(self).pairs
            exposure = pairs.exposure(self.labels_, self.n_classes_)
            tables = [
                graphon_table(each, exposure)
                for each in getattr(self, "graphons_", [self.graphon_])
            ]
            partition = Partition(self.labels_, tables, pairs.shape[0])
            self._details["merges"] = partition.merge_path(1, check_threads(self.n_threads))[0]
        return self._details["merges"]

    def coarsen(self, k: int) -> Int32s:
        """Labels with fewer classes, without fitting again.

        The two classes whose union costs the least evidence are merged, again and again. So the
        results for all k form one hierarchy.

        Parameters
        ----------
        k : int
            The number of classes, at most `n_classes_`.

        Returns
        -------
        ndarray of shape (n,)
            Labels from 0 to k - 1.
        """
        estimate_of(self)
        check_count("k", k, self.n_classes_ - len(self._merges()), self.n_classes_)
        return merged(self.labels_, self._merges(), k)

    def place(self, edges: Any) -> Placement:
        """Places new vertices, from their edges to the fitted ones.

        Parameters
        ----------
        edges : array_like or sparse matrix of shape (m, n)
            A row for each new vertex, non-zero at its neighbours among the fitted ones.

        Returns
        -------
        Placement
            Their `labels`, `membership` and `positions`.
        """
        rows = new_rows(self, edges)
        corrected = bool(self._details.get("degree_corrected", False))
        membership = step_chances(rows, self.labels_, self.graphon_.values, corrected)
        smooth = self.smooth_graphon_
        along = step_chances(rows, smooth.step_of(self.positions_), smooth.values).cumsum(axis=1)
        ends = np.append(0, smooth.weights.cumsum())
        positions = np.array([np.interp(0.5, np.append(0, row), ends) for row in along])
        return Placement(membership.argmax(axis=1).astype(np.int32), membership, positions)

    def _set_quotient(
        self, observed: Observed, labels: Int32s, self_pairs: bool = False
    ) -> Estimate:
        return self._set_partition(
            observed.pairs, labels, quotient_of(observed, labels, int(labels.max()) + 1, self_pairs)
        )

    def fit_predict(
        self,
        graph: Any,
        y: None = None,
        *,
        missing: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        by_name: bool | None = None,
    ) -> Int32s:
        """Fits a graph, and gives its classes.

        Parameters
        ----------
        graph : Graph or array_like
            Anything that `isfe.Graph` takes.
        y : None, optional
            Ignored, as in scikit-learn.
        missing : array_like of shape (m, 2), optional
            Pairs that were not observed. What the graph holds at them has no effect.
        by_name : bool, optional
            True takes the vertices by name, and False by index. By default text is names and
            integers are indices.

        Returns
        -------
        ndarray of shape (n,)
            `labels_`.
        """
        return self.fit(graph, y, missing=missing, by_name=by_name).labels_

    def sample(self, n: int, *, random_state: Seed = None) -> Sample:
        """Draws a new graph from `graphon_`.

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
        estimate_of(self)
        return sample(self.graphon_, n, random_state=random_state, n_threads=self.n_threads)
