"""Low-rank matrix completion."""

from dataclasses import replace

import numpy as np

from isfe._base.checks import check_count, check_random_state
from isfe._base.progress import progress
from isfe._base.types import Seed
from isfe._estimators.base import GraphonEstimator
from isfe._graph.observed import Observed
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.operators import scaled_and_filled
from isfe._linalg.stopping import Criteria
from isfe._model.estimate import Estimate
from isfe._model.terms import LowRank

CRITERIA = Criteria(fewest_steps=6, tolerance=1e-3, dense_up_to=600)
MOST_GUESSED = 20
MOST_ROUNDS = 50
TOLERANCE = 1e-4


class MatrixCompletion(GraphonEstimator):
    """The matrix of low rank that is nearest to the observed pairs, in least squares.

    It fills the diagonal and any missing pairs with its own estimate until that settles.

    Parameters
    ----------
    rank : int, optional
        By default OptSpace's guess: the i that minimises (s[i + 1] + s[1] sqrt(i / e)) / s[i],
        for singular values s and e observed pairs a vertex.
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

    def _fit(self, observed: Observed) -> Estimate:
        n, rng = observed.n, check_random_state(self.random_state)
        unfilled = np.vstack(
            [observed.hidden, np.arange(n, dtype=np.int32).repeat(2).reshape(-1, 2)]
        )

        def nearest(guess: Estimate, rank: int, criteria: Criteria) -> LowRank:
            operator = scaled_and_filled(observed, np.ones(n), guess, coarse=False)
            values, vectors = leading_eigenpairs(
                operator, n, lambda found: min(rank, len(found)), criteria, rng, observed.n_threads
            )
            return LowRank(vectors, values)

        estimate = Estimate(observed.pairs, LowRank(np.ones((n, 1)), np.array([observed.density])))
        if self.rank is None:
            sizes = (
                np.append(
                    np.abs(
                        nearest(
                            estimate, MOST_GUESSED + 1, replace(CRITERIA, tolerance=0.1)
                        ).weights
                    ),
                    0,
                )
                + 1e-300
            )
            ranks = np.arange(1, min(len(sizes), MOST_GUESSED + 1))
            self.rank_ = int(
                ranks[
                    np.argmin(
                        (sizes[ranks] + sizes[0] * np.sqrt(ranks / (n * observed.share)))
                        / sizes[ranks - 1].clip(1e-12)
                    )
                ]
            )
        else:
            self.rank_ = check_count("rank", self.rank, highest=n)
        for _ in progress(range(MOST_ROUNDS), "completing"):
            before = estimate.at(unfilled, observed.n_threads)
            estimate = Estimate(observed.pairs, nearest(estimate, self.rank_, CRITERIA))
            if (
                np.sum((estimate.at(unfilled, observed.n_threads) - before) ** 2)
                < (TOLERANCE * n) ** 2
            ):
                break
        return estimate
