"""The pairs that a regression is fitted to, as a sparse symmetric matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isfe import _core
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import count_regressed_pairs
from isfe._graph.holdout import draw_holdouts
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._graph.pair_lists import are_among
from isfe._model.pairs import Pairs
from isfe._regression.families import GlmFamily


@dataclass(frozen=True, eq=False)
class Dyads:
    """m observed pairs of vertices, with their responses."""

    kind: Pairs
    pairs: Int32s
    """(m, 2), sorted."""
    responses: Floats
    weights: Floats
    """(m,): how many pairs each stands for, beside the others."""
    offset: float
    """What the sampling adds to every linear predictor."""
    n_threads: int

    @classmethod
    def of(cls, observed: Observed, family: GlmFamily, rng: np.random.Generator) -> "Dyads":
        """Take all the observed pairs, or of a large graph a sample that favours the edges.

        In a logistic model such case-control sampling only shifts the intercept (Prentice and Pyke
        1979). In the others, the non-edges get weights that make up for it.
        """
        kind, most, ratio = observed.pairs, count_regressed_pairs(observed), 1.0
        if kind.count <= most:
            pairs = kind.numbered(np.arange(kind.count))
            pairs = pairs[~are_among(pairs, observed.hidden, kind.n)]
            is_edge = observed.has_edges(pairs)
        else:
            of_others = min(1, most / observed.n_pairs)
            of_edges = max(of_others, min(1, most / 3 / max(1, observed.n_edges)))
            of_others *= 1 if of_edges == of_others else 2 / 3
            (drawn,) = draw_holdouts(observed, of_edges, of_others, 1, rng)
            pairs, is_edge, ratio = drawn.pairs, drawn.is_edge, of_edges / of_others
        if family.name == "bernoulli":
            ones = np.ones(len(pairs))
            return cls(kind, pairs, ones * is_edge, ones, float(np.log(ratio)), observed.n_threads)
        values = plain_weights(observed) if observed.weights else observed
        responses = values.values_at(pairs, is_edge).astype(np.float64)
        return cls(kind, pairs, responses, np.where(is_edge, 1, ratio), 0, observed.n_threads)

    @cached_property
    def indices(self) -> Int32s:
        """(m, 2): each pair's row and column index in the symmetric matrix."""
        return np.ascontiguousarray(self.kind.indices(self.pairs))

    def multiply(self, values: Floats, block: Floats) -> Floats:
        """Multiply the symmetric matrix with these (m,) values by an (n_indices, d) block."""
        sums = _core.multiply_dyads(self.indices, values, block, self.n_threads)
        return sums.reshape(block.shape)

    def products(self, left: Floats, right: Floats) -> Floats:
        """Compute left[i] . right[j] + right[i] . left[j] at each pair ij; (m,)."""
        return _core.dyad_products(self.indices, left, right, self.n_threads)
