"""Low-rank matrix completion."""

from dataclasses import replace

import numpy as np

from isfe._base.checks import check_count, check_random_state
from isfe._base.progress import progress
from isfe._base.types import Floats, Seed
from isfe._estimators.base import GraphonEstimator
from isfe._graph.observed import Observed
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.operators import scaled_and_filled
from isfe._linalg.stopping import Criteria
from isfe._model.estimate import Estimate
from isfe._model.terms import LowRank
from isfe._result.fit_result import FitResult

COMPLETION_CRITERIA = Criteria(fewest_steps=6, tolerance=1e-3, dense_up_to=600)
MOST_GUESSED = 100  # singular values that OptSpace looks at
MOST_COMPLETIONS = 50  # only a guard: filling in a diagonal settles in a few
SETTLED_CHANGE = 1e-4  # on the change of an entry, far below any estimate's error


def guess_rank(sizes: Floats, pairs_per_vertex: float) -> int:
    """Choose OptSpace's rank for these singular values, which come largest first."""
    if len(sizes) < 3:
        return 1
    ranks, differences = np.arange(1, len(sizes)), -np.diff(sizes)
    ratios = (sizes[1:] + sizes[0] * np.sqrt(ranks / pairs_per_vertex)) / sizes[:-1].clip(1e-12)
    # The widest gap that a rank leaves out, in units of the noise's, has a price. That rises in
    # steps of 0.05 until some rank is better than none.
    left_out = np.maximum.accumulate(differences[::-1])[::-1] / max(differences[-11:].mean(), 1e-12)
    costs = np.arange(0.05, 50, 0.05)[:, None] * left_out + ranks
    by_differences = next(filter(None, costs.argmin(axis=1)), 1)
    return int(max(by_differences, ranks[ratios.argmin()]))


class MatrixCompletion(GraphonEstimator):
    """The matrix of low rank that is nearest to the observed pairs, in least squares.

    It fills the diagonal and any missing pairs with its own estimate until that settles.

    Parameters
    ----------
    rank : int, optional
        By default OptSpace's guess: the larger of those by the gaps between the singular values
        and by their ratios.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the truncated eigensolver.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Attributes
    ----------
    rank_ : int
        The rank that was used.

    References
    ----------
    Keshavan, Montanari and Oh (2010), "Matrix completion from a few entries", IEEE Transactions
    on Information Theory.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> isfe.MatrixCompletion(rank=2).fit(graph).rank_
    2
    """

    def __init__(
        self, *, rank: int | None = None, random_state: Seed = 0, n_threads: int | None = None
    ) -> None:
        self.rank = rank
        self.random_state = random_state
        self.n_threads = n_threads

    def _fit(self, observed: Observed) -> FitResult:
        """Complete the matrix by alternating imputation and low-rank projection."""
        n, rng = observed.n, check_random_state(self.random_state)
        loops = np.arange(n, dtype=np.int32).repeat(2).reshape(-1, 2)
        unfilled, threads = np.vstack([observed.hidden, loops]), observed.n_threads

        def nearest(guess: Estimate, rank: int, criteria: Criteria) -> LowRank:
            operator = scaled_and_filled(observed, np.ones(n), guess, coarse=False)
            values, vectors = leading_eigenpairs(
                operator, n, lambda found: min(rank, len(found)), criteria, rng, threads
            )
            return LowRank(vectors, values)

        estimate = Estimate(observed.pairs, LowRank(np.ones((n, 1)), np.array([observed.density])))
        if self.rank is None:
            sizes = nearest(
                estimate, MOST_GUESSED, replace(COMPLETION_CRITERIA, tolerance=0.1)
            ).weights
            rank = guess_rank(np.abs(sizes), n * observed.fraction)
        else:
            rank = check_count("rank", self.rank, highest=n)
        for _ in progress(range(MOST_COMPLETIONS), "completing"):
            before = estimate.at(unfilled, observed.n_threads)
            estimate = Estimate(observed.pairs, nearest(estimate, rank, COMPLETION_CRITERIA))
            if np.linalg.norm(estimate.at(unfilled, threads) - before) < SETTLED_CHANGE * n:
                break
        return FitResult.of(observed, estimate).choosing(rank=rank)
