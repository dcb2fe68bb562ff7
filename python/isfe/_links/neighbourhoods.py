"""What lies around each pair of a simple graph, as inputs for a link predictor."""

from functools import cached_property
from typing import Any

import numpy as np

from isfe import _core
from isfe._base.arrays import ranks_of
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.observed import Observed
from isfe._links.neural_net import Inputs
from isfe._model.pairs import Pairs

# Of the pairs drawn to learn from: most edges close a triangle or join hubs, but not all.
WEDGE_FRACTION, DEGREE_FRACTION, UNIFORM_FRACTION = 0.5, 0.35, 0.15
# Columns of the core's counts.
COMMON, ALLOCATION, ROOT_PATHS, LOW_DEGREE, HIGH_DEGREE = 0, 1, 7, 9, 12
N_COUNTS = 15
SHORT_WALKS = [COMMON, ALLOCATION, ROOT_PATHS]


class Neighbourhoods:
    """A graph as lists of neighbours, from which the core counts what lies around a pair."""

    def __init__(self, edges: Int32s, n: int, n_threads: int) -> None:
        self.edges = edges
        self.n = n
        self._lists = _core.SparseMatrix(edges, n, n, True, n_threads)
        self._n_threads = n_threads

    @cached_property
    def _places(self) -> Int32s:
        """New numbers for the vertices, by their lowest neighbour.

        Vertices that share neighbours then lie together, and long walks stay in the cache.
        """
        lowest = np.hstack([self._lists.neighbours, 0])[self._lists.starts[:-1]]
        return ranks_of(lowest).astype(np.int32)

    @cached_property
    def _counts(self) -> _core.LocalCounts:
        edges, threads = self._places.take(self.edges), self._n_threads
        return _core.LocalCounts(_core.SparseMatrix(edges, self.n, self.n, True, threads), threads)

    @classmethod
    def of(cls, observed: Observed) -> "Neighbourhoods":
        edges = observed.all_edges()
        edges = Pairs(observed.n).distinct(edges) if observed.pairs.directed else edges
        return cls(edges, observed.n, observed.n_threads)

    def has_edges(self, pairs: Int32s, n_threads: int) -> Bools:
        return self._lists.has_edges(pairs, n_threads)

    def __reduce__(self) -> tuple[Any, ...]:
        return Neighbourhoods, (self.edges, self.n, 1)

    def counts(self, pairs: Int32s, n_threads: int) -> Inputs:
        return self._counts.count(self._places.take(pairs), n_threads)

    def path_lengths(self, pairs: Int32s, budget: int, n_threads: int) -> Int32s:
        """Give each pair's distance, whether a path was found, and the size of a part cut off."""
        return _core.path_lengths(self._lists, pairs, budget, n_threads)

    def shortlist(self, width: int, n_threads: int) -> Int32s:
        return np.argsort(self._places).astype(np.int32)[self._counts.shortlist(width, n_threads)]

    def _offsets(self) -> Inputs:
        """Estimate each count's least positive value, as an offset. Saved fits rely on these."""
        unit = self.n / max(self.n, 2 * len(self.edges))  # one over the mean degree
        offsets = [0.5, unit / 4, unit**0.5 / 2, unit / 4, unit**2, unit / 30]  # of two steps
        offsets += [0.5, unit / 4, unit**2 / 10]  # of three
        offsets += [0.5, 0.5, unit / 2] * 2  # of each index
        return np.array(offsets, np.float32)

    def short_walk_inputs(self, pairs: Int32s, n_threads: int) -> Inputs:
        """Compute only the columns `SHORT_WALKS` of the inputs of (m, 2) pairs."""
        counts = _core.count_short_walks(self._lists, pairs, n_threads)
        return np.log(counts + self._offsets()[SHORT_WALKS])

    def inputs(self, counts: Inputs) -> Inputs:
        """Return the offset logarithms of the counts, and three more. Saved fits rely on these."""
        logs = np.log(counts + self._offsets())
        common, low, high = (counts[:, column] for column in (COMMON, LOW_DEGREE, HIGH_DEGREE))
        extra = [np.log(low - common + 0.5), np.log(high - common + 0.5), np.minimum(common, 1)]
        return np.column_stack([logs, *extra])

    def draw_pairs(self, count: int, rng: np.random.Generator) -> Int32s:
        """Draw about `count` pairs that cover the likely ones well; (m, 2).

        They are a mixture of the endpoints of two-step walks, of endpoints of two edges, and of any
        two vertices.
        """
        starts, neighbours = self._lists.starts, self._lists.neighbours
        degrees = np.diff(starts)
        spare = np.maximum(degrees - 1, 0)
        n_wedges, fractions = int(count * WEDGE_FRACTION) * spare.any(), spare + 1e-12
        centres = np.repeat(
            np.arange(self.n), rng.multinomial(n_wedges, fractions / fractions.sum())
        )
        first = rng.integers(degrees[centres])
        second = (first + 1 + rng.integers(spare[centres])) % degrees[centres]
        drawn = [
            neighbours[starts[centres, None] + np.column_stack([first, second])],
            neighbours[rng.integers(len(neighbours), size=(int(count * DEGREE_FRACTION), 2))],
            rng.integers(self.n, size=(int(count * UNIFORM_FRACTION), 2), dtype=np.int32),
        ]
        return Pairs(self.n).distinct(np.vstack(drawn))

    def probabilities_drawn(self, counts: Inputs, count: int) -> Floats:
        """Compute the probability that `draw_pairs` gives non-edges with (m, N_COUNTS) counts."""
        spare = np.maximum(np.diff(self._lists.starts) - 1, 0).sum()
        degrees = counts[:, LOW_DEGREE].astype(np.float64) * counts[:, HIGH_DEGREE]
        rate = WEDGE_FRACTION * counts[:, ALLOCATION] / max(1, spare)
        by_degree = DEGREE_FRACTION * degrees / (2 * len(self.edges)) ** 2
        rate = rate + by_degree + UNIFORM_FRACTION / self.n**2
        return -np.expm1(-2 * count * rate)
