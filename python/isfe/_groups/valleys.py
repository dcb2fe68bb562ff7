"""A test of whether the density of the points has a valley between two sets of them."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc

from isfe._base.arrays import ranks_of
from isfe._base.types import Floats, Int32s
from isfe._groups.space import Space

FEWEST_TESTED = 24  # of each leaf, up to the next in all
MOST_TESTED = 4000
VALLEY_DEPTH = 0.8  # of the lower peak's density; half a ring, projected on a line, falls as low
DIMENSION_SAMPLE = (240, 8)  # points and neighbours; they reach beyond the noise across a curve
GRID = np.linspace(0, 1, 7)
WINDOWS = np.column_stack(np.triu_indices(len(GRID), 1))


class Contrast(NamedTuple):
    """How far apart two sets of points lie, along the line through their means."""

    p_value: float
    """Of the test for a valley between them."""
    separation: float
    """The distance between their means, over their pooled standard deviation."""


def valley_p_value(lower: Floats, upper: Floats, weights: tuple[Floats, Floats]) -> float:
    """Test two weighted sets of numbers for a valley between them, at several scales.

    Each peak is the central 70% of a set. The valley is any window on a grid between the peaks'
    centres. Under the null hypothesis its density is at least `VALLEY_DEPTH` times that of one of
    the peaks, which gives a binomial test of the two counts (Dumbgen and Walther 2008 use such
    local tests of shape). Returns the least p-value over the windows, without correction.
    """
    values, masses = np.append(lower, upper), np.append(*weights)
    order = np.argsort(values)
    values, below = values[order], np.append(0, masses[order].cumsum())
    peaks = []
    for own, own_weights in zip((lower, upper), weights, strict=True):
        order = np.argsort(own)
        fractions = (own_weights[order].cumsum() - own_weights[order] / 2) / own_weights.sum()
        peaks.append(np.interp([0.15, 0.5, 0.85], fractions, own[order]))
    if not peaks[0][1] < peaks[1][1]:
        return 1.0
    start, stop = (peaks[0][1] + peaks[0][2]) / 2, (peaks[1][0] + peaks[1][1]) / 2
    if not start < stop:
        return 1.0
    windows = (start + GRID * (stop - start))[WINDOWS]

    def mass_in(low: Any, high: Any) -> Floats:
        return below[np.searchsorted(values, high, "right")] - below[np.searchsorted(values, low)]

    # Kish's effective sample size turns masses into counts.
    in_valley = mass_in(*windows.T) * masses.sum() / (masses @ masses)
    p_values = []
    for (low, _, high), own in zip(peaks, weights, strict=True):
        in_peak = mass_in(low, high) * own.sum() / (own @ own)
        sampling = masses.sum() / (masses @ masses) / (own.sum() / (own @ own))
        exposure = VALLEY_DEPTH * sampling * (windows[:, 1] - windows[:, 0])
        p_values.append(
            betainc(max(in_peak - 1, 1e-3), in_valley + 1, (high - low) / (high - low + exposure))
        )
    return float(np.maximum(*p_values).min())


class ValleyTest:
    """Tests unions of leaves on a stratified sample of their points.

    A point is projected on the difference between the two sets' means. That needs only its mean
    score with each set, so it serves any metric. The point itself is left out of the means, or
    noise in many dimensions would always seem to have a valley.
    """

    def __init__(
        self, space: Space, leaves: Int32s, rng: np.random.Generator, n_tested: int
    ) -> None:
        """Score about `n_tested` of the points, and some of each of their (n,) leaves."""
        sizes = np.bincount(leaves)
        wanted = np.maximum(
            min(FEWEST_TESTED, 1 + min(MOST_TESTED, 3 * n_tested // 2) // len(sizes)),
            np.rint(sizes * n_tested / len(leaves)),
        )
        places = ranks_of(leaves + rng.random(len(leaves)) / 2)
        drawn = np.flatnonzero(places - (sizes.cumsum() - sizes)[leaves] < wanted[leaves])
        rows = drawn[np.argsort(leaves[drawn], kind="stable")].astype(np.int32)
        self._space, self._rows, self._leaves, self._sizes = space, rows, leaves[rows], sizes
        self._weights = sizes / np.bincount(self._leaves)
        self._sums = space.summed_scores(rows, self._leaves, self._weights)

    def mean_scores(self) -> Floats:
        """Compute the mean score between the points of each two leaves; (k, k)."""
        starts = np.flatnonzero(np.diff(self._leaves, prepend=-1))
        means = np.add.reduceat(self._sums, starts) * self._weights[:, None]
        means /= np.outer(self._sizes, self._sizes)
        return (means + means.T) / 2

    def contrast(self, first: list[int], second: list[int]) -> Contrast:
        """Compare the points of two lists of leaves."""
        sides = np.zeros((len(self._sizes), 2))
        sides[first, 0] = sides[second, 1] = 1
        rows = np.flatnonzero(sides.sum(axis=1)[self._leaves])
        leaves = self._leaves[rows]
        own = sides[leaves] * self._weights[leaves, None]
        if np.count_nonzero(own, axis=0).min() < 3:
            return Contrast(1, 0)
        means = self._sums[rows] @ sides / (self._sizes @ sides - own)
        projections, is_first = means[:, 1] - means[:, 0], own[:, 0] > 0
        weights = own[is_first, 0], own[~is_first, 1]
        lower, upper = projections[is_first], projections[~is_first]
        distance = np.average(upper, weights=weights[1]) - np.average(lower, weights=weights[0])
        deviation = np.sqrt((lower.var() + upper.var()) / 2) + 1e-300
        return Contrast(valley_p_value(lower, upper, weights), float(distance / deviation))

    def dimension(self, leaves: list[int]) -> float:
        """Estimate the intrinsic dimension of some leaves' points (Levina and Bickel 2004).

        It is the reciprocal of the mean of log(r_k / r_j), where r_j is a point's distance to its
        j-th neighbour and j < k.
        """
        rows = self._rows[np.isin(self._leaves, leaves)]
        rows = rows[:: 1 + len(rows) // DIMENSION_SAMPLE[0]]
        radii = self._space.nearest(rows, rows, 1 + DIMENSION_SAMPLE[1])[1][:, 1:]
        radii = radii[(radii[:, 0] > 0) & np.isfinite(radii[:, -1])]
        logs = np.log(radii[:, -1:] / radii[:, :-1])
        return logs.size / max(float(logs.sum()), 1e-9)
