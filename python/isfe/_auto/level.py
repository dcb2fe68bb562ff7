"""Correcting a clipped estimate so that it expects as many edges as its graph has.

Low-rank terms scatter about 0 where there are hardly any edges. Clipping keeps the positive errors
and drops the negative ones, which in a sparse graph adds up to a quarter more edges.
"""

import numpy as np
from scipy.optimize import brentq

from isfe._base.types import Floats, Int32s
from isfe._graph.effort import LEVELLED_PAIRS
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate
from isfe._model.terms import LogOdds, LowRank, Steps

TOLERATED_EXCESS = 0.004  # of the edges


def _pairs_with_weights(observed: Observed, rng: np.random.Generator) -> tuple[Int32s, Floats]:
    """List all the pairs, or an importance sample that favours high degrees.

    Returns the (m, 2) pairs, and the (m,) numbers of pairs that they stand for.
    """
    kind = observed.pairs
    if kind.count <= LEVELLED_PAIRS:
        return kind.numbered(np.arange(kind.count)), np.ones(kind.count)
    indices, weights = [], np.full(LEVELLED_PAIRS, 1 / LEVELLED_PAIRS / (2 - kind.has_sides))
    for side in kind.index_sides()[0], kind.index_sides()[-1]:
        probabilities = observed.rates[side] + observed.mean / 2
        counts = rng.multinomial(
            LEVELLED_PAIRS, probabilities := probabilities / probabilities.sum()
        )
        drawn = rng.permutation(np.arange(len(counts)).repeat(counts))
        indices.append(side.start + drawn)
        weights /= probabilities[drawn]
    pairs = kind.of_indices(np.column_stack(indices).astype(np.int32))
    return pairs, weights * kind.exist(pairs)


def _exact_total(estimate: Estimate) -> float:
    """Sum an estimate of step and low-rank terms over all pairs, unclipped, in O(n) time."""
    kind, total = estimate.pairs, 0.0
    sides = kind.index_sides()[0], kind.index_sides()[-1]
    for term in estimate.terms:
        if isinstance(term, LowRank):
            total += term.factors[sides[0]].sum(0) * term.factors[sides[1]].sum(0) @ term.weights
        elif isinstance(term, Steps):
            scale = np.ones(kind.n_indices) if term.scale is None else term.scale
            k = len(term.values)
            rows, cols = (np.bincount(term.labels[x], scale[x], k) for x in sides)
            total += float(rows @ term.values @ cols)
    if not kind.two_mode:
        total -= estimate.unclipped(
            np.arange(kind.n, dtype=np.int32).repeat(2).reshape(-1, 2), 1
        ).sum()
    return total / (2 - kind.has_sides)


def level_correction(estimate: Estimate, observed: Observed, rng: np.random.Generator) -> Estimate:
    """Find the term that makes an estimate expect the observed number of edges.

    It is c sqrt(r_i r_j), with r the vertices' rates, since a pair's noise has about that size.
    Brent's method finds c. The term is empty if the excess is within its sampling error.
    """
    kind, threads = observed.pairs, observed.n_threads
    nothing, n_edges = Estimate(kind), observed.mean * observed.n_pairs
    if observed.limits != (0, 1) or not 0 < observed.mean < 1:
        return nothing
    # Only the rest is sampled, of which the few pairs with high probabilities have no more than
    # others.
    exact = Estimate(kind, *(term for term in estimate.terms if not isinstance(term, LogOdds)))
    of_logistic = Estimate(kind, *(term for term in estimate.terms if isinstance(term, LogOdds)))
    pairs, weights = _pairs_with_weights(observed, rng)
    known = _exact_total(exact) - weights @ (values := exact.unclipped(pairs, threads))
    if len(hidden := observed.hidden[:: 1 + len(observed.hidden) // LEVELLED_PAIRS]):
        pairs = np.vstack([pairs, hidden])
        values = np.append(values, exact.unclipped(hidden, threads))
        weights = np.append(weights, np.full(len(hidden), -len(observed.hidden) / len(hidden)))
    sums = values + of_logistic.unclipped(pairs, threads)
    one_class = np.zeros(kind.n_indices, np.int32)
    noise = Estimate(kind, Steps(one_class, np.ones((1, 1)), np.sqrt(observed.rates.clip(0))))
    sizes = noise.unclipped(pairs, threads)

    def excess(shift: float) -> float:
        return known + weights @ (sums + shift * sizes).clip(*estimate.limits) - n_edges

    error = float(np.linalg.norm(weights * (sums.clip(*estimate.limits) - values)))
    doubt = 3 * error * (kind.count > LEVELLED_PAIRS)
    if abs(excess(0)) < max(TOLERATED_EXCESS * n_edges, doubt) or excess(-16) * excess(16) > 0:
        return nothing
    return noise * brentq(excess, -16, 16, xtol=1e-3)
