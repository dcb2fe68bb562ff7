"""Universal singular value thresholding."""

import numpy as np

from isfe._checks import Floats, Seed, check_choice, check_random_state, check_real
from isfe._estimate import Estimate, LowRank
from isfe._estimators.base import GraphonEstimator
from isfe._graph.graph import Graph
from isfe._spectral import Effort, adjacency_operator, leading_eigenpairs

EFFORT = Effort(fewest_steps=12, tolerance=1e-3, dense_up_to=1200)


class USVT(GraphonEstimator):
    """Keeps the eigenvalues of the adjacency matrix that lie beyond its noise.

    Parameters
    ----------
    form
        "centered" (Chatterjee 2015) maps the matrix to [-1, 1] and cuts at `threshold * sqrt(n)`.
        "sparse" (Xu 2018) cuts the 0/1 matrix at `threshold * sqrt(n * density)`. "plain" cuts the
        0/1 matrix at `threshold * sqrt(n)`, as some other packages do.
    random_state
        Seeds the truncated eigensolver, which works on the bits above 1,200 vertices.

    Attributes
    ----------
    eigenvalues_
        Those that were kept.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> len(isfe.USVT(form="sparse").fit(graph).eigenvalues_)
    2
    """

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

    def _fit(self, graph: Graph, n_threads: int) -> Estimate:
        form = check_choice("form", self.form, ("centered", "sparse", "plain"))
        n = graph.n_vertices
        cut = check_real("threshold", self.threshold, 0, np.inf, "()") * np.sqrt(
            n * (graph.density if form == "sparse" else 1)
        )
        adjacency = adjacency_operator(graph, n_threads)

        def centered(block: Floats) -> Floats:
            return 2 * adjacency(block) - block.sum(axis=0)

        values, vectors = leading_eigenpairs(
            centered if form == "centered" else adjacency,
            n,
            lambda found: int((np.abs(found) > cut).sum()),
            EFFORT,
            check_random_state(self.random_state),
            n_threads,
        )
        self.eigenvalues_ = values
        if form == "centered":
            values, vectors = np.append(values, 1) / 2, np.column_stack([vectors, np.ones(n)])
        return Estimate(n, low_ranks=(LowRank(vectors, values),))
