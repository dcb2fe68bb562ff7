"""Edge probabilities as a sum of step functions and low-rank terms, in O(n k) memory."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from isfe import _core
from isfe._checks import Floats, Int32s


class Steps(NamedTuple):
    """values[labels[i], labels[j]] * scale[i] * scale[j]"""

    labels: Int32s
    values: Floats
    scale: Floats | None = None


class LowRank(NamedTuple):
    """factors @ diag(weights) @ factors.T"""

    factors: Floats
    weights: Floats


@dataclass(frozen=True)
class Estimate:
    n: int
    steps: tuple[Steps, ...] = ()
    low_ranks: tuple[LowRank, ...] = ()

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.n, self.steps + other.steps, self.low_ranks + other.low_ranks)

    def __mul__(self, weight: float) -> "Estimate":
        if weight == 0:
            return Estimate(self.n)
        steps = tuple(term._replace(values=weight * term.values) for term in self.steps)
        return Estimate(
            self.n,
            steps,
            tuple(term._replace(weights=weight * term.weights) for term in self.low_ranks),
        )

    def unclipped(self, pairs: Int32s, n_threads: int) -> Floats:
        return _core.evaluate_pairs(self.n, self.steps, self.low_ranks, pairs, n_threads)

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        return self.unclipped(pairs, n_threads).clip(0, 1)

    def diagonal(self) -> Floats:
        return self.at(np.arange(self.n, dtype=np.int32).repeat(2).reshape(-1, 2), 1)

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        values = _core.evaluate_grid(self.n, self.steps, self.low_ranks, rows, cols, n_threads)
        return values.clip(0, 1, out=values)
