"""The densities between some classes or groups, with their intervals, for people to read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Floats, Int32s
from isfe._graph.effort import SAMPLING_BUDGET
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import family_of_all
from isfe._graph.quotients import quotient_of
from isfe._groups.tree import GroupTree
from isfe._model.step_graphon import StepGraphon, mean_graphon
from isfe._sbm.chain import Chain, Posterior, sweep_cost
from isfe._sbm.choice import SAMPLES, SURE_OF_CLASS
from isfe._sbm.intervals import block_intervals, block_uncertainty
from isfe._sbm.model import BlockModel
from isfe._sbm.relations import Edges

INTERVAL_LEVEL = 0.9


def _posterior(layers: Sequence[Observed], tree: GroupTree) -> Posterior | None:
    """Average the groups' densities over draws of their members, if those are doubtful blocks."""
    is_doubtful = not tree.is_continuum and tree.confidence.mean() < SURE_OF_CLASS
    if layers[1:] or layers[0].weights or not is_doubtful:
        return None
    members = np.flatnonzero(~np.isin(tree.groups, tree.isolated)).astype(np.int32)
    real, labels = np.unique(tree.groups[members], return_inverse=True)
    model = BlockModel(part := layers[0].among(members), [Edges(part, degree_corrected=True)])
    if not Chain.is_affordable(model):
        return None
    chain = Chain(model, np.random.default_rng(0))
    n_sweeps = int(np.clip(SAMPLING_BUDGET / sweep_cost(model, len(real)), *SAMPLES))
    found = chain.sample(labels.astype(np.int32), n_sweeps)
    means, variances = np.zeros((tree.n_groups,) * 2), np.ones((tree.n_groups,) * 2)
    means[np.ix_(real, real)] = found.block_means
    variances[np.ix_(real, real)] = found.block_variances
    return replace(found, block_means=means, block_variances=variances)


@dataclass(frozen=True)
class GroupTable:
    """Mean entries over some layers, with their intervals."""

    graphon: StepGraphon
    sizes: NDArray[np.intp]
    pairs: Floats
    """The observed ordered pairs in each block."""
    low: Floats
    high: Floats

    @classmethod
    def of(
        cls, layers: Sequence[Observed], labels: Int32s, tree: GroupTree | None = None
    ) -> "GroupTable":
        """Tabulate the blocks, taking the labels as known unless their `tree` doubts them."""
        k = int(labels.max()) + 1
        family = family_of_all(layers) if layers[0].weights else None
        pairs = [each.exposure(labels, k) for each in layers]
        graphon = mean_graphon(
            [quotient_of(each, labels, k, family=family) for each in layers], pairs
        )
        uncertainty = block_uncertainty(
            layers, labels, graphon, _posterior(layers, tree) if tree else None
        )
        low, high = block_intervals(uncertainty, graphon, INTERVAL_LEVEL)
        limits = np.minimum(low, graphon.values), np.maximum(high, graphon.values)
        return cls(graphon, np.bincount(labels), np.sum(pairs, axis=0), *limits)

    @property
    def axes(self) -> tuple[Int32s, Int32s]:
        """The labels that go down a table and those that go across: the two sides, or all twice."""
        labels, sides = np.arange(len(self.sizes), dtype=np.int32), self.graphon.sides
        return (labels, labels) if sides is None else (labels[sides == 0], labels[sides == 1])


def short(value: float) -> str:
    """Format a number to two significant digits, or whole if it is larger."""
    return f"{value:,.0f}" if abs(value) >= 99.5 else f"{value:.2g}"
