"""How well the density, or the mean weight, of each block is known."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import betaincinv

from isfe._base.types import Floats, Int32s
from isfe._estimators.blockmodel.chain import Posterior
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._model.step_graphon import StepGraphon
from isfe._model.weight_laws import WEIGHT_LAWS

PRIOR_EDGES = 30  # of belief in the law's variance; a few heavy-tailed weights understate their own


def _weight_moments(graphon: StepGraphon, pairs: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """The mean and deviation of each block's mean weight, as if it had half an edge more."""
    assert graphon.family
    assert graphon.presence is not None
    law, edges, sums = WEIGHT_LAWS[graphon.family], graphon.presence * pairs, graphon.values * pairs
    usual = sums.sum() / max(edges.sum(), 1e-300)
    # Where every pair has an edge, a weight that is absent is no possibility to allow for.
    chances = (edges + 0.5) / (pairs + 1) if (edges < pairs - 0.25).any() else np.ones_like(pairs)
    means = (sums + 0.5 * usual) / (edges + 0.5)
    scatter = (squares - sums**2 / np.maximum(edges, 1)).clip(0)
    by_law = law.variance((means - law.least_weight).clip(law.lowest), graphon.spread)
    variances = (scatter + PRIOR_EDGES * by_law) / (np.maximum(edges - 1, 0) + PRIOR_EDGES)
    of_pair = chances * (variances + (1 - chances) * means**2)
    return chances * means, np.sqrt(of_pair / np.maximum(pairs, 1))


def block_uncertainty(
    layers: Sequence[Observed], labels: Int32s, graphon: StepGraphon, posterior: Posterior | None
) -> dict[str, Floats]:
    """What `block_intervals` needs. A `posterior` allows for the doubt about the labels."""
    k = graphon.n_steps
    once = 1 - np.eye(k) * (not graphon.directed) / 2  # a pair inside a class is summed both ways
    pairs = once * sum(each.exposure(labels, k) for each in layers)
    if graphon.family:
        squares = once * sum(plain_weights(each).square_sums(labels, k) for each in layers)
        centres, errors = _weight_moments(graphon, pairs, squares)
        return {"block_centres": centres, "block_errors": errors}
    shapes = np.stack([graphon.values, 1 - graphon.values]) * pairs + 0.5
    if posterior:
        means = posterior.block_means
        total = means * (1 - means) / posterior.block_variances - 1
        shapes = np.where(total > 0, np.stack([means, 1 - means]) * total, shapes)
    return {"block_shapes": shapes}


def block_intervals(
    details: Mapping[str, Any], graphon: StepGraphon, level: float
) -> tuple[Floats, Floats]:
    """The ends of the intervals of this level, from what `block_uncertainty` gave."""
    tails, sides = ((1 - level) / 2, (1 + level) / 2), graphon.sides
    if graphon.family:
        moments = details.get("block_centres", graphon.values), details["block_errors"]
        low, high = (WEIGHT_LAWS[graphon.family].quantile(*moments, tail) for tail in tails)
        low, high = np.minimum(low, graphon.values), np.maximum(high, graphon.values)
    elif "block_shapes" in details:
        low, high = (betaincinv(*details["block_shapes"], tail) for tail in tails)
    else:
        raise ValueError("this fit was saved by a release without intervals; fit it again")
    exist = 1 if sides is None else sides[:, None] != sides
    return low * exist, high * exist
