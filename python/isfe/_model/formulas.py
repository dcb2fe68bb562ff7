"""The named graphons that are formulas. The core repeats each, to sample from it quickly."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from isfe._base.types import Floats
from isfe._model.graphon import Graphon
from isfe._model.step_graphon import StepGraphon


def _sigmoid(x: Any) -> Any:
    return 1 / (1 + np.exp(-x))


# In the order of the core's `Formula::Kind`, each with the power of a position that it is given.
_FORMULAS: tuple[tuple[Graphon, float], ...] = (
    # Chan and Airoldi's 1 to 10.
    (lambda u, v: u * v, 1),
    (lambda u, v: np.exp(-(u**0.7 + v**0.7)), 0.7),
    (lambda u, v: ((u**2 + u**0.5) + (v**2 + v**0.5)) / 4, 0.5),
    (lambda u, v: (u + v) / 2, 1),
    (lambda u, v: _sigmoid(10 * (u**2 + v**2)), 1),
    (lambda u, v: np.abs(u - v), 1),
    (lambda u, v: _sigmoid(np.maximum(u**2, v**2) + np.minimum(u**4, v**4)), 4),
    (lambda u, v: np.exp(-np.maximum(u**0.75, v**0.75)), 0.75),
    (lambda u, v: np.exp(-(np.minimum(u, v) + (u**0.5 + v**0.5)) / 2), 0.5),
    (lambda u, v: np.log1p(np.maximum(u, v) / 2), 1),
    # Zhang, Levina and Zhu's 2 to 4.
    (lambda u, v: np.sin(5 * np.pi * (u + v - 1) + 1) / 2 + 0.5, 1),
    (lambda u, v: _sigmoid(15 * (0.8 * np.abs(u - v)) ** 0.8 - 0.1), 1),
    (lambda u, v: (u**2 + v**2) / 3 * np.cos(1 / np.maximum(u**2 + v**2, 1e-300)) + 0.15, 1),
)


@dataclass(frozen=True)
class NumberedFormula:
    """A test graphon by its place in the table. Unlike the formula itself, it can be pickled."""

    place: int

    def __call__(self, x: Any, y: Any) -> Any:
        return _FORMULAS[self.place][0](x, y)

    def for_core(self, latents: Floats) -> tuple[tuple[int, float, float], Floats]:
        """Give the core's `Formula`, and the (n, 3) `FormulaVertex` of each of (n,) latents."""
        columns = latents, latents ** _FORMULAS[self.place][1], np.ones(len(latents))
        return (self.place, 0, 0), np.column_stack(columns)


@dataclass(frozen=True)
class CorrectedBlocks:
    """Equal planted blocks, times both endpoints' activities, which rise along each block."""

    blocks: StepGraphon
    lowest: float

    def _activity(self, u: Any) -> Any:
        along = np.asarray(u) * self.blocks.n_steps - self.blocks.step_of(u)
        return self.lowest + (1 - self.lowest) * along

    def __call__(self, x: Any, y: Any) -> Any:
        return self.blocks(x, y) * (self._activity(x) * self._activity(y))

    def for_core(self, latents: Floats) -> tuple[tuple[int, float, float], Floats]:
        """Give the core's `Formula`, and the (n, 3) `FormulaVertex` of each of (n,) latents."""
        steps, first_row = self.blocks.step_of(latents), self.blocks.values[0]
        vertices = np.column_stack([steps, steps, self._activity(latents)])
        return (len(_FORMULAS), first_row[0], first_row[-1]), vertices
