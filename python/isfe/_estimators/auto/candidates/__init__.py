"""The estimates that AutoISFE weighs, each under its name in `component_weights_`."""

from collections.abc import Callable

from isfe._estimators.auto.candidates import degree_corrected, denoised, ordered, spectral, steps
from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._model.estimate import Estimate

CANDIDATES: dict[str, Callable[[CandidateInputs], Estimate | None]] = {
    "partition": steps.partition,
    "averaged": steps.averaged,
    "degree_corrected": degree_corrected.scaled_steps,
    "low_rank": spectral.low_rank,
    "shrunk": spectral.shrunk,
    "denoised": denoised.alone,
    "denoised_steps": denoised.with_steps,
    "ordered": ordered.refitted,
}
"""A builder gives None for a graph that it does not suit."""
