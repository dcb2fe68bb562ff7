"""Tests of whether a step function's residuals are only noise, by their counts and their
spectrum.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from isfe._auto.large.residual_spectrum import Residual
from isfe._base.arrays import compact
from isfe._base.parallel import map_slices
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import symmetric_sparse
from isfe._linalg.dense import eigen_by_size
from isfe._linalg.embedding import Embedding, just_below
from isfe._sbm.blocks import Blocks

GROUPS = 32  # of steps; narrower ones would hide a trend in their noise
DEGREE_SLACK = 0.25  # a model of this much more variance in the degrees would gain under 5%
COUNTS_AT_ONCE = 1 << 16  # their temporaries then stay in the cache


class _StepMatrix:
    """The matrix values[labels[i], labels[j]] at the observed pairs, with zeros at the others."""

    def __init__(self, observed: Observed, labels: Int32s, values: Floats) -> None:
        from scipy.sparse import csr_array

        pairs, indices = observed.pairs, np.arange(observed.pairs.n_indices)
        self._classes = pairs.index_classes(labels, len(values))[0].astype(np.intp)
        self._table = pairs.unfolded(values)
        at_hidden = values[tuple(labels[observed.hidden.T])]
        at_loops = pairs.for_indices(values.diagonal()[labels])
        self._unseen = csr_array((at_loops, (indices, np.roll(indices, pairs.n))))
        self._unseen += symmetric_sparse(observed.hidden_indices, at_hidden, pairs.n_indices)

    def times(self, vector: Floats) -> Floats:
        """Multiply by an (n_indices,) vector, without forming the matrix."""
        sums = self._table @ np.bincount(self._classes, vector, len(self._table))
        return sums.take(self._classes) - self._unseen @ vector

    def sums_by(self, groups: Int32s) -> Callable[[slice], Floats]:
        """Make a function that sums some rows of the matrix over the (n_indices,) `groups`."""
        from scipy.sparse import csr_array

        n, k = len(groups), int(groups.max()) + 1
        sizes = np.bincount(self._classes * k + groups, minlength=len(self._table) * k)
        of_classes = self._table @ sizes.reshape(-1, k)
        unseen = self._unseen @ csr_array((np.ones(n), groups, np.arange(n + 1)))
        return lambda part: of_classes.take(self._classes[part], axis=0) - unseen[part].toarray()


def _misfit(differences: Floats, spreads: Floats) -> Floats:
    """Compute Pearson's statistic less its expected value, and its variance."""
    varies = spreads > 1
    precisions, n_cells = varies / np.maximum(spreads, 1), np.count_nonzero(varies)
    return np.array(
        [np.vdot(differences * differences, precisions) - n_cells, 2 * n_cells + precisions.sum()]
    )


class StepFit:
    """A step function with no empty class, whose `values` are 0 where there are no pairs."""

    def __init__(self, observed: Observed, labels: Int32s, values: Floats) -> None:
        self.observed = observed
        self.labels = labels
        self.values = values
        self._of_indices = observed.pairs.index_classes(labels, len(values))[0]

    @classmethod
    def of_blocks(cls, observed: Observed, blocks: Blocks) -> "StepFit":
        return cls(observed, blocks.labels, blocks.densities(observed.density) * (blocks.pairs > 0))

    @cached_property
    def _noise(self) -> tuple[Floats, Floats, float]:
        """Each class's scale and its row's noise, and the edge of the noise's spectrum.

        That edge is known only for even noise, so the scales even it out (Sinkhorn and Knopp 1967).
        """
        pairs, sizes = self.observed.pairs, np.bincount(self._of_indices)
        variances = pairs.unfolded(self.values * (1 - self.values))
        sides = [np.unique(self._of_indices[side]) for side in pairs.index_sides()]
        floor = 1 / self.observed.n
        metric = 1 / (variances @ sizes + 1)
        for _ in range(10):
            energy = metric * (variances @ (sizes * metric) + floor * (sizes @ metric))
            for side in sides:
                metric[side] /= np.sqrt(energy[side] / energy[side].max())
        energy = metric * (variances @ (sizes * metric))
        return metric, energy, 2 * float(np.mean([np.sqrt(energy[side].max()) for side in sides]))

    def embedding(self) -> Embedding:
        """Compute the spectral embedding of the step function itself, from its k x k table."""
        pairs, of_indices = self.observed.pairs, self._of_indices
        metric, energy, limit = self._noise
        roots = np.sqrt(np.bincount(of_indices) * metric)
        found, axes = eigen_by_size(roots[:, None] * pairs.unfolded(self.values) * roots)
        limit = just_below(limit, found.max(keepdims=True))
        is_clear = (found if pairs.has_sides else np.abs(found)) > limit
        points = axes[:, is_clear] * np.sqrt(len(pairs.index_sides())) / roots[:, None]
        spectrum = points[of_indices], found[is_clear], limit
        noise = (energy / metric)[of_indices], metric[of_indices]
        return Embedding(pairs, self.observed.limits, *spectrum, *noise, len(found) + 1)

    def counts_are_binomial(self, groups: Int32s) -> bool:
        """Test each vertex's edge counts to (n,) `groups`, and its degree, by Pearson's statistic.

        A trend within the classes shows there before it shows in the spectrum.
        """
        observed, values = self.observed, self.values
        of_indices = observed.pairs.for_indices(groups)
        counts = observed.counts(groups, int(groups.max()) + 1)
        means = _StepMatrix(observed, self.labels, values).sums_by(of_indices)
        variances = _StepMatrix(observed, self.labels, values * (1 - values)).sums_by(of_indices)

        def misfits(part: slice) -> Floats:
            differences, spreads = counts[:, part].T - means(part), variances(part)
            totals = (np.einsum("ic->i", each) for each in (differences, spreads))
            return np.array([_misfit(differences, spreads), _misfit(*totals)])

        length = COUNTS_AT_ONCE // len(counts)
        found = np.sum(map_slices(misfits, len(of_indices), length, observed.n_threads), axis=0)
        # Degrees that vary by themselves are common, and would be lost among so many counts.
        found[1, 0] -= DEGREE_SLACK * len(of_indices)
        return all(excess <= 4 * variance**0.5 for excess, variance in found)

    def counts_fit_in_groups(self) -> bool:
        """Test the counts to runs of neighbouring steps."""
        return self.counts_are_binomial(compact(self.labels * GROUPS // len(self.values)))

    def residual(self) -> Residual:
        """Make the operator of the scaled residuals."""
        metric, _, limit = self._noise
        means = _StepMatrix(self.observed, self.labels, self.values)
        return Residual(self.observed, means.times, np.sqrt(metric)[self._of_indices], limit)

    def leaves_only_noise(self, rng: np.random.Generator) -> bool:
        """Test both the counts and the spectrum of the residuals."""
        return self.counts_fit_in_groups() and self.residual().is_noise(rng)
