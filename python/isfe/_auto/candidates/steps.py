"""The step function of one partition, which is the estimate of a stochastic block model."""

import numpy as np

from isfe._auto.candidates.inputs import CandidateInputs
from isfe._auto.sufficiency import classes_are_certain
from isfe._base.types import Floats
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate
from isfe._sbm.blocks import Blocks


def step_function(observed: Observed, blocks: Blocks) -> Estimate:
    """Estimate each pair by the mean value of its block."""
    values = blocks.densities(observed.mean)
    return Estimate.of_steps(observed.pairs, blocks.labels, values, limits=observed.limits)


def _shrunk(means: Floats, sizes: Floats, variances: Floats) -> Floats:
    """Shrink (m,) block means towards their common mean, as far as they differ only by chance.

    `sizes` are the blocks' numbers of pairs, and `variances` those of one pair. The variance
    between the true means is DerSimonian and Laird's (1986) estimate. No mean moves by more than
    two standard errors (the limited translation of Efron and Morris 1972).
    """
    noise = np.average(variances, weights=sizes)
    if len(means) < 2 or not noise > 0:
        return means
    differences = means - np.average(means, weights=sizes)
    excess = max(0, sizes @ differences**2 - noise * (len(means) - 1))
    spread = excess / (sizes.sum() - sizes @ sizes / sizes.sum())
    reach = 2 * np.sqrt(variances / sizes)
    return means - (differences * noise / (noise + spread * sizes)).clip(-reach, reach)


def block_model(observed: Observed, blocks: Blocks) -> Estimate:
    """Estimate a block model whose labels are certain, with `_shrunk` block means.

    The diagonal blocks are shrunk together, and so are the others.
    """
    values, directed = blocks.densities(observed.mean), observed.pairs.directed
    inside = np.eye(blocks.k, dtype=bool)
    sizes = blocks.pairs if directed else np.triu(blocks.pairs) / (1 + inside)
    for group in inside & (sizes > 0), ~inside & (sizes > 0):
        if group.any():
            # The prior is their own mean, so that blocks which are all full or all empty stay so.
            own = blocks.densities(
                (blocks.edges[group].sum() + observed.mean) / (blocks.pairs[group].sum() + 1)
            )
            variances = observed.block_variances(blocks.labels, own)
            values[group] = _shrunk(own[group], sizes[group], variances[group])
    if not directed:
        values = np.triu(values) + np.triu(values, 1).T
    return Estimate.of_steps(observed.pairs, blocks.labels, values, limits=observed.limits)


def partition(inputs: CandidateInputs) -> Estimate:
    """Build the step function of the initial fit, with shrinkage if its labels are certain."""
    build = block_model if classes_are_certain(inputs.initial) else step_function
    return build(inputs.observed, inputs.initial.blocks)
