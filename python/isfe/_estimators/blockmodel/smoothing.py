"""A smooth graphon along an order of the vertices, and the order improved in turn.

The vertices are put in equally filled bins by position. Smoothing the bins' densities gives W.
Each vertex's edges to the bins then give its posterior Q over them, and so its next position.
The estimate is Q W Q'.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.special import softmax

from isfe._base.arrays import ranks_of, tied_ranks
from isfe._base.parallel import map_slices
from isfe._base.types import Floats, Int32s
from isfe._estimators.blockmodel.model import SCORES_AT_ONCE, keep_to_sides
from isfe._estimators.blockmodel.relations import Edges
from isfe._graph.observed import Observed
from isfe._linalg.dense import eigen_by_size
from isfe._linalg.smoothing import NARROWEST, smoother
from isfe._model.families import Family
from isfe._model.partition import BlockTable
from isfe._model.terms import LowRank

MOST_BINS = 250
VERTICES_PER_BIN = 8
BANDWIDTH_STEP = 1.6
LOCAL_SHARE = 0.06
"""The bandwidth is chosen by the risk within about this share of the square's side."""
KEPT_RANK = 32

Scores: TypeAlias = Callable[[slice], Floats]
"""Some vertices' log-likelihoods, were they in each bin."""


def smooth(
    table: BlockTable, sizes: tuple[int, ...], mean: float, steps: Iterable[int], locally: bool
) -> tuple[Floats, int]:
    """Block means, smoothed with the bandwidth of least estimated risk (Mallows's Cp).

    Bandwidths are numbered by `steps`, of which the best is returned too.
    """
    steps, sides = list(steps), np.arange(len(sizes)).repeat(sizes)
    exist = sides[:, None] != sides if len(sizes) > 1 else 1
    raw = np.where(table.exposure > 0, table.sums / np.maximum(table.exposure, 1), mean) * exist
    pilot = smoother(sizes, 2.0, False) @ raw @ smoother(sizes, 2.0, False).T
    doubled_variances = 2 * table.family.variance(pilot) * exist / np.maximum(table.exposure, 1)
    fits, risks = [], []
    for step in steps:
        line = smoother(sizes, NARROWEST * BANDWIDTH_STEP**step)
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
    reach = LOCAL_SHARE * float(np.mean(sizes))
    window = smoother(sizes, reach, False)
    noise = window @ doubled_variances @ window.T + 1e-300
    weights = softmax(
        [-(window @ risk @ window.T) * np.pi * reach**2 / noise for risk in risks], axis=0
    )
    return (weights * fits).sum(axis=0), steps[best]


def first_step(sizes: tuple[int, ...]) -> int:
    """The number of a bandwidth to start from."""
    return round(np.log(np.mean(sizes) / 15 / NARROWEST + 1) / np.log(BANDWIDTH_STEP))


class BinnedSmoother:
    """Equally filled bins along an order of each side, and the smooth graphon between them."""

    bins: Int32s
    values: Floats
    parameters: tuple[Floats, Floats]

    def __init__(self, observed: Observed, family: Family, typical: float) -> None:
        """`typical` is for `Family.possible`."""
        self.observed = observed
        self._typical = typical
        self._family = family
        sides = observed.pairs.vertex_sides()
        self.sizes = tuple(
            int(np.clip((side.stop - side.start) // VERTICES_PER_BIN, 2, MOST_BINS // len(sides)))
            for side in sides
        )
        self._step = first_step(self.sizes)

    def smooth_along(self, positions: Floats, reach: int, locally: bool) -> Scores:
        """The bandwidth moves by at most `reach` steps. The result holds the counts to the bins."""
        observed, family = self.observed, self._family
        self.bins, first = np.empty(observed.n, np.int32), 0
        for side, size in zip(observed.pairs.vertex_sides(), self.sizes, strict=True):
            self.bins[side] = first + ranks_of(positions[side]) * size // (side.stop - side.start)
            first += size
        table, scorer = Edges(observed, family=family).tally(self.bins, sum(self.sizes))
        steps = range(max(0, self._step - reach), self._step + reach + 1)
        values, self._step = smooth(table, self.sizes, observed.mean, steps, locally)
        self.values = values if observed.pairs.directed else (values + values.T) / 2
        self.parameters = family.parameters(family.possible(self.values, self._typical))
        return partial(scorer, self.parameters)

    def map_scores(
        self, observed: Observed, scores_of: Scores, use: Callable[[Floats], Floats]
    ) -> Floats:
        """`use` of the scores of all the vertices, of this graph or a larger one."""
        bin_sides = np.arange(len(self.sizes), dtype=np.int32).repeat(self.sizes)

        def score(part: slice) -> Floats:
            scores = scores_of(part)
            keep_to_sides(scores, observed.pairs, part, bin_sides)
            return use(scores)

        length = SCORES_AT_ONCE // len(bin_sides)
        return np.concatenate(map_slices(score, observed.n, length, observed.n_threads))


def _posterior_means(basis: Floats, scores: Floats) -> Floats:
    scores -= scores.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(scores, -50, dtype=np.float32))
    return shares @ basis / shares.sum(axis=1, keepdims=True, dtype=np.float64)


class Refit:
    def __init__(
        self, observed: Observed, family: Family, positions: Floats, n_rounds: int
    ) -> None:
        self.line = BinnedSmoother(observed, family, observed.mean)
        self.positions = np.zeros(observed.n)
        """Their order counts, and not their scale."""
        for left in range(n_rounds, 0, -1):
            positions = self._round(positions, left == 1)
            # Late rounds begin to fit noise where the order is faint, so early ones have more say.
            self.positions += left * tied_ranks(positions)
        self.positions += tied_ranks(positions) / (2 * observed.n)  # sums of ranks tie by chance

    def _round(self, positions: Floats, last: bool) -> Floats:
        line, observed, pairs = self.line, self.line.observed, self.line.observed.pairs
        scores = line.smooth_along(positions, 3 if last else 1, last)
        basis = np.arange(len(line.values), dtype=np.float64)[:, None]
        if not last:
            return line.map_scores(observed, scores, partial(_posterior_means, basis))[:, 0]
        weights, axes = eigen_by_size(pairs.unfolded(line.values))
        # With sides, the negative eigenvalues only repeat the positive ones across them.
        kept = np.flatnonzero(weights >= 0 if pairs.has_sides else np.isfinite(weights))[:KEPT_RANK]
        basis = np.hstack([basis, *np.vsplit(axes[:, kept], 1 + pairs.directed)])
        found = line.map_scores(observed, scores, partial(_posterior_means, basis))
        self.term = LowRank(
            np.ascontiguousarray(pairs.parted(found[:, 1:])),
            weights[kept] * len(pairs.end_sides()),
        )
        return found[:, 0]
