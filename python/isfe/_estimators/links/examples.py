"""Observed pairs with their local counts, to learn from."""

import numpy as np

from isfe._base.types import Floats
from isfe._estimators.links.neighbourhoods import Neighbourhoods
from isfe._estimators.links.neural_net import Examples, Inputs
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import are_among
from isfe._model.pairs import Pairs

MOST_TRAINING_EDGES = 30_000
DRAWS_PER_EDGE = 3
FEWEST_DRAWS = 30_000


class ExamplePool:
    """Edges, and non-edges drawn mostly where edges are likely. Directions are left aside."""

    def __init__(self, observed: Observed, rng: np.random.Generator) -> None:
        self._n_threads = observed.n_threads
        self.neighbourhoods = Neighbourhoods.of(observed)
        edges = self.neighbourhoods.edges
        self._edge_share = min(1, MOST_TRAINING_EDGES / len(edges))
        self._edges = edges[rng.random(len(edges)) < self._edge_share]
        self._n_draws = min(
            max(FEWEST_DRAWS, DRAWS_PER_EDGE * len(self._edges)), 10 * observed.n_pairs
        )
        drawn = self.neighbourhoods.draw_pairs(self._n_draws, rng)
        hidden = (
            Pairs(observed.n).distinct(observed.hidden)
            if observed.pairs.directed
            else observed.hidden
        )
        drawn = drawn[~are_among(drawn, hidden, observed.n) & observed.pairs.exist(drawn)]
        self.non_edges = drawn[~self.neighbourhoods.has_edges(drawn, self._n_threads)]

    def chances_drawn(self, counts: Inputs) -> Floats:
        return self.neighbourhoods.chances_drawn(counts, self._n_draws)

    def examples(self) -> Examples:
        counts = self.neighbourhoods.counts(
            np.vstack([self._edges, self.non_edges]), self._n_threads
        )
        offsets = np.log(self._edge_share / self.chances_drawn(counts))
        return Examples(
            self.neighbourhoods.inputs(counts), np.arange(len(counts)) < len(self._edges), offsets
        )
