"""The stages that find the classes that the user asked for, and put the vertices in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isfe._auto.graphons import Graphons
from isfe._auto.initial_fit import InitialFit
from isfe._auto.joint import joint_search
from isfe._auto.layer import Layer
from isfe._base.arrays import ranks_of, tied_ranks
from isfe._base.progress import stage
from isfe._base.types import Floats
from isfe._estimators.quotients import Quotients
from isfe._sbm.choice import Classes, ClassSearch
from isfe._sbm.model import BlockModel
from isfe._sbm.order import along_sides, path_length, positions_by, step_places
from isfe._sbm.relations import Edges
from isfe._sbm.search import BestPartitions

HUB_DEGREE = 4  # in mean degrees; only such vertices can be expected to have over one edge a pair
SATURATED = 0.25  # a probability by the degrees alone; inside a community it is several times that


def _without_saturated_pairs(model: BlockModel) -> BlockModel:
    """Hide the pairs of hubs at which the Poisson model expects close to one edge or more.

    A simple graph cannot have several edges there, so the model would otherwise give the hubs
    classes of their own to explain that. It is left alone if it would lose half of its edges.
    """
    observed = model.observed
    rates, density = observed.rates, observed.density
    by_rate = np.argsort(-rates, kind="stable").astype(np.int32)
    hubs = by_rate[: np.count_nonzero(rates > HUB_DEGREE * density)]
    counts = np.searchsorted(-rates[by_rate], -SATURATED * density / rates[hubs])
    if not 0 < counts.sum() < observed.n_edges * 4:
        return model
    partners = np.concatenate([by_rate[:count] for count in counts])
    indices = np.column_stack([hubs.repeat(counts), partners])
    if observed.pairs.directed:
        indices.sort(axis=1)
        indices = indices[(indices[:, 0] < observed.n) & (indices[:, 1] >= observed.n)]
    training = observed.without(observed.pairs.of_indices(indices))
    return (
        BlockModel(training, [Edges(training, True)])
        if training.n_edges > observed.n_edges / 2
        else model
    )


def _known_partitions(model: BlockModel, initial: InitialFit) -> BestPartitions:
    """Reuse the initial fit's partitions, scored again if that fit saw other pairs or values."""
    if initial.model.observed is model.observed:
        return initial.partitions
    known, met = BestPartitions(model.n_threads), initial.partitions
    for labels in met.labels(min(initial.blocks.k + 1, max(met.scores))), initial.blocks.labels:
        known.add(model.partition(labels), 1, model.n)
    return known


def _own_search(
    layer: Layer, graphons: Graphons, corrected: bool
) -> tuple[ClassSearch, BlockModel]:
    """Set up the search for one graph's classes, and give the block model of all its pairs.

    The search starts from the embedding of the edges, beside that of any weights. Its own model may
    leave out the saturated pairs.
    """
    relations, weighted = layer.relations(corrected)
    rng = layer.streams.generator("classes")
    whole = model = BlockModel(layer.observed, relations)
    initial, leading = graphons.edges[0].initial, graphons.leading[0].initial
    if initial and graphons.edges[0].is_space and not weighted:
        points, rank = initial.embedding.directions(), initial.embedding.clear_rank
        return ClassSearch(initial.model, points, rank, rng, initial.partitions), initial.model
    embeddings, points = [initial.embedding] if initial else [], np.zeros((whole.n, 1))
    if weighted and layer.weights:
        parts = [weighted[1].in_noise_units(corrected and layer.weights.scales_with_degree)]
        points = np.hstack(parts + [each.in_noise_units(corrected) for each in embeddings])
        embeddings.append(weighted[1])
    elif initial and corrected:
        model, points = _without_saturated_pairs(whole), initial.embedding.directions()
    elif initial:
        points = initial.embedding.for_clustering()
    start = leading if len(embeddings) == 1 and not corrected else None
    rank = max((each.clear_rank for each in embeddings), default=0)
    known = _known_partitions(model, start) if start else None
    return ClassSearch(model, points, rank, rng, known), whole


@dataclass(frozen=True)
class FoundClasses:
    """Classes numbered from the densest down, and their graphons."""

    classes: Classes
    quotients: Quotients
    points: Floats
    are_corrected: bool


def find_classes(
    layers: Sequence[Layer], graphons: Graphons, bounds: tuple[int, int], corrected: bool
) -> FoundClasses:
    """Find the partition of all the layers with the highest evidence and a count within `bounds`.

    `corrected` asks for degree correction.
    """
    stage(1)
    if graphons.joint is None:
        search, whole = _own_search(layers[0], graphons, corrected)
    else:
        joint = graphons.joint
        search = joint_search(layers, True, joint.repetition) if corrected else joint.search
        whole = search.model
    fit = graphons.common
    is_space = fit is not None and fit.is_space
    is_settled = is_space or bool(fit and fit.is_settled and not corrected)
    corrected = corrected or is_space
    classes = search.finish(whole, *bounds, is_settled)
    family = layers[0].weights.scale.family if layers[0].weights else None
    quotients = Quotients.of([each.observed for each in layers], classes.labels, family=family)
    order, posterior = quotients.order, None
    if classes.posterior and len(whole.relations) == 1:
        moments = classes.posterior.block_means, classes.posterior.block_variances
        means, variances = (each[np.ix_(order, order)] for each in moments)
        posterior = replace(classes.posterior, block_means=means, block_variances=variances)
    membership = classes.membership.astype(np.float32, copy=False)
    for chunk in np.array_split(membership, 16):  # in place, as it is a large fit's largest array
        chunk[:] = chunk.take(order, axis=1)
    classes = replace(classes, labels=quotients.labels, membership=membership, posterior=posterior)
    return FoundClasses(classes, quotients, search.points, corrected)


def order_vertices(layers: Sequence[Layer], graphons: Graphons, found: FoundClasses) -> Floats:
    """Compute (n,) positions in (0, 1) that keep each class in one piece.

    They follow any curve that was fitted, unless a path through the classes' rows is clearly
    shorter.
    """
    labels, graphon, fit = found.classes.labels, found.quotients.pooled, graphons.common
    observed = fit.initial.model.observed if fit and fit.initial else layers[0].observed
    path = step_places(graphon) if fit else step_places(*found.quotients.of_layers)
    if fit and fit.order is not None:
        along = tied_ranks(fit.order)
        on_curve = ranks_of(np.bincount(labels, along) / np.bincount(labels))
        # On a ring, the curve draws the vertices at its cut towards both endpoints at once.
        if path_length(graphon, on_curve) <= 1.01 * path_length(graphon, path):
            # Vertices that nothing tells apart share a position.
            return (tied_ranks(on_curve[labels] * len(along) + along) + 0.5) / len(along)
    points = fit.points if fit else found.points
    if points is None:
        return positions_by(path[labels], -observed.pairs.totals(observed.rates))
    return positions_by(path[labels], along_sides(observed, points, path[labels]))
