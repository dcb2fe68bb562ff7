"""How well the density, or the mean weight, of each block is known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.special import betaincinv

from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._model.step_graphon import StepGraphon
from isfe._model.weight_laws import WEIGHT_LAWS
from isfe._sbm.chain import Posterior
from isfe._sbm.layer_dependence import Dependence

VARIANCE_PRIOR_EDGES = 30
"""Of belief in the law's variance; a few heavy-tailed weights understate their own."""


def _weight_moments(graphon: StepGraphon, pairs: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """Compute the (k, k) means and standard errors of the blocks' mean weights.

    Each block gets half an edge more, and its variance is shrunk towards that of the weights'
    family.
    """
    assert graphon.family
    assert graphon.presence is not None
    law, edges, sums = WEIGHT_LAWS[graphon.family], graphon.presence * pairs, graphon.values * pairs
    usual = sums.sum() / max(edges.sum(), 1e-300)
    # Where every pair has an edge, a weight that is absent is no possibility to allow for.
    probabilities = (
        (edges + 0.5) / (pairs + 1) if (edges < pairs - 0.25).any() else np.ones_like(pairs)
    )
    means = (sums + 0.5 * usual) / (edges + 0.5)
    scatter = (squares - sums**2 / np.maximum(edges, 1)).clip(0)
    by_law = law.variance((means - law.least_weight).clip(law.lowest), graphon.spread)
    variances = (scatter + VARIANCE_PRIOR_EDGES * by_law) / (
        np.maximum(edges - 1, 0) + VARIANCE_PRIOR_EDGES
    )
    of_pair = probabilities * (variances + (1 - probabilities) * means**2)
    return probabilities * means, np.sqrt(of_pair / np.maximum(pairs, 1))


@dataclass(frozen=True, eq=False)
class DensityUncertainty:
    """A beta distribution for each block's density; `shapes` is (2, k, k)."""

    shapes: Floats

    def to_arrays(self) -> dict[str, Floats]:
        return {"block_shapes": self.shapes}

    def quantiles(self, graphon: StepGraphon, fraction: float) -> Floats:
        return betaincinv(*self.shapes, fraction)


@dataclass(frozen=True, eq=False)
class WeightUncertainty:
    """The mean and the standard error of each block's mean weight."""

    centres: Floats
    errors: Floats

    def to_arrays(self) -> dict[str, Floats]:
        return {"block_centres": self.centres, "block_errors": self.errors}

    def quantiles(self, graphon: StepGraphon, fraction: float) -> Floats:
        """Compute the quantiles of the weights' law, widened to hold the graphon's values."""
        assert graphon.family
        found = WEIGHT_LAWS[graphon.family].quantile(self.centres, self.errors, fraction)
        return (np.minimum if fraction < 0.5 else np.maximum)(found, graphon.values)


BlockUncertainty: TypeAlias = DensityUncertainty | WeightUncertainty


def uncertainty_from_arrays(
    stored: Mapping[str, Any], graphon: StepGraphon
) -> BlockUncertainty | None:
    """Rebuild the uncertainty that a saved fit holds, if the release that saved it had one."""
    if "block_errors" in stored:
        centres = stored.get("block_centres", graphon.values)
        return WeightUncertainty(centres, stored["block_errors"])
    return DensityUncertainty(stored["block_shapes"]) if "block_shapes" in stored else None


def block_uncertainty(
    layers: Sequence[Observed], labels: Int32s, graphon: StepGraphon, posterior: Posterior | None
) -> BlockUncertainty:
    """Compute the posterior of each block's value. A `posterior` allows for uncertain labels."""
    k = graphon.n_steps
    once = np.ones((k, k)) if graphon.directed else 1 - np.eye(k) / 2  # or it is summed both ways
    pairs = once * sum(each.exposure(labels, k) for each in layers)
    repeats = Dependence.of(layers, labels).design_effect
    if graphon.family:
        squares = once * sum(plain_weights(each).square_sums(labels, k) for each in layers)
        centres, errors = _weight_moments(graphon, pairs, squares)
        return WeightUncertainty(centres, errors * np.sqrt(repeats))
    shapes = np.stack([graphon.values, 1 - graphon.values]) * pairs / repeats + 0.5
    if posterior:
        means = posterior.block_means
        total = means * (1 - means) / posterior.block_variances - 1
        shapes = np.where(total > 0, np.stack([means, 1 - means]) * total, shapes)
    return DensityUncertainty(shapes)


def block_intervals(
    uncertainty: BlockUncertainty, graphon: StepGraphon, level: float
) -> tuple[Floats, Floats]:
    """Compute the (k, k) lower and upper limits of the equal-tailed intervals of this level."""
    low, high = (uncertainty.quantiles(graphon, (1 + sign * level) / 2) for sign in (-1, 1))
    exist = 1 if graphon.sides is None else graphon.sides[:, None] != graphon.sides
    return low * exist, high * exist
