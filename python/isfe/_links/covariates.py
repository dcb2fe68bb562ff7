"""Pair features from one attribute of the vertices, or from their coordinates."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import tied_ranks
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.attributes import Attribute, Attributes
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import NO_PAIRS
from isfe._links.neural_net import Inputs
from isfe._model.pairs import Pairs

MOST_CATEGORY_BINS = 60
"""Of categories; the rarer ones share a bin, though they still tell equal from not."""
NUMBER_BINS = 8
BIN_PRIOR_EDGES = 20  # of belief that a bin's edges go to each bin in proportion to its size
LATITUDE, LONGITUDE = re.compile(r"(?i)lat(itude)?"), re.compile(r"(?i)lo?ng?(itude)?")
AXIS = re.compile(r"(?i)((pos|coord)[a-z]*[\W_]?)?[xyz]([\W_]?(pos|coord)[a-z]*)?")


@dataclass(frozen=True, eq=False)
class Covariate:
    """A vertex covariate: a few bins, and points that are near for similar values."""

    bins: Int32s
    """The last holds the vertices of unknown value."""
    points: Floats
    """A row for each vertex: its category's code, its number's rank, or its coordinates."""
    is_ordered: bool

    @property
    def n_bins(self) -> int:
        return int(self.bins.max()) + 1

    @classmethod
    def of(cls, attribute: Attribute) -> "Covariate":
        """Bin an attribute: a number by its ranks, and a category by its values."""
        known, points = attribute.is_known, attribute.values.copy()
        if attribute.categories is None:
            points[known] = (tied_ranks(points[known]) + 0.5) / known.sum()
            bins = np.where(known, points * NUMBER_BINS, NUMBER_BINS)
            return cls(bins.astype(np.int32), points[:, None], True)
        sizes = np.bincount(attribute.codes[known], minlength=len(attribute.categories) + 1)
        places = np.argsort(np.argsort(-sizes, kind="stable")).clip(max=MOST_CATEGORY_BINS)
        bins = np.where(known, places[attribute.codes], places.max() + 1)
        return cls(bins.astype(np.int32), points[:, None], False)

    def similarity(self, pairs: Int32s) -> list[NDArray[Any]]:
        """Compare the endpoints of (m, 2) pairs: unknown, equal, and any distance and product."""
        first, second = self.points[pairs.T]
        differences = np.linalg.norm(first - second, axis=1)
        columns = [np.isnan(differences), differences == 0]
        if self.is_ordered:
            columns += [differences, np.log(differences + 0.01)]
        if self.is_ordered and self.points.shape[1] == 1:
            columns.append(((first - 0.5) * (second - 0.5))[:, 0])
        return [np.nan_to_num(each) for each in columns]


def _coordinates(numbers: dict[str, Floats]) -> tuple[list[str], Floats] | None:
    """Find any columns that are coordinates, and their points in units of their spread."""
    up, across = ([t for t in numbers if each.fullmatch(t)][:1] for each in (LATITUDE, LONGITUDE))
    if up and across:
        column_names, (a, b) = up + across, np.radians([numbers[up[0]], numbers[across[0]]])
        points = np.column_stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])
    elif len(column_names := list(filter(AXIS.fullmatch, numbers))) > 1:
        points = np.column_stack([numbers[column_name] for column_name in column_names])
    else:
        return None
    return column_names, points / (np.sqrt(np.nanvar(points, axis=0).sum()) or 1)


def covariates_of(attributes: Attributes) -> dict[str, Covariate]:
    """Make a covariate of each attribute that varies, and first one of any that are coordinates."""
    usable = {name: each for name, each in attributes.items() if not each.only_describes}
    varied = {t: x for t, x in usable.items() if len(np.unique(x.values[x.is_known])) > 1}
    covariates = {column_name: Covariate.of(each) for column_name, each in varied.items()}
    if found := _coordinates({t: x.values for t, x in varied.items() if x.categories is None}):
        column_names, points = found
        cells = (
            covariates[column_names[0]].bins // 2 * NUMBER_BINS
            + covariates[column_names[1]].bins // 2
        )
        return {" and ".join(column_names): Covariate(cells, points, True), **covariates}
    return covariates


@dataclass(frozen=True, eq=False)
class CovariateOdds:
    """A covariate's similarity, with how much each endpoint and its bin prefer the other's bin."""

    kind: ClassVar[str] = "trait"
    pairs: Pairs
    covariate: Covariate
    counts: Int32s
    """(bins, indices): each index's edges to the vertices in each bin."""
    activity: Floats
    """For each vertex, the fraction of its pairs that those were counted on."""

    @classmethod
    def of(
        cls, observed: Observed, covariate: Covariate, left_out: Bools | None = None
    ) -> "CovariateOdds":
        """Fit a covariate's log-odds.

        With `left_out`, edges to those vertices are not counted, nor theirs in any bin's sum.
        """
        pairs, k = observed.pairs, covariate.n_bins
        is_kept = np.ones(pairs.n, bool) if left_out is None else ~left_out
        counts = observed.counts(np.where(is_kept, covariate.bins, k).astype(np.int32), k + 1)[:k]
        possible = pairs.totals(pairs.across(np.ones(pairs.n_indices)))
        return cls(
            pairs, covariate, counts, is_kept * pairs.totals(observed.seen) / possible.clip(1)
        )

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        return self.counts.sum(axis=0)

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        """By side: the edges from each bin to each, and the fractions of the partners' bins."""
        k, sides = self.covariate.n_bins, self.pairs.index_sides()
        bins = self.pairs.for_indices(self.covariate.bins)
        activity = self.pairs.for_indices(self.activity)
        kept = self.counts * (activity > 0)
        edges = [[np.bincount(bins[own], row[own], k) for row in kept] for own in sides]
        sizes = np.array([np.bincount(bins[own], activity[own], k) + 0.5 for own in sides[::-1]])
        return np.transpose(edges, (0, 2, 1)), sizes / sizes.sum(axis=1, keepdims=True)

    def favour(
        self, indices: Int32s, others: Int32s, own: Any = 0
    ) -> tuple[Floats, Floats, Floats]:
        """Measure how (m,) `indices` prefer the `others`' bins, without `own` edges.

        Returns three (m,) arrays: the log ratio of their bins' edges there to chance, each one's
        own edges there, and the fraction of its bin's edges that go there.
        """
        edges, fractions = self._tables
        side = (indices >= self.pairs.first_column_index) * int(self.pairs.has_sides)
        a = self.covariate.bins[indices % self.pairs.n]
        b = self.covariate.bins[others % self.pairs.n]
        twice = own * (1 + (a == b) * (not self.pairs.has_sides))
        sent = edges[side, a, b] - twice + BIN_PRIOR_EDGES * fractions[side, b]
        fraction = sent / (edges.sum(axis=2)[side, a] - twice + BIN_PRIOR_EDGES)
        return np.log(fraction / fractions[side, b]), self.counts[b, indices] - own, fraction

    def without_own(self, pairs: Int32s, own: Any) -> Inputs:
        """Compute the inputs of (m, 2) pairs, with their `own` edges left out of the counts."""
        of_bins = np.zeros(len(pairs))
        of_indices = np.zeros(len(pairs))
        indices = self.pairs.indices(pairs).T
        for first, second in indices, indices[::-1]:
            lift, count, fraction = self.favour(first, second, own)
            of_bins += lift
            of_indices += np.log((count + 1) / (fraction * (self.degrees[first] - own) + 1))
        return np.column_stack([*self.covariate.similarity(pairs), of_bins, of_indices]).astype(
            np.float32
        )

    def inputs(self, pairs: Int32s, n_threads: int) -> Inputs:
        return self.without_own(pairs, 0)

    def likely_pairs(self, width: int, n_threads: int) -> Int32s:
        return NO_PAIRS

    def to_arrays(self) -> tuple[Any, ...]:
        return (
            self.counts,
            self.activity,
            self.covariate.bins,
            self.covariate.points,
            self.covariate.is_ordered,
        )

    @classmethod
    def from_arrays(cls, pairs: Pairs, stored: Any) -> "CovariateOdds":
        return cls(pairs, Covariate(*stored[2:]), *stored[:2])


class CovariateSource:
    """The source of one covariate's `CovariateOdds`."""

    needs_own_pairs = False

    def __init__(self, observed: Observed, column_name: str, covariate: Covariate) -> None:
        self._observed, self.column_name, self.covariate = observed, column_name, covariate

    @cached_property
    def features(self) -> CovariateOdds:
        return CovariateOdds.of(self._observed, self.covariate)

    def probe(self, pairs: Int32s, training: Observed) -> Inputs:
        return CovariateOdds.of(training, self.covariate).inputs(pairs, 1)

    def draw_non_edges(self) -> Int32s:
        return NO_PAIRS

    def training_inputs(self, pairs: Int32s) -> tuple[Inputs, Floats]:
        own = self._observed.has_edges(pairs).astype(np.int32)
        return self.features.without_own(pairs, own), np.zeros(len(pairs))
