"""The embedding itself: as it is for cliques, and shrunk for a noisy low rank."""

from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._model.estimate import Estimate


def low_rank(given: CandidateInputs) -> Estimate:
    return given.embedding.estimate(given.embedding.values)


def shrunk(given: CandidateInputs) -> Estimate:
    return given.embedding.estimate(given.embedding.shrunk)
