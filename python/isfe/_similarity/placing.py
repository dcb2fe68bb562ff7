"""Placing new rows among the fitted ones, by a weighted vote of their nearest prototypes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy.sparse import csr_array, diags

from isfe._base.arrays import ENTRIES_AT_ONCE
from isfe._base.blas import one_blas_thread
from isfe._base.checks import warn_of_input
from isfe._base.parallel import map_lazily
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names, spelling
from isfe._graph.simplify import counted, listed
from isfe._similarity.checks import check_finite
from isfe._similarity.measurements import Measurements, distinct_names
from isfe._similarity.metrics import Metric
from isfe._similarity.neighbours import (
    FEWEST_NEIGHBOURS,
    default_neighbours,
    enough_precision,
    nearest_rows,
)
from isfe._similarity.origin import TableOrigin
from isfe._similarity.prototypes import average_rows, comparable_rows, metric_of_means
from isfe._similarity.raw_table import raw_table_of
from isfe._similarity.scores import scorer_of
from isfe._similarity.transform import Transform
from isfe._similarity.units import Units
from isfe._similarity.values import count_known, indicators, stored_values

PLACED_AT_ONCE = 1 << 15
VOTING_PROTOTYPES = 5
CALIBRATING_ROWS = 5000
OUTLYING = 0.25  # an inlier score below which a row is reported


class Neighbours(NamedTuple):
    """For each of m new rows, its k nearest prototypes."""

    prototypes: Int32s
    weights: Floats
    """(m, k). They sum to 1, or to 0 for a row that can be compared with none."""
    inlier_scores: Floats
    """(m,): 1 for a row that is as near as the fitted rows are, and falling towards 0 beyond."""

    def mean_of(self, values: Any) -> Any:
        """Average the rows of a table with one for each prototype, by these weights."""
        starts = np.arange(0, self.prototypes.size + 1, self.prototypes.shape[1])
        shape = len(self.prototypes), values.shape[0]
        return csr_array((self.weights.ravel(), self.prototypes.ravel(), starts), shape) @ values


class Votes(NamedTuple):
    """The group, the confidence and the position of each new row."""

    groups: Int32s
    confidence: Floats
    positions: Floats


def count_votes(
    neighbours: Neighbours, groups: Int32s, confidence: Floats, positions: Floats, fallback: int
) -> Votes:
    """Give each row the group with most weight. The three arrays describe the prototypes.

    Its confidence is that weight, times those prototypes' own confidence and its inlier score. A
    row without neighbours gets the group `fallback`.
    """
    theirs = groups[neighbours.prototypes]
    support = np.einsum("ivw,iw->iv", theirs[:, :, None] == theirs[:, None], neighbours.weights)
    chosen = np.take_along_axis(theirs, support.argmax(axis=1)[:, None], axis=1)
    weights = neighbours.weights * (theirs == chosen)
    sure = (weights * confidence[neighbours.prototypes]).sum(axis=1)
    with np.errstate(invalid="ignore"):
        places = (weights * positions[neighbours.prototypes]).sum(axis=1) / weights.sum(axis=1)
    found = np.where(neighbours.weights[:, 0] > 0, chosen[:, 0], fallback).astype(np.int32)
    return Votes(found, (sure * neighbours.inlier_scores).clip(0, 1), places)


@dataclass(frozen=True, eq=False)
class RowPlacer:
    """The m prototypes of an (n, d) table, and how new rows are compared with them."""

    column_names: Names
    metric: Metric
    transform: Transform
    units: Units | None
    prototypes: Any
    """(m, d), dense or sparse. None if new rows give their distances to the n fitted ones."""
    cells: Int32s
    """(n,): the prototype that each fitted row went into, or -1."""
    n_neighbours: int
    radii: Floats
    """(m,): the distance from each prototype within which a row is no outlier."""
    corrections: NDArray[np.float32]
    """(m,): the hubness correction of the scores with each."""
    decay: float = 2.0
    """The power of radius / distance that is the inlier score."""
    sharpness: float = 0.0
    """The power of the distance by which a farther prototype counts less."""
    usual_values: float = 0.0
    """How many values a typical fitted row has. A new row with fewer is less sure."""
    are_means: bool = True

    @classmethod
    def of(cls, origin: TableOrigin, groups: Int32s, n_threads: int) -> "RowPlacer":
        """Average the rows within each of the (n,) `groups`. Those of group -1 are left out."""
        shared = origin.column_names, origin.rule.metric, origin.transform, origin.units
        if origin.values is None:
            return cls.of_distances(origin.column_names, origin.rule.metric)
        means, cells = average_rows(origin.values, origin.rule.metric, groups)
        m, usual = means.shape[0], float(np.median(count_known(origin.values)))
        radii, none = np.full(m, np.inf), np.zeros(m, np.float32)
        placer = cls(
            *shared, means, cells, min(m, VOTING_PROTOTYPES), radii, none, usual_values=usual
        )
        return placer._calibrated(origin.values, groups, n_threads) if m > 1 else placer

    @classmethod
    def of_distances(cls, names: Names, metric: Metric) -> "RowPlacer":
        """Let the fitted rows themselves vote, as new rows come with their distances to those."""
        n = len(names)
        cells, count = np.arange(n, dtype=np.int32), min(FEWEST_NEIGHBOURS, default_neighbours(n))
        radii, none = np.full(n, np.inf), np.zeros(n, np.float32)
        return cls(
            names, metric, Transform(), None, None, cells, count, radii, none, are_means=False
        )

    def _calibrated(self, values: Any, groups: Int32s, n_threads: int) -> "RowPlacer":
        """Set the radii from the fitted rows' distances to the nearest prototype but their own.

        With many columns those distances hardly vary, so a slightly larger one is telling.
        """
        rows = np.flatnonzero(self.cells >= 0)
        rows = rows[:: 1 + len(rows) // CALIBRATING_ROWS]
        nearest, distances = self._search(values[rows], n_threads)
        place = (nearest[:, 0] == self.cells[rows]).astype(np.intp)
        other, distances = (each[np.arange(len(rows)), place] for each in (nearest, distances))
        of_cells = self.majority(groups)
        is_used = (other >= 0) & (of_cells[other] == groups[rows]) & (distances > 0)
        if is_used.sum() < 2:
            is_used = (other >= 0) & (distances > 0)
        if is_used.sum() < 2:
            return self
        logs, own, k = np.log(distances[is_used]), groups[rows[is_used]], groups.max() + 1
        # One row's worth of the overall mean gives a radius to a group with a single prototype.
        means = (np.bincount(own, logs, k) + logs.mean()) / (np.bincount(own, minlength=k) + 1)
        spread = max(float(np.std(logs - means[own])), 0.01)
        radii, power = np.exp(means[of_cells] + 2 * spread), max(2.0, 1 / spread)
        return replace(self, radii=radii, decay=power, sharpness=2 * power)

    @cached_property
    def _members(self) -> Any:
        """The sparse (m, n) matrix that averages over each prototype's rows."""
        members = indicators(self.cells, len(self.radii)).T.tocsr()
        return csr_array(diags(1 / np.ravel(members.sum(axis=1))) @ members)

    def mean_by_prototype(self, values: Any) -> Any:
        """Average an array with an entry or a row for each fitted row."""
        return self._members @ values

    def majority(self, labels: Int32s) -> Int32s:
        """Find the commonest of the fitted rows' labels in each prototype."""
        return np.ravel(self.mean_by_prototype(indicators(labels)).argmax(axis=1)).astype(np.int32)

    def _in_fitted_columns(self, table: Any) -> Any:
        """Pick a user's columns: by their names, or without those in order."""
        raw, names = raw_table_of(table, self.metric), self.column_names
        own = {spelling(name): at for at, name in enumerate(distinct_names(raw.column_names))}
        wanted = list(map(spelling, distinct_names(names)))
        is_unnamed = isinstance(raw.column_names, range) or isinstance(names, range)
        if is_unnamed and len(own) == len(wanted):
            return raw.numbers
        lacking = [name for name in wanted if name not in own]
        if lacking or isinstance(names, range):
            problem = (
                counted(len(own), "column") if is_unnamed else f"no numbers for {listed(lacking)}"
            )
            raise ValueError(
                f"the new rows have {problem}; give them the {len(wanted):,} fitted columns"
            )
        order = [own[name] for name in wanted]
        return raw.numbers if order == list(range(len(own))) else raw.numbers[:, order]

    def prepared(self, table: Any) -> Any:
        """Check a user's new rows, and transform them as the fitted ones were."""
        values = self._in_fitted_columns(table)
        if not values.shape[0]:
            raise ValueError("the table has no rows; give at least one")
        check_finite(Measurements(values, range(values.shape[0]), self.column_names))
        if self.units is not None:
            self.units.check(values, self.column_names)
        return self.transform.apply(values)

    @cached_property
    def _precision(self) -> DTypeLike:
        return enough_precision(self.metric, self.prototypes)

    def _search(self, values: Any, n_threads: int) -> tuple[Int32s, Floats]:
        """Find the nearest prototypes of some rows, and the distances to them."""
        metric = metric_of_means(self.metric) if self.are_means else self.metric
        if self.are_means and self.metric.compares_sets:
            values = comparable_rows(values, self.metric)
        if self.prototypes is None and is_sparse(values):  # a pair that is not listed is far apart
            entries, values = values.tocoo(), np.full(values.shape, np.nan)
            values[entries.row, entries.col] = entries.data
        scorer = scorer_of(metric, values, self.prototypes, self._precision)
        search = values.shape[0], self.corrections, self.n_neighbours, n_threads
        nearest, scores = nearest_rows(scorer, *search)
        return nearest, scorer.distances(scores) * scorer.unit

    def _neighbours_of(self, values: Any, n_threads: int) -> Neighbours:
        """Find and weigh the nearest prototypes of (m, d) prepared rows."""
        nearest, distances = self._search(values, n_threads)
        is_found, least = nearest >= 0, distances.min(axis=1)
        radii = np.fmax.reduce(np.where(is_found, self.radii[nearest], 0), axis=1)
        if self.are_means:
            radii = self.radii[nearest[:, 0]]
        with np.errstate(invalid="ignore", divide="ignore"):
            inlier_scores = np.fmin(1, radii / least) ** self.decay * is_found[:, 0]
            closeness = np.fmin(1, least[:, None] / distances) ** self.sharpness
        if self.usual_values:
            inlier_scores *= np.sqrt(np.minimum(1, count_known(values) / self.usual_values))
        # The first count more, so that a row on a border takes its own side.
        weights = is_found * closeness / np.sqrt(1 + np.arange(nearest.shape[1]))
        weights /= weights.sum(axis=1, keepdims=True).clip(1e-300)
        return Neighbours(nearest.clip(0), weights, inlier_scores)

    def neighbours(self, values: Any, n_threads: int) -> Iterator[Neighbours]:
        """Yield the neighbours of `prepared` rows, a batch at a time, and warn of outliers."""
        if not len(self.radii):
            raise ValueError("the fitted groups are too small to average; fit a larger table")
        n_rows, n_outliers = values.shape[0], 0
        per_row = 1 + stored_values(values).size // n_rows
        most = max(len(self.radii) // 4 + 1, min(PLACED_AT_ONCE, 2 * ENTRIES_AT_ONCE // per_row))
        # Equal batches in fours keep the threads equally busy, and do not depend on their number.
        size = n_rows if n_rows <= most else math.ceil(n_rows / (4 * math.ceil(n_rows / most / 4)))
        firsts = range(0, n_rows, size)

        def of_batch(first: int) -> Neighbours:
            return self._neighbours_of(
                values[first : first + size], max(1, n_threads // len(firsts))
            )

        with one_blas_thread():
            batches = map_lazily(of_batch, firsts, n_threads)
            for found in progress(batches, "placing rows", len(firsts), unit="batch"):
                n_outliers += int(np.count_nonzero(found.inlier_scores < OUTLYING))
                yield found
        if n_outliers:
            warn_of_input(
                f"{n_outliers:,} of the {n_rows:,} placed rows are far from all the fitted ones, "
                "or cannot be compared with them; their confidence is low"
            )
