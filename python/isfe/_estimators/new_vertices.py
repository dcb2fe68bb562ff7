"""New vertices, given by their edges to the fitted ones."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import logsumexp

from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.types import Floats, Int32s
from isfe._estimators.blockmodel.posterior import posterior, step_scores
from isfe._graph.graph import Graph
from isfe._graph.matrices import is_sparse
from isfe._model.estimate import Predictor
from isfe._model.families import Bernoulli

MOST_PROTOTYPES = 512  # fitted vertices that stand for all; more change a score by under 1%


class Placement(NamedTuple):
    """Where new vertices belong, as `PartitionEstimator.place` returns it.

    Parameters
    ----------
    labels : ndarray of shape (m,)
        The likeliest class of each.
    membership : ndarray of shape (m, k)
        The chance of each class.
    positions : ndarray of shape (m,)
        The median of each one's position, on the scale of `positions_`.
    """

    labels: Int32s
    membership: Floats
    positions: Floats


def check_rows(edges: Any, n: int) -> csr_array:
    """An (m, n) table of zeros and ones, with a row for each new vertex."""
    if isinstance(edges, Graph):
        edges = edges.to_scipy()
    table = csr_array(edges if is_sparse(edges) else np.atleast_2d(np.asarray(edges, np.float64)))
    if table.shape[1] != n or not table.shape[0]:
        raise ValueError(
            f"edges must have a row for each new vertex and a column for each of the {n} fitted "
            f"ones, got shape {table.shape}"
        )
    if np.isnan(table.data).any():
        raise ValueError("edges holds NaN; give every new vertex's edges to all the fitted ones")
    return (table != 0).astype(np.float64)


def log_likelihoods(estimate: Predictor, edges: csr_array, n_threads: int) -> Floats:
    """The log-likelihood of each row, if its vertex connects like a random fitted one."""
    n, vertices = estimate.pairs.n, np.arange(estimate.pairs.n, dtype=np.int32)
    prototypes = np.random.default_rng(0).permutation(vertices)[:MOST_PROTOTYPES]
    least = 1 / (n * n + 2)  # no graph of this size can show that a chance is smaller
    by_prototype = []
    for first, count in spans(len(prototypes), max(1, ENTRIES_AT_ONCE // n)):
        chances = estimate.grid(vertices, prototypes[first : first + count], n_threads)
        parameters = Bernoulli().parameters(chances.clip(least, 1 - least))
        by_prototype.append(step_scores(parameters, edges, np.ones(n)))
    return logsumexp(np.hstack(by_prototype), axis=1) - np.log(len(prototypes))


def step_chances(
    edges: csr_array, steps: Int32s, values: Floats, degree_corrected: bool = False
) -> Floats:
    """Each row's posterior over the steps that the fitted vertices are in.

    With degree correction, only where a row's edges go counts, not their number.
    """
    n, sizes = len(steps), np.bincount(steps, minlength=len(values))
    members = csr_array((np.ones(n), steps, np.arange(n + 1)), shape=(n, len(values)))
    counts = (edges @ members).toarray()
    # As if each block had one more pair, so that an empty or a full one rules nothing out.
    pairs = np.outer(sizes, sizes)
    chances = (values * pairs + 0.5) / (pairs + 1)
    parameters = Bernoulli().parameters(chances)
    if degree_corrected:
        parameters = np.log(chances / (chances @ sizes)), np.zeros_like(chances)
    scores = step_scores(parameters, counts, sizes) + np.log(np.maximum(sizes, 1e-300))
    return posterior(scores).astype(np.float64)
