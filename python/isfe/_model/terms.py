"""The kinds of term that an estimate is the sum of."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol

from isfe import _core
from isfe._base.types import Floats, Int32s


class Term(Protocol):
    """A symmetric function of pairs of ends. Both evaluations give the same bits for a pair."""

    kind: ClassVar[str]
    """Its name in a saved fit."""

    def add_at(self, pairs: Int32s, out: Floats, n_threads: int) -> None: ...

    def add_grid(self, rows: Int32s, cols: Int32s, out: Floats, n_threads: int) -> None: ...

    def times(self, weight: float) -> "Term": ...

    def scaled(self, scale: Floats) -> "Term":
        """The term times scale[i] * scale[j]."""

    def to_arrays(self) -> tuple[Any, ...]:
        """The arguments that make it again."""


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


TERM_KINDS: dict[str, Callable[..., Term]] = {Steps.kind: Steps, LowRank.kind: LowRank}
"""In the order in which they are summed and saved."""
