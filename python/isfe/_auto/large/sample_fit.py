"""The initial fit of a random sample of the vertices."""

from functools import cached_property

import numpy as np

from isfe._auto.initial_fit import InitialFit
from isfe._base.arrays import compact
from isfe._base.streams import Streams
from isfe._base.types import Int32s
from isfe._graph.effort import count_sampled, effort_for
from isfe._graph.holdout import draw_holdouts
from isfe._graph.observed import Observed
from isfe._linalg.embedding import Embedding, embed
from isfe._sbm.model import BlockModel
from isfe._sbm.search import MOST_REASSIGNMENTS

SAMPLE_RANK = 64  # so many vertices show no more blocks for certain
HELD_FRACTION = 0.04  # of its pairs: enough to tell a clear winner among the shapes


class SampleFit:
    """Some vertices of each side of a large graph, and the fit of the graph among them.

    That graph is `observed`, which lacks the pairs `held`.
    """

    def __init__(self, whole: Observed, streams: Streams) -> None:
        self.whole, self.streams, self._rng = whole, streams, streams.generator("vertices")
        sides = (
            np.arange(each.start, each.stop, dtype=np.int32) for each in whole.pairs.vertex_sides()
        )
        self._orders = [self._rng.permutation(side) for side in sides]
        self.vertices = self.first(count_sampled(whole))
        among = whole.among(self.vertices)
        (self.held,) = draw_holdouts(among, HELD_FRACTION, HELD_FRACTION, 1, self._rng)
        self.observed = among.without(self.held.pairs)

    def first(self, count: int) -> Int32s:
        """Draw `count` vertices of each side, sorted. A larger sample holds every smaller one."""
        return np.concatenate([np.sort(order[:count]) for order in self._orders])

    @cached_property
    def embedding(self) -> Embedding:
        return embed(self.observed, SAMPLE_RANK, effort_for(self.observed), self._rng)

    @cached_property
    def initial(self) -> InitialFit:
        return InitialFit.of(self.observed, self.embedding, self._rng)

    def among_all(self, labels: Int32s) -> Int32s:
        """Extend the sample's labels to all n vertices, with each side's others in a last class."""
        start = labels.max() + 1 + self.whole.pairs.side_of(np.arange(self.whole.n, dtype=np.int32))
        start[self.vertices] = labels
        return start

    def extended(self, model: BlockModel, known: Int32s) -> Int32s:
        """Assign every vertex to one of the sample's `known` classes, and then reassign; (n,)."""
        start, k = self.among_all(known), int(known.max()) + 1
        joined = model.score_vertices(start, lambda scores: scores[:, :k].argmax(axis=1))[1]
        labels = compact(np.concatenate(joined).astype(np.int32))
        return model.reassign(labels, MOST_REASSIGNMENTS, 1).labels
