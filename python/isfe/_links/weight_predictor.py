"""The expected weight of a pair: its probability of an edge, times the weight an edge would
have.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from isfe._base.arrays import spans
from isfe._base.types import Floats, Int32s
from isfe._links.related_pairs import RelatedPairs
from isfe._links.weight_margins import Margins
from isfe._links.weight_paths import WeightedPaths
from isfe._model.estimate import PAIRS_PER_BATCH, EdgePredictor, Estimate, grid_by_pairs
from isfe._model.pairs import Pairs
from isfe._sbm.weight_scales import FAINT_PROBABILITY, SCALES, Scale


@dataclass(frozen=True, eq=False)
class WeightPredictor:
    """Expected weights from the probabilities of edges and an estimate of the pairs' values.

    With `coefficients`, a regression corrects each level, also by related pairs and short paths.
    """

    presence: EdgePredictor
    values: Estimate
    scale: Scale
    coefficients: Floats | None = None
    related: Sequence[RelatedPairs] = ()
    paths: WeightedPaths | None = None
    margins: Margins | None = None

    @property
    def pairs(self) -> Pairs:
        return self.values.pairs

    def _levels(self, pairs: Int32s, n_threads: int) -> tuple[Floats, Floats]:
        probabilities = self.presence.graphon_only.at(pairs, n_threads)
        return probabilities, self.scale.level_at(probabilities, self.values.at(pairs, n_threads))

    def inputs(self, pairs: Int32s, n_threads: int) -> tuple[Floats, Floats]:
        """Give the levels, and the columns that correct them. Saved fits rely on these."""
        scale, (probabilities, levels) = self.scale, self._levels(pairs, n_threads)
        offsets = levels - scale.centre
        columns: list[Any] = [
            np.ones(len(pairs)),
            offsets,
            offsets * (1 - probabilities),
            offsets**2,
        ]
        columns.append(np.log(probabilities + FAINT_PROBABILITY * scale.density))
        for each in self.related:
            is_edge, is_hidden = each.look_up(pairs)
            differences = scale.level(each.weights(pairs, is_edge)) - levels
            columns += [is_edge, is_hidden, is_edge * differences, is_edge * offsets]
            if each.is_reverse:
                differences = (
                    self._levels(np.ascontiguousarray(pairs[:, ::-1]), n_threads)[1] - levels
                )
                columns += [differences, is_edge * differences]
        if self.paths:
            columns.append(self.paths.inputs(pairs))
        return levels, np.column_stack(columns)

    def given_edges(self, pairs: Int32s, n_threads: int) -> Floats:
        """Predict the weight of each of (m, 2) pairs, given that it is an edge; (m,)."""
        assert self.coefficients is not None
        weights = np.empty(len(pairs))
        for first, count in spans(len(pairs), PAIRS_PER_BATCH):
            levels, columns = self.inputs(pairs[first : first + count], n_threads)
            levels += np.einsum("ic,c->i", columns, self.coefficients)
            weights[first : first + count] = self.scale.weight(levels)
        return (
            self.margins.adjusted(self.pairs.indices(pairs), weights) if self.margins else weights
        )

    def at(self, pairs: Int32s, n_threads: int) -> Floats:
        probabilities = self.presence.at(pairs, n_threads)
        if self.coefficients is None:
            return self.scale.expected(probabilities, self.values.at(pairs, n_threads))
        return probabilities * self.given_edges(pairs, n_threads)

    def grid(self, rows: Int32s, cols: Int32s, n_threads: int) -> Floats:
        if self.coefficients is not None:
            return grid_by_pairs(self, rows, cols, n_threads)
        parts = (each.grid(rows, cols, n_threads) for each in (self.presence, self.values))
        return self.scale.expected(*parts)

    def to_arrays(self) -> dict[str, Any]:
        """Give the parts that a saved fit holds."""
        scale = self.scale
        return {
            "values": self.values.to_arrays(),
            "scale": (scale.family, scale.centre, scale.lowest, scale.highest, scale.density),
            "coefficients": self.coefficients,
            "related": [each.arrays for each in self.related],
            "paths": self.paths and self.paths.source.arrays,
            "margins": self.margins and (self.margins.factors, self.margins.ceilings),
        }

    @classmethod
    def from_arrays(cls, presence: EdgePredictor, stored: Mapping[str, Any]) -> "WeightPredictor":
        """Rebuild the predictor from the parts of a saved fit."""
        pairs, (family, *scale) = presence.pairs, stored["scale"]
        return cls(
            presence,
            Estimate.from_arrays(pairs, stored["values"]),
            SCALES[family](*scale),
            stored["coefficients"],
            [RelatedPairs.from_arrays(pairs, *each) for each in stored["related"]],
            stored["paths"] and WeightedPaths(RelatedPairs.from_arrays(pairs, *stored["paths"])),
            Margins(*stored["margins"]) if stored.get("margins") else None,
        )


class WeightPredictors(NamedTuple):
    """A weighted fit's expected weights: by the graphon alone, and with all the evidence."""

    smooth: Any
    best: Any
