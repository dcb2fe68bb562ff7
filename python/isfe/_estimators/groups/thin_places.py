"""Cutting a continuum where it is thin: the best communities that many searches lead to."""

from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from isfe import _core
from isfe._base.arrays import ENTRIES_AT_ONCE, compact, ranks_of
from isfe._base.checks import draw_seed
from isfe._base.parallel import map_slices
from isfe._base.types import Floats, Int32s
from isfe._estimators.blockmodel.model import BlockModel
from isfe._estimators.groups.evidence import real_parts, worth
from isfe._estimators.groups.grouping import Grouping, crossed, labels_of_parts
from isfe._estimators.groups.likeness import LikenessGraph
from isfe._estimators.groups.loose import is_evidence
from isfe._model.pairs import Pairs

SEARCHES = (3, 7)  # the fewest, and the most
SEARCHES_OF_CORES = (2, 30)
SEARCHED_LINKS = 1_500_000  # by all of them; more take longer than the rest of a fit
FINE_RESOLUTION = 4.0  # of the communities that become the tree's leaves
MOST_WEIGHED = 128  # parts; weighing their merges takes cubic time


def _communities(
    graph: LikenessGraph, resolutions: list[float], rng: np.random.Generator, n_threads: int
) -> Int32s:
    """A row of labels for an independent search at each resolution."""
    given = graph.pairs, graph.weights, len(graph.vertices)
    return _core.find_communities(*given, resolutions, draw_seed(rng), n_threads)


def _modularity(graph: LikenessGraph, labels: Int32s) -> float:
    ends, shares = labels[graph.pairs], graph.weights / graph.weights.sum()
    strengths = np.bincount(ends.ravel(), shares.repeat(2) / 2)
    return float(shares @ np.equal(*ends.T) - strengths @ strengths)


def _recombined(
    graph: LikenessGraph, runs: Int32s, rng: np.random.Generator, n_threads: int
) -> Int32s:
    """The best communities that can be made of the cores which every search keeps whole.

    The graph of those cores is small, so many more searches cost little (Ovelgonne and
    Geyer-Schulz 2013).
    """
    cores = reduce(crossed, runs)
    small = graph.contracted(cores)
    n_runs = int(np.clip(len(graph.pairs) // max(1, len(small.pairs)), *SEARCHES_OF_CORES))
    known = labels_of_parts(cores, runs.T).T
    found = np.vstack([known, _communities(small, [1] * n_runs, rng, n_threads)])
    return max(found, key=partial(_modularity, small))[cores]


def _agreement(runs: Int32s, groups: Int32s) -> Floats:
    """For each vertex, the share of the searches whose community of it is mostly its group."""
    tables = (csr_array((np.ones(len(run)), (run, groups))).toarray() for run in runs)
    return np.mean(
        [x.argmax(axis=1)[run] == groups for x, run in zip(tables, runs, strict=True)], 0
    )


def _without_crumbs(graph: LikenessGraph, parts: Int32s) -> Int32s:
    """Parts too tiny to be evidence join the one that they are most linked to, or the largest."""
    ends, sizes = parts[graph.pairs], np.bincount(parts)
    inside = np.bincount(ends[np.equal(*ends.T), 0], minlength=len(sizes))
    is_kept = is_evidence(sizes, inside, len(parts), len(ends)) | (sizes >= len(parts) / 50)
    is_apart = np.bincount(ends.ravel(), minlength=len(sizes)) == 2 * inside
    is_kept |= is_apart & (inside >= 2 * sizes)  # five or more, that are all close
    if is_kept.all():
        return compact(parts)
    links = csr_array((graph.weights, tuple(ends.T)), (len(sizes), len(sizes)))
    to_kept = (links + links.T)[~is_kept].multiply(is_kept).tocsr()
    targets, nearest = np.arange(len(sizes), dtype=np.int32), np.ravel(to_kept.argmax(axis=1))
    targets[~is_kept] = np.where(to_kept.sum(axis=1) > 0, nearest, sizes.argmax())
    return compact(targets[parts])


def _nearest_sampled(vertices: Int32s, points: Floats, pairs: Pairs, n_threads: int) -> Int32s:
    """For each vertex, the place among the sampled `vertices` of itself or its likest one."""
    places = np.full(pairs.n, -1, np.int32)
    places[vertices] = np.arange(len(vertices))
    for side in pairs.vertex_sides():
        known = places[side][places[side] >= 0]
        others = side.start + np.flatnonzero(places[side] < 0)
        columns = points[vertices[known]].T.astype(np.float32, order="C")
        nearest = partial(_nearest_columns, points, others, columns)
        found = map_slices(nearest, len(others), ENTRIES_AT_ONCE // 4 // len(known), n_threads)
        places[others] = known[np.concatenate([known[:0], *found])]
    return places


def _nearest_columns(
    points: Floats, rows: NDArray[np.intp], columns: NDArray[np.float32], part: slice
) -> Int32s:
    return (points[rows[part]].astype(np.float32) @ columns).argmax(axis=1)


def _real_communities(model: BlockModel, parts: Int32s) -> tuple[Int32s, float]:
    """The parts that the block model finds real, and their worth. It weighs the largest ones."""
    sizes = np.bincount(parts)
    is_weighed = (ranks_of(-sizes) < MOST_WEIGHED)[parts]
    sides = model.pairs.side_of(np.arange(model.n, dtype=np.int32))
    start = model.partition(crossed(sides, np.where(is_weighed, 1 + parts, 0)))
    found = real_parts(start, model.n_threads)
    if found.k == sides.max() + 1:
        return found.labels, worth(found)
    return crossed(sides, np.where(is_weighed, found.labels, found.k + parts)), worth(found)


def cut_at_thin_places(
    model: BlockModel, graph: LikenessGraph, points: Floats, rng: np.random.Generator
) -> Grouping:
    """The communities of the likeness graph, as far as the model finds them real."""
    threads, sides = model.n_threads, model.pairs.side_of(graph.vertices)
    n_runs = int(np.clip(SEARCHED_LINKS // max(1, len(graph.pairs)), *SEARCHES))
    searched = _communities(graph, [FINE_RESOLUTION] + [1] * n_runs, rng, threads)
    runs, fine = searched[1:], _without_crumbs(graph, searched[0])
    coarse = _without_crumbs(graph, _recombined(graph, runs, rng, threads))
    places = _nearest_sampled(graph.vertices, points, model.pairs, threads)
    groups, found = _real_communities(model, coarse[places])
    confidence = _agreement(runs, groups[graph.vertices])
    return Grouping(groups, confidence[places], crossed(sides, fine)[places], found, True)
