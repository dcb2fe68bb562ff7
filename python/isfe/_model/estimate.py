"""Edge probabilities as a sum of terms, in O(n k) memory."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from isfe._base.arrays import spans
from isfe._base.types import Floats, Int32s
from isfe._model.pairs import Pairs
from isfe._model.terms import TERM_KINDS, Steps, Term

PAIRS_PER_BATCH = 1 << 19
MIRRORED_ROWS = 64  # in a batch, whose pairs among themselves are predicted both ways
UNLIMITED = 1e300

P = TypeVar("P")


class Predictor(Protocol):
    """Gives edge probabilities or weights, with the same bits at pairs and on a grid."""

    @property
    def pairs(self) -> Pairs: ...

    def at(self, pairs: Int32s, n_threads: int) -> Floats: ...

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats: ...


class EdgePredictor(Predictor, Protocol):
    """Gives edge probabilities, which may use more than the graphon."""

    @property
    def graphon_only(self) -> "EdgePredictor":
        """The same without the evidence around a pair."""

    def likely_pairs(self, width: int, n_threads: int) -> list[Int32s]:
        """List the pairs that such evidence favours, about `width` for each vertex."""


class Estimate:
    """A clipped sum of terms. They are functions of indices, and it is asked about vertices."""

    def __init__(self, pairs: Pairs, *terms: Term, limits: Sequence[float] = (0, 1)) -> None:
        self.pairs = pairs
        self.n = pairs.n
        self.limits = (limits[0], limits[1])
        """What the sum is clipped to."""
        # One order of summing, so that a saved estimate gives the same bits.
        self.terms = tuple(term for kind in TERM_KINDS for term in terms if term.kind == kind)

    @classmethod
    def of_steps(
        cls,
        pairs: Pairs,
        labels: Int32s,
        values: Floats,
        scale: Floats | None = None,
        limits: Sequence[float] = (0, 1),
    ) -> "Estimate":
        """Make a step function of (n,) labels, (k, k) values and a scale for each index."""
        return cls(
            pairs,
            Steps(pairs.index_classes(labels, len(values))[0], pairs.unfolded(values), scale),
            limits=limits,
        )

    @staticmethod
    def mean(parts: Sequence["Estimate"]) -> "Estimate":
        return sum(parts[1:], parts[0]) * (1 / len(parts))

    @property
    def graphon_only(self) -> "Estimate":
        return self

    def likely_pairs(self, width: int, n_threads: int) -> list[Int32s]:
        return []

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.pairs, *self.terms, *other.terms, limits=self.limits)

    def __mul__(self, weight: float) -> "Estimate":
        return Estimate(
            self.pairs, *(term.times(weight) for term in self.terms if weight), limits=self.limits
        )

    def unclipped(self, pairs: Int32s, n_threads: int) -> Floats:
        values = np.zeros(len(pairs))
        indices = self.pairs.indices(pairs)
        for term in self.terms:
            term.add_at(indices, values, n_threads)
        return values

    def unclipped_grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        values = np.zeros((len(rows), len(cols)))
        for term in self.terms:
            term.add_grid(rows, cols + np.int32(self.n * self.pairs.directed), values, n_threads)
        return values

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        values = self.unclipped(pairs, n_threads).clip(*self.limits)
        return values * self.pairs.exist(pairs) if self.pairs.two_mode else values

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        values = self.unclipped_grid(rows, cols, n_threads)
        values.clip(*self.limits, out=values)
        if self.pairs.two_mode:
            values[self.pairs.side_of(rows)[:, None] == self.pairs.side_of(cols)] = 0
        return values

    def diagonal(self) -> Floats:
        return self.at(np.arange(self.n, dtype=np.int32).repeat(2).reshape(-1, 2), 1)

    def to_arrays(self) -> dict[str, Any]:
        terms = {
            kind: [term.to_arrays() for term in self.terms if term.kind == kind]
            for kind in TERM_KINDS
        }
        return {"limits": self.limits, **terms}

    @classmethod
    def from_arrays(cls, pairs: Pairs, stored: Mapping[str, Any]) -> "Estimate":
        terms = [
            make(*arrays) for kind, make in TERM_KINDS.items() for arrays in stored.get(kind, ())
        ]
        return cls(pairs, *terms, limits=stored["limits"])

    def partitions(self) -> list[Int32s] | None:
        """List partitions on whose common blocks it is constant, if it is a step function."""
        steps = [term for term in self.terms if isinstance(term, Steps) and term.scale is None]
        return [term.labels for term in steps] if len(steps) == len(self.terms) else None


def grid_by_pairs(predictor: Predictor, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
    """Evaluate a predictor pair by pair, if it has no faster way; (len(rows), len(cols))."""
    values = np.empty((len(rows), len(cols)))
    mirror = np.array_equal(rows, cols) and not predictor.pairs.directed
    tallest = max(1, PAIRS_PER_BATCH // max(1, len(cols)))
    for top, height in spans(len(rows), min(tallest, MIRRORED_ROWS) if mirror else tallest):
        chunk, left = slice(top, top + height), top if mirror else 0
        pairs = np.column_stack(
            [rows[chunk].repeat(len(cols) - left), np.tile(cols[left:], height)]
        )
        values[chunk, left:] = predictor.at(pairs.astype(np.int32), n_threads).reshape(height, -1)
        if mirror:
            values[left:, chunk] = values[chunk, left:].T
    return values


@dataclass(frozen=True)
class MeanOf:
    """The mean of several predictors, such as those of a fit's layers."""

    parts: Sequence[Any]

    @property
    def pairs(self) -> Pairs:
        return self.parts[0].pairs

    @property
    def graphon_only(self) -> EdgePredictor:
        return mean_of([part.graphon_only for part in self.parts])

    def likely_pairs(self, width: int, n_threads: int) -> list[Int32s]:
        return [pairs for part in self.parts for pairs in part.likely_pairs(width, n_threads)]

    def _mean(self, values: Iterable[Floats]) -> Floats:
        return sum(values, np.zeros(1)) / len(self.parts)

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        return self._mean(part.at(pairs, n_threads) for part in self.parts)

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        return self._mean(part.grid(rows, cols, n_threads) for part in self.parts)


def mean_of(parts: Sequence[P]) -> P | MeanOf:
    """Average some predictors. The mean of copies of one predictor is that one."""
    return parts[0] if all(part is parts[0] for part in parts) else MeanOf(parts)


@dataclass(frozen=True)
class _EitherDirection:
    """The probability of an arc either way, 1 - (1 - p_ij)(1 - p_ji), if arcs are independent."""

    arcs: Predictor

    @property
    def pairs(self) -> Pairs:
        return Pairs(self.arcs.pairs.n)

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        forth, back = (self.arcs.at(each, n_threads) for each in (pairs, pairs[:, ::-1].copy()))
        return forth + back - forth * back

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        forth, back = self.arcs.grid(rows, cols, n_threads), self.arcs.grid(cols, rows, n_threads).T
        return forth + back - forth * back


def undirected(predictor: Predictor) -> Predictor:
    """Predict the edges of the flattened graph from the probabilities of its arcs."""
    return _EitherDirection(predictor) if predictor.pairs.directed else predictor
