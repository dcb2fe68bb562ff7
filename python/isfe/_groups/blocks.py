"""Groups as the blocks of a degree-corrected block model, for a graph that consists of such."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.effort import AMPLE_DEGREE, ANNEALING_BUDGET, FIRST_RANK, MANY_CLASSES
from isfe._groups.edge_tests import EdgeSample
from isfe._groups.evidence import degree_allowance, distinguishable_parts, penalised_icl
from isfe._groups.profiles import CORRELATED, PLAINLY_CORRELATED, highest_correlation
from isfe._groups.vertex_points import VertexPoints
from isfe._model.partition import Partition
from isfe._sbm.chain import Chain, sweep_cost
from isfe._sbm.choice import ClassSearch
from isfe._sbm.model import BlockModel
from isfe._sbm.posterior import posterior
from isfe._sbm.search import BestPartitions, split_by_own_edges
from isfe._sbm.split_merge import SplitMerge

MOST_ANNEALING_SWEEPS = 8  # more hardly improve a partition that is annealed again after merging
SMALLEST_BLOCK = 5
MOST_MERGED = 256  # parts, and a quarter as many in a search; merging takes cubic time in them
CERTAIN_BLOCKS = 0.998  # a mean posterior probability; pieces of a continuum have open borders
OPEN_BORDERS = 0.9  # the same before any search, from below which none reaches certain blocks


class FoundBlocks(NamedTuple):
    """Each vertex's likeliest block and its posterior probability, and the penalised ICL."""

    labels: Int32s
    confidence: Floats
    score: float


def _descend_from(
    model: BlockModel, starts: Sequence[Int32s], rank: int, rng: np.random.Generator
) -> Partition:
    """Descend from each start to a partition of high penalised ICL, and return the best.

    With many neighbours, one move places a vertex, so more parts merge at a time. The spectrum's
    `rank` then also tells when all the blocks have been found, and if one start's parts all merge,
    so would another's.
    """
    is_sparse = model.observed.degrees.mean() <= AMPLE_DEGREE
    chain = Chain(model, rng) if is_sparse and Chain.is_affordable(model) else None

    def merge(partition: Partition) -> Int32s:
        fewest = partition.k * (3 if is_sparse else 1) // 4
        return distinguishable_parts(partition, model.n_threads, fewest).labels

    met: list[Partition] = []
    for start in starts:
        n_sweeps = int(ANNEALING_BUDGET / sweep_cost(model, int(start.max()) + 1))
        search = SplitMerge(
            model, chain, min(n_sweeps, MOST_ANNEALING_SWEEPS), merge, penalised_icl
        )
        met.append(search.descend(start))
        if highest_correlation(met[-1]) > PLAINLY_CORRELATED:  # other starts only cut finer pieces
            break
        per_side = met[-1].k / len(model.pairs.vertex_sides())
        if not is_sparse and (per_side == 1 or per_side == rank < FIRST_RANK):
            break
    return max(met, key=penalised_icl)


def _given(model: BlockModel, blocks: Partition) -> FoundBlocks:
    """Compute each vertex's probability of its block, given the blocks of all the others."""
    membership = np.vstack(model.score_vertices(blocks.labels, posterior)[1])
    confidence = membership[np.arange(model.n), blocks.labels].astype(np.float64)
    return FoundBlocks(blocks.labels, confidence, penalised_icl(blocks))


def _members(vertices: VertexPoints, blocks: Partition, rng: np.random.Generator) -> FoundBlocks:
    """Find the posterior of the blocks' members.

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
    return FoundBlocks(found.labels, found.membership[np.arange(model.n), found.labels], score)


def fit_blocks(
    vertices: VertexPoints,
    groups: Int32s,
    leaves: Int32s,
    edges: EdgeSample | None,
    rng: np.random.Generator,
) -> FoundBlocks | None:
    """Fit a block model from a clustering's (n,) groups and leaves.

    Returns None if the graph looks geometric: it has more triangles than the blocks explain, or
    the blocks have correlated profiles and open borders, as the pieces of a continuum do.
    """
    model = vertices.model
    if edges and edges.has_extra_triangles(leaves):
        return None
    if edges and edges.has_extra_triangles(groups):
        # With hundreds of small communities, modularity and the ICL join some that share nothing.
        small = model.partition(leaves)
        correlation = highest_correlation(small)
        if CORRELATED <= correlation <= PLAINLY_CORRELATED and small.k <= MOST_MERGED:
            small = distinguishable_parts(small, model.n_threads)
        are_distinct = highest_correlation(small) < CORRELATED
        are_blocks = are_distinct and edges.are_lumps(groups, small.labels)
        if are_blocks and not edges.has_extra_triangles(small.labels):
            return _given(model, model.reassign(small.labels, 2, 1))
        if correlation > PLAINLY_CORRELATED or small.k > MOST_MERGED / 4:
            return None
        if not are_distinct and _given(model, small).confidence.mean() < OPEN_BORDERS:
            return None
    n_parts = max(len(model.pairs.vertex_sides()), min(model.n // 4, 2 * vertices.rank + 6))
    starts = [leaves, model.kmeans(vertices.points, n_parts, rng)]
    starts = [groups, *(each for each in starts if each.max() < MOST_MERGED)]
    best = _descend_from(model, starts, vertices.rank, rng)
    may_be_lumps = best.k > MANY_CLASSES and highest_correlation(best) < CORRELATED
    while (
        may_be_lumps and (split := split_by_own_edges(model.observed, best.labels)).max() >= best.k
    ):
        if (finer := _descend_from(model, [split], vertices.rank, rng)).k <= best.k:
            break
        best = finer
    correlation = highest_correlation(best)
    if correlation > PLAINLY_CORRELATED or (edges and edges.has_extra_triangles(best.labels)):
        return None
    if correlation < CORRELATED:
        return _members(vertices, best, rng)
    found = _given(model, model.reassign(best.labels, 2, best.k))
    is_certain = found.confidence.mean() > CERTAIN_BLOCKS and best.sizes.min() >= SMALLEST_BLOCK
    return found if is_certain else None
