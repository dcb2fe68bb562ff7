"""Edge probabilities from a graphon's estimate together with other features of each pair."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from isfe._base.arrays import spans
from isfe._base.types import Floats, Int32s
from isfe._graph.pair_lists import endpoint_products
from isfe._links.covariates import CovariateOdds
from isfe._links.features import PairFeatures, graphon_inputs
from isfe._links.local_counts import LocalOdds
from isfe._links.neural_net import NeuralNet
from isfe._links.path_lengths import PathLengths
from isfe._links.related_pairs import RelatedEdges
from isfe._model.estimate import PAIRS_PER_BATCH, Estimate, grid_by_pairs
from isfe._model.pairs import Pairs

LARGEST_LOG_ODDS = 25  # which keeps every probability strictly between 0 and 1
FEATURE_KINDS: dict[str, Any] = {
    each.kind: each for each in (LocalOdds, RelatedEdges, PathLengths, CovariateOdds)
}


@dataclass(frozen=True, eq=False)
class LinkPredictor:
    """A neural net that weighs the graphon's estimate of a pair with the pair's features."""

    graphon_only: Estimate
    density: float
    features: Sequence[PairFeatures]
    net: NeuralNet
    trust: Floats | None = None
    """For each vertex, how far the features hold; `fallback` gives the rest of a prediction."""
    fallback: "LinkPredictor | None" = None
    """It does without the features that need observed pairs. None stands for the graphon."""
    columns: Int32s | None = None
    """The inputs that the net takes, if not all in their order."""

    @property
    def pairs(self) -> Pairs:
        return self.graphon_only.pairs

    def likely_pairs(self, width: int, n_threads: int) -> list[Int32s]:
        return [each.likely_pairs(width, n_threads) for each in self.features]

    def _of_existing(self, pairs: Int32s, n_threads: int) -> Floats:
        """Predict (m, 2) pairs that can be edges, by the net and where needed its fallback."""
        own = graphon_inputs(self.graphon_only, self.density, pairs, n_threads)
        inputs = np.hstack([own, *(each.inputs(pairs, n_threads) for each in self.features)])
        log_odds = self.net(inputs if self.columns is None else inputs[:, self.columns], n_threads)
        probabilities = expit(log_odds.clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS))
        if self.trust is not None:
            doubt = 1 - endpoint_products(self.trust, pairs)
            other = (self.fallback or self.graphon_only).at(pairs[doubt > 0], n_threads)
            probabilities[doubt > 0] += doubt[doubt > 0] * (other - probabilities[doubt > 0])
        return probabilities

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        """Predict the probabilities of (m, 2) pairs, in chunks; (m,)."""
        probabilities, exist = np.empty(len(pairs)), self.pairs.exist(pairs)
        probabilities[~exist] = self.graphon_only.at(pairs[~exist], n_threads)
        places = np.flatnonzero(exist)
        for first, count in spans(len(places), PAIRS_PER_BATCH):
            part = places[first : first + count]
            probabilities[part] = self._of_existing(pairs[part], n_threads)
        return probabilities

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        return grid_by_pairs(self, rows, cols, n_threads)

    def to_arrays(self) -> dict[str, Any]:
        """Give the parts that a saved fit holds."""
        return {
            "density": self.density,
            "features": [(each.kind, each.to_arrays()) for each in self.features],
            "net": self.net.to_arrays(),
            "trust": self.trust,
            "fallback": self.fallback and self.fallback.to_arrays(),
            "columns": self.columns,
        }

    @classmethod
    def from_arrays(cls, estimate: Estimate, stored: Mapping[str, Any]) -> "LinkPredictor":
        """Rebuild the predictor from the parts of a saved fit."""
        features = [
            FEATURE_KINDS[kind].from_arrays(estimate.pairs, arrays)
            for kind, arrays in stored["features"]
        ]
        fallback = stored["fallback"] and cls.from_arrays(estimate, stored["fallback"])
        net, trust, columns = NeuralNet(*stored["net"]), stored["trust"], stored["columns"]
        return cls(estimate, stored["density"], features, net, trust, fallback, columns)
