"""Blocks scaled by degree: the sample shows the classes, and the others join them."""

import numpy as np

from isfe._base.arrays import compact
from isfe._base.types import Int32s
from isfe._estimators.auto.candidates.degree_corrected import scaled_blocks
from isfe._estimators.auto.folds import Folds
from isfe._estimators.auto.graphon_fit import GraphonFit, Route
from isfe._estimators.auto.large.residual_checks import StepFit
from isfe._estimators.auto.large.sample_fit import SampleFit
from isfe._estimators.auto.stacking import mix
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Edges
from isfe._estimators.blockmodel.search import (
    ROOMY_SHARE,
    BestPartitions,
    quick_search,
)
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate

MOST_DEGREE_STEPS = 1000  # into which the classes are cut by degree, to check what is left


def _as_steps(observed: Observed, labels: Int32s, estimate: Estimate, n_steps: int) -> StepFit:
    """A scaled block model as a step function, whose steps are levels of degree in each class."""
    n_levels, rates = max(1, n_steps // (int(labels.max()) + 1)), observed.rates
    levels = (n_levels * (rates - rates.min()) / (np.ptp(rates) + 1e-9)).astype(np.int32)
    steps = compact(labels * n_levels + levels)
    members = np.unique(steps, return_index=True)[1].astype(np.int32)
    ratios = np.bincount(steps, rates) / np.bincount(steps) / rates[members]
    values = estimate.unclipped_grid(members, members, observed.n_threads) * np.outer(
        ratios, ratios
    )
    sides = observed.pairs.side_of(members)
    return StepFit(
        observed,
        steps,
        values.clip(0, 1) * ((sides[:, None] != sides) | (not observed.pairs.two_mode)),
    )


def _explains(
    observed: Observed, labels: Int32s, estimate: Estimate, rng: np.random.Generator
) -> bool:
    fit = _as_steps(observed, labels, estimate, MOST_DEGREE_STEPS)
    return fit.counts_fit_in_groups() and fit.residual().is_noise(rng)


def extend_scaled_blocks(sample: SampleFit, folds: Folds) -> GraphonFit | None:
    """The degree-corrected block model of all the vertices, if it explains everything."""
    among, observed, rng = sample.observed, sample.whole, sample.streams.generator("scaled blocks")
    if observed.pairs.directed:  # two degrees a vertex make too many steps to check
        return None
    small, best = BlockModel(among, [Edges(among, True)]), BestPartitions(among.n_threads)
    labels = quick_search(small, sample.embedding.directions(), 1, among.n, best, rng)
    if not _explains(among, labels, scaled_blocks(among, labels), rng):
        return None
    labels = sample.extended(BlockModel(observed, [Edges(observed, True)]), labels)
    estimate, weights = scaled_blocks(observed, labels), {"degree_corrected": 1.0}
    if not _explains(observed, labels, estimate, rng):
        return None
    embedding = _as_steps(observed, labels, estimate, MOST_DEGREE_STEPS // 4).embedding()
    estimate = mix({"degree_corrected": estimate}, weights, observed)
    plain, k = BlockModel(observed, [Edges(observed)]), sample.count_pieces(1 / ROOMY_SHARE)
    # The points hold next to no noise, so further rounds would only shift the borders about.
    pieces = plain.reassign(plain.kmeans(embedding.for_clustering(), k, rng), 2, 1)
    initial = sample.continued(embedding, pieces.labels)
    return GraphonFit(Route.SCALED_BLOCKS, estimate, folds, initial, weights)
