"""Weighing the candidates by how well they predict pairs that they were fitted without."""

import numpy as np
from scipy.optimize import nnls

from isfe import _core
from isfe._auto.components import NAMES, build_components
from isfe._auto.embedding import Embedding, embed
from isfe._auto.observed import Observed, distinct_pairs
from isfe._auto.partition import choose_partition
from isfe._checks import Floats, Int32s
from isfe._progress import progress

# With 100 pairs a vertex, the error of each weight is under 1% of the estimate's own.
PAIRS_PER_VERTEX = 100
FEWEST_EDGES = 2000
MOST_PAIRS = 1_000_000
FOLD_SHARE = 0.1
MOST_FOLDS = 5


def _draw_observed_pairs(observed: Observed, count: int, rng: np.random.Generator) -> Int32s:
    n = observed.n
    draws = int(count * n * n / observed.seen.sum()) + 1
    pairs = distinct_pairs(rng.integers(n, size=(draws, 2), dtype=np.int32), n)
    keys, hidden = (
        rows[:, 0].astype(np.int64) * n + rows[:, 1] for rows in (pairs, observed.hidden)
    )
    return pairs[~np.isin(keys, hidden, assume_unique=True)]


def _fold_products(
    observed: Observed, near: Embedding, k: int, size: int, rng: np.random.Generator
) -> Floats:
    """The inner products of the candidates' errors on one fold of held-out pairs."""
    held = _draw_observed_pairs(observed, size, rng)
    rest = Observed(observed.graph, np.vstack([observed.hidden, held]), observed.n_threads)
    if not len(held) or not rest.density:
        return np.zeros((len(NAMES),) * 2)
    embedding = embed(rest, rng, near)
    blocks, _ = choose_partition(rest, embedding.for_clustering(), k, k, rng)
    errors = np.column_stack(
        [
            part.unclipped(held, rest.n_threads)
            for part in build_components(rest, embedding, blocks, rng)
        ]
    )
    errors -= observed.graph.has_edges(held, n_threads=rest.n_threads)[:, None]
    return _core.inner(errors, errors, rest.n_threads)


def _best_mix(products: Floats) -> Floats:
    """The weights w >= 0 with sum 1 that minimise w' products w."""
    squares, axes = _core.symmetric_eigen(products / np.trace(products))
    root = np.sqrt(np.maximum(squares, 1e-14))[:, None] * axes.T
    # Any multiple of the best mix is best among those with its sum, so a soft constraint will do.
    weights = nnls(
        np.vstack([root, np.ones(len(root))]), np.append(np.zeros(len(root)), 1), maxiter=1000
    )[0]
    return weights / weights.sum()


def stack_weights(
    observed: Observed, embedding: Embedding, k: int, rng: np.random.Generator
) -> Floats:
    wanted = min(MOST_PAIRS, max(PAIRS_PER_VERTEX * observed.n, FEWEST_EDGES / observed.density))
    size = max(1, int(min(wanted, FOLD_SHARE * observed.seen.sum() / 2)))
    folds = range(min(MOST_FOLDS, round(wanted / size)))
    products = np.sum(
        [
            _fold_products(observed, embedding, k, size, rng)
            for _ in progress(folds, "held-out pairs", unit="fold")
        ],
        axis=0,
    )
    return _best_mix(products) if np.trace(products) > 0 else np.eye(len(NAMES))[0]
