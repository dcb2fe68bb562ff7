"""The embedding with its points denoised, for clumps, rays and curves."""

from isfe._base.arrays import class_means
from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._estimators.blockmodel.blocks import Blocks
from isfe._model.estimate import Estimate


def _residual_steps(given: CandidateInputs, blocks: Blocks) -> Estimate:
    """The block means of what is left unexplained: detail too faint for an eigenvector."""
    pairs = given.observed.pairs
    means = class_means(pairs.end_classes(blocks.labels, blocks.k)[0], given.denoised.factors)
    explained = pairs.folded((means * given.denoised.weights) @ means.T)
    if not pairs.directed:
        explained = (explained + explained.T) / 2
    left = (blocks.edges - explained * blocks.pairs) / (blocks.pairs + 1)
    return Estimate.of_steps(pairs, blocks.labels, left)


def alone(given: CandidateInputs) -> Estimate:
    return Estimate(given.observed.pairs, given.denoised)


def with_steps(given: CandidateInputs) -> Estimate:
    return alone(given) + Estimate.mean(
        [_residual_steps(given, each) for each in given.by_position]
    )
