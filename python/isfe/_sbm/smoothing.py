"""A smooth graphon along an order of the vertices, and the order improved in turn.

The vertices are put in equally filled bins by position. Smoothing the bins' densities gives W.
Each vertex's edges to the bins then give its posterior Q over them, and so its next position.
The estimate is Q W Q'.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from isfe import _core
from isfe._base.arrays import ranks_of
from isfe._base.parallel import map_slices
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._linalg.smoothing import NARROWEST_BANDWIDTH, smoother
from isfe._linalg.spectrum import Spectrum
from isfe._model.families import Family
from isfe._model.partition import BlockTable
from isfe._model.terms import LowRank
from isfe._sbm.posterior import SCORES_AT_ONCE, keep_to_sides, posterior
from isfe._sbm.relations import Edges

MOST_SMOOTHED_BINS = 250  # smoothing takes cubic time in them
VERTICES_PER_BIN = 8  # the narrowest useful bandwidth spans more
BANDWIDTH_STEP = 1.6  # the risk is flat near its least, so a finer grid gains nothing
LOCAL_FRACTION = 0.06  # of the square's side, within which the risk chooses a local bandwidth
KEPT_RANK = 32  # a smoothed table has next to nothing beyond


def smooth(
    table: BlockTable, sizes: tuple[int, ...], mean: float, steps: Iterable[int], locally: bool
) -> tuple[Floats, int]:
    """Smooth a table's block means with the bandwidth of least estimated risk (Mallows's Cp).

    `sizes` counts the bins of each side, and `steps` numbers the bandwidths to try. If `locally`,
    their fits are weighted by the risk near each block. Returns the (k, k) means and the best step.
    """
    steps, sides = list(steps), np.arange(len(sizes)).repeat(sizes)
    exist = sides[:, None] != sides if len(sizes) > 1 else 1
    raw = np.where(table.exposure > 0, table.sums / np.maximum(table.exposure, 1), mean) * exist
    pilot = smoother(sizes, 2.0, False) @ raw @ smoother(sizes, 2.0, False).T
    doubled_variances = 2 * table.family.variance(pilot) * exist / np.maximum(table.exposure, 1)
    fits, risks = [], []
    for step in steps:
        line = smoother(sizes, NARROWEST_BANDWIDTH * BANDWIDTH_STEP**step)
        fits.append(line @ raw @ line.T)
        # An undirected pair also reaches its own fit through its mirror image.
        leverage = line * line.T * (not table.directed)
        np.fill_diagonal(leverage, 0)
        leverage += np.outer(line.diagonal(), line.diagonal())
        risks.append((raw - fits[-1]) ** 2 + doubled_variances * leverage)
    best = int(np.argmin([risk.sum() for risk in risks]))
    if not locally:
        return fits[best], steps[best]
    # Each fit is weighted by its risk nearby, at the temperature of Leung and Barron (2006).
    reach = LOCAL_FRACTION * float(np.mean(sizes))
    window = smoother(sizes, reach, False)
    noise = window @ doubled_variances @ window.T + 1e-300
    nearby = [(window @ risk @ window.T) * np.pi * reach**2 / noise for risk in risks]
    weights = softmax(np.negative(nearby), axis=0)
    return (weights * fits).sum(axis=0), steps[best]


class BinnedSmoother:
    """Equally filled bins along an order of each side, and the smooth graphon between them.

    Smoothed means are kept inside the family's range by a margin that `typical` sets.
    """

    bins: Int32s
    values: Floats
    parameters: tuple[NDArray[Any], NDArray[Any]]
    _scores: Callable[[slice], Floats]

    def __init__(self, observed: Observed, family: Family, typical: float) -> None:
        self.observed, self._family, self._typical = observed, family, typical
        sides = observed.pairs.vertex_sides()
        wanted = [(side.stop - side.start) // VERTICES_PER_BIN for side in sides]
        self.sizes = tuple(np.clip(wanted, 2, MOST_SMOOTHED_BINS // len(sides)).tolist())
        first_bandwidth = np.mean(self.sizes) / 15 / NARROWEST_BANDWIDTH + 1
        self._step = round(np.log(first_bandwidth) / np.log(BANDWIDTH_STEP))

    def add_bins(self) -> None:
        """Give later rounds half as many bins again, if the best bandwidth is the narrowest."""
        if self._step == 0:
            sides = zip(self.observed.pairs.vertex_sides(), self.sizes, strict=True)
            self.sizes = tuple(min(3 * size // 2, side.stop - side.start) for side, size in sides)

    def free_counts(self) -> None:
        """Free every vertex's counts to the bins, which only `term` needs after a round."""
        vars(self).pop("_scores", None)

    def _smooth_along(self, positions: Floats, reach: int, locally: bool) -> None:
        """Bin the vertices by their (n,) positions, and smooth.

        The bandwidth moves by `reach` steps at most.
        """
        observed, family = self.observed, self._family
        self.bins, first = np.empty(observed.n, np.int32), 0
        for side, size in zip(observed.pairs.vertex_sides(), self.sizes, strict=True):
            self.bins[side] = first + ranks_of(positions[side]) * size // (side.stop - side.start)
            first += size
        self.free_counts()
        table, scorer = Edges(observed, family=family).tally(self.bins, sum(self.sizes))
        steps = range(max(0, self._step - reach), self._step + reach + 1)
        values, self._step = smooth(table, self.sizes, observed.mean, steps, locally)
        self.values = values if observed.pairs.directed else (values + values.T) / 2
        natural, cumulant = family.parameters(family.possible(self.values, self._typical))
        # Single precision takes half the time, and is ample for edges. Weights can be any size.
        precision = np.float32 if observed.is_binary else np.float64
        self.parameters = natural.astype(precision), cumulant.astype(precision)
        self._scores = partial(scorer, self.parameters)

    def map_scores(
        self,
        observed: Observed,
        scores_of: Callable[[slice], Floats],
        use: Callable[[Floats], NDArray[Any]],
    ) -> Floats:
        """Apply `use` to each chunk's (rows, bins) scores, in this graph or a larger one."""
        bin_sides = np.arange(len(self.sizes), dtype=np.int32).repeat(self.sizes)

        def score(part: slice) -> NDArray[Any]:
            scores = scores_of(part)
            keep_to_sides(scores, observed.pairs, part, bin_sides)
            return use(scores)

        length = SCORES_AT_ONCE // len(bin_sides)
        return np.concatenate(map_slices(score, observed.n, length, observed.n_threads))

    def rounds(self, positions: Floats, n_rough: int, rough_reach: int) -> Iterator[Floats]:
        """Smooth and reorder again and again, and yield the new (n,) positions each time.

        The first `n_rough` rounds use one bandwidth for the whole square, and the rest local ones.
        """
        for number in count():
            self._smooth_along(positions, rough_reach if number < n_rough else 3, number >= n_rough)
            positions = self.map_scores(self.observed, self._scores, _core.peak_positions)
            yield positions

    def term(self) -> LowRank:
        """Compute Q W Q', the graphon averaged over the vertices' posteriors, in low rank."""
        pairs = self.observed.pairs
        spectrum = Spectrum(pairs.unfolded(self.values))
        weights = spectrum.values
        # With sides, the negative eigenvalues only repeat the positive ones across them.
        kept = np.flatnonzero((weights >= 0) | (not pairs.has_sides))[:KEPT_RANK]
        axes = spectrum.leading_vectors(kept.max(initial=-1) + 1)[:, kept]
        basis = np.hstack(np.vsplit(axes, 1 + pairs.directed))
        means = self.map_scores(self.observed, self._scores, lambda each: posterior(each) @ basis)
        factors = np.ascontiguousarray(pairs.parted(means))
        return LowRank(factors, weights[kept] * len(pairs.index_sides()))
