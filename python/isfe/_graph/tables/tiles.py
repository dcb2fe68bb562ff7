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
from isfe._graph.tables.likeness import Likeness, Rows

T = TypeVar("T")

UP_TO_DIAGONAL = np.tri(TILE, dtype=bool)


def fill(likeness: Likeness, rows: slice, cols: slice, out: NDArray[Any]) -> NDArray[Any]:
    """Writes the scores of a grid of pairs to `out`."""
    with np.errstate(invalid="ignore", divide="ignore"):
        if (scores := likeness.scores(rows, cols, out)) is not out:
            out[...] = scores
    return out


def scores_at(likeness: Likeness, first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """The scores of listed pairs."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return likeness.scores(first, second, None).astype(likeness.dtype, copy=False)


def by_bands(task: Callable[[int], T], n: int, height: int, n_threads: int) -> Iterator[T]:
    """The results of a task for the first row of each band, in order."""
    tops = range(0, n, height)
    with one_blas_thread():
        yield from progress(map_lazily(task, tops, n_threads), "comparing rows", len(tops))


@dataclass(frozen=True)
class Tiles:
    """The scores above the diagonal. A tile has the same ones whichever others come with it."""

    likeness: Likeness
    n: int
    _own: threading.local = field(default_factory=threading.local)

    def scores(self, top: int, left: int, count: int) -> NDArray[Any]:
        """(count, TILE, TILE): tiles in a row, until this thread asks for more; NaN is no pair."""
        if len(getattr(self._own, "room", ())) < count:  # new pages for each would be slow
            self._own.room = np.empty((count, TILE, TILE), self.likeness.dtype)
        tiles, rows = self._own.room[:count], slice(top, min(top + TILE, self.n))
        for tile, first in zip(tiles, range(left, self.n, TILE), strict=False):
            cols = slice(first, min(first + TILE, self.n))
            height, width = rows.stop - top, cols.stop - first
            tile[height:] = tile[:, width:] = np.nan
            fill(self.likeness, rows, cols, tile[:height, :width])
        if top == left:
            np.copyto(tiles[0], np.nan, where=UP_TO_DIAGONAL)
        return tiles


def exact_above(likeness: Likeness, values: Any, least: float) -> Likeness:
    """Euclidean scores, of which those above `least` come from the rows' own differences."""

    def scores(i: Rows, j: Rows, out: NDArray[Any] | None) -> NDArray[Any]:
        found = likeness.scores(i, j, out)
        if isinstance(i, slice) and isinstance(j, slice):
            for row in np.flatnonzero((found > least).any(axis=1)):
                near = np.flatnonzero(found[row] > least)
                own = values[np.full(len(near), i.start + row)].astype(np.float64)
                gaps = (values[j.start + near] - own) / likeness.unit
                means = gaps.power(2).mean(axis=1) if is_sparse(gaps) else np.nanmean(gaps**2, 1)
                found[row, near] = np.ravel(means) * values.shape[1] / -2
        return found

    return replace(likeness, scores=scores)
