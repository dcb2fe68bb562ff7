"""A plain block model: the sample shows the classes, and the other vertices join them."""

import numpy as np

from isfe._base.arrays import compact
from isfe._base.types import Int32s
from isfe._estimators.auto.candidates.steps import block_model
from isfe._estimators.auto.folds import Folds
from isfe._estimators.auto.graphon_fit import GraphonFit
from isfe._estimators.auto.initial_fit import InitialFit
from isfe._estimators.auto.large.residual_checks import StepFit
from isfe._estimators.auto.large.sample_fit import SampleFit
from isfe._estimators.auto.sufficiency import classes_are_certain, classes_are_distinct
from isfe._estimators.blockmodel.blocks import Blocks
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Edges
from isfe._estimators.blockmodel.search import MOST_REASSIGNMENTS, BestPartitions, split_to


def _extended(model: BlockModel, sample: SampleFit) -> Int32s:
    blocks = sample.initial.blocks
    start = sample.among_all(blocks.labels)
    joined = model.score_vertices(start, lambda scores: scores[:, : blocks.k].argmax(axis=1))[1]
    labels = compact(np.concatenate(joined).astype(np.int32))
    return model.reassign(labels, MOST_REASSIGNMENTS, 1).labels


def extend_blocks(sample: SampleFit, folds: Folds) -> GraphonFit | None:
    """The block model of all the vertices, if its classes are certain and explain everything."""
    if not (classes_are_certain(sample.initial) or classes_are_distinct(sample.initial)):
        return None
    observed = sample.whole
    model, best = BlockModel(observed, [Edges(observed)]), BestPartitions(observed.n_threads)
    labels = _extended(model, sample)
    labels = best.add(model.partition(split_to(labels, int(labels.max()) + 2)), 1, observed.n)
    blocks = Blocks.of(observed, labels)
    fit = StepFit(observed, labels, blocks.densities(observed.density) * (blocks.pairs > 0))
    initial = InitialFit(model, fit.embedding(), blocks, best)
    is_plain = (
        classes_are_certain(initial)
        and fit.counts_are_binomial(labels)
        and fit.spectrum_is_noise(np.random.default_rng(0))
    )
    return GraphonFit(block_model(observed, blocks), folds, initial) if is_plain else None
