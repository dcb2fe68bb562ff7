"""The values that stand for a graph's weights in a fit, for each family."""

import copy
from dataclasses import replace

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.holdout import draw_pairs, some_edges
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import ObservedWeights, plain_weights
from isfe._model.estimate import UNLIMITED, Estimate
from isfe._sbm.relations import Edges, Relation, weights_relation
from isfe._sbm.weight_scales import CountScale, LogScale, Scale

FAR_CENTRE = 10  # deviations from 0, beyond which float32 would lose the weights' differences
CENSORED = 0.2
"""The correlation of an edge's probability and level from which light ones seem cut off."""
SAMPLED_PAIRS = 60_000  # they give a correlation or a dispersion to within a few percent


class WeightValues:
    """Real weights, less their mean unless every pair has one. The other families extend it."""

    needs_regression = False
    """Whether the mean of the values is no guide to that of the weights."""
    has_paths = False
    """Whether the products of weights along paths mean something."""
    scales_with_degree = True
    """Whether an active vertex has larger values, and not just higher ones."""
    _least = 0.0

    def __init__(self, observed: Observed) -> None:
        assert observed.weights is not None
        some = observed.weights.some()
        self.observed, self.plain = observed, plain_weights(observed)
        self.scale, deviation = self._fit_scale(some if len(some) else np.ones(1))
        self.vary = deviation > 1e-6 * abs(self.scale.centre) and deviation > 0
        """Whether the weights say anything that the edges do not."""
        self.values = self._values()

    def _fit_scale(self, weights: Floats) -> tuple[Scale, float]:
        """Choose the scale that suits a sample of the weights, and give their levels' spread."""
        centre, deviation, density = float(weights.mean()), float(weights.std()), self.plain.density
        centre *= density < 1 or abs(centre) >= FAR_CENTRE * deviation
        lowest, highest = float(weights.min()) - deviation, float(weights.max()) + deviation
        return Scale(centre, lowest, highest, density), deviation

    def _centred(self, weights: Floats) -> Floats:
        return self.scale.level(weights.astype(np.float64)) - self.scale.centre

    def _values(self) -> ObservedWeights:
        if not self.scale.centre and not self.needs_regression:
            return self.plain
        return self.plain.mapped(lambda weights, *_: self._centred(weights))

    def for_prediction(self, probabilities: Estimate, rng: np.random.Generator) -> "WeightValues":
        """Choose the values that are easiest to estimate, given the probabilities of edges."""
        return self

    def degree_corrected(self) -> ObservedWeights:
        """Divide each weight by its two endpoints' root mean square weights."""
        sizes = np.sqrt(self.plain.energies / self.observed.rates)
        return self.plain.mapped(lambda weights, i, j: weights / (sizes[i] * sizes[j]))

    def relations(
        self,
        values: ObservedWeights,
        corrected: bool,
        estimate: Estimate,
        labels: Int32s,
        rng: np.random.Generator,
    ) -> list[Relation]:
        """List what classes must explain.

        The noise is estimated from `estimate` or from fine `labels`.
        """
        of_edges = [Edges(self.observed, corrected)] if self.observed.density < 1 else []
        return [*of_edges, weights_relation(values, labels, self._least)]


class LogValues(WeightValues):
    """The logarithms of heavy-tailed weights, less their mean."""

    needs_regression = has_paths = True
    scales_with_degree = False
    _SCALE = LogScale

    def _fit_scale(self, weights: Floats) -> tuple[Scale, float]:
        smallest = weights[weights > 0].min(initial=np.abs(weights).max() or 1.0)
        levels = np.log(weights.clip(smallest / 2))
        centre, deviation = float(levels.mean()), float(levels.std())
        lowest, highest = float(levels.min()), float(levels.max()) + deviation
        return self._SCALE(centre, lowest, highest, self.plain.density), deviation

    def for_prediction(self, probabilities: Estimate, rng: np.random.Generator) -> WeightValues:
        """Treat a non-edge as the lightest weight, if unlikely edges are also light (censoring)."""
        if not self.needs_regression or self.observed.density == 1 or not self.vary:
            return self
        edges = some_edges(self.observed, SAMPLED_PAIRS, rng)
        levels = self.values.edge_values(edges)
        of_edges = probabilities.at(edges, self.plain.n_threads)
        bar = CENSORED * levels.std() * of_edges.std() + 1e-12 if len(edges) >= 20 else None
        if bar is None or np.cov(levels, of_edges)[0, 1] <= bar:
            return self
        other, lightest = copy.copy(self), float(np.quantile(levels, 0.01)) - 0.5
        other.scale = replace(self.scale, centre=self.scale.centre + lightest)
        other.values = self.plain.mapped(lambda weights, *_: other._centred(weights).clip(0))  # noqa: SLF001
        other.values.limits = (0, UNLIMITED)
        return other

    def degree_corrected(self) -> ObservedWeights:
        """Subtract an additive effect of each endpoint, fitted by least squares."""
        edges, effects = self.observed, np.zeros(self.observed.pairs.n_indices)
        for _ in range(8):  # each round halves the error of the least squares
            others = edges.multiply(effects[:, None])[:, 0]
            effects = (effects + (self.values.strengths - others) / (edges.degrees + 1)) / 2
        return self.plain.mapped(lambda each, i, j: self._centred(each) - effects[i] - effects[j])


class CountValues(LogValues):
    """Counts as they are."""

    needs_regression = False
    scales_with_degree = True
    _SCALE = CountScale

    def _fit_scale(self, weights: Floats) -> tuple[Scale, float]:
        self._least = float(weights.min() >= 1)
        return super()._fit_scale(weights)

    def _values(self) -> ObservedWeights:
        return plain_weights(self.observed, are_counts=True)

    def degree_corrected(self) -> ObservedWeights:
        """Return the counts themselves, as the Poisson model allows for the degrees."""
        return self.values

    def relations(
        self,
        values: ObservedWeights,
        corrected: bool,
        estimate: Estimate,
        labels: Int32s,
        rng: np.random.Generator,
    ) -> list[Relation]:
        """List the relations; with degree correction, of counts divided by their dispersion."""
        if not corrected:
            return super().relations(values, corrected, estimate, labels, rng)
        # Counts that scatter c times as much as Poisson's tell as much as 1 / c of them would.
        pairs = draw_pairs(values, 3 * SAMPLED_PAIRS / values.pairs.count, rng)
        counts = values.values_at(pairs, values.has_edges(pairs))
        errors = counts - estimate.at(pairs, values.n_threads)
        dispersion = max(1, errors @ errors / max(counts.sum(), 1e-300))
        return [Edges(values.mapped(lambda weights, *_: weights / dispersion, True), True)]


VALUES: dict[str, type[WeightValues]] = {
    "real": WeightValues,
    "positive": LogValues,
    "counts": CountValues,
}
