"""A plain block model: the glance finds the classes, and the other vertices join them."""

import numpy as np

from isfe._base.arrays import compact
from isfe._base.types import Int32s
from isfe._estimators.auto.initial_fit import InitialFit
from isfe._estimators.auto.large.residual_checks import StepFit
from isfe._estimators.auto.large.sample_fit import Glance
from isfe._estimators.auto.sufficiency import classes_are_certain, classes_are_distinct
from isfe._estimators.blockmodel.blocks import Blocks
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Edges
from isfe._estimators.blockmodel.search import MOST_REASSIGNMENTS, BestPartitions, split_to


def _extended(model: BlockModel, glance: Glance) -> Int32s:
    blocks = glance.look.blocks
    joined = model.score_vertices(
        glance.among_all(blocks.labels), lambda scores: scores[:, : blocks.k].argmax(axis=1)
    )[1]
    return model.reassign(
        compact(np.concatenate(joined).astype(np.int32)), MOST_REASSIGNMENTS, 1
    ).labels


def plain_blocks(glance: Glance) -> InitialFit | None:
    """None unless its classes are certain, and explain everything."""
    if not (classes_are_certain(glance.look) or classes_are_distinct(glance.look)):
        return None
    observed = glance.whole
    model, ladder = BlockModel(observed, [Edges(observed)]), BestPartitions(observed.n_threads)
    labels = _extended(model, glance)
    labels = ladder.add(model.partition(split_to(labels, int(labels.max()) + 2)), 1, observed.n)
    blocks = Blocks.of(observed, labels)
    fit = StepFit(observed, labels, blocks.densities(observed.density) * (blocks.pairs > 0))
    look = InitialFit(model, fit.embedding(), blocks, ladder)
    is_plain = (
        classes_are_certain(look)
        and fit.counts_are_binomial(labels)
        and fit.spectrum_is_noise(np.random.default_rng(0))
    )
    return look if is_plain else None
