"""Groups as the blocks of a degree-corrected block model, for a graph that consists of such."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isfe._base.arrays import compact
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import AMPLE_DEGREE, ANNEALING_BUDGET, FIRST_RANK, MANY_CLASSES
from isfe._groups.borders import OPEN_BORDERS, SHARP_BORDERS, border_fraction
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
MOST_MERGED = 256  # parts; merging takes cubic time in them
FITTING = 1.15  # a dispersion; that of true blocks is at most 1, but for hubs
OF_UNIONS = 2.0  # the same for unions of small blocks, which are more than the embedding can show


class FoundBlocks(NamedTuple):
    """Each vertex's likeliest block and its posterior probability, and the penalised ICL."""

    labels: Int32s
    confidence: Floats
    score: float


def _fits(blocks: Partition, edges: EdgeSample | None) -> bool:
    """Test whether the members of a block differ only by noise, as far as any `edges` show."""
    return edges is None or edges.dispersion(blocks.labels) <= FITTING


def _descend(model: BlockModel, start: Int32s, rng: np.random.Generator) -> Partition:
    """Descend from (n,) labels to a partition of high penalised ICL.

    With many neighbours, one move places a vertex, so more parts merge at a time.
    """
    is_sparse = model.observed.degrees.mean() <= AMPLE_DEGREE
    chain = Chain(model, rng) if is_sparse and Chain.is_affordable(model) else None

    def merge(partition: Partition) -> Int32s:
        fewest = partition.k * (3 if is_sparse else 1) // 4
        return distinguishable_parts(partition, model.n_threads, fewest).labels

    n_sweeps = min(
        int(ANNEALING_BUDGET / sweep_cost(model, int(start.max()) + 1)), MOST_ANNEALING_SWEEPS
    )
    return SplitMerge(model, chain, n_sweeps, merge, penalised_icl).descend(start)


def _ends_search(vertices: VertexPoints, blocks: Partition, edges: EdgeSample | None) -> bool:
    """Tell whether other starts would be in vain.

    They would only cut a continuum into other pieces. And sharp blocks that fit, and are as many
    as the spectrum's rank, are all the blocks.
    """
    model = vertices.model
    if highest_correlation(blocks) > PLAINLY_CORRELATED:
        return border_fraction(model, blocks.labels) > OPEN_BORDERS
    has_all = blocks.k / len(model.pairs.vertex_sides()) == vertices.rank < FIRST_RANK
    return (
        has_all and border_fraction(model, blocks.labels) <= SHARP_BORDERS and _fits(blocks, edges)
    )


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


def _small_blocks(
    model: BlockModel, groups: Int32s, leaves: Int32s, edges: EdgeSample
) -> FoundBlocks | None:
    """Take the (n,) leaves as the blocks, if the (n,) groups are only arbitrary unions of them.

    With hundreds of small communities, modularity and the ICL join some that share nothing.
    """
    if not edges.has_extra_triangles(groups):
        return None
    small = model.partition(leaves)
    correlation = highest_correlation(small)
    if CORRELATED <= correlation <= PLAINLY_CORRELATED and small.k <= MOST_MERGED:
        small = distinguishable_parts(small, model.n_threads)
        correlation = highest_correlation(small)
    if correlation >= CORRELATED or not edges.are_lumps(groups, small.labels):
        return None
    if edges.has_extra_triangles(small.labels):
        return None
    return _given(model, model.reassign(small.labels, 2, 1))


def _best_blocks(
    vertices: VertexPoints,
    starts: Sequence[Int32s],
    edges: EdgeSample | None,
    rng: np.random.Generator,
) -> Partition:
    """Descend from each start, and split the best one's blocks while they hide smaller ones."""
    model, met = vertices.model, []
    for start in starts:
        met.append(_descend(model, start, rng))
        if _ends_search(vertices, met[-1], edges):
            break
    best = max(met, key=penalised_icl)
    may_be_lumps = best.k > MANY_CLASSES and highest_correlation(best) < CORRELATED
    while (
        may_be_lumps
        and (split := split_by_own_edges(model.observed, best.labels, rng)).max() >= best.k
    ):
        if (finer := _descend(model, split, rng)).k <= best.k:
            break
        best = finer
    return best


def _if_distinct(
    model: BlockModel, blocks: Partition, edges: EdgeSample | None
) -> FoundBlocks | None:
    """Accept blocks with similar profiles if they fit, and hardly a vertex lies between them."""
    # A hub, which a Poisson model describes badly, must not stay a block of its own.
    scores = model.log_posteriors(blocks.labels) - 1e9 * (blocks.sizes < SMALLEST_BLOCK)
    blocks = model.reassign(compact(scores.argmax(axis=1).astype(np.int32)), 1, 1)
    if _fits(blocks, edges) and border_fraction(model, blocks.labels) <= SHARP_BORDERS:
        return _given(model, blocks)
    return None


def fit_blocks(
    vertices: VertexPoints,
    groups: Int32s,
    leaves: Int32s,
    edges: EdgeSample | None,
    rng: np.random.Generator,
) -> FoundBlocks | None:
    """Fit a block model from a clustering's (n,) groups and leaves, or return None if none fits.

    None fits if the graph has more triangles than blocks explain, if the members of even small
    parts differ beyond noise, or if the blocks are the pieces of a continuum.
    """
    model = vertices.model
    if edges and edges.has_extra_triangles(leaves):
        return None
    if edges and (found := _small_blocks(model, groups, leaves, edges)):
        return found
    n_parts = max(len(model.pairs.vertex_sides()), min(model.n // 4, 2 * vertices.rank + 6))
    fine = [leaves, model.kmeans(vertices.points, n_parts, rng)]
    fine = [each for each in fine if each.max() < MOST_MERGED]
    # A sparse graph's own edges give its small blocks as leaves. A dense one has only its spectrum.
    may_be_unions = vertices.rank >= FIRST_RANK and model.observed.degrees.mean() > AMPLE_DEGREE
    bar = OF_UNIONS if may_be_unions else FITTING
    if edges and all(edges.dispersion(each) > bar for each in fine):
        return None
    best = _best_blocks(vertices, [groups, *fine], edges, rng)
    if edges and edges.has_extra_triangles(best.labels):
        return None
    if highest_correlation(best) < CORRELATED:
        return _members(vertices, best, rng)
    return _if_distinct(model, best, edges)
