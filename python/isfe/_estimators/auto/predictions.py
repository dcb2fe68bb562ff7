"""The second step of the pipeline: pair features, wherever held-out pairs show that they help."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from isfe._base.progress import progress, stage
from isfe._estimators.auto.graphon_fit import GraphonFit
from isfe._estimators.auto.graphons import Graphons
from isfe._estimators.auto.layer import Layer
from isfe._estimators.links.features import Trial
from isfe._estimators.links.related_pairs import RelatedPairs
from isfe._estimators.links.selection import PROBED_PAIRS, useful_sources
from isfe._estimators.links.training import fit_link_predictor
from isfe._estimators.weights.paths import WeightedPaths
from isfe._estimators.weights.predictor import WeightPredictors
from isfe._estimators.weights.regression import fit_weight_predictors
from isfe._estimators.weights.values import WeightValues
from isfe._graph.holdout import HoldOut
from isfe._model.estimate import EdgePredictor, Estimate

TESTED_REPEATS = 3  # repeats are alike, so features that help none of these help no other


@dataclass(frozen=True)
class Predictions:
    """A layer's edge probabilities, and its expected weights if it has any."""

    edges: EdgePredictor
    weights: WeightPredictors | None

    @property
    def uses_features(self) -> bool:
        best = self.weights and self.weights.best
        of_weights = bool(best and (best.related or best.paths))
        return of_weights or self.edges is not self.edges.graphon_only


def _fit_edges(layer: Layer, fit: GraphonFit) -> EdgePredictor:
    observed, sources = layer.observed, layer.sources

    def trials(folds: Sequence[HoldOut], estimates: Sequence[Estimate]) -> list[Trial]:
        held = (fit.folds.as_seen_in(observed, each) for each in folds)
        return [Trial(*each) for each in zip(held, estimates, strict=True)]

    if not sources or not 0 < observed.density < 1:
        return fit.estimate
    if len(fit.fold_estimates) < fit.folds.plan.n_folds:
        # The other folds' estimates are worth making only if some source beats the one in hand.
        few = fit.folds.few(PROBED_PAIRS)
        sources = useful_sources(observed, trials(few, [fit.estimate] * len(few)), sources)
    taught = trials(fit.folds.held, fit.without_folds) if sources else []
    costly = layer.local if fit.is_space else ()
    if not (useful := useful_sources(observed, taught, sources, costly)):
        return fit.estimate
    return fit_link_predictor(observed, fit.estimate, taught, useful, layer.links_rng)


def _fit_weights(
    layer: Layer, presence: EdgePredictor, edges: GraphonFit, model: WeightValues, fit: GraphonFit
) -> WeightPredictors:
    related = [each for source in layer.related for each in source]
    additions: list[dict[str, Any]] = [{"related": related}] * bool(related)
    if layer.local and fit.refit and model.has_paths and layer.effort.weighs_paths:
        additions.append({"paths": WeightedPaths(RelatedPairs(layer.observed, False).kept)})
    held = []
    if additions or model.needs_regression or presence is not edges.estimate:
        own = (each.pairs[each.is_edge] for each in layer.folds.held)
        chances = edges.without_folds if edges.folds is layer.folds else repeat(edges.estimate)
        held = list(zip(own, chances, fit.without_folds, strict=False))
    return fit_weight_predictors(model, presence, fit.estimate, held, additions)


def fit_links(layers: Sequence[Layer], graphons: Graphons) -> list[Predictions]:
    """Each layer's predictions: its graphon's, corrected by whichever features help."""
    stage(0.85)
    found: list[Predictions] = []
    for at, layer in enumerate(progress(layers, "pair features")):
        fit, is_known = graphons.edges[at], at >= TESTED_REPEATS and graphons.common is not None
        if is_known and not any(each.uses_features for each in found[:TESTED_REPEATS]):
            found.append(found[0])
            continue
        edges = _fit_edges(layer, fit)
        weights = _fit_weights(layer, edges, fit, *graphons.weights[at]) if layer.weights else None
        found.append(Predictions(edges, weights))
    return found
