"""The eigenvectors that clear the noise, with how noisy each coordinate is."""

from dataclasses import dataclass, replace

import numpy as np

from isfe import _core
from isfe._auto.observed import SMALL_GRAPH, Observed, symmetric_sparse
from isfe._auto.partition import compact
from isfe._checks import Floats
from isfe._estimate import Estimate, LowRank
from isfe._spectral import Effort, Operator, combine, leading_eigenpairs

HIGHEST_RANK = 256
MOST_FILL_ROUNDS = 12
NEGLIGIBLE_SHARE = 0.006
METRIC_LEVELS = 32
LARGE_GRAPH_MARGIN = 1.03
"""With many vertices, hundreds of eigenvalues of noise lie within 1% of its edge."""
THOROUGH = Effort(fewest_steps=10, tolerance=0.05, dense_up_to=300)
QUICK = Effort(fewest_steps=7, tolerance=0.05, dense_up_to=300)


@dataclass(frozen=True)
class Embedding:
    """points @ diag(values) @ points.T is the adjacency matrix, less its smaller eigenvalues."""

    points: Floats
    values: Floats
    edge: float
    """Where the eigenvalues of pure noise would end."""
    vertex_noise: Floats
    """The variance of points[i, c] is about vertex_noise[i] * axis_noise[c]."""
    metric: Floats
    """The points' columns are orthonormal under these weights of the vertices."""

    @property
    def rank(self) -> int:
        return len(self.values)

    @property
    def shrunk(self) -> Floats:
        """The eigenvalues that minimise the squared error, by the spiked Wigner model."""
        return np.sign(self.values) * np.sqrt(np.maximum(self.values**2 - self.edge**2, 0))

    @property
    def signal(self) -> Floats:
        """The eigenvalues before the noise pushed them outwards."""
        return (self.values + self.shrunk) / 2

    @property
    def reliability(self) -> Floats:
        """The squared cosine between each eigenvector and the true one."""
        return self.shrunk / self.signal

    @property
    def axis_noise(self) -> Floats:
        weights = self.vertex_noise * self.metric
        return (
            np.einsum("i,ic,ic->c", weights * self.metric, self.points, self.points)
            / weights.sum()
            / self.signal**2
        )

    def estimate(self, weights: Floats) -> Estimate:
        return Estimate(len(self.points), low_ranks=(LowRank(self.points, weights),))

    def for_clustering(self) -> Floats:
        """Points as far apart as the vertices' rows of probabilities are."""
        return self.points * np.sqrt(np.abs(self.shrunk * self.signal))


class _Noise:
    """The noise level follows from the energy that the kept eigenvalues leave unexplained."""

    def __init__(self, row_energy: Floats, rates: Floats) -> None:
        self.n, self.energy = len(rates), float(row_energy.sum())
        self.margin = LARGE_GRAPH_MARGIN if self.n > SMALL_GRAPH else 1
        rough = row_energy * (1 - rates) + 1e-300
        self.ceiling = 2 * self.margin * float(np.sqrt(np.quantile(rough, 0.9)))
        """Noise can pass `edge` where it is uneven, but hardly this."""
        rough /= rough.mean()
        self.unevenness = float(np.mean(rough**2))

    def edge(self, kept: Floats) -> float:
        left = max(self.energy - float(kept @ kept), 1e-8 * self.energy)
        return 2 * np.sqrt(self.unevenness * left * self.n) / max(1, self.n - len(kept))

    def rank(self, values: Floats) -> int:
        rank, most = 1, min(HIGHEST_RANK, max(1, self.n // 3))
        while (
            clear := min(most, int((np.abs(values) > self.margin * self.edge(values[:rank])).sum()))
        ) > rank:
            rank = clear
        return rank


def _filled_operator(observed: Observed, scale: Floats, guess: Estimate) -> Operator:
    """The scaled adjacency matrix, with `guess` on the diagonal and at the hidden pairs."""
    diagonal = guess.diagonal()[:, None]
    fill = symmetric_sparse(
        observed.hidden, guess.at(observed.hidden, observed.n_threads), observed.n
    )

    def apply(block: Floats) -> Floats:
        scaled = block * scale[:, None]
        image = observed.multiply(scaled)
        if fill.nnz:
            image += fill @ scaled
        image += np.multiply(scaled, diagonal, out=scaled)
        return np.multiply(image, scale[:, None], out=image)

    return apply


def _row_energy(observed: Observed, metric: Floats, guess: Estimate) -> Floats:
    """The sum of squares in each row of the filled operator."""
    n, (i, j) = observed.n, observed.hidden.T
    filled = metric[i] * metric[j] * guess.at(observed.hidden, observed.n_threads) ** 2
    # Counting by a few levels of the metric is near enough, and far cheaper than a product.
    logs = np.log(metric / metric.min())
    levels = compact((METRIC_LEVELS * logs / (logs.max() + 1e-9)).astype(np.int32))
    means = np.bincount(levels, metric) / np.bincount(levels)
    energy = metric * np.einsum("c,ci->i", means, observed.counts(levels, len(means)))
    energy += (metric * guess.diagonal()) ** 2
    return energy + np.bincount(i, filled, n) + np.bincount(j, filled, n)


def refilled(observed: Observed, found: Embedding) -> Embedding:
    """One round of imputation: the embedding fills the hidden pairs, and takes a power step."""
    scale = np.sqrt(found.metric)
    operator = _filled_operator(observed, scale, found.estimate(found.shrunk))
    image = operator(found.points * scale[:, None])
    values = np.copysign(np.maximum(np.linalg.norm(image, axis=0), 1e-12), found.values)
    image /= values
    # Gram-Schmidt from the largest eigenvalue down, whose vector can least afford to move.
    overlaps = _core.inner(image, image, observed.n_threads) + 1e-10 * np.eye(found.rank)
    vectors = combine(image, np.linalg.inv(np.linalg.cholesky(overlaps)).T, observed.n_threads)
    return replace(
        found, points=vectors / scale[:, None], values=values, edge=_just_below(found.edge, values)
    )


def _just_below(edge: float, values: Floats) -> float:
    """The leading eigenvalue is always kept, even where it does not clear the noise."""
    return min(edge, 0.999 * float(np.abs(values).min()))


def embed(observed: Observed, rng: np.random.Generator) -> Embedding:
    n, rates = observed.n, observed.rates
    hidden_share = 2 * len(observed.hidden) / n**2
    # Scaling by regularised degrees evens the noise out, so that hubs do not drown the rest.
    metric = 1 / (n * (rates + rates.mean()))
    by_degree = Estimate(n, low_ranks=(LowRank(rates[:, None], np.array([1 / rates.mean()])),))
    energy = _row_energy(observed, metric, by_degree)
    noise = _Noise(energy, rates)
    operator = _filled_operator(observed, np.sqrt(metric), by_degree)
    effort = THOROUGH if n <= SMALL_GRAPH else replace(QUICK, sure=noise.ceiling)
    values, vectors = leading_eigenpairs(operator, n, noise.rank, effort, rng, observed.n_threads)
    residual = energy - np.einsum("ic,ic,c->i", vectors, vectors, values**2)
    residual = np.maximum(residual, 0.05 * max(residual.mean(), 1e-9 * energy.mean()))
    found = Embedding(
        vectors / np.sqrt(metric)[:, None],
        values,
        _just_below(noise.edge(values), values),
        residual / metric,
        metric,
    )
    # Each round cuts the error of the first guess by the share of the pairs that are hidden.
    rounds = int(np.log(NEGLIGIBLE_SHARE) / np.log(hidden_share)) if hidden_share else 0
    for _ in range(min(rounds, MOST_FILL_ROUNDS)):
        found = refilled(observed, found)
    return found
