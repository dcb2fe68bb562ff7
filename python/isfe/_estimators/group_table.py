"""The densities between some classes or groups, with their intervals, for people to read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Floats, Int32s
from isfe._estimators.intervals import block_intervals, block_uncertainty
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import family_of_all
from isfe._graph.quotients import quotient_of
from isfe._model.step_graphon import StepGraphon, mean_graphon

INTERVAL_LEVEL = 0.9


@dataclass(frozen=True)
class GroupTable:
    """Mean entries over some layers. The intervals take the labels as known."""

    graphon: StepGraphon
    sizes: NDArray[np.intp]
    pairs: Floats
    """The observed ordered pairs in each block."""
    low: Floats
    high: Floats

    @classmethod
    def of(cls, layers: Sequence[Observed], labels: Int32s) -> "GroupTable":
        k = int(labels.max()) + 1
        family = family_of_all(layers) if layers[0].weights else None
        pairs = [each.exposure(labels, k) for each in layers]
        graphon = mean_graphon(
            [quotient_of(each, labels, k, family=family) for each in layers], pairs
        )
        low, high = block_intervals(
            block_uncertainty(layers, labels, graphon, None), graphon, INTERVAL_LEVEL
        )
        ends = np.minimum(low, graphon.values), np.maximum(high, graphon.values)
        return cls(graphon, np.bincount(labels), np.sum(pairs, axis=0), *ends)

    @property
    def axes(self) -> tuple[Int32s, Int32s]:
        """The labels that go down a table and those that go across: the two sides, or all twice."""
        labels, sides = np.arange(len(self.sizes), dtype=np.int32), self.graphon.sides
        return (labels, labels) if sides is None else (labels[sides == 0], labels[sides == 1])


def short(value: float) -> str:
    """A number to two significant digits, or whole if it is larger."""
    return f"{value:,.0f}" if abs(value) >= 99.5 else f"{value:.2g}"
