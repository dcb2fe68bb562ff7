"""The candidate estimates that AutoISFE weighs."""

import numpy as np

from isfe import _core
from isfe._auto.embedding import Embedding
from isfe._auto.observed import Observed
from isfe._auto.partition import Blocks, cluster
from isfe._checks import Floats, Int32s, draw_seed
from isfe._estimate import Estimate, LowRank, Steps
from isfe._progress import progress

NAMES = (
    "partition",
    "averaged",
    "degree_corrected",
    "low_rank",
    "shrunk",
    "denoised",
    "denoised_steps",
)
AVERAGED_SIZES = np.linspace(1, 1.8, 8)
"""The class counts of the averaged partitions, as multiples of the chosen count."""
MIXTURE_SIZES = (0.5, 0.7)
MOST_MIXED = 48
DENOISED_RANK = 24
NEGLIGIBLE_GAIN = 0.02


def _class_means(blocks: Blocks, points: Floats) -> Floats:
    sums = np.column_stack([np.bincount(blocks.labels, column) for column in points.T])
    return sums / blocks.sizes[:, None]


def step_function(observed: Observed, blocks: Blocks) -> Estimate:
    return Estimate(observed.n, (Steps(blocks.labels, blocks.densities(observed.density)),))


def _classes_are_certain(blocks: Blocks) -> bool:
    """Whether the classes differ enough for a block model to give every vertex's exactly."""
    chance = blocks.densities(0.5)
    for a, row in enumerate(chance):
        affinity = np.sqrt(row * chance[:a]) + np.sqrt((1 - row) * (1 - chance[:a]))
        if (-np.log(affinity) @ blocks.sizes < np.log(len(blocks.labels))).any():
            return False
    return True


def explains_everything(blocks: Blocks, embedding: Embedding) -> bool:
    """Whether the classes are certain, and the points vary within them no more than noise does."""
    if not _classes_are_certain(blocks):
        return False
    means = _class_means(blocks, embedding.points)
    offsets = embedding.points - means[blocks.labels]
    within = np.einsum("i,ic,ic->c", embedding.metric, offsets, offsets)
    noise = embedding.axis_noise * (embedding.vertex_noise * embedding.metric).sum()
    gain = np.maximum(within - noise, 0) ** 2 / np.maximum(within, noise)
    return bool(gain @ embedding.signal**2 <= NEGLIGIBLE_GAIN * (noise @ embedding.signal**2))


def _denoised(embedding: Embedding, k: int, rng: np.random.Generator, n_threads: int) -> LowRank:
    """Empirical Bayes on the leading axes, and plain shrinkage on the rest."""
    points = embedding.points * embedding.reliability
    level = embedding.vertex_noise.mean()
    deviations = np.sqrt(level * embedding.axis_noise[:DENOISED_RANK])
    whitened, noise = (
        embedding.points[:, :DENOISED_RANK] / deviations,
        embedding.vertex_noise / level,
    )
    fits = [
        _core.denoise(
            whitened, noise, max(2, round(size * min(k, MOST_MIXED))), draw_seed(rng), n_threads
        )
        for size in MIXTURE_SIZES
    ]
    points[:, :DENOISED_RANK] = np.mean(fits, axis=0) * deviations
    # An axis holds no more signal than its reliability; the rest would be fitted noise.
    energy = np.einsum("i,ic,ic->c", embedding.metric, points, points)
    return LowRank(points, embedding.signal / np.maximum(embedding.reliability, energy))


def _residual_steps(blocks: Blocks, smooth: LowRank, n_threads: int) -> Steps:
    """The block means of what `smooth` leaves unexplained: detail too faint for an eigenvector."""
    means = _class_means(blocks, smooth.factors)
    classes = np.arange(blocks.k, dtype=np.int32)
    explained = _core.evaluate_grid(
        blocks.k, (), (LowRank(means, smooth.weights),), classes, classes, n_threads
    )
    return Steps(blocks.labels, (blocks.edges - explained * blocks.pairs) / (blocks.pairs + 1))


def _degree_corrected_steps(observed: Observed, labels: Int32s) -> Steps:
    k, density = int(labels.max()) + 1, observed.density
    edges, exposure = observed.edge_sums(labels, k), observed.exposure(labels, k, observed.rates)
    return Steps(labels, (edges + density) / (exposure + density**2), observed.rates)


def build_components(
    observed: Observed, embedding: Embedding, blocks: Blocks, rng: np.random.Generator
) -> list[Estimate]:
    """One estimate for each of the NAMES."""
    n, n_threads = observed.n, observed.n_threads
    smooth = _denoised(embedding, blocks.k, rng, n_threads)
    positions = smooth.factors * np.sqrt(np.abs(smooth.weights * embedding.signal))
    directions = embedding.for_clustering()
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-12)
    plain: list[Steps] = []
    residual, corrected = [], []
    for size in progress(AVERAGED_SIZES, "averaging", unit="partition"):
        k = round(size * max(2, blocks.k))
        by_position = Blocks.of(observed, cluster(observed, positions, k, rng))
        plain += step_function(observed, by_position).steps
        residual.append(_residual_steps(by_position, smooth, n_threads))
        if len(plain) % 2:  # these gain less from averaging
            corrected.append(
                _degree_corrected_steps(observed, cluster(observed, directions, k, rng))
            )
    averaged, detail, degree_corrected = (
        Estimate(n, tuple(steps)) * (1 / len(steps)) for steps in (plain, residual, corrected)
    )
    denoised = Estimate(n, low_ranks=(smooth,))
    return [
        step_function(observed, blocks),
        averaged,
        degree_corrected,
        embedding.estimate(embedding.values),
        embedding.estimate(embedding.shrunk),
        denoised,
        denoised + detail,
    ]
