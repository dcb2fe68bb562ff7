"""Turning estimated levels into expected weights, by a regression on held-out edges.

A *level* is a weight on its family's link scale, such as its logarithm. The regression is a
generalised linear model with the estimated level as its offset.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.holdout import some_edges
from isfe._graph.pair_lists import NO_PAIRS
from isfe._links.weight_margins import Margins
from isfe._links.weight_predictor import WeightPredictor, WeightPredictors
from isfe._model.estimate import EdgePredictor, Estimate
from isfe._sbm.weight_scales import Scale
from isfe._sbm.weight_values import WeightValues

LEVEL_PRIOR_EDGES = 5.0  # how many edges' worth of belief there is in the level as it stands
FEWEST_REGRESSED_EDGES = 20  # with fewer, that belief stands alone
MOST_REGRESSED_EDGES = 60_000  # a few dozen coefficients gain nothing from more
SMALLEST_WEIGHT_GAIN = 0.01  # of the deviance; less does not repay storing the graph with the fit
CHANCE_GAIN = 3  # a useless coefficient gains about one edge's loss; a useful one must gain more

HeldEdges = tuple[Int32s, Estimate, Estimate]
"""Edges, with estimates of the probabilities and of the values that were fitted without them."""


def regress(weights: Floats, levels: Floats, columns: Floats, scale: Scale) -> tuple[Floats, float]:
    """Regress (m,) weights on (m, d) columns by Fisher scoring, with the (m,) levels as offset.

    A ridge penalty shrinks towards the offset. Returns the (d,) coefficients and the deviance.
    """
    coefficients, loss = np.zeros(columns.shape[1]), scale.deviance(weights, scale.weight(levels))
    spreads = columns.var(axis=0) + 1e-6 * np.mean(columns**2, axis=0)
    penalty = np.diag(LEVEL_PRIOR_EDGES * spreads + 1e-12)
    for _ in range(50):
        means = scale.weight(levels + columns @ coefficients)
        derivatives = scale.derivative(means)
        information = (columns.T * derivatives) @ columns / derivatives.mean() + penalty
        score = columns.T @ (weights - means) / derivatives.mean() - penalty @ coefficients
        step = np.linalg.solve(information, score)
        for fraction in 0.5 ** np.arange(8):
            trial = coefficients + fraction * step
            if (lower := scale.deviance(weights, scale.weight(levels + columns @ trial))) < loss:
                break
        if not lower < loss * (1 - 1e-6):
            break
        coefficients, loss = trial, lower
    return coefficients, loss


def _regressed(
    model: WeightValues, predictor: WeightPredictor, held: Sequence[HeldEdges]
) -> tuple[WeightPredictor, float]:
    """Fit a predictor's coefficients to the held-out edges, and give its deviance there too."""
    of_folds = [(replace(predictor, presence=p, values=values), edges) for edges, p, values in held]
    inputs = [each.inputs(edges, model.plain.n_threads) for each, edges in of_folds]
    levels, columns = (np.concatenate(part) for part in zip(*inputs, strict=True))
    weights = model.plain.edge_values(np.vstack([edges for edges, *_ in held]))
    coefficients, loss = regress(weights, levels, columns, model.scale)
    return replace(predictor, coefficients=coefficients), loss


def _with_margins(
    model: WeightValues, predictor: WeightPredictor, edges: Int32s
) -> WeightPredictor:
    """Rake a predictor to the vertices' strengths among some (m, 2) edges."""
    predicted = predictor.given_edges(edges, model.plain.n_threads)
    return replace(predictor, margins=Margins.fit(model.plain, edges, predicted))


def fit_weight_predictors(
    model: WeightValues,
    presence: EdgePredictor,
    values: Estimate,
    held: Sequence[HeldEdges],
    additions: Sequence[dict[str, Any]],
    rng: np.random.Generator,
) -> WeightPredictors:
    """Fit two predictors of the weights: from the graphons alone, and with all that helps.

    `presence` predicts the edges, and `values` the pairs' values. Each of `additions` sets further
    fields of the second predictor, and is kept if it lowers the held-out deviance.
    """
    smooth = WeightPredictor(presence.graphon_only, values, model.scale)
    if model.needs_regression:
        smooth = replace(smooth, coefficients=np.zeros(smooth.inputs(NO_PAIRS, 1)[1].shape[1]))
    best = replace(smooth, presence=presence)
    # A value is the graphon's probability times a level. Better probabilities need the two apart.
    is_needed = model.needs_regression or presence is not smooth.presence
    held = [
        (edges[:: 1 + len(edges) * len(held) // MOST_REGRESSED_EDGES], probabilities, levels)
        for edges, probabilities, levels in held
    ]
    n_held = sum(len(edges) for edges, *_ in held)
    if not model.vary or n_held < FEWEST_REGRESSED_EDGES or not (is_needed or additions):
        return WeightPredictors(smooth, best)
    alone, loss = _regressed(model, best, held)
    if model.needs_regression:
        smooth = replace(smooth, coefficients=alone.coefficients)
    best = alone if is_needed else best
    for addition in additions:
        helped, lower = _regressed(model, replace(best, **addition), held)
        by_chance = CHANCE_GAIN * np.asarray(helped.coefficients).size / n_held
        if lower < loss * (1 - max(SMALLEST_WEIGHT_GAIN, by_chance)):
            best, loss = helped, lower
    best = replace(best, related=[each.kept for each in best.related])
    if not model.needs_regression:
        return WeightPredictors(smooth, best)
    edges = some_edges(model.observed, MOST_REGRESSED_EDGES, rng)
    return WeightPredictors(*(_with_margins(model, each, edges) for each in (smooth, best)))
