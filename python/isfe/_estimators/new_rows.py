"""New rows of a table, which take after the fitted rows that are most like them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy.sparse import csr_array

from isfe._base.arrays import ENTRIES_AT_ONCE
from isfe._base.blas import one_blas_thread
from isfe._base.checks import warn_of_input
from isfe._base.parallel import map_lazily
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._graph.names import spelling
from isfe._graph.simplify import counted, listed
from isfe._graph.tables.checks import check_finite
from isfe._graph.tables.likeness import Likeness, likeness_of, stored_values
from isfe._graph.tables.measurements import Measurements, distinct_names
from isfe._graph.tables.nearest import (
    FEWEST_NEIGHBOURS,
    default_neighbours,
    enough_precision,
    handicaps_for,
    last_scores,
    nearest_rows,
)
from isfe._graph.tables.origin import TableOrigin
from isfe._graph.tables.sheet import sheet_of

PLACED_AT_ONCE = 1 << 15
STRANGE = 0.25  # a familiarity: the row is twice as far as its voters' own neighbours are


class Voters(NamedTuple):
    """For each of some new rows, the fitted rows that are most like it."""

    rows: Int32s
    weights: Floats
    """They sum to 1, or to 0 for a row that can be compared with none."""
    familiarity: Floats
    """1 for a row that is as near them as their own neighbours are, and falling beyond."""

    def mean_of(self, values: Any) -> Any:
        """The weighted mean of the voters' rows of a table with one for each fitted row."""
        starts = np.arange(0, self.rows.size + 1, self.rows.shape[1])
        shape = len(self.rows), values.shape[0]
        return csr_array((self.weights.ravel(), self.rows.ravel(), starts), shape) @ values


class Votes(NamedTuple):
    groups: Int32s
    confidence: Floats
    positions: Floats


def indicators(labels: Int32s) -> csr_array:
    """A row for each label, with a 1 in its column."""
    return csr_array((np.ones(len(labels)), labels, np.arange(len(labels) + 1)))


def _weights(nearest: Int32s) -> Floats:
    """The first of a row's voters count more, so that a row on a border takes its own side."""
    weights = (nearest >= 0) / np.sqrt(1 + np.arange(nearest.shape[1]))
    return weights / weights.sum(axis=1, keepdims=True).clip(1)


@dataclass(frozen=True)
class RowPlacer:
    """The fitted rows of a table, among which new ones find their voters."""

    origin: TableOrigin
    n: int
    n_threads: int

    @property
    def _count(self) -> int:
        return min(FEWEST_NEIGHBOURS, default_neighbours(self.n))

    @cached_property
    def _precision(self) -> DTypeLike:
        return enough_precision(self.origin.rule.metric, self.origin.values)

    def _likeness(self, rows: Any) -> Likeness:
        return likeness_of(self.origin.rule.metric, rows, self.origin.values, self._precision)

    @cached_property
    def _surroundings(self) -> tuple[NDArray[Any], NDArray[np.float32]]:
        """Each fitted row's distance to the last of its most alike, and its handicap."""
        none = np.zeros(self.n, np.float32)
        if self.origin.values is None:
            return np.full(self.n, np.inf), none
        likeness = self._likeness(self.origin.values)
        last = last_scores(nearest_rows(likeness, self.n, none, self._count + 1, self.n_threads)[1])
        return likeness.distances(last), handicaps_for(last)

    def measurements(self, table: Any) -> Any:
        """A user's table with the fitted columns: by their titles, or without those in order."""
        sheet, titles = sheet_of(table, self.origin.rule.metric), self.origin.titles
        own = {spelling(title): at for at, title in enumerate(distinct_names(sheet.titles))}
        wanted = list(map(spelling, distinct_names(titles)))
        lacking = [title for title in wanted if title not in own]
        is_untitled = isinstance(sheet.titles, range) or isinstance(titles, range)
        if is_untitled and len(own) == len(wanted):
            values = sheet.numbers
        elif lacking or isinstance(titles, range):
            problem = (
                f"no numbers for {listed(lacking)}"
                if not is_untitled
                else counted(len(own), "column")
            )
            raise ValueError(
                f"the new rows have {problem}; give them the {len(wanted):,} fitted columns"
            )
        else:
            order = [own[title] for title in wanted]
            values = sheet.numbers if order == list(range(len(own))) else sheet.numbers[:, order]
        if not values.shape[0]:
            raise ValueError("the table has no rows; give at least one")
        check_finite(Measurements(values, sheet.names or range(values.shape[0]), titles))
        return values

    def voters(self, values: Any) -> Iterator[Voters]:
        """The voters of these rows, a batch at a time. It warns of rows that are like no others."""
        n_rows, n_strange, (reaches, handicaps) = values.shape[0], 0, self._surroundings
        per_row = 1 + stored_values(values).size // n_rows
        most = max(self.n // 4 + 1, min(PLACED_AT_ONCE, 2 * ENTRIES_AT_ONCE // per_row))
        # Equal batches in fours keep the threads equally busy, and do not depend on their number.
        size = n_rows if n_rows <= most else math.ceil(n_rows / (4 * math.ceil(n_rows / most / 4)))
        firsts = range(0, n_rows, size)

        def of_batch(first: int) -> Voters:
            batch, threads = values[first : first + size], max(1, self.n_threads // len(firsts))
            likeness = self._likeness(batch)
            rows, scores = nearest_rows(likeness, batch.shape[0], handicaps, self._count, threads)
            reach = np.fmax.reduce(np.where(rows >= 0, reaches[rows], 0), axis=1)
            with np.errstate(invalid="ignore", divide="ignore"):
                familiarity = np.fmin(1, reach / likeness.distances(scores.max(axis=1))) ** 2
            return Voters(rows.clip(0), _weights(rows), familiarity * (rows[:, 0] >= 0))

        batches = map_lazily(of_batch, firsts, self.n_threads)
        with one_blas_thread():
            for voters in progress(batches, "placing rows", len(firsts), unit="batch"):
                n_strange += int(np.count_nonzero(voters.familiarity < STRANGE))
                yield voters
        if n_strange:
            warn_of_input(
                f"{n_strange:,} of the {n_rows:,} placed rows are far from all the fitted ones, or "
                "cannot be compared with them; their confidence is low"
            )


def count_votes(
    voters: Voters, groups: Int32s, confidence: NDArray[Any], positions: Floats, last: int
) -> Votes:
    """The group with most votes, and the mean position of its voters.

    A row without voters gets the `last` group.
    """
    theirs = groups[voters.rows]
    support = np.einsum("ivw,iw->iv", theirs[:, :, None] == theirs[:, None], voters.weights)
    chosen = np.take_along_axis(theirs, support.argmax(axis=1)[:, None], axis=1)
    weights = voters.weights * (theirs == chosen)
    sure = (weights * np.nan_to_num(confidence, nan=1)[voters.rows]).sum(axis=1)
    with np.errstate(invalid="ignore"):
        places = (weights * positions[voters.rows]).sum(axis=1) / weights.sum(axis=1)
    found = np.where(voters.weights[:, 0] > 0, chosen[:, 0], last).astype(np.int32)
    return Votes(found, (sure * voters.familiarity).clip(0, 1), places)
