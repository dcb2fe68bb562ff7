"""An embedding and a quick partition: where every fit of the probabilities starts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._estimators.auto.embedding import Embedding, embed
from isfe._estimators.blockmodel.blocks import Blocks
from isfe._estimators.blockmodel.model import BlockModel, kmeans
from isfe._estimators.blockmodel.relations import Edges
from isfe._estimators.blockmodel.search import (
    READABLE_CLASSES,
    ROOMY_SHARE,
    BestPartitions,
    quick_search,
)
from isfe._graph.observed import Observed

MOST_SEARCHED = 40
"""With more classes, a fold's partition is not worth the merging."""


@dataclass(frozen=True)
class InitialFit:
    model: BlockModel
    embedding: Embedding
    blocks: Blocks
    ladder: BestPartitions


SharedClasses: TypeAlias = Callable[[Observed], Int32s]
"""For one of several layers: the classes that all of them give, with this in place of the layer."""


def noise_labels(observed: Observed, points: Floats, rng: np.random.Generator) -> Int32s:
    """Enough classes that little but noise is left inside their blocks."""
    return kmeans(observed, points, min(2 * points.shape[1] + 6, 2 + observed.n // 12), rng)


def look_at(
    observed: Observed,
    highest_rank: int,
    rng: np.random.Generator,
    shared: SharedClasses | None = None,
) -> InitialFit:
    embedding, ladder = embed(observed, rng, highest_rank), BestPartitions(observed.n_threads)
    points = embedding.for_clustering()
    family = observed.noise_family(lambda: noise_labels(observed, points, rng))
    model = BlockModel(observed, [Edges(observed, family=family)])
    labels = shared(observed) if shared else quick_search(model, points, 1, observed.n, ladder, rng)
    return InitialFit(model, embedding, Blocks.of(observed, labels), ladder)


def with_missed_blocks(look: InitialFit, rng: np.random.Generator) -> InitialFit:
    """Very many blocks fill the search's room, and those that the embedding misses stay joined."""
    model, k = look.model, look.blocks.k
    if k <= max(ROOMY_SHARE * READABLE_CLASSES, look.embedding.rank):
        return look
    quick_search(model, look.embedding.for_clustering(), 1, model.n, look.ladder, rng, 2 * k)
    labels = look.ladder.labels(look.ladder.best_count(1, model.n))
    return replace(look, blocks=Blocks.of(model.observed, labels))


def look_again(
    rest: Observed, whole: InitialFit, rng: np.random.Generator, shared: SharedClasses | None = None
) -> CandidateInputs:
    """At part of the graph, afresh. Only the rank, class count and noise carry over."""
    embedding = embed(rest, rng, whole.embedding.highest_rank)
    model, k = BlockModel(rest, [Edges(rest, family=whole.model.family)]), whole.blocks.k
    points = embedding.for_clustering()
    if shared:
        labels = shared(rest)
    elif k <= MOST_SEARCHED:
        labels = quick_search(model, points, k, k, BestPartitions(rest.n_threads), rng)
    else:
        labels = model.reassign(model.kmeans(points, k, rng), 4, 1).labels
    return CandidateInputs(model, embedding, Blocks.of(rest, labels), rng)
