"""Finding blocks that are too similar for a sample to show, in the residuals of all the
vertices.
"""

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
    """Cut the (n,) classes along a direction in their residuals, and merge again by the ICL."""
    for _ in range(POWER_STEPS):
        direction = residual.product(direction, False)[1]
    k = SPLIT_LEVELS * len(model.pairs.vertex_sides())
    levels = model.kmeans(model.pairs.joined(direction[:, None]), k, rng)
    labels = best.add(model.partition(compact(labels * k + levels)), 1, model.n)
    return best.add(model.reassign(labels, MOST_REASSIGNMENTS, 1), 1, model.n)


def has_open_borders(model: BlockModel, labels: Int32s) -> bool:
    """Test whether more than one vertex for each class is expected to be misplaced.

    Between the pieces of a continuum that number does not fall as n grows. Between blocks it soon
    reaches 0.
    """
    probabilities = model.score_vertices(labels, lambda scores: posterior(scores).max(axis=1))[1]
    return bool((1 - np.concatenate(probabilities)).sum() > labels.max() + 1)
