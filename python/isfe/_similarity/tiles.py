"""The scores of a table's rows with each other, tile by tile."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from isfe._base.blas import one_blas_thread
from isfe._base.parallel import map_lazily
from isfe._base.progress import progress
from isfe._graph.matrices import is_sparse
from isfe._graph.stores.bits import TILE
from isfe._similarity.scores import Rows, Scorer

T = TypeVar("T")

UP_TO_DIAGONAL = np.tri(TILE, dtype=bool)


def fill(scorer: Scorer, rows: slice, cols: slice, out: NDArray[Any]) -> NDArray[Any]:
    """Write the scores of a grid of pairs to `out`."""
    with np.errstate(invalid="ignore", divide="ignore"):
        if (scores := scorer.scores(rows, cols, out)) is not out:
            out[...] = scores
    return out


def scores_at(scorer: Scorer, first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """Score the pairs of rows in two lists of one length."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return scorer.scores(first, second, None).astype(scorer.dtype, copy=False)


def by_row_chunks(task: Callable[[int], T], n: int, height: int, n_threads: int) -> Iterator[T]:
    """Yield the results of a task for the first row of each chunk, in order."""
    tops = range(0, n, height)
    with one_blas_thread():
        yield from progress(map_lazily(task, tops, n_threads), "comparing rows", len(tops))


@dataclass(frozen=True)
class Tiles:
    """The scores above the diagonal. A tile has the same ones whichever others come with it."""

    scorer: Scorer
    n: int
    _own: threading.local = field(default_factory=threading.local)

    def scores(self, top: int, left: int, count: int) -> NDArray[Any]:
        """Score a run of tiles, of shape (count, TILE, TILE), with NaN where there is no pair.

        The array is valid until this thread asks for more.
        """
        if len(getattr(self._own, "room", ())) < count:  # new pages for each would be slow
            self._own.room = np.empty((count, TILE, TILE), self.scorer.dtype)
        tiles, rows = self._own.room[:count], slice(top, min(top + TILE, self.n))
        for tile, first in zip(tiles, range(left, self.n, TILE), strict=False):
            cols = slice(first, min(first + TILE, self.n))
            height, width = rows.stop - top, cols.stop - first
            tile[height:] = tile[:, width:] = np.nan
            fill(self.scorer, rows, cols, tile[:height, :width])
        if top == left:
            np.copyto(tiles[0], np.nan, where=UP_TO_DIAGONAL)
        return tiles


def exact_above(scorer: Scorer, values: Any, least: float) -> Scorer:
    """Recompute the Euclidean scores above `least` from the rows' own differences."""

    def scores(i: Rows, j: Rows, out: NDArray[Any] | None) -> NDArray[Any]:
        found = scorer.scores(i, j, out)
        if isinstance(i, slice) and isinstance(j, slice):
            for row in np.flatnonzero((found > least).any(axis=1)):
                near = np.flatnonzero(found[row] > least)
                own = values[np.full(len(near), i.start + row)].astype(np.float64)
                differences = (values[j.start + near] - own) / scorer.unit
                means = (
                    differences.power(2).mean(axis=1)
                    if is_sparse(differences)
                    else np.nanmean(differences**2, 1)
                )
                found[row, near] = np.ravel(means) * values.shape[1] / -2
        return found

    return replace(scorer, scores=scores)
