"""Tests of a partition against a sample of a graph's edges."""

import numpy as np

from isfe._base.arrays import class_means, compact, ranks_of
from isfe._base.types import Floats, Int32s
from isfe._graph.graph import store_of
from isfe._graph.holdout import some_edges
from isfe._graph.observed import Observed

CHECKED_EDGES = 8000
MORE_TRIANGLES = 1.25  # times those that the blocks explain; real networks have several times
DISPERSED_VERTICES = 4000
THIN_BORDER = 0.75  # of the edges across a group's middle; in a continuum there are as many
THINLY_BORDERED = 0.1  # of the vertices, in groups with such a border, make the groups real
LUMPED = 0.2  # of the edges between leaves; real groups keep more of them inside
ASSORTATIVE = 0.15  # a modularity


class EdgeSample:
    """Some edges of an undirected graph without weights."""

    def __init__(self, simple: Observed, rng: np.random.Generator) -> None:
        self._edges, self._rng = some_edges(simple, CHECKED_EDGES, rng), rng
        self._graph, self._store = simple, store_of(simple.as_graph())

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
            self._store.common_neighbours(each[is_fair], self._graph.n_threads).sum()
            for each in (edges, swapped)
        )
        return bool(shared > MORE_TRIANGLES * expected + 3 * np.sqrt(3 * expected + 3))

    def dispersion(self, labels: Int32s) -> float:
        """Measure how much the members of a typical one of the (n,) parts differ in their edges.

        Under a degree-corrected block model, a vertex's edges to the k parts are multinomial with
        its part's proportions (Zhang and Amini 2023). Returns the median, over the vertices, of
        their part's variance over the multinomial one, which is at most 1 for true blocks.
        """
        k, some = int(labels.max()) + 1, slice(None, None, 1 + len(labels) // DISPERSED_VERTICES)
        counts = self._graph.counts(labels, k).T[some].astype(np.float64)
        own = compact(labels[some])
        degrees, means = counts.sum(axis=1), class_means(own, counts)
        proportions = means / means.sum(axis=1, keepdims=True).clip(1e-9)
        counts -= degrees[:, None] * proportions[own]
        found = np.bincount(own, np.einsum("ic,ic->i", counts, counts))
        expected = (np.bincount(own) - 1) * (means * (1 - proportions)).sum(axis=1)
        return float(np.median((found / (expected + 1e-9))[own]))

    def are_lumps(self, groups: Int32s, leaves: Int32s) -> bool:
        """Test whether the (n,) leaves of a group are hardly more joined than any others are."""
        between = self._edges[np.not_equal(*leaves[self._edges].T)]
        return bool(np.count_nonzero(np.equal(*groups[between].T)) <= LUMPED * len(between))

    def assortative_totals(self, labels: Int32s, members: Int32s | None = None) -> Floats | None:
        """Count the edges between each two of k parts, if the parts prefer themselves; (k, k).

        `labels` are those of all the vertices, or of `members`, which are whole components.
        """
        edges, k = self._edges, int(labels.max()) + 1
        if members is not None:
            places = np.full(self._graph.n, -1)
            places[members] = np.arange(len(members))
            edges = places[edges[places[edges[:, 0]] >= 0]]
        first, second = labels[edges].T
        totals = np.bincount(first * k + second, minlength=k * k).reshape(k, k).astype(np.float64)
        totals += totals.T
        fractions = totals / max(1, totals.sum())
        modularity = fractions.trace() - (fractions.sum(axis=0) ** 2).sum()
        return totals if modularity >= ASSORTATIVE else None

    def has_thin_borders(self, groups: Int32s, points: Floats) -> bool | None:
        """Test whether some groups' borders cut fewer edges than a cut through their middle does.

        A group's border is the one with the group that it is most joined to, and the cut halves
        its (n, d) points in that direction. In a continuum, no border is thinner than such a cut.
        Returns None unless the groups are assortative, since only then do the edges tell.
        """
        if (totals := self.assortative_totals(groups)) is None:
            return None
        k, sizes, (first, second) = len(totals), np.bincount(groups), groups[self._edges].T
        np.fill_diagonal(totals, 0)
        means = class_means(groups, points)
        along = np.einsum("ic,ic->i", points, (means[totals.argmax(axis=1)] - means)[groups])
        is_far = ranks_of(groups, along) < (sizes.cumsum() - sizes / 2)[groups]
        is_across = (first == second) & np.not_equal(*is_far[self._edges].T)
        is_thin = totals.max(axis=1) + 1 < THIN_BORDER * np.bincount(first, is_across, k)
        return bool(sizes @ is_thin >= THINLY_BORDERED * len(groups))
