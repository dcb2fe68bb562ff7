"""Where the search for the classes of a graph without weights begins."""

import numpy as np

from isfe._estimators.auto.initial_fit import InitialFit
from isfe._estimators.auto.probabilities import Probabilities
from isfe._estimators.blockmodel.choice import Start
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.relations import Edges
from isfe._estimators.blockmodel.search import BestPartitions
from isfe._graph.observed_weights import ObservedWeights

HUB_DEGREE = 4
"""In mean degrees."""
SATURATED = 0.25
"""An edge probability by the degrees alone; inside a community it is several times that."""


def _without_saturated_pairs(model: BlockModel) -> BlockModel:
    """A hub cannot have more than one edge to a vertex, however high both degrees are.

    Degree correction expects it to, and would make classes of the hubs to explain why not.
    """
    observed = model.observed
    rates, density = observed.rates, observed.density
    by_rate = np.argsort(-rates, kind="stable").astype(np.int32)
    hubs = by_rate[: np.count_nonzero(rates > HUB_DEGREE * density)]
    counts = np.searchsorted(-rates[by_rate], -SATURATED * density / rates[hubs])
    if not 0 < counts.sum() < observed.n_edges * 4:
        return model
    ends = np.column_stack(
        [hubs.repeat(counts), np.concatenate([by_rate[:count] for count in counts])]
    )
    if observed.pairs.directed:
        ends.sort(axis=1)
        ends = ends[(ends[:, 0] < observed.n) & (ends[:, 1] >= observed.n)]
    rest = observed.without(observed.pairs.of_ends(ends))
    return BlockModel(rest, [Edges(rest, True)]) if rest.n_edges > observed.n_edges / 2 else model


def ladder_for(model: BlockModel, look: InitialFit) -> BestPartitions:
    """The first look's, scored again if that had other pairs or another family."""
    if look.model.observed is model.observed and not isinstance(model.observed, ObservedWeights):
        return look.ladder
    ladder = BestPartitions(model.n_threads)
    finer = look.ladder.labels(min(look.blocks.k + 1, max(look.ladder.scores)))
    for labels in finer, look.blocks.labels:
        ladder.add(model.partition(labels), 1, model.n)
    return ladder


def start_from_edges(model: BlockModel, found: Probabilities, corrected: bool) -> Start:
    look = found.look
    if look is None:
        return Start(model, np.zeros((model.n, 1)), 0)
    rank = look.embedding.clear_rank
    if corrected:
        return Start(_without_saturated_pairs(model), look.embedding.directions(), rank)
    return Start(
        model, look.embedding.for_clustering(), rank, ladder_for(model, look), found.is_settled
    )
