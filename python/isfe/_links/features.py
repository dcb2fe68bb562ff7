"""What any kind of pair feature must offer: to a fit that is learning, and to one that predicts."""

from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from isfe._base.types import Floats, Int32s
from isfe._graph.holdout import HoldOut
from isfe._graph.observed import Observed
from isfe._links.neural_net import Inputs
from isfe._model.estimate import Estimate

GRAPHON_FLOOR = 0.1  # of the density; low-rank terms say little by how far they are below this


class PairFeatures(Protocol):
    """Numbers that describe a pair without using its own edge. Saved fits rely on their meaning."""

    kind: ClassVar[str]
    """Their name in a saved fit."""

    def inputs(self, pairs: Int32s, n_threads: int) -> Inputs:
        """Compute the features of (m, 2) pairs; (m, d)."""

    def likely_pairs(self, width: int, n_threads: int) -> Int32s:
        """List the (m, 2) pairs that the features favour, up to about `width` for each vertex."""

    def to_arrays(self) -> Any: ...


class FeatureSource(Protocol):
    """Something in a graph that may predict its pairs better than the graphon alone does."""

    needs_own_pairs: bool
    """Whether it misleads at a vertex with many unobserved pairs."""

    @property
    def features(self) -> PairFeatures:
        """They may be costly to make, so this is asked only after `probe` has shown a gain."""

    def probe(self, pairs: Int32s, training: Observed) -> Inputs:
        """Compute a few cheap inputs from the `training` graph alone, to see whether it helps."""

    def draw_non_edges(self) -> Int32s:
        """Draw (m, 2) observed non-edges where it has most to say, which uniform samples miss."""

    def training_inputs(self, pairs: Int32s) -> tuple[Inputs, Floats]:
        """Compute the inputs, and the probability that `draw_non_edges` gives each pair."""


@dataclass(frozen=True)
class Trial:
    """Held-out pairs, and a graphon's estimate that was fitted without them."""

    held: HoldOut
    estimate: Estimate


def graphon_inputs(
    estimate: Estimate, density: float, pairs: Int32s, n_threads: int, odds: Floats | None = None
) -> Inputs:
    """Give the estimate's log-odds at (m, 2) pairs, two smoother forms, and the reverse arc's.

    The estimate's odds are first multiplied by any (m,) `odds`.
    """
    probabilities = [estimate.at(pairs, n_threads)]
    if estimate.pairs.directed:
        probabilities.append(estimate.at(np.ascontiguousarray(pairs[:, ::-1]), n_threads))
    if odds is not None:
        probabilities = [each * odds / (1 + each * (odds - 1)) for each in probabilities]
    columns: list[NDArray[Any]] = [logit(probabilities[0].clip(1e-9, 1 - 1e-9))]
    for each in probabilities:
        columns += [np.log((each + GRAPHON_FLOOR * density) / (1.02 - each)), np.sqrt(each)]
    return np.column_stack(columns).astype(np.float32)
