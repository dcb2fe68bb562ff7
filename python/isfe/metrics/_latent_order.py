"""An estimate laid over the true graphon in the order of the latent positions."""

from typing import Any

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._estimators.base import GraphonEstimator, result_of
from isfe._model.estimate import Estimate, Predictor
from isfe._model.graphon import ROUNDING, Graphon, evaluate
from isfe._model.step_graphon import StepGraphon
from isfe._sampling.sample import Sample
from isfe.metrics._errors import grid_of, sum_over_tiles

GAUSS_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
FEWEST_CELLS = 512
PROBES = 1 << 15
SMALLEST_JUMP = 1e-3
MOST_JUMPS = 128


def _jumps(graphon: Graphon) -> Floats:
    """Find where a graphon's rows change abruptly: a quadrature must have its cells end there."""
    columns = (np.arange(32) + 0.5) / 32
    x = np.linspace(0, 1, PROBES + 1).clip(ROUNDING, 1 - ROUNDING)

    def differences(low: Floats, high: Floats) -> Floats:
        return np.abs(evaluate(graphon, low, columns) - evaluate(graphon, high, columns)).sum(
            axis=1
        )

    sizes = differences(x[:-1], x[1:])
    largest = np.argsort(-sizes)[:MOST_JUMPS]
    low, high = x[largest], x[largest + 1]
    for _ in range(30):
        middle = (low + high) / 2
        is_left = differences(low, middle) >= differences(middle, high)
        low = np.where(is_left, low, middle)
        high = np.where(is_left, middle, high)
    return high[differences(low, high) > SMALLEST_JUMP]


class LatentOrder:
    """The estimate on n equal cells in the order of the latents, less the true graphon."""

    def __init__(self, drawn: Sample, estimate: Any) -> None:
        if drawn.graph.two_mode or drawn.graph.weighted:
            raise ValueError(
                "the latent order of a two-mode or weighted sample is not laid out; use mse, or "
                "cut_norm of the difference of the matrices"
            )
        n, self._grid = grid_of("estimate", estimate)
        if n != len(drawn.latents):
            raise ValueError(
                f"the sample has {len(drawn.latents)} vertices, but the estimate has {n}"
            )
        self._drawn, truth = drawn, drawn.graphon
        if isinstance(truth, StepGraphon):
            ends = np.union1d(np.arange(n + 1) / n, np.cumsum(truth.weights)[:-1].clip(0, 1))
            self._positions, self.widths = (ends[:-1] + ends[1:]) / 2, np.diff(ends)
        else:
            n_cells = n * -(-FEWEST_CELLS // n)
            ends = np.union1d(np.arange(n_cells + 1) / n_cells, _jumps(truth))
            self._positions = (ends[:-1, None] + np.diff(ends)[:, None] * GAUSS_NODES).ravel()
            self.widths = np.diff(ends).repeat(2) / 2
        self._vertices = np.argsort(drawn.latents).astype(np.int32)[
            np.minimum(self._positions * n, n - 1).astype(int)
        ]
        if isinstance(truth, StepGraphon) and isinstance(estimate, GraphonEstimator):
            self._merge_alike(truth, result_of(estimate).predictor)

    def _merge_alike(self, truth: StepGraphon, fitted: Predictor) -> None:
        """Merge alike cells, as two step functions differ by a step function with few cells."""
        if not isinstance(fitted, Estimate) or (partitions := fitted.partitions()) is None:
            return
        kinds = np.column_stack(
            [
                truth.step_of(self._positions),
                *(labels[self._vertices] for labels in partitions),
            ]
        )
        _, first, cell = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
        self._positions, self._vertices = self._positions[first], self._vertices[first]
        self.widths = np.bincount(cell.ravel(), self.widths)

    def difference(self, rows: Int32s, cols: Int32s) -> Floats:
        truth = self._drawn.thinning * evaluate(
            self._drawn.graphon, self._positions[rows], self._positions[cols]
        )
        return self._grid(self._vertices[rows], self._vertices[cols]) - truth

    def mise(self, n_threads: int) -> float:
        """Integrate the squared difference over the cells."""

        def tile(rows: Int32s, cols: Int32s) -> float:
            return float(
                np.einsum(
                    "i,ij,j", self.widths[rows], self.difference(rows, cols) ** 2, self.widths[cols]
                )
            )

        return sum_over_tiles(len(self.widths), tile, False, n_threads)
