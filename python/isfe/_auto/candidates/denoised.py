"""The low-rank estimate from denoised points, for graphons whose points form clusters or curves."""

from isfe._auto.candidates.inputs import CandidateInputs
from isfe._base.arrays import class_means
from isfe._model.estimate import Estimate
from isfe._sbm.blocks import Blocks


def _residual_steps(inputs: CandidateInputs, blocks: Blocks) -> Estimate:
    """Average the residuals of the denoised estimate over each block of a partition.

    This recovers detail that is too faint for an eigenvector of its own. Each mean is shrunk as if
    its block had one more pair with a residual of 0.
    """
    pairs = inputs.observed.pairs
    means = class_means(pairs.index_classes(blocks.labels, blocks.k)[0], inputs.denoised.factors)
    explained = pairs.folded((means * inputs.denoised.weights) @ means.T)
    if not pairs.directed:
        explained = (explained + explained.T) / 2
    left = (blocks.edges - explained * blocks.pairs) / (blocks.pairs + 1)
    return Estimate.of_steps(pairs, blocks.labels, left)


def alone(inputs: CandidateInputs) -> Estimate:
    """Estimate P = X diag(w) X' from the denoised points X."""
    return Estimate(inputs.observed.pairs, inputs.denoised)


def with_steps(inputs: CandidateInputs) -> Estimate:
    """Add to the denoised estimate the mean of several step functions of its residuals."""
    return alone(inputs) + Estimate.mean([_residual_steps(inputs, each) for each in inputs.regions])
