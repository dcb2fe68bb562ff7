"""Groups as the blocks of a degree-corrected block model, for a graph that consists of such."""

from collections.abc import Sequence

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.graph import store_of
from isfe._graph.holdout import some_edges
from isfe._graph.observed import Observed
from isfe._groups.evidence import degree_allowance, distinguishable_parts, penalised_icl
from isfe._groups.profiles import highest_correlation
from isfe._groups.vertex_points import VertexPoints
from isfe._model.partition import Partition
from isfe._sbm.chain import Chain, sweep_cost
from isfe._sbm.choice import ClassSearch
from isfe._sbm.model import BlockModel
from isfe._sbm.search import BestPartitions
from isfe._sbm.split_merge import SplitMerge

ANNEALING_BUDGET = 4e6  # for each annealing, in the units of `sweep_cost`
MOST_ANNEALING_SWEEPS = 8  # more hardly improve a partition that is annealed again after merging
CHECKED_EDGES = 5000
MORE_TRIANGLES = 1.25  # times those that the blocks explain; real networks have several times
CORRELATED = 0.4  # two blocks' profiles, from which they may be pieces of a continuum
PLAINLY_CORRELATED = 0.85


class TriangleTest:
    """Tests whether the endpoints of an edge share more neighbours than their blocks explain."""

    def __init__(self, simple: Observed | None, rng: np.random.Generator) -> None:
        """Sample the edges of an undirected graph without weights. None passes every test."""
        self._graph, self._rng = simple, rng
        if simple is not None:
            self._edges = rng.permutation(some_edges(simple, CHECKED_EDGES, rng))
            self._store = store_of(simple.as_graph())

    def passes(self, labels: Int32s) -> bool:
        """Compare the edges with pairs made by swapping endpoints within the (n,) `labels`."""
        if self._graph is None:
            return True
        order = np.argsort(labels[self._edges] + self._rng.random(self._edges.shape), axis=1)
        edges = np.take_along_axis(self._edges, order, axis=1)
        edges = edges[np.lexsort(labels[edges].T)]
        swapped = np.column_stack([edges[:, 0], np.roll(edges[:, 1], 1)])
        is_fair = (labels[swapped] == labels[edges]).all(axis=1) & np.not_equal(*swapped.T)
        shared, expected = (
            self._store.common_neighbours(each[is_fair], self._graph.n_threads).sum()
            for each in (edges, swapped)
        )
        return bool(shared <= MORE_TRIANGLES * expected + 3 * np.sqrt(3 * expected + 3))


def _best_blocks(
    model: BlockModel, starts: Sequence[Int32s], rng: np.random.Generator
) -> Partition:
    """Descend from each start to a partition of high penalised ICL, and return the best."""
    chain = Chain(model, rng) if Chain.is_affordable(model) else None

    def merge(partition: Partition) -> Int32s:
        return distinguishable_parts(partition, model.n_threads, partition.k * 3 // 4).labels

    met: list[Partition] = []
    for start in starts:
        n_sweeps = int(ANNEALING_BUDGET / sweep_cost(model, int(start.max()) + 1))
        search = SplitMerge(
            model, chain, min(n_sweeps, MOST_ANNEALING_SWEEPS), merge, penalised_icl
        )
        met.append(search.descend(start))
        if highest_correlation(met[-1]) > PLAINLY_CORRELATED:  # other starts only cut finer pieces
            break
    return max(met, key=penalised_icl)


def _members(
    vertices: VertexPoints, blocks: Partition, rng: np.random.Generator
) -> tuple[Int32s, Floats, float]:
    """Find each vertex's likeliest block and its posterior probability, and the penalised ICL.

    The ICL misses blocks whose members are uncertain, so if more eigenvalues are clear of the
    noise than there are blocks, more blocks are tried by sampling.
    """
    model, known = vertices.model, BestPartitions(vertices.model.n_threads)
    known.add(blocks, blocks.k, blocks.k, blocks.k)
    search = ClassSearch(model, vertices.points, vertices.rank, rng, known)
    found = search.finish(model, blocks.k, model.n, is_settled=True)
    k, score = int(found.labels.max()) + 1, penalised_icl(blocks)
    own = blocks if k == blocks.k else model.partition(found.labels)
    if found.scores[k] - degree_allowance(own) >= score:
        score = found.scores[k] - degree_allowance(own)
    else:
        found = search.finish(model, blocks.k, blocks.k, is_settled=True)
    return found.labels, found.membership[np.arange(model.n), found.labels], score


def fit_blocks(
    vertices: VertexPoints,
    groups: Int32s,
    leaves: Int32s,
    triangles: TriangleTest,
    rng: np.random.Generator,
) -> tuple[Int32s, Floats, float] | None:
    """Fit a block model from a clustering's (n,) groups and leaves, as `_members` returns it.

    Returns None if the graph looks geometric: it has more triangles than the blocks explain, or
    the blocks have highly correlated profiles, as the pieces of a continuum do.
    """
    model = vertices.model
    if not triangles.passes(leaves):
        return None
    n_parts = max(len(model.pairs.vertex_sides()), min(model.n // 4, 2 * vertices.rank + 6))
    blocks = _best_blocks(model, [groups, leaves, model.kmeans(vertices.points, n_parts, rng)], rng)
    if highest_correlation(blocks) >= CORRELATED:
        return None
    found = _members(vertices, blocks, rng)
    return found if triangles.passes(found[0]) else None
