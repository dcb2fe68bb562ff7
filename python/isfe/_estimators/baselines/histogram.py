"""The network histogram."""

from functools import partial

import numpy as np
from scipy.special import entr

from isfe import _core
from isfe._base.checks import check_random_state, draw_seed, optional_count
from isfe._base.memory import require_memory
from isfe._base.types import Floats, Int32s, Seed
from isfe._estimators.partitioning import PartitionEstimator
from isfe._estimators.quotients import quotient_result
from isfe._graph.graph import bits_of
from isfe._graph.observed import Observed
from isfe._linalg.lanczos import principal_rows
from isfe._result.fit_result import FitResult

MOST_SWAP_SWEEPS = 50  # only a guard: swaps settle in fewer
START_RANK = 8  # for a second start, where two eigenvectors miss some bins


def automatic_bin_size(observed: Observed) -> int:
    """Compute Olhede and Wolfe's bandwidth, from a rank-one fit to the degrees."""
    n = observed.n
    degrees = observed.degrees.astype(np.float64)
    fallback = max(1, round(np.sqrt(n)))
    reach = min(4, np.sqrt(n) / 8) * np.sqrt(n)
    middle = np.sort(degrees)[max(0, round(n / 2 - reach) - 1) : round(n / 2 + reach)]
    if len(middle) < 2 or middle[0] == middle[-1]:
        return fallback
    slope = np.polyfit(np.arange(len(middle)), middle, 1)[0]
    walks = degrees @ observed.multiply(degrees[:, None])[:, 0]
    gain = walks / (degrees @ degrees) ** 2
    roughness = 4 * (gain * middle.mean() * slope) ** 2 / (observed.density * observed.fraction)
    size = round(roughness**-0.25)
    return max(2, size) if size <= n // 2 else fallback


def _split_evenly(points: Floats, sizes: Int32s) -> Int32s:
    """Give (n, d) points (n,) labels with these class sizes, by cuts across principal axes."""
    if len(sizes) == 1:
        return np.zeros(len(points), np.int32)
    centred = points - points.mean(axis=0)
    order = np.argsort(centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1], kind="stable")
    half = len(sizes) // 2
    low, high = np.split(order, [sizes[:half].sum()])
    labels = np.empty(len(points), np.int32)
    labels[low] = _split_evenly(points[low], sizes[:half])
    labels[high] = half + _split_evenly(points[high], sizes[half:])
    return labels


def profile_likelihood(observed: Observed, labels: Int32s) -> float:
    k = int(labels.max()) + 1
    values = observed.quotient(labels, k).values
    return float(-(observed.exposure(labels, k) * (entr(values) + entr(1 - values))).sum() / 2)


class NetworkHistogram(PartitionEstimator):
    """Equal bins that locally maximise the block model's likelihood.

    Parameters
    ----------
    bin_size : int, optional
        Vertices in a bin; by default the paper's rule, or sqrt(n) where flat degrees break it. The
        remainder is spread over the bins.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Attributes
    ----------
    bin_size_ : int
        The size that was used.

    References
    ----------
    Olhede and Wolfe (2014), "NeuralNet histograms and universality of blockmodel approximation",
    PNAS.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> isfe.NetworkHistogram(bin_size=50, random_state=0).fit(graph).graphon_.weights.tolist()
    [0.25, 0.25, 0.25, 0.25]
    """

    def __init__(
        self,
        *,
        bin_size: int | None = None,
        random_state: Seed = None,
        n_threads: int | None = None,
    ) -> None:
        self.bin_size = bin_size
        self.random_state = random_state
        self.n_threads = n_threads

    def _fit(self, observed: Observed) -> FitResult:
        """Fit equal bins by maximising the profile likelihood."""
        n, rng = observed.n, check_random_state(self.random_state)
        size = optional_count("bin_size", self.bin_size, 0) or automatic_bin_size(observed)
        k = max(1, n // size)
        require_memory(28 * n * k + 32 * k * k, f"a histogram of {k:,} bins", "raise bin_size")
        sizes = np.bincount(np.arange(n) * k // n).astype(np.int32)
        points = principal_rows(observed, START_RANK, rng)
        bits = bits_of(observed.as_graph(), observed.n_threads)
        starts = (_split_evenly(points[:, :rank], sizes) for rank in (2, START_RANK))
        fits = [
            _core.swap_to_fit(bits, start, k, MOST_SWAP_SWEEPS, draw_seed(rng), observed.n_threads)
            for start in starts
        ]
        labels = max(fits, key=partial(profile_likelihood, observed))
        return quotient_result(observed, labels).choosing(bin_size=size)
