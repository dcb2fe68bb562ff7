"""Finding blocks that are too alike for a sample, in what a fit of all the vertices leaves."""

import numpy as np

from isfe._auto.large.residual_spectrum import Residual
from isfe._base.arrays import compact
from isfe._base.types import Floats, Int32s
from isfe._sbm.model import BlockModel
from isfe._sbm.posterior import posterior
from isfe._sbm.search import MOST_REASSIGNMENTS, BestPartitions

SPLIT_LEVELS = 4  # a side; along a random direction, many blocks differ at once
POWER_STEPS = 2  # a direction is found as soon as it clears the noise, and is then still blunt
MOST_SPLIT_CLASSES = 256  # merging their splits takes cubic time


def split_along(
    model: BlockModel,
    labels: Int32s,
    residual: Residual,
    direction: Floats,
    best: BestPartitions,
    rng: np.random.Generator,
) -> Int32s:
    """The classes, cut by the levels of a direction that they leave unexplained where that pays."""
    for _ in range(POWER_STEPS):
        direction = residual.product(direction, False)[1]
    k = SPLIT_LEVELS * len(model.pairs.vertex_sides())
    levels = model.kmeans(model.pairs.joined(direction[:, None]), k, rng)
    labels = best.add(model.partition(compact(labels * k + levels)), 1, model.n)
    return best.add(model.reassign(labels, MOST_REASSIGNMENTS, 1), 1, model.n)


def has_open_borders(model: BlockModel, labels: Int32s) -> bool:
    """Whether over a vertex a class is likely misplaced, as between the pieces of a continuum.

    That number does not fall as a continuum gets more vertices, whereas real blocks soon have none.
    """
    chances = model.score_vertices(labels, lambda scores: posterior(scores).max(axis=1))[1]
    return bool((1 - np.concatenate(chances)).sum() > labels.max() + 1)
