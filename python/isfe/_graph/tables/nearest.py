"""Each row's most alike rows."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.blas import one_blas_thread
from isfe._base.parallel import map_slices
from isfe._base.types import Int32s
from isfe._graph.stores.bits import TILE
from isfe._graph.tables.likeness import Likeness, Metric, Rows, likeness_of
from isfe._graph.tables.tiles import by_bands, fill

FEWEST_NEIGHBOURS = 15
SHARE_OF_NEIGHBOURS = 0.0225
SCORES_OF_A_BAND = 1 << 22
SEARCHED_AT_ONCE = 1000  # rows of the table; with fewer, the threads wait for each other more
TIED_WITHIN = 3e-5  # of a squared distance, so that rounding does not choose among equals
TRIED_ROWS = 2000
HANDICAP = 2 / 3  # of a row's score with the last of its most alike; 1 would favour outliers


def default_neighbours(n: int) -> int:
    """How many rows each of n is joined to."""
    return max(min(FEWEST_NEIGHBOURS, max(1, n // 5)), round(SHARE_OF_NEIGHBOURS * n))


def nearest_rows(
    likeness: Likeness, n_rows: int, handicaps: NDArray[np.float32], count: int, n_threads: int
) -> tuple[Int32s, NDArray[np.float32]]:
    """For each row, its `count` most alike of the table's and their scores, or -1 and -inf.

    They are ranked by their scores less their `handicaps`, of which each row of the table has one.
    """

    def search(rows: slice) -> tuple[Int32s, NDArray[np.float32]]:
        height = rows.stop - rows.start
        best = _core.BestPartners(height, count)
        room = np.empty(height * SEARCHED_AT_ONCE, np.float32)
        for first, width in spans(len(handicaps), SEARCHED_AT_ONCE):
            cols = slice(first, first + width)
            tile = fill(likeness, rows, cols, room[: height * width].reshape(height, width))
            best.offer_rows(tile, handicaps[cols], likeness.unrelated, first)
        partners, net = best.sorted()
        return partners, net + handicaps[partners]

    with one_blas_thread():
        partners, scores = zip(*map_slices(search, n_rows, TILE, n_threads), strict=True)
    return np.concatenate(partners), np.concatenate(scores)


def last_scores(scores: NDArray[Any]) -> NDArray[Any]:
    """Each row's lowest score with its most alike, or NaN where it has none."""
    return np.fmin.reduce(np.where(scores > -np.inf, scores, np.nan), axis=1)


def handicaps_for(last: NDArray[Any]) -> NDArray[np.float32]:
    """What to take off the scores with each row, from its `last_scores`.

    With many columns, the rows of dense places are near every row, and would draw looser groups
    into theirs. This is the local scaling of Conneau and others (2018), who take off a half.
    """
    return (HANDICAP * np.nan_to_num(last)).astype(np.float32)


def enough_precision(metric: Metric, table: Any) -> DTypeLike:
    """Single precision, unless it blurs the distances between near rows of this table."""
    if metric.name != "euclidean":
        return np.float32
    some = table[:: 1 + table.shape[0] // TRIED_ROWS]
    search = min(TILE, some.shape[0]), np.zeros(some.shape[0], np.float32), FEWEST_NEIGHBOURS, 1
    single, double = (
        nearest_rows(likeness_of(metric, some, some, each), *search)[1]
        for each in (np.float32, np.float64)
    )
    is_close = np.isclose(single[:, -1], double[:, -1], rtol=1e-3, atol=0)
    return np.float32 if is_close.mean() > 0.99 else np.float64


def _cuts(likeness: Likeness, scores: NDArray[Any], count: int) -> NDArray[Any]:
    """For each row, a score between its `count` highest, with any that tie, and the others."""
    place = scores.shape[1] - count - 1
    scores.partition(place, axis=1)
    last, below = scores[:, place + 1 :].min(axis=1), scores[:, place].copy()
    slack = TIED_WITHIN * np.nan_to_num(likeness.distances(last) ** 2, posinf=0)
    slack += 0 if likeness.metric.is_distance else 4 * np.finfo(np.float32).eps
    for row in np.flatnonzero((below >= last - slack) & (last > -np.inf)):
        last[row] -= slack[row]
        below[row] = scores[row].max(initial=-np.inf, where=scores[row] < last[row])
        if below[row] == -np.inf:  # a tie with the least alike says that they share nothing
            below[row] = last[row] = last[row] + 2 * slack[row]
    halfway = below / 2 + last / 2
    return np.where(halfway < last, halfway, below)


def neighbour_margins(
    likeness: Likeness, n: int, count: int, n_threads: int
) -> tuple[Likeness, Int32s]:
    """Scores that are positive where either row is among the other's `count` most alike.

    With them comes a short list of each row's very nearest after handicaps, in order, and then -1.
    """
    height = max(16, min(TILE, SCORES_OF_A_BAND // n))
    close = min(count, FEWEST_NEIGHBOURS)

    def search(top: int) -> tuple[NDArray[Any], NDArray[Any]]:
        rows = slice(top, min(n, top + height))
        scores = fill(likeness, rows, slice(0, n), np.empty((rows.stop - top, n), likeness.dtype))
        np.fmax(scores, -np.inf, out=scores)
        np.fill_diagonal(scores[:, rows], -np.inf)
        best = _core.BestPartners(len(scores), close)
        best.offer_rows(scores, np.zeros(n, np.float32), likeness.unrelated, 0)
        return _cuts(likeness, scores, count), last_scores(best.sorted()[1])

    cuts, last = map(np.concatenate, zip(*by_bands(search, n, height, n_threads), strict=True))
    listed = nearest_rows(likeness, n, handicaps_for(last), 2 * close + 1, n_threads)[0]
    itself_last = np.argsort(listed == np.arange(n)[:, None], axis=1, kind="stable")
    nearest = np.take_along_axis(listed, itself_last[:, :-1], axis=1)

    def margins(i: Rows, j: Rows, out: NDArray[Any] | None) -> NDArray[Any]:
        scores = likeness.scores(i, j, out).astype(likeness.dtype, copy=False)
        scores -= np.minimum(cuts[i, None] if isinstance(i, slice) else cuts[i], cuts[j])
        return scores

    return replace(likeness, scores=margins), nearest
