"""The kinds of term that an estimate is the sum of."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol

import numpy as np

from isfe import _core
from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.types import Floats, Int32s


class Term(Protocol):
    """A symmetric function of pairs of indices. Both evaluations give the same bits for a pair."""

    kind: ClassVar[str]
    """Its name in a saved fit."""

    def add_at(self, pairs: Int32s, out: Floats, n_threads: int) -> None: ...

    def add_grid(self, rows: Int32s, cols: Int32s, out: Floats, n_threads: int) -> None: ...

    def times(self, weight: float) -> "Term": ...

    def scaled(self, scale: Floats) -> "Term":
        """Multiply the term at each pair ij by scale[i] * scale[j]."""

    def to_arrays(self) -> tuple[Any, ...]:
        """List the arguments that make it again."""


@dataclass(frozen=True, eq=False)
class Steps:
    """values[labels[i], labels[j]] * scale[i] * scale[j]"""

    kind: ClassVar[str] = "steps"
    labels: Int32s
    values: Floats
    scale: Floats | None = None

    def add_at(self, pairs: Int32s, out: Floats, n_threads: int) -> None:
        _core.add_steps_at(*self.to_arrays(), pairs, out, n_threads)

    def add_grid(self, rows: Int32s, cols: Int32s, out: Floats, n_threads: int) -> None:
        _core.add_steps_grid(*self.to_arrays(), rows, cols, out, n_threads)

    def times(self, weight: float) -> "Steps":
        return replace(self, values=weight * self.values)

    def scaled(self, scale: Floats) -> "Steps":
        return replace(self, scale=scale if self.scale is None else scale * self.scale)

    def to_arrays(self) -> tuple[Int32s, Floats, Floats | None]:
        return self.labels, self.values, self.scale


@dataclass(frozen=True, eq=False)
class LowRank:
    """factors @ diag(weights) @ factors.T"""

    kind: ClassVar[str] = "low_ranks"
    factors: Floats
    weights: Floats

    def add_at(self, pairs: Int32s, out: Floats, n_threads: int) -> None:
        _core.add_low_rank_at(*self.to_arrays(), pairs, out, n_threads)

    def add_grid(self, rows: Int32s, cols: Int32s, out: Floats, n_threads: int) -> None:
        _core.add_low_rank_grid(*self.to_arrays(), rows, cols, out, n_threads)

    def times(self, weight: float) -> "LowRank":
        return replace(self, weights=weight * self.weights)

    def scaled(self, scale: Floats) -> "LowRank":
        return replace(self, factors=scale[:, None] * self.factors)

    def to_arrays(self) -> tuple[Floats, Floats]:
        return self.factors, self.weights


@dataclass(frozen=True, eq=False)
class LogOdds:
    """share * scale[i] * scale[j] / (1 + exp(-x)), where x is the `LowRank` of the factors"""

    kind: ClassVar[str] = "log_odds"
    factors: Floats
    weights: Floats
    fraction: float = 1.0
    scale: Floats | None = None

    def log_odds_at(self, pairs: Int32s, n_threads: int) -> Floats:
        values = np.zeros(len(pairs))
        LowRank(self.factors, self.weights).add_at(pairs, values, n_threads)
        return values

    def _probabilities(self, log_odds: Floats, rows: Int32s, cols: Int32s) -> Floats:
        """Turn log-odds into probabilities in place, and apply the endpoints' scales."""
        from scipy.special import expit

        probabilities = self.fraction * expit(log_odds, out=log_odds)
        return (
            probabilities
            if self.scale is None
            else probabilities * (self.scale[rows] * self.scale[cols])
        )

    def add_at(self, pairs: Int32s, out: Floats, n_threads: int) -> None:
        out += self._probabilities(self.log_odds_at(pairs, n_threads), *pairs.T)

    def add_grid(self, rows: Int32s, cols: Int32s, out: Floats, n_threads: int) -> None:
        for first, count in spans(len(rows), max(1, ENTRIES_AT_ONCE // max(1, len(cols)))):
            chunk, values = slice(first, first + count), np.zeros((count, len(cols)))
            LowRank(self.factors, self.weights).add_grid(rows[chunk], cols, values, n_threads)
            out[chunk] += self._probabilities(values, rows[chunk, None], cols)

    def times(self, weight: float) -> "LogOdds":
        return replace(self, fraction=weight * self.fraction)

    def scaled(self, scale: Floats) -> "LogOdds":
        return replace(self, scale=scale if self.scale is None else scale * self.scale)

    def to_arrays(self) -> tuple[Floats, Floats, float, Floats | None]:
        return self.factors, self.weights, self.fraction, self.scale


TERM_KINDS: dict[str, Callable[..., Term]] = {each.kind: each for each in (Steps, LowRank, LogOdds)}
"""In the order in which they are summed and saved."""
