"""The link stage: pair features correct the graphon, wherever held-out pairs show that they
help.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from isfe._auto.graphon_fit import GraphonFit, Route
from isfe._auto.graphons import Graphons
from isfe._auto.layer import Layer
from isfe._base.progress import progress, stage
from isfe._graph.holdout import HoldOut
from isfe._links.cold_start import fit_cold_start
from isfe._links.covariates import CovariateSource
from isfe._links.features import FeatureSource, Trial
from isfe._links.related_pairs import RelatedPairs
from isfe._links.selection import PROBED_PAIRS, is_nearly_deterministic, useful_sources
from isfe._links.training import fit_link_predictor
from isfe._links.weight_paths import WeightedPaths
from isfe._links.weight_predictor import WeightPredictors
from isfe._links.weight_regression import fit_weight_predictors
from isfe._model.estimate import EdgePredictor, Estimate
from isfe._sbm.weight_values import WeightValues

TESTED_REPEATS = 3  # repeats are alike, so features that help none of these help no other


@dataclass(frozen=True)
class Predictions:
    """A layer's edge probabilities, and its expected weights if it has any."""

    edges: EdgePredictor
    weights: WeightPredictors | None
    gains: Mapping[FeatureSource, float]
    """The fraction of the held-out log loss that each source in use removes."""
    cold_start_gains: Mapping[str, float]
    """The fraction that each attribute removes at vertices that are hardly observed."""

    @property
    def uses_local_evidence(self) -> bool:
        best = self.weights and self.weights.best
        of_weights = bool(best and (best.related or best.paths))
        return of_weights or not all(isinstance(each, CovariateSource) for each in self.gains)

    @property
    def attribute_gains(self) -> dict[str, float]:
        return {
            x.column_name: gain for x, gain in self.gains.items() if isinstance(x, CovariateSource)
        }

    @property
    def uses_features(self) -> bool:
        return self.uses_local_evidence or bool(self.gains or self.cold_start_gains)


def _fit_edges(layer: Layer, fit: GraphonFit) -> tuple[EdgePredictor, dict[FeatureSource, float]]:
    """Select a layer's useful sources of features, and train its predictor of edges on them.

    Also returns the fraction of the held-out log loss that each selected source removes.
    """
    observed, sources, rng = layer.observed, layer.sources, layer.streams.generator("selection")

    def trials(folds: Sequence[HoldOut], estimates: Sequence[Estimate]) -> list[Trial]:
        held = (fit.folds.as_seen_in(observed, each) for each in folds)
        return [Trial(*each) for each in zip(held, estimates, strict=True)]

    if not sources or not 0 < observed.density < 1:
        return fit.estimate, {}
    if len(fit.fold_estimates) < fit.folds.plan.n_folds:
        # The other folds' estimates are worth making only if some source beats the one in hand.
        few = fit.folds.few(PROBED_PAIRS)
        sources = [*useful_sources(observed, trials(few, [fit.estimate] * len(few)), sources, rng)]
    taught = trials(fit.folds.held, fit.without_folds) if sources else []
    costly = dict.fromkeys(layer.local, layer.effort.counting_gain) if fit.is_space else None
    useful = useful_sources(observed, taught, sources, rng, costly)
    was_refused = layer.local and layer.effort.probes_paths and layer.local[0] not in useful
    if taught and was_refused and is_nearly_deterministic(observed, taught, rng):
        useful[layer.local[0]] = 0
    if not useful:
        return fit.estimate, {}
    if useful.keys() & layer.far:  # what a path's length means depends on its endpoints' degrees
        useful = dict.fromkeys(layer.local, 0.0) | useful
    rng = layer.streams.generator("links")
    return fit_link_predictor(observed, fit.estimate, taught, [*useful], rng), useful


def _fit_weights(
    layer: Layer, presence: EdgePredictor, edges: GraphonFit, model: WeightValues, fit: GraphonFit
) -> WeightPredictors:
    """Regress a layer's held-out weights on their estimate, on related pairs and on short paths."""
    related = [each for source in layer.related for each in source]
    additions: list[dict[str, Any]] = [{"related": related}] if related else []
    if layer.local and fit.route is Route.MIXTURE and model.has_paths and layer.effort.weighs_paths:
        additions.append({"paths": WeightedPaths(RelatedPairs(layer.observed, False).kept)})
    held = []
    if additions or model.needs_regression or presence is not edges.estimate:
        own = (each.pairs[each.is_edge] for each in layer.folds.held)
        probabilities = (
            edges.without_folds if edges.folds is layer.folds else repeat(edges.estimate)
        )
        held = list(zip(own, probabilities, fit.without_folds, strict=False))
    rng = layer.streams.generator("weight regression")
    return fit_weight_predictors(model, presence, fit.estimate, held, additions, rng)


def fit_links(layers: Sequence[Layer], graphons: Graphons) -> list[Predictions]:
    """Fit each layer's predictions: its graphon's, corrected by whichever features help."""
    stage(0.85)
    found: list[Predictions] = []
    for at, layer in enumerate(progress(layers, "pair features")):
        fit, is_known = graphons.edges[at], at >= TESTED_REPEATS and graphons.common is not None
        if is_known and not any(each.uses_features for each in found[:TESTED_REPEATS]):
            found.append(found[0])
            continue
        edges, gains = _fit_edges(layer, fit)
        rng = layer.streams.generator("newcomers")
        edges, of_cold_start = fit_cold_start(layer.observed, edges, layer.covariates, rng)
        weights = _fit_weights(layer, edges, fit, *graphons.weights[at]) if layer.weights else None
        found.append(Predictions(edges, weights, gains, of_cold_start))
    return found
