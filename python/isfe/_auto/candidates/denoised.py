"""The embedding with its points denoised, for clumps, rays and curves."""

from isfe._auto.candidates.inputs import CandidateInputs
from isfe._base.arrays import class_means
from isfe._model.estimate import Estimate
from isfe._sbm.blocks import Blocks


def _residual_steps(inputs: CandidateInputs, blocks: Blocks) -> Estimate:
    """The block means of what is left unexplained: detail too faint for an eigenvector."""
    pairs = inputs.observed.pairs
    means = class_means(pairs.end_classes(blocks.labels, blocks.k)[0], inputs.denoised.factors)
    explained = pairs.folded((means * inputs.denoised.weights) @ means.T)
    if not pairs.directed:
        explained = (explained + explained.T) / 2
    left = (blocks.edges - explained * blocks.pairs) / (blocks.pairs + 1)
    return Estimate.of_steps(pairs, blocks.labels, left)


def alone(inputs: CandidateInputs) -> Estimate:
    return Estimate(inputs.observed.pairs, inputs.denoised)


def with_steps(inputs: CandidateInputs) -> Estimate:
    """The denoised embedding, plus the mean of several step functions of its residual."""
    return alone(inputs) + Estimate.mean([_residual_steps(inputs, each) for each in inputs.regions])
