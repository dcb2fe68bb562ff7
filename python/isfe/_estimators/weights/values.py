"""AutoISFE on the weights of a graph's edges."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.embedding import Embedding, embed
from isfe._estimators.auto.initial_fit import noise_labels
from isfe._estimators.auto.probabilities import Probabilities
from isfe._estimators.auto.stacking import Folds
from isfe._estimators.blockmodel.relations import Edges, Relation, weights_relation
from isfe._estimators.links.related_pairs import Evidence, RelatedPairs
from isfe._estimators.weights.paths import WeightedPaths, can_weigh_paths
from isfe._estimators.weights.predictor import Scale, WeightPredictor, WeightPredictors, regress
from isfe._graph.holdout import draw_pairs, some_edges
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import ObservedWeights, plain_weights
from isfe._graph.pair_lists import NO_PAIRS
from isfe._model.estimate import UNLIMITED, Estimate

FAR_CENTRE = 10
"""Weights this many deviations from 0 are centred, or float32 would lose their differences."""
MOST_REGRESSED = 60_000
FEWEST_REGRESSED = 20
SMALLEST_GAIN = 0.01
CHANCE_GAIN = 3
"""A useless coefficient gains about one edge's loss; a useful one must gain this many."""
CENSORED = 0.2
"""The correlation of an edge's chance with its level, from which on light ones seem cut off."""
EFFECT_ROUNDS = 8
DISPERSION_PAIRS = 200_000


class WeightModel:
    """A graph's weights, on the scale at which their noise is even."""

    def __init__(self, observed: Observed, family: str) -> None:
        assert observed.weights is not None
        self.observed = observed
        self._plain = plain_weights(observed, family == "counts")
        some = observed.weights.some()
        some = some if len(some) else np.ones(1)
        smallest = some[some > 0].min(initial=np.abs(some).max() or 1.0)
        levels = some if family == "real" else np.log(some.clip(smallest / 2))
        centre, deviation = float(levels.mean()), float(levels.std())
        if family == "real" and observed.density == 1 and abs(centre) < FAR_CENTRE * deviation:
            centre = 0
        self.scale = Scale(
            family,
            centre,
            float(levels.min()) - deviation * (family == "real"),
            float(levels.max()) + deviation,
            observed.density,
        )
        self.values = self._plain
        if family != "counts" and (centre or family == "positive"):
            self.values = self._plain.mapped(
                lambda weights, *_: self.scale.level(weights.astype(np.float64)) - centre
            )
        self._least = float(family == "counts" and some.min() >= 1)
        self.vary = deviation > 1e-6 * abs(centre) and deviation > 0
        """Whether the weights say anything that the edges do not."""

    def for_prediction(self, chances: Estimate, rng: np.random.Generator) -> "WeightModel":
        """Where unlikely edges are also light, no edge is best taken for the lightest of all.

        That makes the values smoother, and so easier to estimate, than a middling centre does.
        """
        if self.scale.family != "positive" or self.observed.density == 1 or not self.vary:
            return self
        edges = some_edges(self.observed, MOST_REGRESSED, rng)
        levels = self.values.values_at(edges, np.ones(len(edges), bool))
        of_edges = chances.at(edges, self.observed.n_threads)
        if (
            len(edges) < FEWEST_REGRESSED
            or np.cov(levels, of_edges)[0, 1] <= CENSORED * levels.std() * of_edges.std() + 1e-12
        ):
            return self
        other, centre = copy.copy(self), self.scale.centre + float(np.quantile(levels, 0.01)) - 0.5
        other.scale = replace(self.scale, centre=centre)
        other.values = self._plain.mapped(
            lambda weights, *_: (self.scale.level(weights.astype(np.float64)) - centre).clip(0),
        )
        other.values.limits = (0, UNLIMITED)
        return other

    def _corrected(self) -> ObservedWeights:
        """The values without what each vertex adds to all of its own."""
        values, edges = self.values, self.observed
        if self.scale.family == "real":
            sizes = np.sqrt(self._plain.energies / edges.rates)
            return self._plain.mapped(lambda weights, i, j: weights / (sizes[i] * sizes[j]))
        effects = np.zeros(edges.pairs.n_ends)
        for _ in range(EFFECT_ROUNDS):
            others = edges.multiply(effects[:, None])[:, 0]
            effects = (effects + (values.strengths - others) / (edges.degrees + 1)) / 2
        return self._plain.mapped(
            lambda weights, i, j: (
                self.scale.level(weights.astype(np.float64))
                - self.scale.centre
                - effects[i]
                - effects[j]
            ),
        )

    def _quasi_poisson(self, embedding: Embedding, rng: np.random.Generator) -> Relation:
        """Counts that scatter c times as much as Poisson's tell as much as 1 / c of them would."""
        values = self.values
        pairs = draw_pairs(values, DISPERSION_PAIRS / values.pairs.count, rng)
        counts = values.values_at(pairs, values.has_edges(pairs))
        errors = counts - embedding.estimate(embedding.shrunk).at(pairs, values.n_threads)
        dispersion = max(1, errors @ errors / max(counts.sum(), 1e-300))
        return Edges(values.mapped(lambda weights, *_: weights / dispersion, True), True)

    def for_classes(
        self, embedding: Embedding, corrected: bool, rng: np.random.Generator
    ) -> tuple[list[Relation], ObservedWeights, Embedding]:
        """The relations that classes must explain, with the values that show them."""
        if corrected and self.scale.family == "counts":
            return [self._quasi_poisson(embedding, rng)], self.values, embedding
        values = self._corrected() if corrected else self.values
        embedding = embed(values, rng) if corrected else embedding
        labels = noise_labels(values, embedding.for_clustering(), rng)
        of_edges = [Edges(self.observed, corrected)] if self.observed.density < 1 else []
        return [*of_edges, weights_relation(values, labels, self._least)], values, embedding

    def _regressed(
        self, predictor: WeightPredictor, held: Sequence[tuple[Int32s, Estimate, Estimate]]
    ) -> tuple[WeightPredictor, float]:
        inputs = [
            replace(predictor, presence=chances, values=values).inputs(
                edges, self.observed.n_threads
            )
            for edges, chances, values in held
        ]
        levels, columns = (np.concatenate(part) for part in zip(*inputs, strict=True))
        weights = self._plain.values_at(
            np.vstack([edges for edges, *_ in held]), np.ones(len(levels), bool)
        )
        coefficients, loss = regress(weights, levels, columns, self.scale.family == "real")
        return replace(predictor, coefficients=coefficients), loss

    def weighing(
        self, chances: Probabilities, values: Probabilities, folds: Folds, evidence: Evidence
    ) -> WeightPredictors:
        smooth = WeightPredictor(chances.estimate, values.estimate, self.scale)
        best = replace(smooth, presence=chances.links or chances.estimate)
        is_logarithmic = self.scale.family == "positive"
        more: list[dict[str, Any]] = [{"companions": evidence.companions}] * bool(
            evidence.companions
        )
        if (
            evidence.local
            and values.given
            and self.scale.family != "real"
            and can_weigh_paths(self.observed)
        ):
            more.append({"paths": WeightedPaths(RelatedPairs(self.observed, False).kept)})
        held = []
        if self.vary and (is_logarithmic or more or chances.links):
            for fold, *estimates in zip(
                folds.held, chances.fold_estimates(folds), values.fold_estimates(folds), strict=True
            ):
                edges = fold.pairs[fold.is_edge]
                held.append(
                    (
                        edges[:: 1 + len(edges) * len(folds.held) // MOST_REGRESSED],
                        estimates[0],
                        estimates[1],
                    )
                )
        n_held = sum(len(edges) for edges, *_ in held)
        if n_held < FEWEST_REGRESSED:
            unchanged = np.zeros(smooth.inputs(NO_PAIRS, 1)[1].shape[1]) if is_logarithmic else None
            return WeightPredictors(
                replace(smooth, coefficients=unchanged), replace(best, coefficients=unchanged)
            )
        alone, loss = self._regressed(best, held)
        if is_logarithmic:
            smooth = replace(smooth, coefficients=alone.coefficients)
        if is_logarithmic or chances.links:
            best = alone
        for addition in more:
            helped, lower = self._regressed(replace(best, **addition), held)
            if lower < loss * (
                1
                - max(
                    SMALLEST_GAIN, CHANCE_GAIN * np.size(cast(Floats, helped.coefficients)) / n_held
                )
            ):
                best, loss = helped, lower
        return WeightPredictors(
            smooth, replace(best, companions=[each.kept for each in best.companions])
        )
