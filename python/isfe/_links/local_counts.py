"""Pair features from common neighbours, short paths, degrees and clustering.

The counts leave a pair's own edge out, so every observed pair is a fair example to learn them from.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from isfe._base.checks import check_threads
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import Effort
from isfe._graph.graph import store_of
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import NO_PAIRS, are_among, pair_keys, without_known
from isfe._links import neighbourhoods as columns
from isfe._links.anchors import anchored
from isfe._links.neighbourhoods import Neighbourhoods
from isfe._links.neural_net import Examples, Inputs, NeuralNet, fit_neural_net
from isfe._links.related_pairs import RelatedPairs
from isfe._model.pairs import Pairs

TRAINING_EDGES = 30_000  # the net's 250 weights gain nothing from more
DRAWS_PER_EDGE = 3  # drawn where edges are likely, so that a few non-edges an edge will do
LOCAL_UNITS = 12  # more fit held-out pairs no better
LOCAL_PENALTY = 2.0  # on the squared weights
FEW_EDGES = 3000  # with fewer, the units would learn single vertices, so the penalty grows


@dataclass(frozen=True, eq=False)
class LocalOdds:
    """A neural net's log-odds from a pair's counts, with its common neighbours and degrees."""

    kind: ClassVar[str] = "local"
    around: Neighbourhoods
    net: NeuralNet
    directed: bool

    def from_counts(self, counts: Inputs, n_threads: int) -> Inputs:
        logs = self.around.inputs(counts)
        plain = logs[:, [columns.COMMON, columns.LOW_DEGREE, columns.HIGH_DEGREE]]
        return np.column_stack([self.net(logs, n_threads), plain]).astype(np.float32)

    def inputs(self, pairs: Int32s, n_threads: int) -> Inputs:
        return self.from_counts(self.around.counts(pairs, n_threads), n_threads)

    def likely_pairs(self, width: int, n_threads: int) -> Int32s:
        walks = self.around.shortlist(width, n_threads)
        return np.vstack([walks, walks[:, ::-1]]) if self.directed else walks

    def to_arrays(self) -> tuple[Any, ...]:
        return (self.around.edges, *self.net.to_arrays())

    @classmethod
    def from_arrays(cls, pairs: Pairs, stored: Any) -> "LocalOdds":
        around = Neighbourhoods(stored[0], pairs.n, check_threads(None))
        return cls(around, NeuralNet(*stored[1:]), pairs.directed)


class LocalCounts:
    """The source of `LocalOdds`. It leaves directions aside, and does its work when first asked."""

    needs_own_pairs = True

    def __init__(self, observed: Observed, effort: Effort, rng: np.random.Generator) -> None:
        self._observed, self._effort, self._rng = observed, effort, rng
        self.n_threads = observed.n_threads
        self._of_trainings: WeakKeyDictionary[Observed, Neighbourhoods] = WeakKeyDictionary()
        self._counted = NO_PAIRS
        self._counts: Inputs = np.empty((0, columns.N_COUNTS), np.float32)

    @cached_property
    def around(self) -> Neighbourhoods:
        return Neighbourhoods.of(self._observed)

    def around_in(self, training: Observed) -> Neighbourhoods:
        """Build the neighbour lists of a training graph, and cache them while it lives."""
        if training not in self._of_trainings:
            self._of_trainings[training] = Neighbourhoods.of(training)
        return self._of_trainings[training]

    def probe(self, pairs: Int32s, training: Observed) -> Inputs:
        """Count the short walks between (m, 2) pairs, or only their common neighbours."""
        if self._effort.probes_paths:
            return self.around_in(training).short_walk_inputs(pairs, self.n_threads)
        graph = training.as_graph()
        store = store_of(graph.flattened() if graph.directed else graph)
        return np.log1p(store.common_neighbours(pairs, self.n_threads), dtype=np.float32)[:, None]

    @cached_property
    def _n_draws(self) -> int:
        wanted = DRAWS_PER_EDGE * min(len(self.around.edges), TRAINING_EDGES)
        wanted = int(max(TRAINING_EDGES, wanted) / self._effort.anchored_fraction)
        return min(wanted, 10 * self._observed.n_pairs)

    @cached_property
    def _non_edges(self) -> Int32s:
        observed, drawn = self._observed, self.around.draw_pairs(self._n_draws, self._rng)
        drawn = anchored(drawn, self._effort.anchored_fraction)
        hidden = Pairs(observed.n).distinct(observed.hidden)
        drawn = drawn[~are_among(drawn, hidden, observed.n) & observed.pairs.exist(drawn)]
        return drawn[~self.around.has_edges(drawn, self.n_threads)]

    @property
    def _edge_fraction(self) -> float:
        return min(1, TRAINING_EDGES / (self._effort.anchored_fraction * len(self.around.edges)))

    @cached_property
    def _edges(self) -> Int32s:
        is_drawn = self._rng.random(len(self.around.edges)) < self._edge_fraction
        return anchored(
            self.around.edges.compress(is_drawn, axis=0), self._effort.anchored_fraction
        )

    def _counts_at(self, pairs: Int32s) -> Inputs:
        """Count around (m, 2) pairs, together with the training examples, and cache the counts.

        A few pairs take about as long as many, as the same walks are made either way.
        """
        n = self.around.n
        wanted = np.vstack([pairs, self._edges, self._non_edges])
        new = without_known(Pairs(n).distinct(wanted), self._counted, n)
        if len(new):
            places = np.searchsorted(pair_keys(self._counted, n), pair_keys(new, n))
            counts = self.around.counts(new, self.n_threads)
            self._counts = np.insert(self._counts, places, counts, 0)
            self._counted = np.insert(self._counted, places, new, 0)
        keys = pair_keys(Pairs(n).oriented(pairs), n)
        return self._counts[np.searchsorted(pair_keys(self._counted, n), keys)]

    def examples(self) -> Examples:
        """Make examples of the log counts at some edges, and at non-edges that resemble them."""
        around, fraction, edges = self.around, self._edge_fraction, self._edges
        counts = self._counts_at(np.vstack([edges, self._non_edges]))
        offsets = np.log(fraction / around.probabilities_drawn(counts, self._n_draws))
        return Examples(around.inputs(counts), np.arange(len(counts)) < len(edges), offsets)

    @cached_property
    def features(self) -> LocalOdds:
        penalty = LOCAL_PENALTY * (1 + FEW_EDGES / self._observed.n_edges)
        net = fit_neural_net(self.examples(), LOCAL_UNITS, penalty, 400, self._rng)
        return LocalOdds(self.around, net, self._observed.pairs.directed)

    def draw_non_edges(self) -> Int32s:
        """Give half of the net's (m, 2) non-edges, each one way if the graph is directed."""
        pairs = self._non_edges[::2].copy()
        if self._observed.pairs.directed:
            pairs[::2] = pairs[::2, ::-1]
        return pairs

    def training_inputs(self, pairs: Int32s) -> tuple[Inputs, Floats]:
        counts = self._counts_at(pairs)
        probabilities = self.around.probabilities_drawn(counts, self._n_draws) / 2
        if self._observed.pairs.directed:
            probabilities *= ~np.any(RelatedPairs(self._observed, True).look_up(pairs), axis=0) / 2
        return self.features.from_counts(counts, self.n_threads), probabilities
