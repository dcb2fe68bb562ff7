"""Each row's nearest neighbours, by exact search."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.blas import one_blas_thread
from isfe._base.parallel import map_slices, map_threads
from isfe._base.progress import progress
from isfe._base.types import Int32s
from isfe._graph.stores.bits import TILE
from isfe._similarity.metrics import Metric
from isfe._similarity.scores import Rows, Scorer, scorer_of
from isfe._similarity.tiles import by_row_chunks, fill

FEWEST_NEIGHBOURS = 15
NEIGHBOUR_FRACTION = 0.0225
SCORES_OF_A_CHUNK = 1 << 22
SEARCHED_AT_ONCE = 1000  # rows of the table; with fewer, the threads wait for each other more
TIED_WITHIN = 3e-5  # of a squared distance, so that rounding does not choose among equals
TRIED_ROWS = 2000
HUBNESS_WEIGHT = 2 / 3  # of a row's score with the last of its nearest; 1 would favour outliers


def default_neighbours(n: int) -> int:
    """Choose how many rows each of n is joined to."""
    return max(min(FEWEST_NEIGHBOURS, max(1, n // 5)), round(NEIGHBOUR_FRACTION * n))


def nearest_rows(
    scorer: Scorer, n_rows: int, corrections: NDArray[np.float32], count: int, n_threads: int
) -> tuple[Int32s, NDArray[np.float32]]:
    """Find each row's nearest in the table, and their scores, both of shape (n_rows, count).

    They are ranked by their scores less their (n,) hubness `corrections`. A row with too few has
    -1 and -inf in the remaining places.
    """

    def search(rows: slice) -> tuple[Int32s, NDArray[np.float32]]:
        height = rows.stop - rows.start
        best = _core.BestPartners(height, count)
        room = np.empty(height * SEARCHED_AT_ONCE, np.float32)
        for first, width in spans(len(corrections), SEARCHED_AT_ONCE):
            cols = slice(first, first + width)
            tile = fill(scorer, rows, cols, room[: height * width].reshape(height, width))
            best.offer_rows(tile, corrections[cols], scorer.unrelated, first)
        partners, net = best.sorted()
        return partners, net + corrections[partners]

    with one_blas_thread():
        partners, scores = zip(*map_slices(search, n_rows, TILE, n_threads), strict=True)
    return np.concatenate(partners), np.concatenate(scores)


def nearest_among(
    scorer: Scorer, n: int, count: int, n_threads: int
) -> tuple[Int32s, NDArray[np.float32]]:
    """Do as `nearest_rows` for n rows with themselves, but score each pair only once.

    The chunks of rows meet as in a round-robin tournament, so that no chunk is in two threads.
    """
    chunks = [slice(top, top + size) for top, size in spans(n, TILE)]
    best, m = _core.BestPartners(n, count), len(chunks)

    def compare(two: tuple[slice, slice]) -> None:
        tile = np.empty([each.stop - each.start for each in two], np.float32)
        best.offer_both_ways(fill(scorer, *two, tile), two[0].start, two[1].start, scorer.unrelated)

    with one_blas_thread():
        for total in progress(range(m), "nearest neighbours"):
            rivals = [(a, (total - a) % m) for a in range(m)]
            map_threads(compare, [(chunks[a], chunks[b]) for a, b in rivals if a <= b], n_threads)
    return best.sorted()


def last_scores(scores: NDArray[Any]) -> NDArray[Any]:
    """Find each row's lowest score with its nearest, or NaN where it has none."""
    return np.fmin.reduce(np.where(scores > -np.inf, scores, np.nan), axis=1)


def hubness_corrections(last: NDArray[Any]) -> NDArray[np.float32]:
    """Compute what to subtract from the scores with each row, from its `last_scores`.

    With many columns, the rows of dense places are near every row, and would draw looser groups
    into theirs. This is a variant of the local scaling of Conneau and others (2018), who
    subtract half of the mean score with the neighbours.
    """
    return (HUBNESS_WEIGHT * np.nan_to_num(last)).astype(np.float32)


def enough_precision(metric: Metric, table: Any) -> DTypeLike:
    """Choose single precision, unless it blurs the distances between near rows of this table."""
    if metric.name != "euclidean":
        return np.float32
    some = table[:: 1 + table.shape[0] // TRIED_ROWS]
    search = min(TILE, some.shape[0]), np.zeros(some.shape[0], np.float32), FEWEST_NEIGHBOURS, 1
    single, double = (
        nearest_rows(scorer_of(metric, some, some, each), *search)[1]
        for each in (np.float32, np.float64)
    )
    is_close = np.isclose(single[:, -1], double[:, -1], rtol=1e-3, atol=0)
    return np.float32 if is_close.mean() > 0.99 else np.float64


def _cuts(scorer: Scorer, scores: NDArray[Any], count: int) -> NDArray[Any]:
    """Find for each row a score between its `count` highest, with any that tie, and the others."""
    place = scores.shape[1] - count - 1
    scores.partition(place, axis=1)
    last, below = scores[:, place + 1 :].min(axis=1), scores[:, place].copy()
    slack = TIED_WITHIN * np.nan_to_num(scorer.distances(last) ** 2, posinf=0)
    slack += 0 if scorer.metric.is_distance else 4 * np.finfo(np.float32).eps
    for row in np.flatnonzero((below >= last - slack) & (last > -np.inf)):
        last[row] -= slack[row]
        below[row] = scores[row].max(initial=-np.inf, where=scores[row] < last[row])
        if below[row] == -np.inf:  # a tie with the least alike says that they share nothing
            below[row] = last[row] = last[row] + 2 * slack[row]
    halfway = below / 2 + last / 2
    return np.where(halfway < last, halfway, below)


def neighbour_margins(scorer: Scorer, n: int, count: int, n_threads: int) -> Scorer:
    """Make scores that are positive where either row is among the other's `count` nearest."""
    height = max(16, min(TILE, SCORES_OF_A_CHUNK // n))

    def search(top: int) -> NDArray[Any]:
        rows = slice(top, min(n, top + height))
        scores = fill(scorer, rows, slice(0, n), np.empty((rows.stop - top, n), scorer.dtype))
        np.fmax(scores, -np.inf, out=scores)
        np.fill_diagonal(scores[:, rows], -np.inf)
        return _cuts(scorer, scores, count)

    cuts = np.concatenate(list(by_row_chunks(search, n, height, n_threads)))

    def margins(i: Rows, j: Rows, out: NDArray[Any] | None) -> NDArray[Any]:
        scores = scorer.scores(i, j, out).astype(scorer.dtype, copy=False)
        scores -= np.minimum(cuts[i, None] if isinstance(i, slice) else cuts[i], cuts[j])
        return scores

    return replace(scorer, scores=margins)
