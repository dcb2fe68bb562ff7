"""The route for a large dense graph: fit a sample, extend it, and check what is left over."""

from isfe._estimators.auto.graphon_fit import GraphonFit
from isfe._estimators.auto.large.blocks import extend_blocks, extend_scaled_blocks
from isfe._estimators.auto.large.curve import extend_curve
from isfe._estimators.auto.large.latent import extend_latent
from isfe._estimators.auto.large.sample_fit import SampleFit
from isfe._estimators.auto.layer import Layer
from isfe._estimators.auto.sufficiency import is_constant
from isfe._graph.observed import Observed


def fit_by_sample(observed: Observed, layer: Layer) -> GraphonFit | None:
    """The first shape that suits a sample of the vertices, and then holds for all of them."""
    shapes = [extend_latent] if layer.effort.samples_latent else []
    if layer.effort.samples_steps:
        shapes += [extend_blocks, extend_curve, extend_scaled_blocks]
    if not shapes or not observed.is_binary:
        return None
    sample = SampleFit(observed, layer.streams.family("sample"))
    if is_constant(sample.observed):
        return None
    return next(filter(None, (extend(sample, layer.folds) for extend in shapes)), None)
