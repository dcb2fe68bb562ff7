"""The route for a large dense graph: fit a sample, extend it, and check what is left over.

It has its own random numbers, so that a "no" leaves the fit as it would have been.
"""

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
    shapes = [extend_latent] * layer.effort.samples_latent
    shapes += [extend_blocks, extend_curve, extend_scaled_blocks] * layer.effort.samples_steps
    if (
        not shapes
        or not observed.is_binary
        or is_constant((sample := SampleFit(observed)).observed)
    ):
        return None
    return next(filter(None, (extend(sample, layer.folds) for extend in shapes)), None)
