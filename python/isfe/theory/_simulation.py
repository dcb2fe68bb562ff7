"""Success rates beside the bounds that the paper gives for them."""

from dataclasses import dataclass

from scipy.special import betaincinv

from isfe._base.checks import check_random_state
from isfe._base.types import Seed
from isfe._estimators.isfe.refine import refine_partition
from isfe.metrics import fraction_correct
from isfe.theory._bound import best_bound
from isfe.theory._starts import draw_trials

TAIL = 0.005


@dataclass(frozen=True)
class Simulation:
    """How often something happened that the paper says has probability at least `bound`.

    Parameters
    ----------
    successes : int
        How often it happened.
    trials : int
        Those in which the claim's hypotheses held.
    bound : float
        The probability that the paper claims.
    """

    successes: int
    trials: int
    bound: float

    @property
    def rate(self) -> float:
        """The fraction of successes."""
        return self.successes / self.trials if self.trials else float("nan")

    @property
    def interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) 99% confidence interval of the rate."""
        good, bad = self.successes, self.trials - self.successes
        return float(betaincinv(good, bad + 1, TAIL)) if good else 0.0, float(
            betaincinv(good + 1, bad, 1 - TAIL)
        ) if bad else 1.0

    @property
    def verdict(self) -> str:
        """One of "vacuous" (nothing was claimed), "violated" (beyond chance) and "consistent"."""
        if self.bound <= 0 or not self.trials:
            return "vacuous"
        return "violated" if self.interval[1] < self.bound else "consistent"


def simulate_theorem(
    *,
    n: int,
    k: int,
    p: float,
    q0: float,
    q1: float,
    tau: float,
    tau_prime: float,
    start: str = "spread",
    trials: int = 100,
    random_state: Seed = None,
    n_threads: int | None = None,
) -> Simulation:
    """Run one random-centroid iteration on fresh graphs, against `best_bound`.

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
    tau_prime : float
        The fraction to reach.
    start : {"spread", "concentrated", "adaptive"}, default "spread"
        How the starting partition errs. "spread": at random. "concentrated": every error is in one
        small class. "adaptive": at random, but the classes follow the edges of vertex 0.
    trials : int, default 100
        The number of random draws.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    Simulation
        How often it reached `tau_prime`.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> setting = dict(n=200, k=4, p=0.5, q0=0.9, q1=0.1, tau=0.97, tau_prime=0.975)
    >>> isfe.theory.simulate_theorem(**setting, trials=10, random_state=0).verdict
    'vacuous'
    """
    bound = best_bound(n=n, k=k, p=p, q0=q0, q1=q1, tau=tau, tau_prime=tau_prime)
    rng = check_random_state(random_state)
    successes = 0
    for trial in draw_trials(n, k, p, q0, q1, tau, start, trials, rng, n_threads):
        labels = refine_partition(
            trial.graph,
            trial.labels,
            min_classes=k,
            centroids="random",
            random_state=rng,
            n_threads=n_threads,
        )
        successes += fraction_correct(trial.blocks, labels) >= tau_prime
    return Simulation(successes, trials, bound.probability)
