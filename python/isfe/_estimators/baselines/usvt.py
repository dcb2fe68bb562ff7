"""Universal singular value thresholding."""

import numpy as np

from isfe._base.checks import check_choice, check_random_state, check_real
from isfe._base.types import Floats, Seed
from isfe._estimators.base import GraphonEstimator
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import symmetric_sparse
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.stopping import Criteria
from isfe._model.estimate import Estimate
from isfe._model.terms import LowRank
from isfe._result.fit_result import FitResult

USVT_CRITERIA = Criteria(fewest_steps=12, tolerance=1e-3, dense_up_to=1200)


class USVT(GraphonEstimator):
    """Keeps the eigenvalues of the adjacency matrix that lie beyond its noise.

    For a directed or two-mode graph it keeps singular values, and sqrt(n) is the mean of the roots
    of its rows and columns.

    Parameters
    ----------
    form : {"centered", "sparse", "plain"}, default "centered"
        "centered" (Chatterjee 2015) maps the matrix to [-1, 1] and cuts at `threshold * sqrt(n)`.
        "sparse" (Xu 2018) cuts the 0/1 matrix at `threshold * sqrt(n * density)`. "plain" cuts the
        0/1 matrix at `threshold * sqrt(n)`, as some other packages do.
    threshold : float, default 2.01
        The multiple of the noise to cut at.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the truncated eigensolver, which works on the bits above 1,200 vertices.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Attributes
    ----------
    eigenvalues_ : ndarray
        Those that were kept.

    References
    ----------
    Chatterjee (2015), "Matrix estimation by universal singular value thresholding", Annals of
    Statistics.

    Xu (2018), "Rates of convergence of spectral methods for graphon estimation", ICML.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> len(isfe.USVT(form="sparse").fit(graph).eigenvalues_)
    2
    """

    _KINDS = ("directed", "two_mode")

    def __init__(
        self,
        *,
        form: str = "centered",
        threshold: float = 2.01,
        random_state: Seed = 0,
        n_threads: int | None = None,
    ) -> None:
        self.form = form
        self.threshold = threshold
        self.random_state = random_state
        self.n_threads = n_threads

    def _fit(self, observed: Observed) -> FitResult:
        """Keep the eigenvalues above the universal threshold."""
        form = check_choice("form", self.form, ("centered", "sparse", "plain"))
        pairs, n, fraction = observed.pairs, observed.pairs.n_indices, observed.fraction
        variance = fraction * (observed.density if form == "sparse" else 1)
        noise = np.sqrt(np.array(pairs.shape) * variance).mean()
        cut = check_real("threshold", self.threshold, 0, np.inf, "()") * noise
        hidden = symmetric_sparse(observed.hidden_indices, np.ones(len(observed.hidden)), n)

        def centered(block: Floats) -> Floats:
            image = 2 * observed.multiply(block)
            for own, other in zip(pairs.index_sides(), pairs.index_sides()[::-1], strict=True):
                image[own] -= block[other].sum(axis=0)
            return image + hidden @ block

        operator = centered if form == "centered" else observed.multiply
        rng, threads = check_random_state(self.random_state), observed.n_threads
        values, vectors = leading_eigenpairs(
            operator, n, lambda found: int((np.abs(found) > cut).sum()), USVT_CRITERIA, rng, threads
        )
        if pairs.has_sides:  # each singular value shows twice, on two halves of its vectors
            values, vectors = values[values > 0], vectors[:, values > 0] * np.sqrt(2)
        # Both papers put 0 at the hidden pairs, and divide by the observed share.
        weights = values / fraction
        if form == "centered":
            weights = np.hstack([weights, 1]) / 2
            vectors = np.column_stack([vectors, np.ones(n)])
        estimate = Estimate(pairs, LowRank(np.ascontiguousarray(vectors), weights))
        return FitResult.of(observed, estimate).choosing(eigenvalues=values)
