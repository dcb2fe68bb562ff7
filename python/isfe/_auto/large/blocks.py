"""A large graph's block model: the sample's classes, split until the residuals are only noise."""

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


def _split_to_noise(
    model: BlockModel, labels: Int32s, best: BestPartitions, rng: np.random.Generator
) -> tuple[Blocks, StepFit] | None:
    """Split (n,) classes until the spectrum of their residuals is that of noise.

    Each round either gives outlying vertices classes of their own, or splits the classes along the
    residuals' leading eigenvector. Returns None if the classes are pieces of a continuum, or if
    splitting finds no more of them.
    """
    observed = model.observed
    few = 2 * SPLIT_LEVELS * len(observed.pairs.vertex_sides())
    for _ in range(MOST_SPLITTING_ROUNDS):
        # A first split of weak blocks is vague, but further ones sharpen it, unlike a continuum's.
        if labels.max() >= few and has_open_borders(model, labels):
            break
        finer = with_small_classes(model, _density_points(observed, labels), labels, best)
        if not labels.max() < finer.max() < MOST_SPLIT_CLASSES:
            blocks = Blocks.of(observed, labels := finer)
            fit = StepFit.of_blocks(observed, blocks)
            residual = fit.residual()
            if (direction := residual.structure(rng)) is None:
                return blocks, fit
            finer = split_along(model, labels, residual, direction, best, rng)
        if not labels.max() < finer.max() < MOST_SPLIT_CLASSES:
            break
        labels = finer
    return None


def extend_blocks(sample: SampleFit, folds: Folds) -> GraphonFit | None:
    """Fit a block model to all the vertices, if its classes are certain and leave only noise."""
    observed, rng = sample.whole, sample.streams.generator("blocks")
    model, best = BlockModel(observed, [Edges(observed)]), BestPartitions(observed.n_threads)
    labels = sample.extended(model, sample.initial.blocks.labels)
    # With a spare class, the ICL is known for the count above the sample's too.
    labels = best.add(model.partition(split_to(labels, int(labels.max()) + 2)), 1, observed.n)
    if (found := _split_to_noise(model, labels, best, rng)) is None:
        return None
    blocks, fit = found
    initial = InitialFit(model, fit.embedding(), blocks, best)
    if not (classes_are_certain(initial) and fit.counts_are_binomial(blocks.labels)):
        return None
    estimate = block_model(observed, blocks)
    return GraphonFit(Route.BLOCKS, estimate, folds, initial, sufficient_labels=blocks.labels)
