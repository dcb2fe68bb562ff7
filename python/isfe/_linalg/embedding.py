"""The eigenvectors that clear the noise, with how noisy each coordinate is.

The model: M = D A D, with D^2 = diag(metric), is a signal of low rank plus noise E whose entries
are independent, with variances r_i r_j / sum(r). So r_i is the energy that the signal leaves
unexplained in row i.

- The spectrum of E ends near `noise_limit`, L = 2 sqrt(mean(r^2) / mean(r)), which is
  Wigner's 2 sqrt(r) for even noise.
- A signal eigenvalue t beyond L / 2 shows as v = t + L^2 / (4 t), and its eigenvector u has
  a squared cosine of 1 - L^2 / (4 t^2) with the true one (Benaych-Georges and Nadakuditi 2011,
  "The eigenvalues and eigenvectors of finite, low rank perturbations of large random matrices").
  Solving for t gives `signal` = (v + sqrt(v^2 - L^2)) / 2. The cosine is `reliability`, and
  the weight of u u' with the least squared error is their product, `shrunk`.
- To first order u is off by E u / t, whose entry i has variance r_i sum_j(r_j u_j^2) / (sum(r)
  t^2). The points are u / D, so that is `vertex_noise` = r_i / metric_i times `axis_noise`.

A directed or two-mode graph has singular values instead: the positive eigenvalues of
[[0, M], [M', 0]]. The same holds with a and b for L^2 / 4, the energies that noise puts into a
vector of each side, which grow with its length. Then L = sqrt(a) + sqrt(b), v^2 t^2 =
(t^2 + a)(t^2 + b), and the side of a has the squared cosine (t^4 - a b) / (t^4 + a t^2)
(Benaych-Georges and Nadakuditi 2012, "The singular values and vectors of low rank perturbations
of large rectangular random matrices").
"""

from dataclasses import dataclass, replace

import numpy as np

from isfe._base.arrays import compact, make_unit_rows
from isfe._base.types import Floats
from isfe._graph.effort import DENSE_EIGEN_UP_TO, NEGLIGIBLE_FRACTION, Effort
from isfe._graph.observed import Observed
from isfe._linalg.dense import combine, inner
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.operators import scaled_and_filled
from isfe._linalg.stopping import Criteria
from isfe._model.estimate import Estimate
from isfe._model.pairs import Pairs
from isfe._model.terms import LowRank

MOST_FILL_ROUNDS = 12  # enough for two thirds of the pairs to be hidden
METRIC_LEVELS = 32  # they round a vertex's scale by a few percent
LARGE_GRAPH_MARGIN = 1.03  # there, hundreds of the noise's eigenvalues lie within 1% of its end


@dataclass(frozen=True)
class Embedding:
    """A truncated eigendecomposition of the adjacency matrix: points @ diag(values) @ points.T."""

    pairs: Pairs
    limits: tuple[float, float]
    points: Floats
    """A row for each index."""
    values: Floats
    noise_limit: float
    """Where the eigenvalues of pure noise would end."""
    vertex_noise: Floats
    """The variance of points[i, c] is about vertex_noise[i] * axis_noise[side, c]."""
    metric: Floats
    """On each side, the points' columns are orthonormal under these weights."""
    highest_rank: int

    @property
    def rank(self) -> int:
        return len(self.values)

    @property
    def _side_noise(self) -> Floats:
        """The energies a and b that noise puts into a vector of each side, as a column."""
        roots = np.sqrt(self.pairs.shape)[:, None]
        return (self.noise_limit * roots / roots.sum()) ** 2

    @property
    def shrunk(self) -> Floats:
        """The eigenvalues that minimise the squared error."""
        squares, gap = self.values**2, np.subtract(*np.sqrt(self._side_noise))
        excess = np.maximum(squares - self.noise_limit**2, 0)
        return np.sign(self.values) * np.sqrt(excess * (1 - gap**2 / squares).clip(0))

    @property
    def signal(self) -> Floats:
        """The eigenvalues before the noise pushed them outwards."""
        squares = (self.values * (self.values + self.shrunk) - self._side_noise.sum()) / 2
        return np.sign(self.values) * np.sqrt(squares)

    @property
    def reliability(self) -> Floats:
        """For each side, the squared cosine between each eigenvector and the true one."""
        squares, noise = self.signal**2, self._side_noise
        return ((squares - noise.prod() / squares) / (squares + noise))[: 1 + self.pairs.has_sides]

    def energy_of(self, points: Floats, weights: Floats | float = 1) -> Floats:
        """Sum the squares of each column of (n_indices, d) points, on each side; (sides, d)."""
        metric = self.metric * weights
        sides = ((metric[side], points[side], points[side]) for side in self.pairs.index_sides())
        return np.array([np.einsum("i,ic,ic->c", *side) for side in sides])

    def side_totals(self, values: Floats) -> Floats:
        return np.array([[values[side].sum()] for side in self.pairs.index_sides()])

    @property
    def axis_noise(self) -> Floats:
        """For each side, how noisy each axis is. That comes through the other side's vector."""
        weights, squares = self.vertex_noise * self.metric, self.signal**2
        fractions = self.energy_of(self.points, weights) / self.side_totals(weights)
        first_order = fractions[::-1] / squares
        uneven = (squares + self._side_noise[::-1]) / (squares + self._side_noise)
        return first_order * uneven[: len(first_order)]

    def by_side(self, values: Floats) -> Floats:
        """Repeat a (sides, d) table for each index of its sides; (n_indices, d)."""
        return values.repeat(self.pairs.shape, axis=0) if self.pairs.has_sides else values

    def leading(self, rank: int) -> Estimate:
        return self.estimate(self.shrunk * (np.arange(self.rank) < rank))

    def estimate(self, weights: Floats) -> Estimate:
        return Estimate(self.pairs, LowRank(self.points, weights), limits=self.limits)

    def _spaced(self) -> Floats:
        return self.points * np.sqrt(np.abs(self.shrunk * self.signal))

    def for_clustering(self) -> Floats:
        """Compute (n, d) points as far apart as the vertices' rows of probabilities are."""
        return self.pairs.joined(self._spaced())

    def directions(self) -> Floats:
        """Compute (n, d) points that are near where the vertices' rows are proportional."""
        return self.pairs.joined(make_unit_rows(self._spaced()))

    def in_noise_units(self, as_directions: bool) -> Floats:
        """Scale the clustering points by their noise, so that embeddings can be joined."""
        points = self.for_clustering() / np.sqrt(self.vertex_noise.mean())
        length = np.sqrt(np.mean(points**2) * points.shape[1])
        return self.directions() * length if as_directions else points

    @property
    def is_cut_short(self) -> bool:
        """Whether eigenvalues that are well beyond the noise were left out."""
        return self.rank == self.highest_rank and abs(self.values[-1]) > 1.08 * self.noise_limit

    @property
    def clear_rank(self) -> int:
        """The eigenvalues that are beyond the noise's own scatter, which shrinks as n^(-2/3)."""
        margin = 1.01 + 2 * min(self.pairs.shape) ** (-2 / 3)
        return int((np.abs(self.values) > margin * self.noise_limit).sum())


class _Noise:
    """Where the noise's spectrum ends, from the energy that the kept eigenvalues leave over."""

    def __init__(
        self, observed: Observed, row_energy: Floats, highest_rank: int, margin: float
    ) -> None:
        self.highest_rank = highest_rank
        self.pairs = observed.pairs
        sides = self.pairs.index_sides()
        self.energy = float(row_energy.sum()) / len(sides)
        self.margin = margin
        rough = row_energy * (1 - observed.rates**2 / observed.energies).clip(0) + 1e-300
        loud = [np.sqrt(np.quantile(rough[side], 0.9)) for side in sides]
        self.ceiling = 2 * margin * float(np.mean(loud))
        """Noise can pass `limit` where it is uneven, but hardly this."""
        squares = [np.mean((rough[side] / rough[side].mean()) ** 2) for side in sides]
        self.unevenness = float(np.mean(squares))

    def limit(self, kept: Floats) -> float:
        """Estimate the edge of the noise's spectrum, once the eigenvalues `kept` are taken out."""
        left = max(self.energy - float(kept @ kept), 1e-8 * self.energy)
        n_free = np.prod([max(1.0, size - len(kept)) for size in self.pairs.shape])
        return float(np.sqrt(self.unevenness * left / n_free) * np.sqrt(self.pairs.shape).sum())

    def _count(self, values: Floats) -> int:
        """Count the eigenvalues above the noise, by iteration: its edge falls as more are kept."""
        rank, most = 1, min(self.highest_rank, max(1, min(self.pairs.shape) // 3))
        while True:
            clear = min(most, int((np.abs(values) > self.margin * self.limit(values[:rank])).sum()))
            if clear <= rank:
                return rank
            rank = clear

    def rank(self, values: Floats) -> int:
        """Compute how many eigenvalues to keep.

        With sides, each singular value shows with both signs.
        """
        if not self.pairs.has_sides:
            return self._count(values)
        positive = np.flatnonzero(values > 0)
        rank = self._count(values[positive])
        return min(len(values), max(2 * rank, 1 + positive[:rank].max(initial=0)))


def _row_energy(observed: Observed, metric: Floats, guess: Estimate) -> Floats:
    """Sum the squares in each scaled row, with `guess` at the hidden pairs; (n_indices,)."""
    pairs, (i, j) = observed.pairs, observed.hidden_indices.T
    filled = metric[i] * metric[j] * guess.at(observed.hidden, observed.n_threads) ** 2
    # Counting by a few levels of the metric is near enough, and far cheaper than a product.
    logs = np.log(metric / metric.min())
    levels = compact((METRIC_LEVELS * logs / (logs.max() + 1e-9)).astype(np.int32))
    means = np.bincount(levels, metric) / np.bincount(levels)
    energy = metric * np.einsum("c,ci->i", means, observed.sums_by(levels, len(means), True))
    energy += metric * np.roll(metric, pairs.n) * pairs.for_indices(guess.diagonal()) ** 2
    return (
        energy + np.bincount(i, filled, pairs.n_indices) + np.bincount(j, filled, pairs.n_indices)
    )


def _orthonormal(vectors: Floats, observed: Observed) -> Floats:
    """Orthonormalise (n_indices, d) vectors on each side, by Gram-Schmidt from the first one on."""
    parts, ridge = [], 1e-10 * np.eye(vectors.shape[1])
    for side in observed.pairs.index_sides():
        root = np.linalg.cholesky(inner(vectors[side], vectors[side], observed.n_threads) + ridge)
        parts.append(combine(vectors[side], np.linalg.inv(root).T, observed.n_threads))
    return parts[0] if len(parts) == 1 else np.vstack(parts)


def _refilled(observed: Observed, found: Embedding, coarse: bool) -> Embedding:
    """Impute the hidden pairs from the embedding, and take one step of subspace iteration."""
    scale = np.sqrt(found.metric)
    operator = scaled_and_filled(observed, scale, found.estimate(found.shrunk), coarse)
    image = operator(found.points * scale[:, None])
    lengths = np.linalg.norm(image, axis=0) / np.sqrt(len(observed.pairs.index_sides()))
    values = np.copysign(np.maximum(lengths, 1e-12), found.values)
    image /= values
    points, limit = _orthonormal(image, observed), just_below(found.noise_limit, values)
    return replace(found, points=points / scale[:, None], values=values, noise_limit=limit)


def just_below(limit: float, values: Floats) -> float:
    """Lower a noise limit below all `values`, as the leading one is kept even if unclear."""
    return min(limit, 0.999 * float(np.abs(values).min()))


def degree_estimate(observed: Observed) -> Estimate:
    """Estimate each pair as the product of its endpoints' mean values, or if signed their sum."""
    rates, mean = observed.rates, observed.mean
    if observed.limits[0] == 0:
        term = LowRank(rates[:, None], np.array([1 / mean]))
    else:
        shifted = rates - mean / 2
        term = LowRank(np.column_stack([shifted + 1, shifted - 1]), np.array([0.5, -0.5]))
    return Estimate(observed.pairs, term, limits=observed.limits)


def embed(
    observed: Observed,
    highest_rank: int,
    effort: Effort,
    rng: np.random.Generator,
    is_rough: bool = False,
) -> Embedding:
    """Find up to `highest_rank` eigenpairs above the noise by Lanczos, imputing hidden pairs.

    If `is_rough`, it stops at a precision that serves clustering, but not estimation.
    """
    pairs, energies = observed.pairs, observed.energies
    # Scaling by regularised degrees evens the noise out, so that hubs do not drown the rest.
    metric = 1 / (pairs.n * (energies + energies.mean()))
    guess = degree_estimate(observed)
    energy = _row_energy(observed, metric, guess)
    noise = _Noise(observed, energy, highest_rank, LARGE_GRAPH_MARGIN if effort.is_large else 1)
    most = highest_rank * len(pairs.index_sides())
    criteria = Criteria(10, 0.3 if is_rough else 0.05, DENSE_EIGEN_UP_TO, noise.ceiling, most)
    # Coarse rounding adds under 1% to the noise that a large graph has anyway.
    operator = scaled_and_filled(observed, np.sqrt(metric), guess, effort.is_large or is_rough)
    values, vectors = leading_eigenpairs(
        operator, pairs.n_indices, noise.rank, criteria, rng, observed.n_threads
    )
    if pairs.has_sides:
        kept = np.flatnonzero(values > 0)[:highest_rank] if values.max() > 0 else [0]
        values, vectors = np.abs(values[kept]), _orthonormal(vectors[:, kept], observed)
    residual = energy - np.einsum("ic,ic,c->i", vectors, vectors, values**2)
    for side in pairs.index_sides():
        least = 0.05 * max(residual[side].mean(), 1e-9 * energy.mean())
        residual[side] = np.maximum(residual[side], least)
    points, limit = vectors / np.sqrt(metric)[:, None], just_below(noise.limit(values), values)
    residual /= metric
    found = Embedding(pairs, observed.limits, points, values, limit, residual, metric, highest_rank)
    # Each round cuts the error of the first guess by the fraction of the pairs that are hidden.
    hidden_fraction = len(observed.hidden) / (pairs.count + pairs.n / 2)
    rounds = int(np.log(NEGLIGIBLE_FRACTION) / np.log(hidden_fraction)) if hidden_fraction else 0
    for _ in range(min(rounds, MOST_FILL_ROUNDS)):
        found = _refilled(observed, found, effort.is_large)
    return found
