"""A smooth graphon of one latent dimension: the glance finds the order, and the others join it.

This is `Refit` for many vertices, whose positions are known to within less than a bin. So they
fall between the bins, and the estimate is a step function with several steps to each bin.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from isfe._base.arrays import compact
from isfe._base.progress import progress, stage
from isfe._base.types import Floats
from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._estimators.auto.initial_fit import InitialFit
from isfe._estimators.auto.large.residual_checks import StepFit
from isfe._estimators.auto.large.sample_fit import GLANCED, Glance
from isfe._estimators.blockmodel.blocks import Blocks
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Edges
from isfe._estimators.blockmodel.search import BestPartitions, quick_search
from isfe._estimators.blockmodel.smoothing import BinnedSmoother
from isfe._model.families import Bernoulli

MOST_ROUNDS = 3
REACH = 4
"""The bandwidth narrows quickly, as the order sharpens."""
STEPS_PER_BIN = 4
CHECKED_GROUPS = 32
JUMP = 3
"""Over the median distance between the rows of neighbouring bins nearby."""
JUMP_WINDOW = 21
NEGLIGIBLE_COST = 0.1
"""In squared error, over that of estimating one position a vertex."""


@dataclass(frozen=True)
class Curve:
    fit: StepFit
    positions: Floats
    look: InitialFit


def _peaks(scores: Floats) -> Floats:
    """The mean position near each row's best bin. On a ring, the far end is as good."""
    rows, size, best = np.arange(len(scores)), scores.shape[1], scores.argmax(axis=1)
    width = 1 + size // 4
    first = (best - width // 2).clip(0, size - width)
    top = scores[rows, best]
    drops = [top - scores[rows, (best + step).clip(0, size - 1)] for step in (-1, 1)]
    # A posterior narrower than a bin is widened, so that its mean is its peak and not the bin.
    heat = np.maximum(1, np.nan_to_num(drops, posinf=0).mean(axis=0))
    near = sliding_window_view(scores, width, axis=1)[rows, first] - top[:, None]
    shares = np.exp(np.maximum(near / heat[:, None], -50, dtype=np.float32))
    return first + shares @ np.arange(width, dtype=np.float32) / shares.sum(axis=1)


def _improved(line: BinnedSmoother, positions: Floats, locally: bool) -> Floats:
    return line.map_scores(line.observed, line.smooth_along(positions, REACH, locally), _peaks)


def _steps(line: BinnedSmoother, positions: Floats, steps_per_bin: int) -> StepFit:
    observed = line.observed
    steps = np.rint(positions * steps_per_bin).astype(np.int32)
    offsets = np.unique(steps)[:, None] / steps_per_bin - np.arange(len(line.values))
    between = (1 - np.abs(offsets)).clip(0)
    values = (between @ line.values @ between.T).clip(0, 1)
    return StepFit(
        observed, compact(steps), values if observed.pairs.directed else (values + values.T) / 2
    )


def _has_jumps(line: BinnedSmoother) -> bool:
    """A bin that straddles one fits neither side, in too few vertices for the other checks."""
    values, observed = line.values, line.observed
    rows = np.hstack([values, values.T]) if observed.pairs.directed else values
    cost = 0.0
    for side in np.split(rows, np.cumsum(line.sizes)[:-1]):
        squares = (np.diff(side, axis=0) ** 2).mean(axis=1)
        cost += squares[squares > JUMP**2 * median_filter(squares, JUMP_WINDOW)].sum()
    return cost * observed.n / len(values) > NEGLIGIBLE_COST * float(np.mean(values * (1 - values)))


def _plausible(line: BinnedSmoother, positions: Floats) -> StepFit | None:
    if _has_jumps(line):
        return None
    fit = _steps(line, positions, STEPS_PER_BIN)
    return fit if fit.counts_are_binomial(fit.labels * CHECKED_GROUPS // len(fit.values)) else None


def _extended(glance: Glance, line: BinnedSmoother) -> Floats:
    """Every vertex's position, by its edges to the glanced ones."""
    labels = glance.among_all(line.bins)
    n_spare = int(labels.max()) + 1 - len(line.values)
    scorer = Edges(glance.whole).tally(labels, int(labels.max()) + 1)[1]
    natural, cumulant = (np.pad(each, (0, n_spare)) for each in line.parameters)
    return line.map_scores(
        glance.whole, lambda part: scorer((natural, cumulant), part)[:, :-n_spare], _peaks
    )


def _follow(line: BinnedSmoother, positions: Floats) -> tuple[StepFit | None, Floats]:
    """It stops as soon as it may, for late rounds begin to fit noise where the order is faint."""
    for round_ in progress(range(MOST_ROUNDS), "ordering"):
        positions = _improved(line, positions, round_ > 0)
        if round_ and (fit := _plausible(line, positions)):
            return fit, positions
    return None, positions


def plain_curve(glance: Glance) -> Curve | None:
    """None unless it explains everything."""
    rng, observed, look = np.random.default_rng(0), glance.whole, glance.look
    refit = CandidateInputs(look.model, look.embedding, look.blocks, rng).refit
    if refit is None:
        return None
    glanced = _plausible(refit.line, _improved(refit.line, refit.positions, True))
    if not (glanced and glanced.spectrum_is_noise(rng)):
        return None
    stage(0.4)
    # The more vertices, the nearer to 0 or 1 a chance can be trusted.
    typical = min(observed.mean, 1 - observed.mean) * GLANCED / observed.n
    line = BinnedSmoother(observed, Bernoulli(), typical)
    fit, positions = _follow(line, _extended(glance, refit.line))
    if not (fit and fit.spectrum_is_noise(rng)):
        return None
    stage(0.9)
    embedding = _steps(line, positions, 1).embedding()
    model, ladder = BlockModel(observed, [Edges(observed)]), BestPartitions(observed.n_threads)
    labels = quick_search(model, embedding.for_clustering(), 1, observed.n, ladder, rng)
    return Curve(fit, positions, InitialFit(model, embedding, Blocks.of(observed, labels), ladder))
