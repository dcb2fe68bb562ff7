"""How much layers repeat each other beyond their classes, as edges that last make them do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from isfe._base.types import Floats, Int32s
from isfe._graph.effort import MOST_COMPARED_EDGES
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import pair_keys

SLIGHT_REPETITION = 1.2  # a design effect, which what the classes leave unexplained can cause


@dataclass(frozen=True)
class Dependence:
    """The covariances over the pairs between layers, each less the means of its blocks."""

    covariances: Floats

    @classmethod
    def of(cls, layers: Sequence[Observed], labels: Int32s) -> "Dependence":
        """Estimate the layers' covariance, beyond what the blocks of (n,) labels explain."""
        if not layers[1:]:
            return cls(np.ones((1, 1)))
        n_edges, k = sum(each.n_edges for each in layers), int(labels.max()) + 1
        if n_edges > MOST_COMPARED_EDGES:
            fraction = np.sqrt(MOST_COMPARED_EDGES / n_edges)
            is_kept = np.random.default_rng(0).random(len(labels)) < fraction
            is_kept[[0, -1]] = True  # a vertex of each side
            some = np.flatnonzero(is_kept).astype(np.int32)
            layers, labels = [each.among(some) for each in layers], labels[some]
        kind = layers[0].pairs
        keys = [pair_keys(each.all_edges(), kind.n) for each in layers]
        columns = np.unique(np.concatenate(keys), return_inverse=True)[1]
        starts = np.cumsum([0, *map(len, keys)])
        table = csr_array((np.ones(len(columns)), columns, starts), (len(keys), len(columns) + 1))
        sums = np.array([each.edge_sums(labels, k).ravel() for each in layers])
        explained = sums / kind.exposure(labels, k).ravel().clip(1) @ sums.T
        return cls((table @ table.T).toarray() - explained / (1 if kind.directed else 2))

    def inflation(self, contrasts: Floats) -> Floats:
        """Compute, for each row of layers' weights, how repeats inflate their sum's variance.

        The factor is 1 for independent layers, and never less.
        """
        variances = np.einsum("...t,...t->...", contrasts @ self.covariances, contrasts)
        ratios = variances / (contrasts**2 @ self.covariances.diagonal()).clip(1e-6)
        return np.where(ratios > SLIGHT_REPETITION, ratios, 1)

    @property
    def design_effect(self) -> float:
        """How many of the layers together are worth one that is independent (Kish 1965)."""
        return float(self.inflation(np.ones(len(self.covariances))))

    def noise_edge(self) -> float:
        """Compute how much dependence widens the spectrum of the layers' summed squares."""
        spreads = np.sqrt(self.covariances.diagonal().clip(1e-6))
        values = np.linalg.eigvalsh(self.covariances / spreads / spreads[:, None])
        return max(0.0, values[-1] - 1 + 2 * (np.linalg.norm(values) - np.sqrt(len(values))))
