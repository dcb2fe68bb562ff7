"""Plain blocks: all vertices join the sample's classes, which are split until noise is left."""

import numpy as np

from isfe._base.arrays import compact
from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.candidates.steps import block_model
from isfe._estimators.auto.folds import Folds
from isfe._estimators.auto.graphon_fit import GraphonFit, Route
from isfe._estimators.auto.initial_fit import InitialFit
from isfe._estimators.auto.large.residual_checks import StepFit
from isfe._estimators.auto.large.sample_fit import SampleFit
from isfe._estimators.auto.sufficiency import classes_are_certain
from isfe._estimators.blockmodel.blocks import Blocks
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.posterior import posterior
from isfe._estimators.blockmodel.relations import Edges
from isfe._estimators.blockmodel.search import (
    MOST_REASSIGNMENTS,
    BestPartitions,
    split_to,
    with_small_classes,
)
from isfe._graph.observed import Observed

SPLIT_LEVELS = 4  # a side; along a random direction, many blocks differ at once
POWER_STEPS = 2  # a direction is found as soon as it clears the noise, and is then still blunt
MOST_SPLIT_CLASSES = 256  # merging their splits takes cubic time


def _density_points(observed: Observed, labels: Int32s) -> Floats:
    """Each vertex's densities to the classes, on a scale on which all have the same noise."""
    sizes = np.bincount(labels)
    densities = observed.counts(labels, len(sizes)).T / sizes.astype(np.float32)
    return observed.pairs.joined(np.arcsin(np.sqrt(densities)) * np.sqrt(sizes))


def _split_along(
    model: BlockModel,
    fit: StepFit,
    direction: Floats,
    best: BestPartitions,
    rng: np.random.Generator,
) -> Int32s:
    """The classes, cut by the levels of a direction that they leave unexplained where that pays."""
    residual = fit.residual()
    for _ in range(POWER_STEPS):
        direction = residual.product(direction, False)[1]
    k = SPLIT_LEVELS * len(model.pairs.vertex_sides())
    levels = model.kmeans(model.pairs.joined(direction[:, None]), k, rng)
    labels = best.add(model.partition(compact(fit.labels * k + levels)), 1, model.n)
    return best.add(model.reassign(labels, MOST_REASSIGNMENTS, 1), 1, model.n)


def _has_open_borders(model: BlockModel, labels: Int32s) -> bool:
    """Whether over a vertex a class is likely misplaced, as between the pieces of a continuum.

    That number does not fall as a continuum gets more vertices, whereas real blocks soon have none.
    """
    chances = model.score_vertices(labels, lambda scores: posterior(scores).max(axis=1))[1]
    return bool((1 - np.concatenate(chances)).sum() > labels.max() + 1)


def extend_blocks(sample: SampleFit, folds: Folds) -> GraphonFit | None:
    """The block model of all the vertices, if its classes are certain and explain everything."""
    observed, rng = sample.whole, sample.streams.generator("blocks")
    model, best = BlockModel(observed, [Edges(observed)]), BestPartitions(observed.n_threads)
    labels = sample.extended(model, sample.initial.blocks.labels)
    labels = best.add(model.partition(split_to(labels, int(labels.max()) + 2)), 1, observed.n)
    # A first split of weak blocks is vague, but further ones sharpen it, unlike a continuum's.
    first_split = SPLIT_LEVELS * len(observed.pairs.vertex_sides())
    while labels.max() < first_split or not _has_open_borders(model, labels):
        known = labels
        labels = with_small_classes(model, _density_points(observed, known), known, best)
        if known.max() < labels.max() < MOST_SPLIT_CLASSES:
            continue
        blocks = Blocks.of(observed, labels)
        fit = StepFit(observed, labels, blocks.densities(observed.density) * (blocks.pairs > 0))
        if (direction := fit.residual().structure(rng)) is None:
            initial = InitialFit(model, fit.embedding(), blocks, best)
            if classes_are_certain(initial) and fit.counts_are_binomial(labels):
                return GraphonFit(Route.BLOCKS, block_model(observed, blocks), folds, initial)
            break
        labels = _split_along(model, fit, direction, best, rng)
        if not blocks.k <= labels.max() < MOST_SPLIT_CLASSES:
            break
    return None
