"""Graphs drawn from a model, on the vertices of a graph that is to be compared with them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from isfe._base.arrays import compact
from isfe._base.checks import check_labels
from isfe._base.types import Floats, Int32s
from isfe._estimators.base import GraphonEstimator, result_of
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import are_among
from isfe._model.estimate import undirected
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import StepGraphon

ALL_PAIRS_UP_TO = 2_000_000  # with more, the draws share a pool of pairs
POOL_SIZE = 12  # in edges; the pool's own noise is then a twelfth of a draw's variance
MOST_POOL_STEPS = 400  # of vertices alike in class and degree, in whose blocks the pool is even
HIGHEST_RATE = 14  # of draws for each pair, which then is missed once in a million times


def _pairs_at_rates(steps: Int32s, rates: Floats, kind: Pairs, rng: np.random.Generator) -> Int32s:
    """Draw each pair with the probability 1 - exp(-rate) of its block, in linear time."""
    sizes, members = np.bincount(steps, minlength=len(rates)), np.argsort(steps, kind="stable")
    counts = rng.poisson(np.triu(rates * np.outer(sizes, sizes)) * (1 - np.eye(len(rates)) / 2))
    blocks = np.argwhere(counts).repeat(counts[counts > 0], axis=0)
    places = (np.cumsum(sizes) - sizes)[blocks] + rng.integers(sizes[blocks])
    return kind.distinct(members[places].astype(np.int32))


def _rates_for(probabilities: Floats) -> Floats:
    return -np.log1p(-probabilities.clip(max=-np.expm1(-HIGHEST_RATE)))


def _seen(pairs: Int32s, part: Observed) -> Int32s:
    return pairs[~are_among(pairs, part.hidden, part.n)]


def draws_of_graphon(
    model: StepGraphon, steps: Int32s | None, part: Observed, rng: np.random.Generator
) -> Iterator[Int32s]:
    """Return the edges of each draw. Without `steps`, the vertices get new ones each time."""
    while True:
        own = model.step_of(rng.random(part.n)) if steps is None else steps
        yield _seen(_pairs_at_rates(own, _rates_for(model.values), part.pairs, rng), part)


def check_steps(model: StepGraphon, labels: ArrayLike | None, n: int) -> Int32s | None:
    """Check the vertices' steps that a user gave with a graphon, which must be a simple one."""
    if model.sides is not None:
        raise ValueError("a two-mode graphon cannot be checked; pass its fit")
    if labels is None:
        return None
    steps, k = check_labels(labels, n)
    if k > model.n_steps:
        raise ValueError(f"labels must be steps of the model, below {model.n_steps}; got {k - 1}")
    return steps


def _pool(
    fit: GraphonEstimator, own: Int32s, part: Observed, rng: np.random.Generator
) -> tuple[Int32s, Floats | float]:
    """Sample the pairs that the draws choose from, with each one's probability of inclusion."""
    if part.pairs.count <= ALL_PAIRS_UP_TO:
        return _seen(part.pairs.numbered(np.arange(part.pairs.count)), part), 1.0
    levels = np.log2(part.degrees + 1).astype(np.int32)
    n_places = max(1, MOST_POOL_STEPS // (int(levels.max()) + 1))
    steps = compact((fit.positions_[own] * n_places).astype(np.int32) * (levels.max() + 1) + levels)
    k = int(steps.max()) + 1
    sums, exposure = part.edge_sums(steps, k), part.exposure(steps, k).clip(1)
    activity = sums.sum(axis=1) / exposure.sum(axis=1) + part.density / 10
    # Where the graph has its edges, and where a model that goes by the degrees would have them.
    likely = np.maximum(sums / exposure, np.outer(activity, activity) / part.density / 2)
    rates = (POOL_SIZE * likely).clip(max=HIGHEST_RATE)
    pool = _seen(_pairs_at_rates(steps, rates, part.pairs, rng), part)
    return pool, -np.expm1(-rates)[tuple(steps[pool].T)]


def draws_of_fit(
    fit: GraphonEstimator, own: Int32s, part: Observed, rng: np.random.Generator
) -> Iterator[Int32s]:
    """Return the edges of each draw, among the vertices `own` of the fit."""
    pool, inclusion = _pool(fit, own, part, rng)
    probabilities = undirected(result_of(fit).estimate).at(own[pool], part.n_threads)
    pool = pool[probabilities > 0]
    probabilities = (probabilities / inclusion)[probabilities > 0].astype(np.float32)
    while True:
        yield pool.compress(rng.random(len(pool), np.float32) < probabilities, axis=0)
