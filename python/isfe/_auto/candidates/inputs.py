"""The intermediate results that several candidates are built from, each computed once."""

from collections.abc import Sequence

import numpy as np

from isfe import _core
from isfe._auto.candidates.ordered import Curve, fit_curve
from isfe._auto.initial_fit import InitialFit
from isfe._auto.latent import LatentSpace, is_saturated
from isfe._auto.sufficiency import gain_within_classes
from isfe._base.checks import draw_seed
from isfe._base.parallel import lazy
from isfe._base.progress import progress
from isfe._base.streams import Streams
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import Effort
from isfe._linalg.embedding import Embedding
from isfe._model.terms import LowRank
from isfe._sbm.blocks import Blocks

DENOISED_RANK = 24  # a mixture in more dimensions would need more vertices than there are
CURVE_RANK = 16  # a curve of higher rank lies in classes that leave little but noise
MOST_MIXED = 48  # classes that the mixtures' sizes follow; with more, their time is not repaid


def _denoise(
    embedding: Embedding, k: int, sizes: Sequence[float], rng: np.random.Generator, n_threads: int
) -> LowRank:
    """Move each point to its posterior mean under Gaussian mixtures (empirical Bayes).

    One mixture is fitted for each of `sizes`, with that many times k components, and their means
    are averaged. The noise variances come from the embedding. Only the leading axes are denoised;
    the others are shrunk by their reliability. The factors have shape (n_indices, rank).
    """
    pairs, reliability = embedding.pairs, embedding.reliability
    points = embedding.points * embedding.by_side(reliability)
    n_indices = embedding.side_totals(np.ones(pairs.n_indices))
    levels = embedding.side_totals(embedding.vertex_noise) / n_indices
    deviations = embedding.by_side(np.sqrt(levels * embedding.axis_noise[:, :DENOISED_RANK]))
    whitened = pairs.joined(embedding.points[:, :DENOISED_RANK] / deviations)
    noise = pairs.joined(embedding.vertex_noise[:, None] / embedding.by_side(levels)).mean(axis=1)
    means, sides = np.zeros_like(whitened), pairs.vertex_sides()
    for size in sizes:
        count = max(2, round(size * min(k / len(sides), MOST_MIXED)))
        for side in sides:
            seed = draw_seed(rng)
            means[side] += _core.denoise(whitened[side], noise[side], count, seed, n_threads)
    points[:, :DENOISED_RANK] = pairs.parted(means / len(sizes)) * deviations
    # An axis holds no more signal than its reliability; the rest would be fitted noise.
    energy = np.maximum(reliability, embedding.energy_of(points))
    return LowRank(points, embedding.signal / np.sqrt(energy[0] * energy[-1]))


class CandidateInputs:
    """An initial fit, and what follows from it. Each part is computed when first needed."""

    def __init__(self, initial: InitialFit, effort: Effort, rng: np.random.Generator) -> None:
        self.initial, self.embedding = initial, initial.embedding
        self.observed = initial.model.observed
        self._effort, self._streams = effort, Streams(draw_seed(rng))
        self._is_sparing = effort.is_sparing(initial.blocks.k)

    def partitions(self, points: Floats, count: int) -> list[Int32s]:
        """Cluster (n, d) points by k-means up to `count` times, into 1 to 1.8 times k classes."""
        k = max(2 * len(self.observed.pairs.vertex_sides()), self.initial.blocks.k)
        sizes = np.linspace(1, 1.8, count)[:: 1 + self._is_sparing]
        kmeans, rng = self.initial.model.kmeans, self._streams.generator("partitions")
        return [kmeans(points, round(size * k), rng) for size in progress(sizes, "averaging")]

    @lazy
    def denoised(self) -> LowRank:
        sizes, k = (0.3,) if self._is_sparing else (0.5, 0.7), self.initial.blocks.k
        rng = self._streams.generator("denoised")
        return _denoise(self.embedding, k, sizes, rng, self.observed.n_threads)

    @lazy
    def points(self) -> Floats:
        """The denoised points, as far apart as the vertices' rows of probabilities are."""
        spacing = np.sqrt(np.abs(self.denoised.weights * self.embedding.signal))
        return self.observed.pairs.joined(self.denoised.factors * spacing)

    @lazy
    def regions(self) -> list[Blocks]:
        """The blocks of several partitions of the denoised points."""
        return [Blocks.of(self.observed, each) for each in self.partitions(self.points, 4)]

    def worth_trying(self, names: Sequence[str]) -> list[str]:
        """Drop the latent space, unless the graph is small and has probabilities near 0 or 1."""
        can_pay = self._effort.mixes_latent and self.observed.is_binary
        rng = self._streams.generator("saturation")
        is_kept = can_pay and is_saturated(self.observed, self.embedding, rng)
        return [name for name in names if is_kept or name != "latent"]

    @lazy
    def latent(self) -> LatentSpace:
        """A latent space of the log-odds."""
        rng = self._streams.generator("latent")
        return LatentSpace.start(self.observed, self.embedding).tuned(self.observed, 12, rng)

    @lazy
    def curve(self) -> Curve | None:
        """The best smooth graphon along one order, unless the points fill many dimensions."""
        is_hopeless = self.embedding.rank > CURVE_RANK and gain_within_classes(self.initial) > 1
        if is_hopeless or not self._effort.ordering_rounds:
            return None
        return fit_curve(self.initial, self.points, self._effort.ordering_rounds)
