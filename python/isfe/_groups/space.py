"""Points with a measure of similarity: the rows of a table, or the embedded vertices of a graph."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isfe._base.arrays import spans
from isfe._base.parallel import map_slices
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._similarity.metrics import Metric
from isfe._similarity.neighbours import enough_precision, nearest_among, nearest_rows
from isfe._similarity.scores import Scorer, scorer_of, shrunk_by_overlap
from isfe._similarity.tiles import fill

COPIED_ENTRIES = 1 << 24  # of the table at a time, which bounds the memory of a search
FEWEST_SYMMETRIC = 2000  # rows, from which scoring each pair only once saves time
SCORED_ROWS = 256  # whose scores with a few thousand others stay in the cache


@dataclass(frozen=True, eq=False)
class Space:
    """Some rows of an (n, d) table, dense or sparse, and the metric that compares them.

    Its methods take and return places in `members`.
    """

    values: Any
    metric: Metric
    members: Int32s
    n_threads: int

    def __len__(self) -> int:
        return len(self.members)

    def take(self, places: NDArray[Any]) -> "Space":
        """Keep the members in these places."""
        return replace(self, members=self.members[places])

    @cached_property
    def _precision(self) -> DTypeLike:
        some = self.members[:: 1 + len(self) // 2000]
        return enough_precision(self.metric, self.values[some])

    def _scorer(self, rows: NDArray[Any], others: NDArray[Any]) -> Scorer:
        """Make the scorer of some rows against some others."""
        if self.metric.is_precomputed:
            block = self.values[np.ix_(self.members[rows], self.members[others])]
            return scorer_of(self.metric, block, None)
        right = self.values[self.members[others]]
        left = right if rows is others else self.values[self.members[rows]]
        return shrunk_by_overlap(scorer_of(self.metric, left, right, self._precision), left, right)

    def nearest(self, rows: Int32s, others: Int32s, count: int) -> tuple[Int32s, NDArray[Any]]:
        """Find each row's `count` nearest `others`, by exact search.

        Returns their places in `others` and their distances, both (len(rows), count) and nearest
        first. A row with too few has -1 and infinity in the remaining places.
        """
        is_symmetric = rows is others and not self.metric.is_precomputed
        if is_symmetric and len(rows) >= FEWEST_SYMMETRIC:
            scorer = self._scorer(rows, rows)
            places, scores = nearest_among(scorer, len(rows), count, self.n_threads)
            return places, scorer.distances(scores).astype(np.float32)
        places = np.empty((len(rows), count), np.int32)
        distances = np.empty((len(rows), count), np.float32)
        height = max(len(others), COPIED_ENTRIES // self.values.shape[1] // 4)
        for first, size in progress(spans(len(rows), height), "nearest neighbours"):
            chunk = slice(first, first + size)
            scorer = self._scorer(rows if size == len(rows) else rows[chunk], others)
            uncorrected = np.zeros(len(others), np.float32)
            places[chunk], scores = nearest_rows(scorer, size, uncorrected, count, self.n_threads)
            distances[chunk] = scorer.distances(scores)
        return places, distances

    def summed_scores(self, rows: Int32s, labels: NDArray[Any], weights: Floats) -> Floats:
        """Sum each row's weighted scores with the other `rows` of each label; (len(rows), k).

        `labels` must be sorted. A score is an inner product, or minus half a squared distance.
        """
        scorer, starts = self._scorer(rows, rows), np.flatnonzero(np.diff(labels, prepend=-1))

        def of_chunk(chunk: slice) -> Floats:
            room = np.empty((chunk.stop - chunk.start, len(rows)), scorer.dtype)
            scores = fill(scorer, chunk, slice(0, len(rows)), room)
            np.fill_diagonal(scores[:, chunk], 0)
            sums = np.add.reduceat(scores, starts, axis=1)
            if not np.isfinite(sums).all():  # a pair without a score counts as the least similar
                lowest = scores.min(initial=0, where=np.isfinite(scores))
                sums = np.add.reduceat(np.fmax(scores, lowest), starts, axis=1)
            return sums * weights

        return np.vstack(map_slices(of_chunk, len(rows), SCORED_ROWS, self.n_threads))
