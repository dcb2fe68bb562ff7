"""A latent space for a large graph. It is found in a sample and refitted on a few thousand
landmarks, and every other vertex is regressed on those.
"""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from isfe._auto.candidates.steps import step_function
from isfe._auto.folds import Folds
from isfe._auto.graphon_fit import GraphonFit, Route
from isfe._auto.initial_fit import InitialFit
from isfe._auto.large.outliers import Outliers, find_outliers, with_own_classes
from isfe._auto.large.sample_fit import SampleFit
from isfe._auto.latent import LATENT_RANK, WIDE_RANK, LatentSpace, is_saturated
from isfe._auto.stacking import best_mix
from isfe._auto.sufficiency import explains_everything
from isfe._base.progress import stage
from isfe._base.types import Int32s
from isfe._graph.effort import count_landmarks, effort_for, small_fold
from isfe._graph.holdout import HoldOut
from isfe._graph.landmarks import Landmarks
from isfe._graph.observed import Observed
from isfe._linalg.embedding import Embedding
from isfe._links.neural_net import Examples, fit_correction
from isfe._model.estimate import Estimate
from isfe._sbm.blocks import Blocks
from isfe._sbm.model import BlockModel
from isfe._sbm.relations import Edges
from isfe._sbm.search import BestPartitions

DECISIVE = 0.95  # of the rivals' squared error; where they tie, the noise is too much for landmarks
AMPLE_LEAD = 0.8  # of that error; a space that leads by less may be short of axes
REGIONS = 32  # classes that a continuum is cut into: enough to read it by, and more say nothing new
CHECKING_VERTICES = 2048
TELLING_EDGES = 20  # to those; a cluster with fewer may have none among the first sample
SUSPECT_LOSS = 3  # times the usual loss for each edge
STEEPEST = 4  # times the fitted log-odds; held pairs without any mistake would ask for no end
LEAST_PROBABILITY = 1e-9  # so that no pair is ruled out


def _squared_error(estimates: list[Estimate], held: HoldOut, n_threads: int) -> float:
    """Compute the mean squared error of the best mix of some estimates at the held-out pairs."""
    errors = np.array([each.at(held.pairs, n_threads) - held.is_edge for each in estimates])
    return float(np.mean((best_mix(errors @ errors.T) @ errors) ** 2))


def _sampled_space(sample: SampleFit, rank: int) -> tuple[LatentSpace, float]:
    """Fit a rough latent space of at most this rank to the sample, and give its held-out error."""
    space = LatentSpace.start(sample.observed, sample.embedding, rank).refined(sample.observed, 12)
    return space, _squared_error([space.estimate()], sample.held, sample.whole.n_threads)


def _promising_space(sample: SampleFit, bar: float) -> tuple[LatentSpace, float] | None:
    """Fit a latent space to the sample, to be compared with rivals whose held-out MSE is `bar`.

    Returns it with the MSE that the full fit must beat, or None if the rivals are as good.
    """
    space, error = _sampled_space(sample, LATENT_RANK)
    if error > AMPLE_LEAD * bar and sample.embedding.rank > LATENT_RANK:
        wide, of_wide = _sampled_space(sample, WIDE_RANK)
        # The sample is too small for so many axes. If they tie even so, more landmarks may give
        # them a lead that noise could not; unless it is plain blocks, or small enough for the mix.
        if min(error, of_wide) >= DECISIVE * bar and of_wide < bar / DECISIVE:
            is_needless = effort_for(sample.whole).mixes_latent or explains_everything(
                sample.initial
            )
            return None if is_needless else (wide, AMPLE_LEAD * bar)
        space, error = min((space, error), (wide, of_wide), key=itemgetter(1))
    return (space, bar) if error < DECISIVE * bar else None


def _projected(observed: Observed, vertices: Int32s, known: Embedding, rank: int) -> Embedding:
    """Extend the embedding of some `vertices` to all the indices, by Nystrom's method."""
    indices = observed.pairs.index_classes(vertices, observed.n)[0]
    axes = (known.points * known.metric[:, None] / known.values)[:, :rank]
    sides = known.pairs.index_sides()[::-1]
    points = np.vstack([Landmarks(observed, indices[side]).product(axes[side]) for side in sides])
    noise, metric = (
        np.full(len(points), each.mean()) for each in (known.vertex_noise, known.metric)
    )
    known = replace(known, pairs=observed.pairs, values=known.values[:rank])
    return replace(known, points=points, vertex_noise=noise, metric=metric)


def _calibrated(space: LatentSpace, held: HoldOut, n_threads: int) -> Estimate:
    """Fit a slope and a shift of the log-odds to the held-out pairs (Platt scaling)."""
    log_odds = space.term().log_odds_at(space.pairs.indices(held.pairs), n_threads)
    matter = np.where(held.is_edge, log_odds, -log_odds) < 10  # the others have no loss to speak of
    inputs = log_odds[matter, None].astype(np.float32)
    examples = Examples(inputs, held.is_edge[matter], np.zeros(len(inputs)))
    steeper, shift = 0.0, 0.0
    if 0 < examples.is_edge.sum() < len(inputs):
        steeper, shift = fit_correction(examples, log_odds[matter], 0.1).weights[:, 0].tolist()
    factor = float(np.clip(1 + steeper, 1 / STEEPEST, STEEPEST))
    term = space.term(factor, shift * (factor - 1) / steeper if steeper else shift)
    return Estimate(space.pairs, term, limits=(LEAST_PROBABILITY, 1 - LEAST_PROBABILITY))


def _outliers(
    space: LatentSpace,
    estimate: Estimate,
    observed: Observed,
    sample: SampleFit,
    rng: np.random.Generator,
) -> Outliers:
    """Look for missed clusters among vertices with few edges to a sample or a very high loss."""
    losses, edges = space.losses(observed, sample.first(CHECKING_VERTICES))
    ratios = losses / (edges + 1)
    is_suspect = (edges < TELLING_EDGES) | (ratios > SUSPECT_LOSS * np.median(ratios))
    has_edges = observed.pairs.totals(observed.degrees) > 1
    return find_outliers(
        observed, estimate, is_suspect * has_edges * (ratios + 1 / (edges + 1)), rng
    )


def _regions(
    observed: Observed, embedding: Embedding, outliers: Outliers, rng: np.random.Generator
) -> InitialFit:
    """Cut the space into degree-corrected classes, since a degree there only shows centrality."""
    model, best = BlockModel(observed, [Edges(observed, True)]), BestPartitions(observed.n_threads)
    start = model.reassign(model.kmeans(embedding.directions(), REGIONS, rng), 2, 1)
    if outliers.labels.any():
        sides = observed.pairs.side_of(np.arange(observed.n, dtype=np.int32))
        start = model.partition(with_own_classes(start.labels, outliers, sides))
    return InitialFit(model, embedding, Blocks.of(observed, best.add(start, 1, observed.n)), best)


def extend_latent(sample: SampleFit, folds: Folds) -> GraphonFit | None:
    """Fit a latent space to all the vertices.

    Return None unless it beats eigenvectors and blocks.
    """
    whole, threads, rng = sample.whole, sample.whole.n_threads, sample.streams.generator("latent")
    embedding = sample.embedding
    # In many dimensions, or with few edges, the eigenvectors are too blunt to reach 0 and 1.
    if embedding.rank < LATENT_RANK and not is_saturated(sample.observed, embedding, rng):
        return None
    rivals = [
        embedding.estimate(embedding.shrunk),
        step_function(sample.observed, sample.initial.blocks),
    ]
    bar = _squared_error(rivals, sample.held, threads)
    if not (found := _promising_space(sample, bar)):
        return None
    space, bar = found
    stage(0.4)
    space = space.refined(sample.observed, 12)  # steps cost least here, and spare many later
    folds = Folds(whole, small_fold(whole), folds.seed)
    training = folds.training(whole, folds.held[0])
    landmarks = sample.vertices
    embedding = _projected(training, landmarks, embedding, len(space.signs))
    for at, count in enumerate(count_landmarks(whole)):
        known, landmarks = landmarks, sample.first(count)
        among = training.among(landmarks)
        places = np.searchsorted(landmarks, known).astype(np.int32)
        features = embedding.points[whole.pairs.index_classes(landmarks, whole.n)[0]]
        space = space.extended(among, places, features, 4)
        space = space.refined(among, 8) if at else space.tuned(among, 9, rng)
    stage(0.8)
    if len(landmarks) < whole.n:
        space = space.extended(training, landmarks, embedding.points, 7)
    estimate = _calibrated(space, folds.held[0], threads)
    if not _squared_error([estimate], folds.held[0], threads) < bar:
        return None  # the sample was not like the rest
    outliers = _outliers(space, estimate, training, sample, rng)
    estimate, initial = estimate + outliers.correction, _regions(whole, embedding, outliers, rng)
    weights, points = {"latent": 1.0}, embedding.directions()
    return GraphonFit(Route.LATENT_SPACE, estimate, folds, initial, weights, [estimate], points)
