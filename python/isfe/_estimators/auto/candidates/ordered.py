"""A smooth graphon along one order of the vertices, for graphons of one latent dimension."""

from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._model.estimate import Estimate


def refitted(given: CandidateInputs) -> Estimate | None:
    return None if given.refit is None else Estimate(given.observed.pairs, given.refit.term)
