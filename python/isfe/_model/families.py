"""The distributions that the values in a block can have.

Each is an exponential family with one parameter, its mean. So a block is summed up by the sum of
its values and their *exposure*, the number of pairs that they stand for. The priors are conjugate,
and are those of the core's `Law`, which integrates them out.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from isfe import _core
from isfe._base.types import Floats


class Family(Protocol):
    def law(self) -> _core.Law: ...

    def mean(self, sums: Floats, exposure: Floats) -> Floats:
        """Compute the posterior mean of each block, from its sum and its exposure."""
        ...

    def draw(self, sums: Floats, exposure: Floats, rng: np.random.Generator) -> Floats:
        """Draw each block's mean from its posterior."""
        ...

    def parameters(self, means: Floats) -> tuple[Floats, Floats]:
        """Give (a, b), such that a value x of exposure e has the log-likelihood a x - b e."""
        ...

    def variance(self, means: Floats) -> Floats: ...

    def distance(self, first: Floats, second: Floats) -> Floats:
        """Compute the Bhattacharyya distance between the distributions with these means."""
        ...

    def possible(self, means: Floats, typical: float) -> Floats:
        """Clip smoothed means to lie well inside the family's range."""
        ...


SMALLEST_MEAN = 1e-12


class Bernoulli:
    """Edges and non-edges."""

    def law(self) -> _core.Law:
        return _core.Law(0, 1, 1)

    def mean(self, sums: Floats, exposure: Floats) -> Floats:
        return (sums + 0.5) / (exposure + 1)

    def draw(self, sums: Floats, exposure: Floats, rng: np.random.Generator) -> Floats:
        return rng.beta(sums + 0.5, exposure - sums + 0.5).clip(SMALLEST_MEAN, 1 - SMALLEST_MEAN)

    def parameters(self, means: Floats) -> tuple[Floats, Floats]:
        log_absent = np.log1p(-means)
        return np.log(means) - log_absent, -log_absent

    def variance(self, means: Floats) -> Floats:
        return means * (1 - means)

    def distance(self, first: Floats, second: Floats) -> Floats:
        return -np.log(np.sqrt(first * second) + np.sqrt((1 - first) * (1 - second)))

    def possible(self, means: Floats, typical: float) -> Floats:
        least = min(typical, 1 - typical) / 20
        return means.clip(least, 1 - least)


@dataclass(frozen=True)
class Poisson:
    """Edges with their endpoints' activities as exposure (Karrer and Newman 2011)."""

    typical: float

    def law(self) -> _core.Law:
        return _core.Law(1, self.typical, 1)

    def mean(self, sums: Floats, exposure: Floats) -> Floats:
        return (sums + 1) / (exposure.clip(0) + 1 / self.typical)

    def draw(self, sums: Floats, exposure: Floats, rng: np.random.Generator) -> Floats:
        return (rng.gamma(sums + 1) / (exposure.clip(0) + 1 / self.typical)).clip(SMALLEST_MEAN)

    def parameters(self, means: Floats) -> tuple[Floats, Floats]:
        return np.log(means), means

    def variance(self, means: Floats) -> Floats:
        return means

    def possible(self, means: Floats, typical: float) -> Floats:
        return means.clip(typical / 20)

    def distance(self, first: Floats, second: Floats) -> Floats:
        """Approximate the Bhattacharyya distance to second order in the means' difference."""
        return (first - second) ** 2 / (8 * self.variance((first + second) / 2))


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    """Counts with the variance m + m^2 / size."""

    size: float

    def law(self) -> _core.Law:
        return _core.Law(2, self.typical, self.size)

    def draw(self, sums: Floats, exposure: Floats, rng: np.random.Generator) -> Floats:
        successes = self.size * (exposure.clip(0) + 1 / self.typical) + 1
        return (self.size * rng.gamma(sums + 1) / rng.gamma(successes)).clip(SMALLEST_MEAN)

    def parameters(self, means: Floats) -> tuple[Floats, Floats]:
        return np.log(means / (means + self.size)), self.size * np.log1p(means / self.size)

    def variance(self, means: Floats) -> Floats:
        return means + means**2 / self.size


@dataclass(frozen=True)
class Normal:
    """Signed weights, or the logarithms of positive ones. The means are normal around 0."""

    prior_variance: float
    noise: float

    def law(self) -> _core.Law:
        return _core.Law(3, self.prior_variance, self.noise)

    def mean(self, sums: Floats, exposure: Floats) -> Floats:
        return sums / (exposure.clip(0) + self.noise / self.prior_variance)

    def draw(self, sums: Floats, exposure: Floats, rng: np.random.Generator) -> Floats:
        precision = exposure.clip(0) / self.noise + 1 / self.prior_variance
        return rng.normal(self.mean(sums, exposure), precision**-0.5)

    def parameters(self, means: Floats) -> tuple[Floats, Floats]:
        return means / self.noise, means**2 / (2 * self.noise)

    def variance(self, means: Floats) -> Floats:
        return np.full_like(means, self.noise)

    def distance(self, first: Floats, second: Floats) -> Floats:
        return (first - second) ** 2 / (8 * self.noise)

    def possible(self, means: Floats, typical: float) -> Floats:
        return means


LARGEST_SIZE = 1000
FEWEST_FOR_VARIANCE = 50
NOISY_QUANTILE = 0.9


def fit_family(
    are_counts: bool, sums: Floats, squares: Floats, exposure: Floats, step: float
) -> Family:
    """Choose a family and its dispersion by the scatter of the values inside some blocks.

    A normal family takes the variance of the noisier blocks; with less it would split those. It
    is at least that of rounding to the values' `step` (Sheppard's correction), as a block of equal
    values would otherwise have a density without bound.
    """
    used = exposure >= min(FEWEST_FOR_VARIANCE, exposure.max() / 2 + 0.1)
    n, total = exposure[used], max(exposure.sum(), 1)
    means = sums[used] / n
    variances = (squares[used] - n * means**2).clip(0) / np.maximum(n - 1, 1)
    if are_counts:
        excess = n @ (variances - means) / max(n @ means**2, SMALLEST_MEAN)
        return NegativeBinomial(max(sums.sum(), 0.5) / total, 1 / max(excess, 1 / LARGEST_SIZE))
    mean_square, order = squares.sum() / total or 1.0, np.argsort(variances)
    noisy = variances[order][np.cumsum(n[order]) >= NOISY_QUANTILE * n.sum()][:1].sum()
    return Normal(mean_square, max(noisy, n @ variances / total, 1e-5 * mean_square, step**2 / 12))
