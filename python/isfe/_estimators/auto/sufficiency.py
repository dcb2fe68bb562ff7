"""Whether one step function is all there is to a graph."""

from collections.abc import Iterator

import numpy as np

from isfe._base.arrays import class_means
from isfe._base.types import Floats
from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._estimators.auto.initial_fit import InitialFit
from isfe._graph.observed import Observed

NEGLIGIBLE_GAIN = 0.02
DOUBTFUL_SHARE = 0.03


def _distances(look: InitialFit | CandidateInputs) -> Iterator[Floats]:
    """Bhattacharyya's, from each class's row to the others': exp(-it) bounds a mix-up's chance."""
    blocks, family, pairs = look.blocks, look.model.family, look.model.pairs
    means, sides = (
        family.mean(blocks.edges, blocks.pairs),
        pairs.class_sides(blocks.labels, blocks.k),
    )
    tables = (means, means.T) if pairs.directed else (means,)
    for label, side in enumerate(sides):
        row = sum(family.distance(table[label], table) @ blocks.sizes for table in tables)
        yield np.where((np.arange(blocks.k) == label) | (sides != side), np.inf, row)


def classes_are_distinct(look: InitialFit) -> bool:
    """Whether there are several, and few vertices could be in another."""
    roots = np.sqrt(look.blocks.sizes)
    return look.blocks.k > len(look.model.pairs.vertex_sides()) and bool(
        roots @ np.exp(-np.array(list(_distances(look)))) @ roots < DOUBTFUL_SHARE * look.model.n
    )


def classes_are_certain(look: InitialFit | CandidateInputs) -> bool:
    """Whether the classes differ enough for a block model to give every vertex's exactly."""
    return all(row.min() >= np.log(look.model.n) for row in _distances(look))


def explains_everything(look: InitialFit) -> bool:
    """Whether the classes are certain, and the points vary within them no more than noise does."""
    if not classes_are_certain(look):
        return False
    embedding = look.embedding
    of_ends = look.model.pairs.end_classes(look.blocks.labels, look.blocks.k)[0]
    within = embedding.energy_of(embedding.points - class_means(of_ends, embedding.points)[of_ends])
    noise = embedding.axis_noise * embedding.side_totals(embedding.vertex_noise * embedding.metric)
    gain = np.maximum(within - noise, 0) ** 2 / np.maximum(within, noise)
    return bool(
        (gain @ embedding.signal**2).sum() <= NEGLIGIBLE_GAIN * (noise @ embedding.signal**2).sum()
    )


def is_constant(observed: Observed) -> bool:
    return (
        not observed.n_edges
        or not (observed.energies - observed.rates**2 > 1e-12 * observed.energies).any()
    )
