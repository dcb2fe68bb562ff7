"""Variational EM for one graphon behind many graphs (Daudin, Picard and Robin 2008).

The steps are either a few free blocks, or many narrow ones whose values are smoothed. Each graph
must also be turned to match the others, which EM alone does not do: so there are several starts,
and now and then each graph is placed afresh on the graphon so far.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import eigsh

from isfe import _core
from isfe._base.arrays import compact, largest_first, ranks_of
from isfe._base.checks import draw_seed
from isfe._base.progress import progress
from isfe._base.types import Floats
from isfe._estimators.pooled.pool import Memberships, Pool
from isfe._estimators.pooled.symmetry import with_equal_fractions
from isfe._graph.effort import DENSE_EIGEN_UP_TO
from isfe._linalg.smoothing import smoother
from isfe._linalg.spectrum import Spectrum
from isfe._model.partition import merge_path, merged
from isfe._model.step_graphon import StepGraphon
from isfe._sbm.order import step_places

N_STEPS = 32  # of a smooth graphon; the doubt about a position is wider than one of them
MOST_BLOCKS = 24  # the largest graph seldom shows more
OWN_BLOCKS = 4  # about as many as one small graph can show by itself
SEARCHED_VERTICES = 3000  # enough to choose the graphon's shape; the others are only placed
INERTIA = 0.3  # the least that stops simultaneous moves from swinging
PRICE = 0.3  # of a block's value, in log pairs; BIC's 0.5 merges classes that are real
BANDWIDTH = 0.6  # in steps; the doubt about each position does most of the smoothing
STARTING_BANDWIDTH = 1.6  # wider, while the graphs are not yet aligned
CLEAR_LEAD = 10  # in nats; the bounds of equally good searches differ by less
SURE_OF_BLOCK = 0.98
"""A mean probability of the likeliest block that pieces of a continuum do not reach."""


@dataclass(frozen=True)
class PooledFit:
    """A graphon, the vertices' posteriors over its steps, and the penalised ELBO."""

    graphon: StepGraphon
    probabilities: Memberships
    bandwidth: float | None
    """None for free blocks."""
    score: float = -np.inf


def _one_hot(labels: NDArray[Any], k: int) -> Memberships:
    return np.eye(k, dtype=np.float32)[labels.astype(np.intp)]


def _graphon(
    pool: Pool,
    probabilities: Memberships,
    around: tuple[Memberships, Memberships],
    bandwidth: float | None,
    is_even: bool,
) -> StepGraphon:
    """Estimate the step values from soft memberships (the M step), smoothed by any `bandwidth`."""
    table = pool.table(probabilities, around)
    weights = probabilities.sum(axis=0, dtype=np.float64) + 0.01
    values = (table.sums + 0.1 * pool.density) / (table.exposure + 0.1)
    if bandwidth is not None:
        along = smoother((len(values),), bandwidth)
        values = along @ values @ along.T
    return StepGraphon(((values + values.T) / 2).clip(0, 1), None if is_even else weights)


def _scored(pool: Pool, found: PooledFit) -> PooledFit:
    """Score a fit by the variational bound, less a penalty for each block's value."""
    k = found.graphon.n_steps if found.bandwidth is None else 0
    price = k * (k + 1) / 2 * PRICE * np.log(2 + pool.n_pairs / max(1, k) ** 2)
    return replace(
        found, score=float(pool.bounds(found.probabilities, found.graphon).sum() - price)
    )


def iterate(
    pool: Pool,
    probabilities: Memberships,
    bandwidth: float | None,
    n_rounds: int,
    is_last: bool = False,
) -> PooledFit:
    """Run rounds of the EM algorithm.

    The steps of a smooth graphon stay equally wide until the last round, or they would pass for
    blocks.
    """
    is_even = bandwidth is not None and not is_last
    for _ in progress(range(n_rounds), "pooling"):
        around = pool.neighbours(probabilities)
        graphon = _graphon(pool, probabilities, around, bandwidth, is_even)
        probabilities = pool.improved(probabilities, around, graphon, INERTIA)
    graphon = _graphon(pool, probabilities, pool.neighbours(probabilities), bandwidth, is_even)
    return _scored(pool, PooledFit(graphon, probabilities, bandwidth))


def _settled(pool: Pool, probabilities: Memberships, graphon: StepGraphon) -> Memberships:
    for _ in range(15):
        probabilities = pool.improved(
            probabilities, pool.neighbours(probabilities), graphon, INERTIA
        )
    return probabilities


def place(
    pool: Pool,
    graphon: StepGraphon,
    n_starts: int,
    rng: np.random.Generator,
    known: Memberships | None = None,
) -> Memberships:
    """Anneal each graph's memberships on a fixed graphon from nearly even ones; keep the best."""
    best, highest = known, None if known is None else pool.bounds(known, graphon)
    for start in range(n_starts):
        noise = rng.gamma(2 / (1 + start), size=(pool.n, graphon.n_steps))
        probabilities = (graphon.weights * noise + 1e-9).astype(np.float32)
        probabilities = _settled(
            pool, probabilities / probabilities.sum(axis=1, keepdims=True), graphon
        )
        bounds = pool.bounds(probabilities, graphon)
        if best is None or highest is None:
            best, highest = probabilities, bounds
        best = np.where((bounds > highest)[pool.owners, None], probabilities, best)
        highest = np.maximum(bounds, highest)
    assert best is not None
    return best


def _eigenvectors(edges: Any, rank: int, rng: np.random.Generator) -> Floats:
    """Return a graph's leading eigenvectors, scaled by their eigenvalues, and padded with zeros."""
    n = edges.shape[0]
    if not edges.nnz:
        return np.zeros((n, rank))
    if n <= DENSE_EIGEN_UP_TO:
        spectrum = Spectrum(edges.toarray())
        values, vectors = spectrum.values[:rank], spectrum.leading_vectors(min(rank, n))
    else:
        values, vectors = eigsh(edges, rank, tol=1e-3, v0=rng.random(n))
        order = largest_first(values)
        values, vectors = values[order], vectors[:, order]
    return np.pad(vectors * np.sqrt(np.abs(values)), ((0, 0), (0, rank - len(values))))


def _by_second_vector(pool: Pool, rng: np.random.Generator) -> Floats:
    """Return each graph's second eigenvector, turned so that the degrees fall along it."""
    keys = []
    for (edges, _), degrees in zip(pool.matrices, pool.split(pool.degrees), strict=True):
        vector = _eigenvectors(edges, 2, rng)[:, 1]
        keys.append(vector * (-1 if vector @ (degrees - degrees.mean()) > 0 else 1))
    return np.concatenate(keys)


def _from_largest(pool: Pool, rng: np.random.Generator) -> tuple[StepGraphon, StepGraphon]:
    """Return the blocks of the largest graph, with some to spare, and the same along their path."""
    alone = Pool([pool.matrices[int(pool.sizes.argmax())]])
    k = int(np.clip(math.isqrt(alone.n), 1, MOST_BLOCKS))
    points = _eigenvectors(alone.matrices[0][0], max(2, k // 2), rng)
    labels = compact(_core.kmeans(points, k, 10, draw_seed(rng), 1))
    blocks = iterate(alone, _one_hot(labels, int(labels.max()) + 1), None, 10).graphon
    along_path = blocks.permuted(np.argsort(step_places(blocks)))
    return blocks, StepGraphon.from_graphon(along_path, N_STEPS)


def _by_own_blocks(pool: Pool, k: int, rng: np.random.Generator) -> Memberships:
    """Cluster each graph by itself, and match the clusters by their inner densities."""
    found = []
    for edges, _ in pool.matrices:
        points = _eigenvectors(edges, k, rng)
        labels = compact(_core.kmeans(points, min(k, len(points)), 10, draw_seed(rng), 1))
        members, sizes = _one_hot(labels, int(labels.max()) + 1), np.bincount(labels)
        inside = np.einsum("ic,ic->c", members, edges @ members) / (sizes * (sizes - 1) + 2)
        found.append(_one_hot(ranks_of(-inside)[labels], k))
    return np.vstack(found)


def place_anew(
    pool: Pool, graphon: StepGraphon, n_starts: int, rng: np.random.Generator
) -> Memberships:
    """Place graphs on a graphon, also from their own clusters, which annealing can mix up."""
    known = None
    if 1 < graphon.n_steps <= MOST_BLOCKS:
        known = _by_own_blocks(pool, graphon.n_steps, rng)[:, ranks_of(-graphon.values.diagonal())]
        known = _settled(pool, known, graphon)
    return place(pool, graphon, n_starts, rng, known)


def _realigned(pool: Pool, found: PooledFit, rng: np.random.Generator) -> PooledFit:
    """Place every graph afresh and run EM again, for as long as that clearly gains."""
    for _ in range(4):
        before = found
        again = iterate(
            pool, place(pool, found.graphon, 2, rng, found.probabilities), found.bandwidth, 8
        )
        found = max(before, again, key=lambda each: each.score)
        if found.score < before.score + CLEAR_LEAD:
            break
    return found


def _best_smooth(pool: Pool, path: StepGraphon, rng: np.random.Generator) -> PooledFit:
    """Fit a smooth graphon from several starting orders, and refine the best."""
    keys = -pool.degrees, _by_second_vector(pool, rng)
    starts = [_one_hot(N_STEPS * pool.ranks(each, rng), N_STEPS) for each in keys]
    starts.append(place(pool, path, 1, rng))
    fits = (_realigned(pool, iterate(pool, start, STARTING_BANDWIDTH, 8), rng) for start in starts)
    found = max(fits, key=lambda each: each.score)
    return _realigned(pool, iterate(pool, found.probabilities, BANDWIDTH, 15), rng)


def _merged(pool: Pool, found: PooledFit, n_threads: int) -> PooledFit:
    """Return the best of it and its coarser partitions."""
    best = found
    while found.graphon.n_steps > 1 and found.score > best.score - 50:
        k, sizes = found.graphon.n_steps, found.probabilities.sum(axis=0, dtype=np.float64)
        table = pool.table(found.probabilities, pool.neighbours(found.probabilities))
        fewer = k - 1 - k // 8
        merges = merge_path([table], sizes + 1e-6, np.zeros(k, np.int32), fewer, n_threads)[0]
        classes = merged(np.arange(k, dtype=np.int32), merges, fewer)
        found = iterate(pool, found.probabilities @ _one_hot(classes, fewer), None, 6)
        best = max(best, found, key=lambda each: each.score)
    return best


def search(pool: Pool, rng: np.random.Generator, n_threads: int) -> PooledFit:
    """Fit the best of a block model and a smooth graphon to the pooled graphs."""
    some = pool.some(SEARCHED_VERTICES, rng)
    blocks, path = _from_largest(some, rng)
    smooth = _best_smooth(some, path, rng)
    halves = smooth.probabilities @ _one_hot(np.arange(N_STEPS) // 2, N_STEPS // 2)
    firsts = (halves, place(some, blocks, 2, rng), _by_own_blocks(some, OWN_BLOCKS, rng))
    starts = (iterate(some, probabilities, None, 8) for probabilities in firsts)
    coarser = (_merged(some, _realigned(some, start, rng), n_threads) for start in starts)
    best = max((_realigned(some, each, rng) for each in coarser), key=lambda each: each.score)
    # Doubtful blocks fit a smooth truth as well as it does itself, so they must repay their price.
    is_sure = best.probabilities.max(axis=1).mean() > SURE_OF_BLOCK
    score = some.bounds(best.probabilities, best.graphon).sum() if is_sure else best.score
    if best.graphon.n_steps > 1 and score < smooth.score:
        best = smooth
    probabilities = best.probabilities if some is pool else place_anew(pool, best.graphon, 2, rng)
    found = iterate(pool, probabilities, best.bandwidth, 20, is_last=True)
    if found.bandwidth is None:
        found = replace(
            found, graphon=with_equal_fractions(pool, found.probabilities, found.graphon)
        )
    return found
