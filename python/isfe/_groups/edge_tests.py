"""Tests of a partition against a sample of a graph's edges."""

import numpy as np

from isfe._base.arrays import class_means, ranks_of
from isfe._base.types import Floats, Int32s
from isfe._graph.graph import store_of
from isfe._graph.holdout import some_edges
from isfe._graph.observed import Observed

CHECKED_EDGES = 8000
MORE_TRIANGLES = 1.25  # times those that the blocks explain; real networks have several times
THIN_BORDER = 1.5  # times the edges across a group's middle; an arc of a ring has twice as many
THINLY_BORDERED = 0.1  # of the vertices, in groups with such a border, make the groups real
LUMPED = 0.2  # of the edges between leaves; real groups keep more of them inside
ASSORTATIVE = 0.15  # a modularity


class EdgeSample:
    """Some edges of an undirected graph without weights."""

    def __init__(self, simple: Observed, rng: np.random.Generator) -> None:
        self._edges, self._rng = some_edges(simple, CHECKED_EDGES, rng), rng
        self._store, self._n_threads = store_of(simple.as_graph()), simple.n_threads

    def has_extra_triangles(self, labels: Int32s) -> bool:
        """Test whether the endpoints of an edge share more neighbours than their blocks explain.

        The edges are compared with pairs made by swapping endpoints within the (n,) `labels`.
        """
        edges = self._rng.permutation(self._edges)
        order = np.argsort(labels[edges] + self._rng.random(edges.shape), axis=1)
        edges = np.take_along_axis(edges, order, axis=1)
        edges = edges[np.lexsort(labels[edges].T)]
        swapped = np.column_stack([edges[:, 0], np.roll(edges[:, 1], 1)])
        is_fair = (labels[swapped] == labels[edges]).all(axis=1) & np.not_equal(*swapped.T)
        shared, expected = (
            self._store.common_neighbours(each[is_fair], self._n_threads).sum()
            for each in (edges, swapped)
        )
        return bool(shared > MORE_TRIANGLES * expected + 3 * np.sqrt(3 * expected + 3))

    def are_lumps(self, groups: Int32s, leaves: Int32s) -> bool:
        """Test whether the (n,) leaves of a group are hardly more joined than any others are."""
        between = self._edges[np.not_equal(*leaves[self._edges].T)]
        return bool(np.count_nonzero(np.equal(*groups[between].T)) <= LUMPED * len(between))

    def assortative_totals(self, labels: Int32s, members: Int32s | None = None) -> Floats | None:
        """Count the edges between each two of k parts, if the parts prefer themselves; (k, k).

        `labels` are those of all the vertices, or of the sorted `members` that have the edges.
        """
        edges = self._edges if members is None else np.searchsorted(members, self._edges)
        k, (first, second) = int(labels.max()) + 1, labels.take(edges, mode="clip").T
        totals = np.bincount(first * k + second, minlength=k * k).reshape(k, k).astype(np.float64)
        totals += totals.T
        fractions = totals / max(1, totals.sum())
        modularity = fractions.trace() - (fractions.sum(axis=0) ** 2).sum()
        return totals if modularity >= ASSORTATIVE else None

    def has_thin_borders(self, groups: Int32s, points: Floats) -> bool | None:
        """Test whether some groups' borders cut fewer edges than a cut through their middle does.

        That cut halves a group's (n, d) points towards the group that it is most joined to. In a
        continuum, no border is thinner than such a cut. Returns None unless the groups are
        assortative, since only then do the edges tell.
        """
        if (totals := self.assortative_totals(groups)) is None:
            return None
        k, sizes, (first, second) = len(totals), np.bincount(groups), groups[self._edges].T
        np.fill_diagonal(totals, 0)
        means = class_means(groups, points)
        along = np.einsum("ic,ic->i", points, (means[totals.argmax(axis=1)] - means)[groups])
        is_far = ranks_of(groups, along) < (sizes.cumsum() - sizes / 2)[groups]
        is_across = (first == second) & np.not_equal(*is_far[self._edges].T)
        is_thin = totals.sum(axis=1) + 1 < THIN_BORDER * np.bincount(first, is_across, k)
        return bool(sizes @ is_thin >= THINLY_BORDERED * len(groups))
