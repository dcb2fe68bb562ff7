"""The theorem's hypotheses and its probability bound."""

import math
from dataclasses import dataclass

from isfe._base.checks import check_count, check_real

INSIDE = 1 - 1e-9
"""Keeps the best epsilon and xi inside the hypotheses despite rounding."""


@dataclass(frozen=True)
class TheoremBound:
    """What the theorem promises in one setting.

    Parameters
    ----------
    probability : float
        At least this is the probability of success; 0 where the theorem does not apply.
    failed : tuple of str
        The hypotheses that do not hold.
    epsilon : float
        How far a good vertex's densities may lie from their expectations.
    xi : float
        The theorem's slack in the fraction of good vertices.
    """

    probability: float
    failed: tuple[str, ...]
    epsilon: float
    xi: float

    @property
    def applies(self) -> bool:
        """Whether every hypothesis holds."""
        return not self.failed

    @property
    def vacuous(self) -> bool:
        """Whether it promises nothing."""
        return self.probability <= 0


def check_model(n: int, k: int, p: float, q0: float, q1: float, tau: float) -> None:
    check_count("k", k, highest=check_count("n", n, highest=2**63))
    for name, value in ("p", p), ("q0", q0), ("q1", q1):
        check_real(name, value, 0, 1)
    check_real("tau", tau, 0, 1, "(]")


def purity(k: int, tau: float) -> float:
    """Compute the proof's delta: the larger root of delta - delta^2 = k (1 - tau), or else 1/2."""
    return (1 + math.sqrt(max(0, 1 - 4 * k * (1 - tau)))) / 2


def largest_epsilon(n: int, k: int, q0: float, q1: float, tau: float) -> float:
    """Solve hypothesis (i) for epsilon, in the proof's form, which has no 0 / 0 at tau = 1."""
    delta = purity(k, tau)
    return ((q0 - q1) / 2 - (2 - delta) / tau + 1 - k / (n * delta * tau)) / 2


def chernoff(exponent: float) -> float:
    """Cut off at 0, since an even power would turn a negative bound into a positive one."""
    return max(0.0, 1 - 2 * math.exp(-exponent))


def theorem_bound(
    *,
    n: int,
    k: int,
    p: float,
    q0: float,
    q1: float,
    tau: float,
    tau_prime: float,
    epsilon: float,
    xi: float,
) -> TheoremBound:
    """Bound the probability that a random-centroid iteration lifts the correct fraction to tau'.

    The graph has n vertices from `graphons.two_block(p, q0, q1)`, and the partition k classes.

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
    epsilon : float
        How far a good vertex's densities may lie from their expectations.
    xi : float
        The theorem's slack in the fraction of good vertices.

    Returns
    -------
    TheoremBound
        The bound, and the hypotheses that fail.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> setting = dict(n=40_000, k=4, p=0.5, q0=0.9, q1=0.1, tau=0.97, tau_prime=0.975)
    >>> round(isfe.theory.theorem_bound(**setting, epsilon=0.11, xi=0.02).probability, 5)
    0.86539
    """
    check_model(n, k, p, q0, q1, tau)
    check_real("tau_prime", tau_prime, 0, 1)
    for name, value in ("epsilon", epsilon), ("xi", xi):
        check_real(name, value, -math.inf, math.inf, "()")
    one_class = chernoff(epsilon**2 * n / (12 * k))
    hypotheses = {
        "k >= 2": k >= 2,
        "0 < p <= 1/2": 0 < p <= 0.5,
        "q0 > q1": q0 > q1,
        "tau > 1 - 1/(4k)": tau > 1 - 1 / (4 * k),
        "tau' > tau": tau_prime > tau,
        "epsilon > 0": epsilon > 0,
        "xi > 0": xi > 0,
        "(i) q0 - q1 is wide enough for epsilon": epsilon <= largest_epsilon(n, k, q0, q1, tau),
        "(ii) n is large enough for epsilon and xi": one_class**k > tau_prime + xi,
    }
    failed = tuple(name for name, holds in hypotheses.items() if not holds)
    probability = (1 - p**k - (1 - p) ** k) * one_class ** (k * k) * chernoff(xi**2 * n / 3)
    return TheoremBound(0.0 if failed else probability, failed, epsilon, xi)


def best_bound(
    *, n: int, k: int, p: float, q0: float, q1: float, tau: float, tau_prime: float
) -> TheoremBound:
    """Evaluate `theorem_bound` at its best, with epsilon and xi as large as allowed.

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

    Returns
    -------
    TheoremBound
        The bound, with the epsilon and xi that it took.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> setting = dict(n=40_000, k=4, p=0.5, q0=0.9, q1=0.1, tau=0.97, tau_prime=0.975)
    >>> round(isfe.theory.best_bound(**setting).probability, 3)
    0.874
    """
    check_model(n, k, p, q0, q1, tau)
    tiny = 1e-12  # so that the failure is reported against (i) or (ii)
    epsilon = max(tiny, INSIDE * largest_epsilon(n, k, q0, q1, tau))
    xi = max(
        tiny,
        INSIDE
        * (chernoff(epsilon**2 * n / (12 * k)) ** k - check_real("tau_prime", tau_prime, 0, 1)),
    )
    return theorem_bound(
        n=n, k=k, p=p, q0=q0, q1=q1, tau=tau, tau_prime=tau_prime, epsilon=epsilon, xi=xi
    )
