"""The degree-corrected block model of a large graph, whose classes are found in a sample."""

import numpy as np

from isfe._auto.folds import Folds
from isfe._auto.graphon_fit import GraphonFit, Route
from isfe._auto.initial_fit import InitialFit
from isfe._auto.large.residual_checks import StepFit
from isfe._auto.large.sample_fit import SampleFit
from isfe._auto.large.splitting import MOST_SPLIT_CLASSES, has_open_borders, split_along
from isfe._auto.stacking import mix
from isfe._base.arrays import compact
from isfe._base.types import Int32s
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate
from isfe._sbm.blocks import Blocks
from isfe._sbm.model import BlockModel
from isfe._sbm.relations import Edges
from isfe._sbm.search import READABLE_CLASSES, BestPartitions, quick_search

FEWEST_LEVELS = 4  # of degree in a block; with fewer classes, some would mix blocks
MOST_DEGREE_STEPS = 1000  # into which the classes are cut by degree, to check what is left


def scaled_blocks(observed: Observed, labels: Int32s) -> Estimate:
    """Estimate p_ij = r_i r_j B[z_i, z_j], with r the rates and z the (n,) `labels`.

    That is the degree-corrected block model of Karrer and Newman (2011).
    """
    k, mean = int(labels.max()) + 1, observed.mean
    sums, exposure = observed.edge_sums(labels, k), observed.exposure(labels, k, observed.rates)
    factors = (sums + mean) / (exposure + mean**2)
    return Estimate.of_steps(observed.pairs, labels, factors, observed.rates)


def _as_steps(observed: Observed, labels: Int32s, estimate: Estimate, n_steps: int) -> StepFit:
    """Approximate a degree-corrected model by about `n_steps` levels of degree in its classes."""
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


def _checked_steps(observed: Observed, labels: Int32s) -> StepFit:
    return _as_steps(observed, labels, scaled_blocks(observed, labels), MOST_DEGREE_STEPS)


def _explaining_classes(
    sample: SampleFit, known: Int32s, rng: np.random.Generator
) -> Int32s | None:
    """Extend the sample's classes, and split them until only noise is left.

    Return None if it never is.
    """
    observed = sample.whole
    model, best = BlockModel(observed, [Edges(observed, True)]), BestPartitions(observed.n_threads)
    labels = sample.extended(model, known)
    fit = _checked_steps(observed, labels)
    while (direction := fit.residual().structure(rng)) is not None:
        known, labels = labels, split_along(model, labels, fit.residual(), direction, best, rng)
        if not known.max() < labels.max() < MOST_SPLIT_CLASSES or has_open_borders(model, labels):
            return None
        fit = _checked_steps(observed, labels)
    return labels if fit.counts_fit_in_groups() else None


def extend_scaled_blocks(sample: SampleFit, folds: Folds) -> GraphonFit | None:
    """Fit a degree-corrected block model to all the vertices.

    Return None unless it leaves only noise.
    """
    among, observed, rng = sample.observed, sample.whole, sample.streams.generator("scaled blocks")
    if observed.pairs.directed:  # two degrees a vertex make too many steps to check
        return None
    small, best = BlockModel(among, [Edges(among, True)]), BestPartitions(among.n_threads)
    known = quick_search(small, sample.embedding.directions(), 1, among.n, best, rng)
    if not _checked_steps(among, known).leaves_only_noise(rng):
        return None
    if (labels := _explaining_classes(sample, known, rng)) is None:
        return None
    # Where degrees vary only as chance has it, scaling by them would add their noise.
    if StepFit.of_blocks(observed, Blocks.of(observed, labels)).counts_are_binomial(labels):
        return None
    estimate, weights = scaled_blocks(observed, labels), {"degree_corrected": 1.0}
    n_pieces = max(READABLE_CLASSES, FEWEST_LEVELS * (int(labels.max()) + 1))
    embedding = _as_steps(observed, labels, estimate, 2 * n_pieces).embedding()
    estimate = mix({"degree_corrected": estimate}, weights, observed)
    plain = BlockModel(observed, [Edges(observed)])
    # The points hold next to no noise, so further rounds would only shift the borders about.
    pieces = plain.reassign(plain.kmeans(embedding.for_clustering(), n_pieces, rng), 2, 1)
    initial = InitialFit.of_pieces(observed, embedding, pieces.labels)
    return GraphonFit(
        Route.SCALED_BLOCKS, estimate, folds, initial, weights, sufficient_labels=labels
    )
