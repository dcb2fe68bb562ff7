"""Step functions scaled by both ends' degrees, for hubs (Karrer and Newman 2011)."""

from isfe._auto.candidates.inputs import CandidateInputs
from isfe._base.types import Int32s
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate


def scaled_blocks(observed: Observed, labels: Int32s) -> Estimate:
    """The product of both ends' mean values and a factor for their block."""
    k, mean = int(labels.max()) + 1, observed.mean
    sums = observed.edge_sums(labels, k)
    exposure = observed.exposure(labels, k, observed.rates)
    factors = (sums + mean) / (exposure + mean**2)
    return Estimate.of_steps(observed.pairs, labels, factors, observed.rates)


def scaled_steps(inputs: CandidateInputs) -> Estimate | None:
    """The mean of those for a few partitions into vertices that are alike up to a factor."""
    if inputs.observed.limits[0] < 0:
        return None
    partitions = inputs.partitions(inputs.embedding.directions(), 2)
    return Estimate.mean([scaled_blocks(inputs.observed, labels) for labels in partitions])
