"""Step functions scaled by both ends' degrees, for hubs (Karrer and Newman 2011)."""

from isfe._base.types import Int32s
from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate


def _scaled(observed: Observed, labels: Int32s) -> Estimate:
    k, mean = int(labels.max()) + 1, observed.mean
    sums = observed.edge_sums(labels, k)
    exposure = observed.exposure(labels, k, observed.rates)
    return Estimate.of_steps(
        observed.pairs, labels, (sums + mean) / (exposure + mean**2), observed.rates
    )


def scaled_steps(given: CandidateInputs) -> Estimate | None:
    if given.observed.limits[0] < 0:
        return None
    return Estimate.mean([_scaled(given.observed, labels) for labels in given.by_direction])
