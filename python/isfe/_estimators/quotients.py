"""A partition's graphons, and the result of an estimator whose estimate they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.graph import attributes_of
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import family_of_all
from isfe._graph.quotients import quotient_of
from isfe._links.weight_predictor import WeightPredictor, WeightPredictors
from isfe._model.estimate import UNLIMITED, Estimate
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import StepGraphon, mean_graphon
from isfe._result.fit_result import FitResult, FittedClasses, FittedGraph, FittedLayers
from isfe._sbm.weight_scales import Scale


@dataclass(frozen=True)
class Quotients:
    """A partition's graphon in each layer and over all, with the densest class first."""

    labels: Int32s
    order: Int32s
    """The number that each class had before."""
    pooled: StepGraphon
    of_layers: Sequence[StepGraphon]
    exposures: Sequence[Floats]
    """The observed pairs in each block of each layer, if there are several."""

    @classmethod
    def of(
        cls,
        layers: Sequence[Observed],
        labels: Int32s,
        self_pairs: bool = False,
        family: str | None = None,
    ) -> "Quotients":
        """Compute each layer's quotient by (n,) labels, and their mean, in one order of classes."""
        k = int(labels.max()) + 1
        family = family or (family_of_all(layers) if layers[0].weights else None)
        graphons = [quotient_of(each, labels, k, self_pairs, family) for each in layers]
        exposures = [each.exposure(labels, k) for each in layers if layers[1:]]
        pooled = mean_graphon(graphons, exposures) if exposures else graphons[0]
        order = pooled.density_order()
        renumbered = np.argsort(order).astype(np.int32)[labels]
        graphons = [each.permuted(order) for each in graphons]
        pooled = pooled.permuted(order) if graphons[1:] else graphons[0]
        return cls(
            renumbered, order, pooled, graphons, [x[np.ix_(order, order)] for x in exposures]
        )

    def shared_by(self, is_member: Bools) -> StepGraphon:
        """Return the graphon of some of the layers together."""
        graphons = list(compress(self.of_layers, is_member))
        if not graphons[1:] or is_member.all():
            return self.pooled if is_member.all() else graphons[0]
        return mean_graphon(graphons, list(compress(self.exposures, is_member)))

    def by_layer_group(self, layer_groups: Int32s) -> list[StepGraphon]:
        """Return the graphon of each set of layers that have one number."""
        return [self.shared_by(layer_groups == each) for each in range(layer_groups.max() + 1)]


def _step_predictors(
    pairs: Pairs, classes: FittedClasses
) -> tuple[Estimate, WeightPredictors | None]:
    """Build the probabilities, and any expected weights, of some classes' step function."""
    graphon, labels = classes.graphon, classes.labels.copy()
    if graphon.presence is None:
        return Estimate.of_steps(pairs, labels, graphon.values), None
    probabilities = Estimate.of_steps(pairs, labels, graphon.presence)
    means = Estimate.of_steps(pairs, labels, graphon.values, limits=(-UNLIMITED, UNLIMITED))
    weights = WeightPredictor(probabilities, means, Scale(0, 0, 0, 0))
    return probabilities, WeightPredictors(weights, weights)


def step_result(observed: Observed, labels: Int32s, graphon: StepGraphon) -> FitResult:
    """Make the result whose estimate is this step function, with the densest class first."""
    order = graphon.density_order()
    classes = FittedClasses(np.argsort(order).astype(np.int32)[labels], graphon.permuted(order))
    probabilities, weights = _step_predictors(observed.pairs, classes)
    return FitResult.of(observed, probabilities, weights=weights, classes=classes)


def quotient_result(observed: Observed, labels: Int32s, self_pairs: bool = False) -> FitResult:
    """Return the result whose estimate is the graph's quotient by these labels."""
    graphon = quotient_of(observed, labels, int(labels.max()) + 1, self_pairs)
    return step_result(observed, labels, graphon)


def layered_result(
    layers: Sequence[Observed], quotients: Quotients, layer_groups: Int32s
) -> FitResult:
    """Return the result whose estimate of each layer is the quotient of those in its group."""
    pairs, attributes = layers[0].pairs, attributes_of(layers[0].graph)
    classes = [FittedClasses(quotients.labels, x) for x in quotients.by_layer_group(layer_groups)]
    predictors = [_step_predictors(pairs, each) for each in classes]
    results = []
    for layer, group in zip(layers, layer_groups, strict=True):
        graph, (probabilities, weights) = FittedGraph.of([layer], attributes), predictors[group]
        results.append(FitResult(graph, probabilities, weights, classes[group]))
    return FitResult.of_layers(
        FittedGraph.of(layers, attributes),
        FittedLayers(results, layer_groups),
        classes=FittedClasses(quotients.labels, quotients.pooled),
    )
