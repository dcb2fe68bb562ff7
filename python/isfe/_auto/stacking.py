"""Stacking (Breiman 1996): the convex combination of candidates with the least held-out error."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.optimize import nnls

from isfe._auto.candidates import CANDIDATES
from isfe._auto.candidates.inputs import CandidateInputs
from isfe._base.types import Floats
from isfe._graph.holdout import HoldOut
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate

CHANCE_ERRORS = 2.5  # standard errors by which a mix of several seems to win by chance alone
SMALLEST_WEIGHT = 0.02  # a candidate with less changes the error by under 0.1%, and takes room


def best_mix(products: Floats) -> Floats:
    """Find the (c,) weights w >= 0 with sum 1 that minimise w' products w, for (c, c) products.

    It is a non-negative least-squares problem in the square root of `products`.
    """
    squares, axes = np.linalg.eigh(products / max(np.trace(products), 1e-300))
    root = np.sqrt(np.maximum(squares, 1e-14))[:, None] * axes.T
    # Any multiple of the best mix is best among those with its sum, so a soft constraint will do.
    wanted = np.hstack([np.zeros(len(root)), 1])
    weights = nnls(np.vstack([root, np.ones(len(root))]), wanted, maxiter=1000)[0]
    weights *= weights >= SMALLEST_WEIGHT * weights.sum()
    return weights / weights.sum()


def build(
    inputs: CandidateInputs, names: Iterable[str], held: HoldOut | None = None
) -> dict[str, Estimate]:
    """Build those of the named candidates that suit the graph.

    If the fold `held` removed edges and hid no pairs, the estimates are scaled up to make good the
    loss.
    """
    built = {name: CANDIDATES[name](inputs) for name in names}
    parts = {name: estimate for name, estimate in built.items() if estimate is not None}
    if held is None or held.edge_fraction == held.non_edge_fraction:
        return parts
    return {name: part * (1 / (1 - held.edge_fraction)) for name, part in parts.items()}


def mix(
    parts: Mapping[str, Estimate], weights: Mapping[str, float], observed: Observed
) -> Estimate:
    """Take the weighted mean, clipped just inside the values' limits so no pair is ruled out."""
    fractions = {name: weights[name] for name in parts if weights.get(name)} or {"partition": 1.0}
    total = sum(fractions.values())
    terms = [term for name in fractions for term in (parts[name] * (fractions[name] / total)).terms]
    (lowest, highest), mean = observed.limits, observed.mean
    low, high = (min(1 / observed.n, room / 20) for room in (mean - lowest, highest - mean))
    return Estimate(observed.pairs, *terms, limits=(lowest + low, highest - high))


class Stack:
    """The candidates of each fold so far, and their errors at its pairs."""

    def __init__(self) -> None:
        self.names = list(CANDIDATES)
        self.folds: list[dict[str, Estimate]] = []
        self._errors: list[dict[str, Floats]] = []

    def add(self, whole: Observed, held: HoldOut, parts: dict[str, Estimate]) -> None:
        """Record the errors of candidates that have not seen the fold `held`."""
        truth, roots = whole.values_at(held.pairs, held.is_edge), np.sqrt(held.weights)
        self.names = [name for name in self.names if name in parts]
        self.folds.append(parts)
        guesses = {
            name: part.unclipped(held.pairs, whole.n_threads) for name, part in parts.items()
        }
        self._errors.append({name: (guess - truth) * roots for name, guess in guesses.items()})
        if "latent" in self.names and "latent" not in self.weights():
            self.names.remove("latent")  # it takes as long as all the others together

    def _table(self) -> Floats:
        """Collect the weighted errors of the c candidates at the m held-out pairs; (c, m)."""
        return np.hstack([[errors[name] for name in self.names] for errors in self._errors])

    def products(self) -> Floats:
        """Compute the (c, c) inner products of the candidates' errors, over the least MSE."""
        table = self._table()
        products = table @ table.T
        return products / max(products.diagonal().min(), 1e-300)

    def weights(
        self, others: Sequence[Floats] = (), preferred: str | None = None
    ) -> dict[str, float]:
        """Choose the stacking weights, also by the `products` of `others`, which are other layers.

        The `preferred` candidate gets all the weight, unless the mix is significantly better.
        """
        if not self.folds:
            return {"partition": 1.0}
        weights = best_mix(sum(others, self.products()))
        if preferred:
            table = self._table()
            differences = table[self.names.index(preferred)] ** 2 - (weights @ table) ** 2
            if differences.sum() < CHANCE_ERRORS * np.sqrt(differences @ differences):
                return {preferred: 1.0}
        return {
            name: fraction for name, fraction in zip(self.names, weights, strict=True) if fraction
        }
