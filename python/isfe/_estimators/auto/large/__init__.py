"""The route for a large dense graph: fit a sample, extend it, and check what is left over.

It has its own random numbers, so that a "no" leaves the fit as it would have been.
"""

from isfe._estimators.auto.graphon_fit import GraphonFit
from isfe._estimators.auto.large.blocks import extend_blocks
from isfe._estimators.auto.large.curve import extend_curve
from isfe._estimators.auto.large.sample_fit import fit_sample
from isfe._estimators.auto.layer import Layer
from isfe._graph.observed import Observed

SHAPES = (extend_blocks, extend_curve)


def fit_by_sample(observed: Observed, layer: Layer) -> GraphonFit | None:
    """The first shape that suits a sample of the vertices, and then explains all of them."""
    if not observed.is_binary or not (sample := fit_sample(observed)):
        return None
    return next(filter(None, (extend(sample, layer.folds) for extend in SHAPES)), None)
