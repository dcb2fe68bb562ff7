"""Holding pairs out of a fit, to score it on them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import are_among, pair_keys


@dataclass(frozen=True)
class HoldOut:
    """Edges and non-edges, each a uniform sample of its kind.

    In a large sparse graph a greater fraction of the edges is held, and weights make up for that.
    """

    pairs: Int32s
    is_edge: Bools
    edge_fraction: float
    non_edge_fraction: float

    @property
    def weights(self) -> Floats:
        """How many pairs of the graph each stands for."""
        return np.where(self.is_edge, 1 / self.edge_fraction, 1 / self.non_edge_fraction)

    @property
    def odds_left(self) -> float:
        """The odds of an edge among the pairs that are left, over those in the whole graph."""
        return (1 - self.edge_fraction) / (1 - self.non_edge_fraction)

    @property
    def weights_left(self) -> Floats:
        """Under these, the held pairs are like those that are left."""
        return self.weights * np.where(self.is_edge, self.odds_left, 1)

    def restore_odds(self, probabilities: Floats) -> Floats:
        """Turn the predictions of a fit to what is left into ones for the whole graph."""
        if self.odds_left == 1:
            return probabilities
        return probabilities / (probabilities + (1 - probabilities) * self.odds_left)


def _some_numbers(count: int, fraction: float, rng: np.random.Generator) -> NDArray[np.int64]:
    """Draw this fraction of the numbers below `count`, uniformly and in order."""
    size = min(count, round(fraction * count))
    if size > count // 50:
        return np.sort(rng.choice(count, size, replace=False, shuffle=False))
    numbers = np.empty(0, np.int64)
    while len(numbers) < size:  # few come twice
        numbers = np.sort(
            np.append(numbers, rng.integers(count, size=size - len(numbers))),
            kind="stable" if len(numbers) else None,
        )
        numbers = numbers[np.diff(numbers, prepend=-1) != 0]
    return numbers


def draw_pairs(observed: Observed, fraction: float, rng: np.random.Generator) -> Int32s:
    """Draw about this fraction of the observed pairs, sorted and without repeats; (m, 2)."""
    pairs = observed.pairs.numbered(_some_numbers(observed.pairs.count, fraction, rng))
    return pairs[~are_among(pairs, observed.hidden, observed.n)] if len(observed.hidden) else pairs


def draw_edges(observed: Observed, fraction: float, rng: np.random.Generator) -> Int32s:
    """Draw this fraction of the observed edges, sorted and without repeats; (m, 2)."""
    ranks = _some_numbers(observed.n_edges, fraction, rng)
    chosen, first = [], 0
    for edges in observed.edges():
        low, high = np.searchsorted(ranks, [first, first + len(edges)])
        chosen.append(edges[ranks[low:high] - first])
        first += len(edges)
    return np.concatenate(chosen)


def some_edges(observed: Observed, count: int, rng: np.random.Generator) -> Int32s:
    """Draw about this many edges uniformly, without listing all those of a dense graph."""
    fraction = min(1, count / max(1, observed.n_edges))
    # Looking a pair up takes about as long as listing five edges.
    if observed.n_edges < 5 * fraction * observed.pairs.count:
        return draw_edges(observed, fraction, rng)
    pairs = draw_pairs(observed, fraction, rng)
    return pairs[observed.has_edges(pairs)]


def draw_holdouts(
    observed: Observed,
    edge_fraction: float,
    non_edge_fraction: float,
    n_folds: int,
    rng: np.random.Generator,
) -> list[HoldOut]:
    """Draw disjoint folds, each with these fractions of the observed edges and non-edges."""
    pairs = draw_pairs(observed, n_folds * non_edge_fraction, rng)
    is_edge = observed.has_edges(pairs)
    # With equal shares the folds are plain random sets of pairs, whatever those hold.
    if edge_fraction != non_edge_fraction:
        edges = some_edges(observed, round(n_folds * edge_fraction * observed.n_edges), rng)
        pairs = np.vstack([edges, pairs[~is_edge]])
        order = np.argsort(pair_keys(pairs, observed.n), kind="stable")
        pairs, is_edge = pairs[order], order < len(edges)
    if n_folds == 1:
        return [HoldOut(pairs, is_edge, edge_fraction, non_edge_fraction)]
    folds = rng.permutation(len(pairs)) % n_folds
    return [
        HoldOut(pairs[folds == fold], is_edge[folds == fold], edge_fraction, non_edge_fraction)
        for fold in range(n_folds)
    ]
