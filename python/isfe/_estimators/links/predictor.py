"""Edge probabilities from a graphon's estimate together with the evidence around a pair."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from isfe._base.arrays import spans
from isfe._base.checks import check_threads
from isfe._base.types import Floats, Int32s
from isfe._estimators.links.neighbourhoods import COMMON, HIGH_DEGREE, LOW_DEGREE, Neighbourhoods
from isfe._estimators.links.neural_net import Inputs, NeuralNet
from isfe._estimators.links.related_pairs import RelatedPairs, companion_inputs
from isfe._model.estimate import PAIRS_PER_BATCH, Estimate, grid_by_pairs
from isfe._model.pairs import Pairs

LARGEST_LOG_ODDS = 25
GRAPHON_FLOOR = 0.1
"""In units of the density. A mix with low-rank terms says little by how far it is below this."""


def graphon_inputs(chances: Floats, density: float) -> Inputs:
    floor = GRAPHON_FLOOR * density
    return np.column_stack([np.log((chances + floor) / (1.02 - chances)), np.sqrt(chances)]).astype(
        np.float32
    )


@dataclass(frozen=True, eq=False)
class LocalOdds:
    """Log-odds from the counts around a pair, in the graph without its directions."""

    around: Neighbourhoods
    network: NeuralNet


def joint_inputs(
    estimate: Estimate,
    density: float,
    local: LocalOdds | None,
    companions: Sequence[RelatedPairs],
    pairs: Int32s,
    n_threads: int,
    counts: Inputs | None = None,
) -> Inputs:
    """The first column is log-odds, which the joint network corrects."""
    chances = estimate.at(pairs, n_threads)
    columns: list[NDArray[Any]] = [graphon_inputs(chances, density)]
    if local:
        inputs = local.around.inputs(
            local.around.counts(pairs, n_threads) if counts is None else counts
        )
        columns = [
            local.network(inputs, n_threads),
            *columns,
            inputs[:, [COMMON, LOW_DEGREE, HIGH_DEGREE]],
        ]
    else:
        columns = [logit(chances.clip(1e-9, 1 - 1e-9)), *columns]
    if estimate.pairs.directed:
        columns.append(
            graphon_inputs(estimate.at(np.ascontiguousarray(pairs[:, ::-1]), n_threads), density)
        )
    return np.column_stack([*columns, companion_inputs(companions, pairs)]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class LinkPredictor:
    """`joint` weighs the graphon's estimate with the local odds and the pair's companions."""

    estimate: Estimate
    density: float
    local: LocalOdds | None
    companions: Sequence[RelatedPairs]
    joint: NeuralNet

    @property
    def pairs(self) -> Pairs:
        return self.estimate.pairs

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        chances, exist = np.empty(len(pairs)), self.pairs.exist(pairs)
        chances[~exist] = self.estimate.at(pairs[~exist], n_threads)
        places = np.flatnonzero(exist)
        for first, count in spans(len(places), PAIRS_PER_BATCH):
            part = places[first : first + count]
            inputs = joint_inputs(
                self.estimate, self.density, self.local, self.companions, pairs[part], n_threads
            )
            chances[part] = expit(
                self.joint(inputs, n_threads).clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
            )
        return chances

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        return grid_by_pairs(self, rows, cols, n_threads)

    def to_arrays(self) -> dict[str, Any]:
        return {
            "density": self.density,
            "local": self.local and (self.local.around.edges, *astuple(self.local.network)),
            "companions": [each.arrays for each in self.companions],
            "joint": astuple(self.joint),
        }

    @classmethod
    def from_arrays(cls, estimate: Estimate, stored: Mapping[str, Any]) -> "LinkPredictor":
        local = stored["local"] and LocalOdds(
            Neighbourhoods(stored["local"][0], estimate.n, check_threads(None)),
            NeuralNet(*stored["local"][1:]),
        )
        companions = [
            RelatedPairs.from_arrays(estimate.pairs, *each) for each in stored["companions"]
        ]
        return cls(estimate, stored["density"], local, companions, NeuralNet(*stored["joint"]))
