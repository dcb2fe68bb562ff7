"""Groups as the blocks of a degree-corrected block model, for graphs that consist of such."""

import numpy as np

from isfe import _core
from isfe._base.types import Floats, Int32s
from isfe._estimators.blockmodel.chain import Chain, sweep_cost
from isfe._estimators.blockmodel.choice import ClassSearch
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.blockmodel.search import BestPartitions
from isfe._estimators.groups.evidence import degree_allowance, real_parts, worth
from isfe._estimators.groups.likeness import Candidates, Directions
from isfe._model.partition import Partition

ANNEALING_BUDGET = 4e6  # for each annealing, in the units of `sweep_cost`
MOST_ANNEALING_SWEEPS = 8  # more hardly improve a partition that is annealed again after merging
CHECKED_EDGES = 5000
MORE_TRIANGLES = 1.25  # times those that the blocks explain; real networks have several times


class BlockSearch:
    """Merges the parts of a start, a quarter at a time, and moves vertices in between."""

    def __init__(self, model: BlockModel, rng: np.random.Generator) -> None:
        self._model = model
        self._chain = Chain(model, rng) if Chain.is_affordable(model) else None

    def improved(self, labels: Int32s) -> Partition:
        """The partition after its vertices have moved to likelier parts."""
        if self._chain is None:
            return self._model.reassign(labels, 1, 1)
        n_sweeps = int(ANNEALING_BUDGET / sweep_cost(self._model, int(labels.max()) + 1))
        return self._chain.anneal(labels, min(n_sweeps, MOST_ANNEALING_SWEEPS))

    def descend(self, start: Int32s) -> Partition:
        """The partition of most worth that a start leads to."""
        met = [self.improved(start)]
        while True:
            fewer = real_parts(met[-1], self._model.n_threads, met[-1].k * 3 // 4)
            if fewer.k == met[-1].k:
                return max(met, key=worth)
            met.append(self.improved(fewer.labels))


def explain_triangles(groups: Int32s, candidates: Candidates, rng: np.random.Generator) -> bool:
    """Whether the ends of an edge share no more neighbours than other ends of its block do."""
    if not candidates.are_edges:
        return True
    n, edges, own = len(candidates.vertices), candidates.pairs, groups[candidates.vertices]
    some = edges[rng.permutation(len(edges))[:CHECKED_EDGES]]
    some = np.take_along_axis(some, np.argsort(own[some] + rng.random(some.shape), axis=1), axis=1)
    some = some[np.lexsort(own[some].T)]
    swapped = np.column_stack([some[:, 0], np.roll(some[:, 1], 1)])
    is_fair = (own[swapped] == own[some]).all(axis=1) & np.not_equal(*swapped.T)
    lists = _core.SparseMatrix(edges, n, n, True, 1)
    shared, by_chance = (lists.common_neighbours(x[is_fair], 1).sum() for x in (some, swapped))
    return bool(shared <= MORE_TRIANGLES * by_chance + 3 * np.sqrt(3 * by_chance + 3))


def block_members(
    model: BlockModel,
    blocks: Partition,
    directions: Directions,
    rank: int,
    rng: np.random.Generator,
) -> tuple[Int32s, Floats, float]:
    """Each vertex's likeliest block, its chance of that, and the worth of those blocks.

    Where `rank` eigenvalues are clear of the noise, so many weak blocks are tried by sampling.
    """
    known = BestPartitions(model.n_threads)
    known.add(blocks, blocks.k, blocks.k, blocks.k)
    search = ClassSearch(model, directions.points, rank, rng, known)
    found = search.finish(model, blocks.k, model.n, is_settled=True)
    own = (
        blocks if (k := int(found.labels.max()) + 1) == blocks.k else model.partition(found.labels)
    )
    if (gained := found.scores[k] - degree_allowance(own)) < worth(blocks):
        found, gained = search.finish(model, blocks.k, blocks.k, is_settled=True), worth(blocks)
    return found.labels, found.membership[np.arange(model.n), found.labels], gained
