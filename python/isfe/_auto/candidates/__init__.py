"""The estimates that AutoISFE weighs, each under its name in `component_weights_`."""

from collections.abc import Callable

from isfe._auto.candidates import degree_corrected, denoised, steps
from isfe._auto.candidates.inputs import CandidateInputs
from isfe._model.estimate import Estimate

CANDIDATES: dict[str, Callable[[CandidateInputs], Estimate | None]] = {
    "partition": steps.partition,
    "averaged": steps.averaged,
    "degree_corrected": degree_corrected.scaled_steps,
    "shrunk": lambda inputs: inputs.embedding.estimate(inputs.embedding.shrunk),
    "denoised": denoised.alone,
    "denoised_steps": denoised.with_steps,
    "ordered": lambda inputs: inputs.curve.estimate if inputs.curve else None,
    "latent": lambda inputs: inputs.latent.estimate() if inputs.latent else None,
}
"""A builder gives None for a graph that it does not suit."""

NO_WEIGHTS = dict.fromkeys([*CANDIDATES, "low_rank"], 0.0)
"""The keys of `component_weights_`. The last is public, but no candidate has it."""
