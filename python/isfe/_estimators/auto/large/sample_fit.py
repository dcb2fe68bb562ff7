"""The initial fit of a random sample of the vertices."""

from dataclasses import dataclass, replace

import numpy as np

from isfe._base.types import Int32s
from isfe._estimators.auto.embedding import embed
from isfe._estimators.auto.initial_fit import InitialFit
from isfe._estimators.auto.sufficiency import is_constant
from isfe._estimators.effort import SAMPLED_VERTICES, effort_for
from isfe._graph.contents import take_contents
from isfe._graph.graph import contents_of, graph_of
from isfe._graph.observed import Observed

SAMPLE_RANK = 64  # so many vertices show no more blocks for certain


@dataclass(frozen=True)
class SampleFit:
    """Some vertices of a large graph, and the initial fit of the graph among them."""

    whole: Observed
    vertices: Int32s
    initial: InitialFit

    def among_all(self, labels: Int32s) -> Int32s:
        """These vertices' labels, with the others of each side in a class after theirs."""
        start = labels.max() + 1 + self.whole.pairs.side_of(np.arange(self.whole.n, dtype=np.int32))
        start[self.vertices] = labels
        return start


def fit_sample(observed: Observed) -> SampleFit | None:
    """The fit of a sample of each side, unless all its pairs are alike."""
    rng = np.random.default_rng(0)
    sides = (
        np.arange(side.start, side.stop, dtype=np.int32) for side in observed.pairs.vertex_sides()
    )
    vertices = np.concatenate([np.sort(rng.permutation(side)[:SAMPLED_VERTICES]) for side in sides])
    contents = replace(contents_of(observed.graph), weights=None, missing=observed.hidden)
    part = take_contents(contents, vertices, observed.n_threads)
    among = Observed(graph_of(part), part.missing, observed.n_threads)
    if is_constant(among):
        return None
    embedding = embed(among, SAMPLE_RANK, effort_for(among), rng)
    return SampleFit(observed, vertices, InitialFit.of(among, embedding, rng))
