"""Edge probabilities of cold-start vertices, which have few observed pairs or none, from
attributes.

It learns from well observed vertices, a fold at a time, whose own edges are hidden or thinned.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit

from isfe._base.types import Floats, Int32s
from isfe._graph.holdout import draw_pairs, some_edges
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import endpoint_products
from isfe._links.covariates import CovariateOdds, CovariateSource
from isfe._links.neural_net import Examples, Inputs, NeuralNet, fit_neural_net
from isfe._links.selection import forward_gains
from isfe._links.trust import WELL_OBSERVED, trust_in_edges
from isfe._model.estimate import EdgePredictor, grid_by_pairs
from isfe._model.pairs import Pairs

COLD_START_FOLDS = 5
FEWEST_EXAMPLES = 50
EDGES, NON_EDGES = 5000, 10_000  # to learn from, each once for each of its endpoints
SMALLEST_COLD_START_GAIN = 0.006
"""Of the log loss; the pairs of a vertex go together, so chance gives much."""
DEGREE_PRIOR_EDGES = 2  # of belief that a vertex has the mean degree
COLD_START_UNITS, COLD_START_PENALTY = 8, 10.0


def _inputs(
    odds: Sequence[CovariateOdds],
    pairs: Int32s,
    is_swapped: Any,
    seen: Floats,
    own: Any = 0,
    rng: np.random.Generator | None = None,
) -> list[Inputs]:
    """Compute the (m, d) inputs from the endpoints' degrees, and then those from each covariate.

    The cold-start vertex is a pair's first, or its second if `is_swapped`. With `rng`, each
    endpoint keeps only the fraction `seen` of its edges; without, that fraction of its pairs was
    observed.
    """
    kind, degrees = odds[0].pairs, odds[0].degrees
    indices = np.where(is_swapped, kind.indices(pairs).T[::-1], kind.indices(pairs).T)
    own = np.array([np.broadcast_to(own, len(pairs)), np.zeros(len(pairs))], np.int32)
    left, activity = degrees[indices] - own, kind.for_indices(odds[0].activity)
    kept = left if rng is None else rng.binomial(left, seen)
    usual = [degrees[x] @ (activity[x] > 0) / activity[x].sum().clip(1) for x in kind.index_sides()]
    expected = seen * np.where(indices >= kind.first_column_index, usual[-1], usual[0])
    rates = np.log((kept + DEGREE_PRIOR_EDGES) / (expected + DEGREE_PRIOR_EDGES))
    role = np.broadcast_to(is_swapped & kind.has_sides, len(pairs))
    found: list[Any] = [[*rates, rates[1] ** 2, *np.sqrt(seen), role]]
    for each in odds:
        columns = each.covariate.similarity(pairs)
        for at in 0, 1:
            lift, count, fraction = each.favour(indices[at], indices[1 - at])
            count = count - own[at]
            if rng is not None:
                count = rng.hypergeometric(count, left[at] - count, kept[at])
            columns += [lift, np.log((count + 1) / (fraction * kept[at] + 1))]
        if each.covariate.is_ordered:
            columns += list(np.nan_to_num(each.covariate.points[indices[0] % kind.n] - 0.5).T)
        found.append(columns)
    return [np.column_stack(columns).astype(np.float32) for columns in found]


@dataclass(frozen=True, eq=False)
class ColdStartPredictor:
    """Another predictor, whose pairs go by the attributes as far as a vertex is hardly observed."""

    others: EdgePredictor
    odds: Sequence[CovariateOdds]
    net: NeuralNet
    trust: Floats

    @property
    def pairs(self) -> Pairs:
        return self.others.pairs

    @property
    def graphon_only(self) -> EdgePredictor:
        return self.others.graphon_only

    def likely_pairs(self, width: int, n_threads: int) -> list[Int32s]:
        return self.others.likely_pairs(width, n_threads)

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        """Predict (m, 2) pairs, leaning on the attributes where an endpoint is hardly observed."""
        probabilities = self.others.at(pairs, n_threads)
        doubt = (1 - endpoint_products(self.trust, pairs)) * self.pairs.exist(pairs)
        own = self.pairs.oriented(pairs[doubt > 0])
        seen = self.odds[0].activity[own.T]
        inputs = _inputs(self.odds, own, seen[1] < seen[0], np.sort(seen, axis=0))
        guesses = expit(self.net(np.hstack(inputs), n_threads))
        probabilities[doubt > 0] += doubt[doubt > 0] * (guesses - probabilities[doubt > 0])
        return probabilities

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        return grid_by_pairs(self, rows, cols, n_threads)

    def to_arrays(self) -> tuple[Any, ...]:
        return [each.to_arrays() for each in self.odds], self.net.to_arrays(), self.trust

    @classmethod
    def from_arrays(cls, others: EdgePredictor, stored: Any) -> "ColdStartPredictor":
        odds = [CovariateOdds.from_arrays(others.pairs, each) for each in stored[0]]
        return cls(others, odds, NeuralNet(*stored[1]), stored[2])


def _examples(
    observed: Observed, sources: Sequence[CovariateSource], rng: np.random.Generator
) -> tuple[Examples, list[Inputs]]:
    """Simulate cold starts, as examples with the degrees' inputs and each covariate's own."""
    edges = some_edges(observed, EDGES, rng)
    others = draw_pairs(
        observed, min(1, NON_EDGES / observed.n_pairs / (1 - observed.density)), rng
    )
    others = others[~observed.has_edges(others)]
    odds_ratio = len(edges) / len(others) * (1 / observed.density - 1)
    pairs, folds = np.vstack([edges, others]), rng.permutation(observed.n) % COLD_START_FOLDS
    activity, parts, outcomes = sources[0].features.activity, [], []
    for fold in range(COLD_START_FOLDS):
        odds = [CovariateOdds.of(observed, each.covariate, folds == fold) for each in sources]
        is_new = (folds == fold)[pairs]
        chosen = np.flatnonzero(is_new[:, 0] != is_new[:, 1])
        is_swapped, is_edge = is_new[chosen, 1], chosen < len(edges)
        # Mostly the cold-start vertex has no observed pair; now and then the other index has none
        # either.
        size = len(chosen)
        fractions = [
            rng.uniform(-2 * WELL_OBSERVED, WELL_OBSERVED, size).clip(0),
            rng.random(size) > 0.1,
        ]
        seen = np.array(fractions) * (activity[pairs[chosen]].min(axis=1) > 0)
        parts.append(_inputs(odds, pairs[chosen], is_swapped, seen, is_edge, rng))
        outcomes.append(is_edge)
    base, *more = (np.vstack(each) for each in zip(*parts, strict=True))
    return Examples(base, np.concatenate(outcomes), np.full(len(base), np.log(odds_ratio))), more


def fit_cold_start(
    observed: Observed,
    others: EdgePredictor,
    sources: Sequence[CovariateSource],
    rng: np.random.Generator,
) -> tuple[EdgePredictor, Mapping[str, float]]:
    """Wrap a predictor with one for cold-start vertices, and give each attribute's gain there."""
    if not sources or min(observed.n_edges, observed.n_pairs - observed.n_edges) < FEWEST_EXAMPLES:
        return others, {}
    if (trust := trust_in_edges(observed)).min() == 1:
        return others, {}
    examples, more = _examples(observed, sources, rng)
    if not (gains := forward_gains(examples, ((each, SMALLEST_COLD_START_GAIN) for each in more))):
        return others, {}
    examples = replace(examples, inputs=np.hstack([examples.inputs, *(more[at] for at in gains)]))
    net = fit_neural_net(examples, COLD_START_UNITS, COLD_START_PENALTY, 200, rng)
    predictor = ColdStartPredictor(others, [sources[at].features for at in gains], net, trust)
    return predictor, {sources[at].column_name: gain for at, gain in gains.items()}
