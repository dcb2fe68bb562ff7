"""The expected weight of a pair: its chance of an edge, times the weight that an edge would have.

The second factor comes from an estimate of the pair's *value*, which is 0 without an edge. With
one, it is a count itself, or else the weight or its logarithm less `centre`. Divided by the chance
of an edge, that gives the edge's *level*. A regression on held-out edges turns the level into a
weight, with the help of the pair's companions and of the weights around it. It is linear for real
weights, and log-linear for the others.
"""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import kl_div

from isfe._base.arrays import spans
from isfe._base.types import Floats, Int32s
from isfe._estimators.links.predictor import LinkPredictor
from isfe._estimators.links.related_pairs import RelatedPairs
from isfe._estimators.weights.paths import WeightedPaths
from isfe._model.estimate import PAIRS_PER_BATCH, Estimate, grid_by_pairs
from isfe._model.pairs import Pairs

FEW_EDGES = 0.02
"""Below this chance, in units of the density, a level falls back towards the centre."""
PRIOR_EDGES = 5.0
"""How many edges' worth of belief there is in the level as it stands."""
MOST_STEPS = 50


@dataclass(frozen=True)
class Scale:
    """How weights become levels."""

    family: str
    centre: float
    lowest: float
    highest: float
    """Of the levels that were seen."""
    density: float

    def level(self, weights: Floats) -> Floats:
        return weights if self.family == "real" else np.log(weights.clip(np.exp(self.lowest)))

    def level_at(self, chances: Floats, values: Floats) -> Floats:
        floor = FEW_EDGES * self.density * (1 - chances) + 1e-300
        if self.family == "counts":
            levels = self.level((values + floor) / (chances + floor))
        else:
            levels = self.centre + values / (chances + floor)
        return levels.clip(self.lowest, self.highest)


@dataclass(frozen=True, eq=False)
class WeightPredictor:
    presence: Estimate | LinkPredictor
    values: Estimate
    scale: Scale
    coefficients: Floats | None = None
    """None where the values need no regression."""
    companions: Sequence[RelatedPairs] = ()
    paths: WeightedPaths | None = None

    @property
    def pairs(self) -> Pairs:
        return self.values.pairs

    def inputs(self, pairs: Int32s, n_threads: int) -> tuple[Floats, Floats]:
        """The levels, and the columns that correct them. Saved fits rely on these definitions."""
        graphon = (
            self.presence.estimate if isinstance(self.presence, LinkPredictor) else self.presence
        )
        scale, chances = self.scale, graphon.at(pairs, n_threads)
        levels = scale.level_at(chances, self.values.at(pairs, n_threads))
        offsets = levels - scale.centre
        columns = [
            np.ones(len(pairs)),
            offsets,
            offsets * (1 - chances),
            offsets**2,
            np.log(chances + FEW_EDGES * scale.density),
        ]
        for companion in self.companions:
            is_edge, is_hidden = companion.look(pairs)
            columns += [
                is_edge,
                is_hidden,
                is_edge * (scale.level(companion.weights(pairs, is_edge)) - levels),
                is_edge * offsets,
            ]
            if companion.is_reverse:
                reverse = np.ascontiguousarray(pairs[:, ::-1])
                expected = scale.level_at(
                    graphon.at(reverse, n_threads), self.values.at(reverse, n_threads)
                )
                columns += [expected - levels, is_edge * (expected - levels)]
        if self.paths:
            columns.append(self.paths.inputs(pairs))
        return levels, np.column_stack(columns)

    def _plain(self, chances: Floats, values: Floats) -> Floats:
        return values if self.scale.family == "counts" else values + self.scale.centre * chances

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        chances = self.presence.at(pairs, n_threads)
        if self.coefficients is None:
            return self._plain(chances, self.values.at(pairs, n_threads))
        for first, count in spans(len(pairs), PAIRS_PER_BATCH):
            levels, columns = self.inputs(pairs[first : first + count], n_threads)
            levels += np.einsum("ic,c->i", columns, self.coefficients)
            chances[first : first + count] *= (
                levels
                if self.scale.family == "real"
                else np.exp(np.minimum(levels, self.scale.highest + 1))
            )
        return chances

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        if self.coefficients is not None:
            return grid_by_pairs(self, rows, cols, n_threads)
        return self._plain(
            self.presence.grid(rows, cols, n_threads), self.values.grid(rows, cols, n_threads)
        )

    def to_arrays(self) -> dict[str, Any]:
        return {
            "values": self.values.to_arrays(),
            "scale": astuple(self.scale),
            "coefficients": self.coefficients,
            "companions": [each.arrays for each in self.companions],
            "paths": self.paths and self.paths.source.arrays,
        }

    @classmethod
    def from_arrays(
        cls, presence: Estimate | LinkPredictor, stored: Mapping[str, Any]
    ) -> "WeightPredictor":
        pairs = presence.pairs
        companions = [RelatedPairs.from_arrays(pairs, *each) for each in stored["companions"]]
        return cls(
            presence,
            Estimate.from_arrays(pairs, stored["values"]),
            Scale(*stored["scale"]),
            stored["coefficients"],
            companions,
            stored["paths"] and WeightedPaths(RelatedPairs.from_arrays(pairs, *stored["paths"])),
        )


class WeightPredictors(NamedTuple):
    """A weighted fit's expected weights: by the graphon alone, and with all the evidence."""

    smooth: WeightPredictor
    best: WeightPredictor


def _deviance(weights: Floats, levels: Floats, is_real: bool) -> float:
    """Normal or Poisson, up to a factor."""
    if is_real:
        return float(np.sum((weights - levels) ** 2))
    return float(kl_div(weights, np.exp(levels.clip(-300, 300))).sum())


def regress(
    weights: Floats, levels: Floats, columns: Floats, is_real: bool
) -> tuple[Floats, float]:
    """The coefficients that correct the levels, by penalised Fisher scoring, and their deviance."""
    coefficients = np.zeros(columns.shape[1])
    penalty = np.diag(
        PRIOR_EDGES * (columns.var(axis=0) + 1e-6 * np.mean(columns**2, axis=0)) + 1e-12
    )
    loss = _deviance(weights, levels, is_real)
    for _ in range(MOST_STEPS):
        fitted = levels + columns @ coefficients
        means = fitted if is_real else np.exp(fitted)
        precision = np.ones(len(means)) if is_real else means.copy()
        precision /= precision.mean()
        errors = weights - means if is_real else weights / means - 1
        step = np.linalg.solve(
            (columns.T * precision) @ columns + penalty,
            columns.T @ (precision * errors) - penalty @ coefficients,
        )
        for share in 0.5 ** np.arange(8):
            if (lower := _deviance(weights, fitted + columns @ (share * step), is_real)) < loss:
                break
        if not lower < loss * (1 - 1e-6):
            break
        coefficients, loss = coefficients + share * step, lower
    return coefficients, loss
