"""Whether a step function leaves nothing of a graph but noise, in its counts and its spectrum.

A pass that counts by the levels of one vector multiplies by it, at a tenth of the cost of a block
product. So Lanczos uses one vector here.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from isfe._base.arrays import compact
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.embedding import Embedding, just_below
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import symmetric_sparse
from isfe._linalg.dense import eigen_by_size

LEVELS = 64  # of a vector; rounding it to these keeps 99.9% of its length
WEAKEST_SIGNAL = 2.3  # over the noise; each step raises its share of the vector by that factor
UNLUCKY_START = 3e4  # what those must make up for, times the root of n, in 99 starts of 100
RESIDUAL_MARGIN = 1.005  # over the end of the noise's spectrum, which so few steps stay below
GROUPS = 32  # of steps; narrower ones would hide a trend in their noise
DEGREE_SLACK = 0.25  # a model of this much more variance in the degrees would gain under 5%


class _StepMatrix:
    """values[labels[i], labels[j]] at the observed pairs, as a matrix between ends."""

    def __init__(self, observed: Observed, labels: Int32s, values: Floats) -> None:
        self._pairs = pairs = observed.pairs
        self._labels = labels
        self._tables = (values, values.T)[: 1 + pairs.directed]
        at_hidden = values[tuple(labels[observed.hidden.T])]
        self._hidden = symmetric_sparse(observed.hidden_ends, at_hidden, pairs.n_ends)
        self._loops = pairs.for_ends(values.diagonal()[labels])

    def __matmul__(self, vector: Floats) -> Floats:
        labels, others = self._labels, vector.reshape(-1, self._pairs.n)[::-1]
        sums = [
            (table @ np.bincount(labels, other, len(table)))[labels]
            for table, other in zip(self._tables, others, strict=True)
        ]
        unseen = self._hidden @ vector + self._loops * np.roll(vector, self._pairs.n)
        return np.concatenate(sums) - unseen


def _misfit(gaps: Floats, spreads: Floats) -> Floats:
    """Pearson's statistic less its mean, and its variance."""
    varies = spreads > 1
    gaps, spreads = gaps[varies], spreads[varies]
    return np.array([(gaps**2 / spreads - 1).sum(), (2 + 1 / spreads).sum()])


class StepFit:
    """A step function with no empty class, whose `values` are 0 where there are no pairs."""

    def __init__(self, observed: Observed, labels: Int32s, values: Floats) -> None:
        self.observed = observed
        self.labels = labels
        self.values = values
        self._of_ends = observed.pairs.end_classes(labels, len(values))[0]

    @cached_property
    def _noise(self) -> tuple[Floats, Floats, float]:
        """For each class of ends a metric, and its rows' noise under that; and its spectrum's end.

        That end is known only for even noise, so the metric evens it out (Sinkhorn and Knopp 1967).
        """
        pairs, sizes = self.observed.pairs, np.bincount(self._of_ends)
        variances = pairs.unfolded(self.values * (1 - self.values))
        sides = [np.unique(self._of_ends[side]) for side in pairs.end_sides()]
        floor = 1 / self.observed.n
        metric = 1 / (variances @ sizes + 1)
        for _ in range(10):
            energy = metric * (variances @ (sizes * metric) + floor * (sizes @ metric))
            for side in sides:
                metric[side] /= np.sqrt(energy[side] / energy[side].max())
        energy = metric * (variances @ (sizes * metric))
        return metric, energy, 2 * float(np.mean([np.sqrt(energy[side].max()) for side in sides]))

    def embedding(self) -> Embedding:
        """The embedding of the step function itself."""
        pairs, of_ends = self.observed.pairs, self._of_ends
        metric, energy, limit = self._noise
        roots = np.sqrt(np.bincount(of_ends) * metric)
        found, axes = eigen_by_size(roots[:, None] * pairs.unfolded(self.values) * roots)
        limit = just_below(limit, found.max(keepdims=True))
        is_clear = (found if pairs.has_sides else np.abs(found)) > limit
        points = axes[:, is_clear] * np.sqrt(len(pairs.end_sides())) / roots[:, None]
        spectrum = points[of_ends], found[is_clear], limit
        noise = (energy / metric)[of_ends], metric[of_ends]
        return Embedding(pairs, self.observed.limits, *spectrum, *noise, len(found) + 1)

    def counts_are_binomial(self, groups: Int32s) -> bool:
        """Whether the counts to groups of classes fit; a trend shows there before the spectrum."""
        observed, values = self.observed, self.values
        means = _StepMatrix(observed, self.labels, values)
        variances = _StepMatrix(observed, self.labels, values * (1 - values))
        of_ends = observed.pairs.for_ends(groups)
        misfit, totals = np.zeros(2), np.zeros((2, len(of_ends)))
        for group, counts in enumerate(observed.counts(groups, int(groups.max()) + 1)):
            members = (of_ends == group).astype(np.float64)
            gaps, spreads = counts - means @ members, variances @ members
            misfit += _misfit(gaps, spreads)
            totals += gaps, spreads
        # Degrees that vary by themselves are common, and would be lost among so many counts.
        of_degrees = _misfit(*totals) - np.array([DEGREE_SLACK * len(of_ends), 0])
        return all(excess <= 4 * variance**0.5 for excess, variance in (misfit, of_degrees))

    def counts_fit_in_groups(self) -> bool:
        """The same for runs of neighbouring steps."""
        return self.counts_are_binomial(compact(self.labels * GROUPS // len(self.values)))

    def spectrum_is_noise(self, rng: np.random.Generator) -> bool:
        """Whether Lanczos finds no eigenvalue of the residual beyond those of pure noise.

        Noise gives the same coefficients at every step. An eigenvalue on its way moves them well
        before it shows itself, so the steps go on for as long as they drift.
        """
        observed, (metric, _, limit) = self.observed, self._noise
        scale = np.sqrt(metric)[self._of_ends]
        means = _StepMatrix(observed, self.labels, self.values)
        n_steps = math.ceil(math.log(UNLUCKY_START * len(scale) ** 0.5, WEAKEST_SIGNAL))
        vectors = np.zeros((2 * n_steps, len(scale)))
        overlaps, projection = np.zeros((2, 2 * n_steps, 2 * n_steps))
        wanted, lengths = rng.standard_normal(len(scale)), []
        scatter = limit / math.sqrt(2 * len(scale))  # of a coefficient, under noise
        numbers = np.arange(LEVELS, dtype=np.int32)
        for step in progress(range(2 * n_steps), "checking the fit"):
            scaled = wanted * scale
            heights, gap = np.linspace(scaled.min(), scaled.max(), LEVELS, retstep=True)
            levels = np.rint((scaled - heights[0]) / gap).astype(np.int32)
            vectors[step] = heights[levels] / scale
            of_levels = np.einsum("l,li->i", numbers, observed.sums_by(levels, LEVELS))
            product = heights[0] * observed.strengths + gap * of_levels
            image = scale * (product - means @ heights[levels])
            # The rounded vectors are the basis, so that the projection is exact.
            known, own = vectors[: step + 1], slice(step + 1)
            overlaps[step, own] = overlaps[own, step] = known @ vectors[step]
            projection[step, own] = projection[own, step] = known @ image
            ritz = eigh(projection[own, own], overlaps[own, own], eigvals_only=True)
            if np.abs(ritz).max() > RESIDUAL_MARGIN * limit + 1e-9:
                return False
            wanted = image - np.linalg.solve(overlaps[own, own], projection[step, own]) @ known
            lengths.append(float(np.linalg.norm(wanted)))
            # With two sides the lengths alternate, so one is compared with the last but one.
            drift = max(abs(projection[step, step]), lengths[-1] - lengths[-3:][0])
            if not lengths[-1] > 1e-9 or (step + 1 >= n_steps and drift < 3 * scatter):
                break
            wanted /= lengths[-1]
        return True
