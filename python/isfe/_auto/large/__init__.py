"""The routes for a large dense graph: fit a sample, extend that fit, and test its residuals."""

from isfe._auto.graphon_fit import GraphonFit
from isfe._auto.large.blocks import extend_blocks
from isfe._auto.large.curve import extend_curve
from isfe._auto.large.latent import extend_latent
from isfe._auto.large.sample_fit import SampleFit
from isfe._auto.large.scaled_blocks import extend_scaled_blocks
from isfe._auto.layer import Layer
from isfe._auto.sufficiency import classes_are_certain, classes_are_distinct, is_constant
from isfe._graph.observed import Observed


def fit_by_sample(observed: Observed, layer: Layer) -> GraphonFit | None:
    """Find the first model that suits a sample of the vertices, and then holds for all."""
    effort = layer.effort
    if not (effort.samples_latent or effort.samples_steps) or not observed.is_binary:
        return None
    sample = SampleFit(observed, layer.streams.family("sample"))
    if is_constant(sample.observed):
        return None
    if effort.samples_latent and (found := extend_latent(sample, layer.folds)):
        return found
    if not effort.samples_steps:
        return None
    shapes = [extend_curve, extend_scaled_blocks]
    # Vague classes are more often pieces of a continuum than weak blocks.
    is_clear = classes_are_certain(sample.initial) or classes_are_distinct(sample.initial)
    shapes = [extend_blocks, *shapes] if is_clear else [*shapes, extend_blocks]
    return next(filter(None, (extend(sample, layer.folds) for extend in shapes)), None)
