"""The three families of weights, and how each scatters around its mean."""

import numpy as np

from isfe._base.checks import check_choice
from isfe._base.types import Floats
from isfe._base.wording import option

HEAVY_COUNT = 30
"""Counts are taken on a log scale if they are heavy-tailed, and their mean is above this."""


class RealLaw:
    """Normal weights, whose deviation is the spread. The other laws override what differs."""

    lowest = -np.inf
    """The least that a mean can be."""
    least_weight = 0.0
    """What every edge weighs before the part that scatters."""
    usual_spread = 1.0

    def fit_spread(self, weights: Floats, means: Floats) -> float:
        """Estimate the law's spread from (m,) weights and their expected values."""
        return float((weights - means).std())

    def variance(self, means: Floats, spread: float) -> Floats:
        """Compute the variance of a draw with each of these means."""
        return np.full_like(means, spread**2)

    def draw(self, means: Floats, spread: float, rng: np.random.Generator) -> Floats:
        return means + spread * rng.standard_normal(means.shape)

    def quantile(self, means: Floats, deviations: Floats, fraction: float) -> Floats:
        """Compute a quantile of an average with these means and standard errors."""
        from scipy.special import ndtri

        return means + ndtri(fraction) * deviations


class PositiveLaw(RealLaw):
    """Log-normal weights. The spread is the deviation of their logarithm."""

    lowest = 0.0

    def fit_spread(self, weights: Floats, means: Floats) -> float:
        used = (weights > 0) & (means > 0)
        return float(np.log(weights[used] / means[used]).std()) if used.any() else 0.0

    def variance(self, means: Floats, spread: float) -> Floats:
        return np.expm1(spread**2) * means**2

    def draw(self, means: Floats, spread: float, rng: np.random.Generator) -> Floats:
        return means * np.exp(spread * rng.standard_normal(means.shape) - spread**2 / 2)

    def quantile(self, means: Floats, deviations: Floats, fraction: float) -> Floats:
        """Compute a quantile of a gamma distribution, which is skewed as such averages are."""
        from scipy.special import gammaincinv

        shapes = (means / np.maximum(deviations, 1e-7 * means + 1e-300)) ** 2 + 1e-9
        return gammaincinv(shapes, fraction) * means / shapes


class CountLaw(PositiveLaw):
    """Negative binomial counts: those of mean m have the variance m + (spread m)^2."""

    least_weight = 1.0
    usual_spread = 0.0

    def fit_spread(self, weights: Floats, means: Floats) -> float:
        excess = np.sum((weights - means) ** 2 - (means - 1).clip(0))
        return float(np.sqrt(max(0, excess) / max(1, np.sum((means - 1) ** 2))))

    def variance(self, means: Floats, spread: float) -> Floats:
        return means + (spread * means) ** 2

    def draw(self, means: Floats, spread: float, rng: np.random.Generator) -> Floats:
        if spread > 1e-6:
            means = means * spread**2 * rng.standard_gamma(spread**-2, means.shape)
        return rng.poisson(means).astype(np.float64)


WEIGHT_LAWS: dict[str, RealLaw] = {
    "counts": CountLaw(),
    "positive": PositiveLaw(),
    "real": RealLaw(),
}
WEIGHT_FAMILIES = tuple(WEIGHT_LAWS)


def _skew(values: Floats) -> float:
    centred = values - values.mean()
    return float(np.mean(centred**3) / max(np.mean(centred**2) ** 1.5, 1e-300))


def choose_family(weights: Floats, lowest: float, wanted: str | None) -> str:
    """Choose the family that suits some weights and the lowest of all, or check `wanted`."""
    if wanted is not None:
        if lowest < WEIGHT_LAWS[check_choice("family", wanted, WEIGHT_FAMILIES)].lowest:
            raise ValueError(
                f"{option('family', wanted)} takes no negative weight, but one is {lowest:g}; use "
                "'real'"
            )
        return wanted
    positive = weights[weights > 0]
    if lowest < 0 or not len(positive):
        return "real"
    is_heavy = _skew(positive) > max(1, 2 * abs(_skew(np.log(positive))))
    if (weights % 1 == 0).all() and not (is_heavy and positive.mean() > HEAVY_COUNT):
        return "counts"
    return "positive" if is_heavy else "real"


def draw_weights(
    family: str, spread: float, means: Floats, presence: Floats | None, rng: np.random.Generator
) -> Floats:
    """Draw weights with these expected values. Without `presence`, a count of 0 is no edge."""
    law = WEIGHT_LAWS[family]
    if presence is None:
        return law.draw(means, spread, rng)
    scattered = (means / np.maximum(presence, 1e-300) - law.least_weight).clip(law.lowest)
    drawn = law.least_weight + law.draw(np.where(presence > 0, scattered, 0), spread, rng)
    return drawn * (rng.random(means.shape) < presence)
