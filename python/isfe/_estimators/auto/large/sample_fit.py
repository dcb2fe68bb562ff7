"""A first look at a few of the vertices, and a start for the others."""

from dataclasses import dataclass, replace

import numpy as np

from isfe._base.types import Int32s
from isfe._estimators.auto.initial_fit import InitialFit, look_at
from isfe._estimators.auto.sufficiency import is_constant
from isfe._graph.contents import take_contents
from isfe._graph.graph import contents_of, graph_of
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import ObservedWeights

GLANCED = 1000
HIGHEST_RANK = 64


@dataclass(frozen=True)
class Glance:
    whole: Observed
    vertices: Int32s
    look: InitialFit

    def among_all(self, labels: Int32s) -> Int32s:
        """These vertices' labels, with the others of each side in a class after theirs."""
        start = labels.max() + 1 + self.whole.pairs.side_of(np.arange(self.whole.n, dtype=np.int32))
        start[self.vertices] = labels
        return start


def glance_at(observed: Observed) -> Glance | None:
    if isinstance(observed, ObservedWeights) or min(observed.pairs.shape) <= GLANCED:
        return None
    rng = np.random.default_rng(0)
    sides = (
        np.arange(side.start, side.stop, dtype=np.int32) for side in observed.pairs.vertex_sides()
    )
    vertices = np.concatenate([np.sort(rng.permutation(side)[:GLANCED]) for side in sides])
    contents = replace(contents_of(observed.graph), weights=None, missing=observed.hidden)
    part = take_contents(contents, vertices, observed.n_threads)
    glanced = Observed(graph_of(part), part.missing, observed.n_threads)
    if is_constant(glanced):
        return None
    return Glance(observed, vertices, look_at(glanced, HIGHEST_RANK, rng))
