"""The candidate estimates that AutoISFE stacks, each under its name in `component_weights_`."""

from collections.abc import Callable

from isfe._auto.candidates import denoised, steps
from isfe._auto.candidates.inputs import CandidateInputs
from isfe._model.estimate import Estimate

CANDIDATES: dict[str, Callable[[CandidateInputs], Estimate | None]] = {
    "partition": steps.partition,
    "denoised": denoised.alone,
    "denoised_steps": denoised.with_steps,
    "ordered": lambda inputs: inputs.curve.estimate if inputs.curve else None,
    "latent": lambda inputs: inputs.latent.estimate(),
}
"""A builder gives None for a graph that it does not suit."""

COMPONENT_NAMES = [*CANDIDATES, "degree_corrected"]
"""The keys of `component_weights_`. Only a large graph can get the last, and then no other."""
