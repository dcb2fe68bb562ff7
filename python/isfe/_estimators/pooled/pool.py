"""Many graphs as one block-diagonal matrix, with each vertex's probabilities over a graphon's
steps.
"""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, csr_array
from scipy.special import entr

from isfe import _core
from isfe._base.arrays import ranks_of
from isfe._base.types import Floats
from isfe._graph.graph import Graph, simplified
from isfe._graph.pair_lists import symmetric_sparse
from isfe._model.families import Bernoulli
from isfe._model.partition import BlockTable
from isfe._model.step_graphon import StepGraphon
from isfe._sbm.posterior import posterior, step_scores

Memberships: TypeAlias = NDArray[np.float32]

SMALLEST_STEP_PROBABILITY = 1e-4  # so that one odd pair cannot rule a step out


def _joined(matrices: Sequence[Any]) -> _core.SparseMatrix:
    whole = block_diag(matrices, "coo")
    pairs = np.column_stack([whole.row, whole.col]).astype(np.int32)
    return _core.SparseMatrix(pairs, whole.shape[0], whole.shape[1], False, 1)


class Pool:
    """Graphs, each given as sparse matrices of its edges and of its unobserved pairs."""

    def __init__(self, matrices: Sequence[Sequence[Any]]) -> None:
        self.matrices = matrices
        self.sizes = np.array([edges.shape[0] for edges, _ in matrices])
        self.n = int(self.sizes.sum())
        self.owners = np.arange(len(matrices)).repeat(self.sizes)
        self._edges, self._hidden = (_joined(part) for part in zip(*matrices, strict=True))
        starts = np.hstack([0, self.sizes.cumsum()])
        self._members = csr_array((np.ones(self.n, np.float32), np.arange(self.n), starts))
        self.n_pairs = (self.sizes @ (self.sizes - 1) - len(self._hidden.neighbours)) / 2
        self.density = len(self._edges.neighbours) / 2 / max(1, self.n_pairs)
        self.degrees = np.diff(self._edges.starts)

    @classmethod
    def of(cls, graphs: Iterable[Graph]) -> "Pool":
        """Pool some graphs, each as sparse matrices of its edges and its unobserved pairs."""
        matrices = []
        for given in graphs:
            if given.two_mode:
                raise ValueError("PooledGraphon takes no two-mode graphs; pass graph.flattened()")
            graph = simplified(given, "PooledGraphon")
            lists = (graph.edges(), graph.missing)
            n = graph.n_vertices
            matrices.append([symmetric_sparse(at, np.ones(len(at), np.float32), n) for at in lists])
        return cls(matrices)

    def some(self, n_vertices: int, rng: np.random.Generator) -> "Pool":
        """Draw some of the graphs, with about this many vertices in all."""
        order = rng.permutation(len(self.matrices))
        count = max(2, int(np.searchsorted(self.sizes[order].cumsum(), n_vertices)))
        return self if count >= len(order) else Pool([self.matrices[at] for at in order[:count]])

    def totals(self, values: NDArray[Any]) -> NDArray[Any]:
        """Give, for each graph, the sum over its vertices."""
        return self._members @ values

    def split(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(values, self.sizes.cumsum()[:-1])

    def ranks(self, keys: NDArray[Any], rng: np.random.Generator) -> Floats:
        """Return each vertex's place in (0, 1) within its graph. Ties fall at random."""
        firsts = (self.sizes.cumsum() - self.sizes)[self.owners]
        places = ranks_of(self.owners, keys, rng.random(self.n)) - firsts
        return (places + rng.random(self.n)) / self.sizes[self.owners]

    def neighbours(self, probabilities: Memberships) -> tuple[Memberships, Memberships]:
        """Return each vertex's expected edges, and its observed pairs, with each step."""
        seen = self.totals(probabilities)[self.owners] - probabilities
        if len(self._hidden.neighbours):
            seen -= self._hidden.multiply_real(probabilities)
        return self._edges.multiply_real(probabilities), seen

    def table(
        self, probabilities: Memberships, around: tuple[Memberships, Memberships]
    ) -> BlockTable:
        sums, exposure = ((probabilities.T @ each).astype(np.float64) for each in around)
        exposure = (exposure + exposure.T).clip(0) / 2
        sums = np.minimum((sums + sums.T) / 2, exposure)
        return BlockTable.of_ordered(Bernoulli(), False, sums, exposure)

    def scores(self, around: tuple[Memberships, Memberships], values: Floats) -> Memberships:
        """Return the expected log-likelihood of each vertex's pairs, were it in each step."""
        tables = Bernoulli().parameters(
            values.clip(SMALLEST_STEP_PROBABILITY, 1 - SMALLEST_STEP_PROBABILITY)
        )
        return step_scores((np.float32(tables[0]), np.float32(tables[1])), *around)

    def bounds(self, probabilities: Memberships, graphon: StepGraphon) -> Floats:
        """Give, for each graph, the variational lower bound on its log probability."""
        log_widths = np.log(graphon.weights + 1e-30)
        scores = self.scores(self.neighbours(probabilities), graphon.values) / 2 + log_widths
        return self.totals(
            (probabilities * scores + entr(probabilities)).sum(axis=1, dtype=np.float64)
        )

    def improved(
        self,
        probabilities: Memberships,
        around: tuple[Memberships, Memberships],
        graphon: StepGraphon,
        inertia: float,
    ) -> Memberships:
        """Take one mean-field step.

        All the vertices move at once, and would oscillate without damping.
        """
        scores = self.scores(around, graphon.values)
        scores += np.log(graphon.weights + 1e-30, dtype=np.float32)
        return np.float32(1 - inertia) * posterior(scores) + np.float32(inertia) * probabilities
