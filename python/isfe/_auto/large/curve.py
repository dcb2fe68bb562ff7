"""A smooth graphon of one latent dimension: the sample shows the order, and the others join it.

So many vertices have positions that are known to within less than a bin. They therefore fall
between the bins, and the estimate is a step function with several steps to each bin.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from isfe import _core
from isfe._auto.candidates.inputs import CandidateInputs
from isfe._auto.folds import Folds
from isfe._auto.graphon_fit import GraphonFit, Route
from isfe._auto.initial_fit import InitialFit
from isfe._auto.large.residual_checks import StepFit
from isfe._auto.large.sample_fit import SampleFit
from isfe._auto.stacking import mix
from isfe._base.arrays import compact
from isfe._base.progress import progress, stage
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import SAMPLED_VERTICES, effort_for
from isfe._model.estimate import Estimate
from isfe._model.families import Bernoulli
from isfe._sbm.relations import Edges
from isfe._sbm.search import READABLE_CLASSES
from isfe._sbm.smoothing import BinnedSmoother

STEPS_PER_BIN = 4  # rounding to them then adds under 1% to the error
SPARE_PIECES = 1.1  # over the expected classes; merging more would leave them uneven
JUMP = 3  # times the median distance between the rows of neighbouring bins nearby
NEGLIGIBLE_COST = 0.1  # in squared error, over that of estimating one position a vertex


def _steps(smoother: BinnedSmoother, positions: Floats, steps_per_bin: int) -> StepFit:
    """Interpolate the smoothed graphon at the (n,) `positions`, rounded to some steps a bin."""
    observed = smoother.observed
    steps = np.rint(positions * steps_per_bin).astype(np.int32)
    offsets = np.unique(steps)[:, None] / steps_per_bin - np.arange(len(smoother.values))
    between = (1 - np.abs(offsets)).clip(0)
    values = (between @ smoother.values @ between.T).clip(0, 1)
    values = values if observed.pairs.directed else (values + values.T) / 2
    return StepFit(observed, compact(steps), values)


def _squared_differences(smoother: BinnedSmoother) -> list[Floats]:
    """Compute each side's mean squared differences between the rows of neighbouring bins."""
    values = smoother.values
    rows = np.hstack([values, values.T]) if smoother.observed.pairs.directed else values
    sides = np.split(rows, np.cumsum(smoother.sizes)[:-1])
    return [(np.diff(side, axis=0) ** 2).mean(axis=1) for side in sides]


def _has_jumps(smoother: BinnedSmoother) -> bool:
    """Test whether a bin straddles a jump, which harms too few vertices for other tests to see."""
    from scipy.ndimage import median_filter  # slow to import, and small graphs never need it

    values, n = smoother.values, smoother.observed.n
    cost = sum(x[x > JUMP**2 * median_filter(x, 21)].sum() for x in _squared_differences(smoother))
    return cost * n / len(values) > NEGLIGIBLE_COST * float(np.mean(values * (1 - values)))


def _pieces(smoother: BinnedSmoother, positions: Floats, k: int) -> Int32s:
    """Cut the curve into about k classes whose step function has the least squared error; (n,).

    Their borders lie as densely as the slope to the power 2/3 (Panter and Dite 1951).
    """
    borders = np.concatenate(
        [np.hstack([0, each ** (1 / 3)]) for each in _squared_differences(smoother)]
    )
    along = np.interp(positions, np.arange(len(borders)), borders.cumsum())
    pieces = (k * along / (borders.sum() + 1e-9)).astype(np.int32).clip(0, k - 1)
    sides = smoother.observed.pairs.side_of(np.arange(len(pieces), dtype=np.int32))
    return compact(pieces + k * sides)


def _explaining(
    smoother: BinnedSmoother, positions: Floats, rng: np.random.Generator
) -> StepFit | None:
    """Evaluate the smoothed graphon at (n,) positions, and keep it if it leaves only noise."""
    if _has_jumps(smoother):
        return None
    fit = _steps(smoother, positions, STEPS_PER_BIN)
    return fit if fit.leaves_only_noise(rng) else None


def _extended(sample: SampleFit, smoother: BinnedSmoother) -> Floats:
    """Find every vertex's likeliest position, from its edges to the sampled vertices; (n,)."""
    labels = sample.among_all(smoother.bins)
    n_spare = int(labels.max()) + 1 - len(smoother.values)
    scorer = Edges(sample.whole).tally(labels, int(labels.max()) + 1)[1]
    natural, cumulant = (np.pad(each, (0, n_spare)) for each in smoother.parameters)
    return smoother.map_scores(
        sample.whole,
        lambda part: scorer((natural, cumulant), part)[:, :-n_spare].copy(),
        _core.peak_positions,
    )


def extend_curve(sample: SampleFit, folds: Folds) -> GraphonFit | None:
    """Fit a smooth graphon along an order of all the vertices.

    Return None unless it leaves only noise.
    """
    rng, observed = sample.streams.generator("curve"), sample.whole
    curve = CandidateInputs(sample.initial, effort_for(sample.observed), rng).curve
    if curve is None:
        return None
    if not _explaining(curve.smoother, next(curve.smoother.rounds(curve.order, 0, 0)), rng):
        return None
    stage(0.4)
    # The more vertices, the nearer to 0 or 1 a probability can be trusted.
    typical = min(observed.mean, 1 - observed.mean) * SAMPLED_VERTICES / observed.n
    smoother = BinnedSmoother(observed, Bernoulli(), typical)
    # The bandwidth narrows quickly as the order sharpens. The second round usually fits, and a
    # fourth would begin to fit noise where the order is faint.
    rounds = islice(smoother.rounds(_extended(sample, curve.smoother), 1, 4), 1, 3)
    for positions in progress(rounds, "ordering"):
        smoother.free_counts()
        if fit := _explaining(smoother, positions, rng):
            break
        smoother.add_bins()
    if not fit:
        return None
    stage(0.7)
    bins = _steps(smoother, positions, 1)
    # The classes of a continuum grow with the root of its size.
    expected = sample.initial.blocks.k * np.sqrt(observed.n / sample.observed.n)
    pieces = _pieces(smoother, positions, min(READABLE_CLASSES, int(SPARE_PIECES * expected)))
    initial = InitialFit.of_pieces(observed, bins.embedding(), pieces)
    weights, points = {"ordered": 1.0}, initial.embedding.for_clustering()
    steps = {"ordered": Estimate.of_steps(observed.pairs, fit.labels, fit.values)}
    estimate = mix(steps, weights, observed)
    fitted = GraphonFit(Route.CURVE, estimate, folds, initial, weights, (), points, positions)
    return replace(fitted, sufficient_labels=initial.blocks.labels)
