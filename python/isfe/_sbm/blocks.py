"""A partition with the observed edges and pairs of its blocks."""

from dataclasses import dataclass

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed


@dataclass(frozen=True)
class Blocks:
    """Labels, with (k, k) sums over ordered pairs: one inside a class counts twice."""

    labels: Int32s
    edges: Floats
    pairs: Floats

    @classmethod
    def of(cls, observed: Observed, labels: Int32s) -> "Blocks":
        k = int(labels.max()) + 1
        return cls(labels, observed.edge_sums(labels, k), observed.exposure(labels, k))

    @property
    def k(self) -> int:
        return len(self.edges)

    @property
    def sizes(self) -> Floats:
        return np.bincount(self.labels).astype(np.float64)

    def densities(self, prior: float) -> Floats:
        """Compute the (k, k) block means, as if each block had one more pair of value `prior`."""
        return (self.edges + prior) / (self.pairs + 1)
