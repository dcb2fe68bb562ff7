"""Plain blocks: all vertices join the sample's classes, which are split until only noise is
left.
"""

import numpy as np

from isfe._auto.candidates.steps import block_model
from isfe._auto.folds import Folds
from isfe._auto.graphon_fit import GraphonFit, Route
from isfe._auto.initial_fit import InitialFit
from isfe._auto.large.residual_checks import StepFit
from isfe._auto.large.sample_fit import SampleFit
from isfe._auto.large.splitting import (
    MOST_SPLIT_CLASSES,
    SPLIT_LEVELS,
    has_open_borders,
    split_along,
)
from isfe._auto.sufficiency import classes_are_certain
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._sbm.blocks import Blocks
from isfe._sbm.model import BlockModel
from isfe._sbm.relations import Edges
from isfe._sbm.search import BestPartitions, split_to, with_small_classes

MOST_SPLITTING_ROUNDS = 40  # one or two hundred blocks take about ten


def _density_points(observed: Observed, labels: Int32s) -> Floats:
    """Compute each vertex's densities to k classes, arcsine-transformed to even noise; (n, k)."""
    sizes = np.bincount(labels)
    densities = observed.counts(labels, len(sizes)).T / sizes.astype(np.float32)
    return observed.pairs.joined(np.arcsin(np.sqrt(densities)) * np.sqrt(sizes))


def extend_blocks(sample: SampleFit, folds: Folds) -> GraphonFit | None:
    """Fit a block model to all the vertices.

    Return None unless it is certain and leaves only noise.

    While the residuals have an eigenvalue beyond the noise, the classes are split along its
    eigenvector.
    """
    observed, rng = sample.whole, sample.streams.generator("blocks")
    model, best = BlockModel(observed, [Edges(observed)]), BestPartitions(observed.n_threads)
    labels = sample.extended(model, sample.initial.blocks.labels)
    labels = best.add(model.partition(split_to(labels, int(labels.max()) + 2)), 1, observed.n)
    few = 2 * SPLIT_LEVELS * len(observed.pairs.vertex_sides())
    for _ in range(MOST_SPLITTING_ROUNDS):
        # A first split of weak blocks is vague, but further ones sharpen it, unlike a continuum's.
        if labels.max() >= few and has_open_borders(model, labels):
            break
        known = labels
        labels = with_small_classes(model, _density_points(observed, known), known, best)
        if known.max() < labels.max() < MOST_SPLIT_CLASSES:
            continue
        blocks = Blocks.of(observed, labels)
        fit = StepFit.of_blocks(observed, blocks)
        if (direction := fit.residual().structure(rng)) is None:
            initial = InitialFit(model, fit.embedding(), blocks, best)
            if classes_are_certain(initial) and fit.counts_are_binomial(labels):
                estimate = block_model(observed, blocks)
                return GraphonFit(Route.BLOCKS, estimate, folds, initial, sufficient_labels=labels)
            break
        labels = split_along(model, labels, fit.residual(), direction, best, rng)
        if not blocks.k <= labels.max() < MOST_SPLIT_CLASSES:
            break
    return None
