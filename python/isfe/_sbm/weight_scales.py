"""How each family's weights become *levels*, on which their noise is even, and come back.

AutoISFE estimates a pair's *value*, which is 0 without an edge. With one, it is a count itself, or
else the level less `centre`. Divided by the probability of an edge, that gives the edge's level.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import kl_div

from isfe._base.types import Floats

FAINT_PROBABILITY = 0.02
"""Of the density; below this probability a level falls back towards the centre."""


@dataclass(frozen=True)
class Scale:
    """The scale of real weights, which are their own levels. `lowest` and `highest` bound those."""

    family: ClassVar[str] = "real"
    centre: float
    lowest: float
    highest: float
    density: float

    def level(self, weights: Floats) -> Floats:
        return weights

    def weight(self, levels: Floats) -> Floats:
        return levels

    def derivative(self, weights: Floats) -> Floats:
        """Compute a weight's derivative by its level, which is also its precision about that."""
        return np.ones(len(weights))

    def deviance(self, weights: Floats, expected: Floats) -> float:
        return float(np.sum((weights - expected) ** 2))

    def _level_at(self, probabilities: Floats, values: Floats, floor: Floats) -> Floats:
        return self.centre + values / (probabilities + floor)

    def level_at(self, probabilities: Floats, values: Floats) -> Floats:
        """Compute an edge's level at pairs with these probabilities and expected values."""
        floor = FAINT_PROBABILITY * self.density * (1 - probabilities) + 1e-300
        return self._level_at(probabilities, values, floor).clip(self.lowest, self.highest)

    def expected(self, probabilities: Floats, values: Floats) -> Floats:
        """Compute the (m,) expected weights of such pairs, where they need no regression."""
        return values + self.centre * probabilities


class LogScale(Scale):
    """The scale of heavy-tailed weights, whose levels are their logarithms."""

    family = "positive"

    def level(self, weights: Floats) -> Floats:
        return np.log(weights.clip(np.exp(self.lowest)))

    def weight(self, levels: Floats) -> Floats:
        return np.exp(levels.clip(-300, self.highest + 1))

    def derivative(self, weights: Floats) -> Floats:
        return weights

    def deviance(self, weights: Floats, expected: Floats) -> float:
        """Compute the Poisson deviance, under which expected weights add up to the real ones."""
        return float(kl_div(weights, expected).sum())


class CountScale(LogScale):
    """The scale of counts, whose levels are their logarithms, but which are their own values."""

    family = "counts"

    def _level_at(self, probabilities: Floats, values: Floats, floor: Floats) -> Floats:
        return self.level((values + floor) / (probabilities + floor))

    def expected(self, probabilities: Floats, values: Floats) -> Floats:
        return values


SCALES = {each.family: each for each in (Scale, LogScale, CountScale)}
