"""The paper's theorem on two-block models, and simulations that test it and its lemmas."""

from isfe.theory._bound import TheoremBound, best_bound, theorem_bound
from isfe.theory._lemmas import simulate_correlation, simulate_lemmas
from isfe.theory._simulation import Simulation, simulate_theorem

__all__ = [
    "Simulation",
    "TheoremBound",
    "best_bound",
    "simulate_correlation",
    "simulate_lemmas",
    "simulate_theorem",
    "theorem_bound",
]
