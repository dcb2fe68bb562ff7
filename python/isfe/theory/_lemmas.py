"""The steps of the appendix's proof, one by one."""

import numpy as np
from scipy.stats import binom

from isfe._base.checks import check_count, check_random_state, check_real
from isfe._base.types import Floats, Seed
from isfe._graph.quotients import edge_counts
from isfe.theory._bound import chernoff, largest_epsilon, purity
from isfe.theory._simulation import Simulation
from isfe.theory._starts import Trial, draw_trials


class _Classified:
    """One trial in the appendix's terms."""

    def __init__(
        self,
        trial: Trial,
        k: int,
        q0: float,
        q1: float,
        tau: float,
        epsilon: float,
        rng: np.random.Generator,
        n_threads: int | None,
    ) -> None:
        n, delta = len(trial.labels), purity(k, tau)
        self.blocks, self.tau, self.epsilon = trial.blocks, tau, epsilon
        cells = 2 * trial.labels + trial.blocks
        counts = np.zeros((n, 2 * k))
        counts[:, : cells.max() + 1] = edge_counts(trial.graph, cells, n_threads=n_threads)
        self.vectors = counts.reshape(n, k, 2).sum(axis=2)
        counts[np.arange(n), cells] += rng.random(n) < q0  # the proof's graph has loops
        sizes = np.bincount(cells, minlength=2 * k).reshape(k, 2)
        self.large = sizes.sum(axis=1) >= delta * n / k - 1e-9
        self.pure = sizes.max(axis=1) >= delta * sizes.sum(axis=1) - 1e-9
        chosen = np.flatnonzero(self.large & self.pure)
        majority, by_cell = sizes[chosen].argmax(axis=1), counts.reshape(n, k, 2)
        self.expected: Floats = np.where(trial.blocks[:, None] == majority, q0, q1)
        self.densities = by_cell[:, chosen].sum(axis=2) / sizes[chosen].sum(axis=1)
        self.good = (
            np.abs(by_cell[:, chosen, majority] / sizes[chosen, majority] - self.expected) < epsilon
        ).all(axis=1)

    def densities_are_bounded(self) -> bool:
        low = self.tau * (self.expected - self.epsilon)
        high = self.tau * (self.expected + self.epsilon) + 1 - self.tau
        return bool(((low <= self.densities) & (self.densities <= high))[self.good].all())

    def separates(self, centroids: np.ndarray) -> bool | None:
        """Test the proposition's claim, or give None where its hypotheses on the centroids fail."""
        sides = self.blocks[centroids]
        if not self.good[centroids].all() or sides.min() == sides.max():
            return None
        distances = np.column_stack(
            [np.abs(self.vectors - self.vectors[c]).sum(axis=1) for c in centroids]
        )
        own = self.blocks[:, None] == sides
        nearest_own, nearest_other = (
            np.where(side, distances, np.inf).min(axis=1) for side in (own, ~own)
        )
        return bool((nearest_own < nearest_other)[self.good].all())


def simulate_lemmas(
    *,
    n: int,
    k: int,
    p: float,
    q0: float,
    q1: float,
    tau: float,
    epsilon: float,
    start: str = "spread",
    trials: int = 100,
    random_state: Seed = None,
    n_threads: int | None = None,
) -> dict[str, Simulation]:
    """Test the proof's steps with its own delta, on the graphs and starts of `simulate_theorem`.

    Parameters
    ----------
    n : int
        The number of vertices.
    k : int
        The number of classes in the partition.
    p : float
        The width of the first block.
    q0 : float
        The edge probability inside a block.
    q1 : float
        The edge probability between blocks.
    tau : float
        The fraction of the vertices that the starting partition has right.
    epsilon : float
        How far a good vertex's densities may lie from their expectations.
    start : {"spread", "concentrated", "adaptive"}, default "spread"
        How the starting partition errs: at random, all in one small class, or at random with
        classes that follow the edges of vertex 0.
    trials : int, default 100
        The number of random draws.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    dict of Simulation
        "large_is_good": every delta-large class is delta-good. "density_bounds": the first
        inequalities in the separation proposition's proof, which take tau for the purity of each
        class. "separation": the proposition itself, that each good vertex is nearest to a centroid
        of its own block. "good_vertex": vertex 0 is (epsilon, delta)-good.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> setting = dict(n=200, k=4, p=0.5, q0=0.9, q1=0.1, tau=0.97, epsilon=0.1)
    >>> isfe.theory.simulate_lemmas(**setting, trials=3, random_state=0)["large_is_good"].rate
    1.0
    """
    check_real("epsilon", epsilon, 0, 1, "(]")
    rng, outcomes = check_random_state(random_state), []
    for trial in draw_trials(n, k, p, q0, q1, tau, start, trials, rng, n_threads):
        seen = _Classified(trial, k, q0, q1, tau, epsilon, rng, n_threads)
        separated = seen.separates(rng.choice(n, k, replace=False))
        outcomes.append(
            (seen.pure[seen.large].all(), seen.densities_are_bounded(), separated, seen.good[0])
        )
    has_delta = 4 * k * (1 - tau) <= 1
    wide_gap = has_delta and epsilon <= largest_epsilon(n, k, q0, q1, tau)
    bounds = {
        "large_is_good": float(has_delta),
        "density_bounds": float(wide_gap),
        "separation": float(wide_gap),
        "good_vertex": chernoff((epsilon * purity(k, tau)) ** 2 * n / (3 * k)) ** k,
    }
    applicable = [
        [bool(held) for held in column if held is not None]
        for column in zip(*outcomes, strict=True)
    ]
    return {
        name: Simulation(sum(held), len(held), bound)
        for (name, bound), held in zip(bounds.items(), applicable, strict=True)
    }


def simulate_correlation(
    *,
    size_x: int,
    size_y: int,
    q1: float,
    epsilon: float,
    trials: int = 4_000_000,
    random_state: Seed = None,
) -> Simulation:
    """Test the lemma that one vertex being good cannot make another less likely to be.

    x and y are in pure classes of these sizes, in different blocks. Only their densities to each
    other's class are dependent, through the pair (x, y), so only those are drawn. The rate is
    P(y is good | x is good), and the bound is the exact P(y is good).

    Parameters
    ----------
    size_x : int
        The size of the class of x.
    size_y : int
        The size of the class of y.
    q1 : float
        The edge probability between blocks.
    epsilon : float
        How far a good vertex's densities may lie from their expectations.
    trials : int, default 4000000
        The number of random draws.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.

    Returns
    -------
    Simulation
        The rate and its bound.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> setting = dict(size_x=4, size_y=6, q1=0.3, epsilon=0.11)
    >>> isfe.theory.simulate_correlation(**setting, random_state=0).verdict
    'violated'
    """
    for name, value in ("size_x", size_x), ("size_y", size_y), ("trials", trials):
        check_count(name, value)
    check_real("q1", q1, 0, 1)
    check_real("epsilon", epsilon, 0, 1, "(]")
    rng = check_random_state(random_state)
    shared = rng.random(trials) < q1
    x_good, y_good = (
        np.abs((shared + rng.binomial(size - 1, q1, trials)) / size - q1) < epsilon
        for size in (size_y, size_x)
    )
    counts = np.arange(size_x + 1)
    alone = binom.pmf(counts, size_x, q1)[np.abs(counts / size_x - q1) < epsilon].sum()
    return Simulation(int((x_good & y_good).sum()), int(x_good.sum()), min(1.0, float(alone)))
