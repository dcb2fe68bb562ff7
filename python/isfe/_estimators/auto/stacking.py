"""WeightPredictors the candidates by how well they predict pairs that they were fitted without."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from isfe._base.types import Floats
from isfe._estimators.auto.candidates import CANDIDATES
from isfe._estimators.auto.candidates.inputs import CandidateInputs
from isfe._estimators.auto.embedding import NEGLIGIBLE_SHARE
from isfe._estimators.links.usefulness import Trial
from isfe._graph.holdout import HoldOut, draw_holdouts
from isfe._graph.observed import Observed
from isfe._model.estimate import Estimate

# With 100 pairs a vertex, the error of each weight is under 1% of the estimate's own.
PAIRS_PER_VERTEX = 100
FEWEST_EDGES = 2000
MOST_PAIRS = 1_000_000
FOLD_SHARE = 0.1
MOST_FOLDS = 5
CHANCE_ERRORS = 2.5
THINNED_BELOW = 0.03
THINNED_PAIRS = 100_000
THINNED_EDGES = 50_000


@dataclass(frozen=True)
class Plan:
    """What to hold out. A large sparse graph gives up edges, and none of its non-edges."""

    edge_share: float
    non_edge_share: float
    n_folds: int

    @classmethod
    def of(cls, observed: Observed, may_thin: bool = True) -> "Plan":
        n_pairs, n_edges = observed.n_pairs, observed.n_edges
        if may_thin and observed.density < THINNED_BELOW and FOLD_SHARE * n_pairs > THINNED_PAIRS:
            share = float(np.clip(THINNED_EDGES / n_edges, FOLD_SHARE / 5, FOLD_SHARE))
            n_folds = int(np.clip(round(FEWEST_EDGES / (share * n_edges)), 1, 3))
            return cls(share, min(share / 2, max(THINNED_PAIRS, 4 * observed.n) / n_pairs), n_folds)
        wanted = min(
            MOST_PAIRS, max(PAIRS_PER_VERTEX * observed.n, FEWEST_EDGES / observed.density)
        )
        share = min(wanted / n_pairs, FOLD_SHARE)
        most = round(1 / FOLD_SHARE) if n_edges < FEWEST_EDGES / 2 else MOST_FOLDS
        return cls(share, share, min(most, round(wanted / n_pairs / share)))

    @property
    def thins(self) -> bool:
        return self.edge_share != self.non_edge_share

    @property
    def is_negligible(self) -> bool:
        """Whether so little is held out that the fold's candidates can be the final ones."""
        return self.edge_share < NEGLIGIBLE_SHARE


class Folds:
    """Held-out pairs, drawn when first needed. A graph's edges and its weights share them."""

    def __init__(self, observed: Observed, rng: np.random.Generator, may_thin: bool = True) -> None:
        self._observed = observed
        self._rng = rng
        self._may_thin = may_thin

    @cached_property
    def plan(self) -> Plan:
        return Plan.of(self._observed, self._may_thin)

    @cached_property
    def held(self) -> list[HoldOut]:
        return self._draw(1, self._rng)

    def scaled_down(self, n_edges: int) -> list[HoldOut]:
        """Other folds, with about this many edges; none unless that is far fewer than `held`'s."""
        scale = n_edges / (self.plan.edge_share * self.plan.n_folds * self._observed.n_edges + 1)
        return self._draw(scale, np.random.default_rng(0)) if scale < 0.25 else []

    def _draw(self, scale: float, rng: np.random.Generator) -> list[HoldOut]:
        """Those that have pairs, and leave edges and any non-edges."""
        observed, plan = self._observed, self.plan
        n_absent = observed.n_pairs - observed.n_edges
        return [
            held
            for held in draw_holdouts(
                observed, scale * plan.edge_share, scale * plan.non_edge_share, plan.n_folds, rng
            )
            if len(held.pairs)
            and held.is_edge.sum() < observed.n_edges
            and (~held.is_edge).sum() < max(1, n_absent)
        ]

    def of(self, observed: Observed) -> list[tuple[HoldOut, Observed]]:
        """Each fold, with what it leaves."""
        return [
            (
                held,
                observed.thinned(held.pairs[held.is_edge])
                if self.plan.thins
                else observed.without(held.pairs),
            )
            for held in self.held
        ]


def best_mix(products: Floats) -> Floats:
    """The weights w >= 0 with sum 1 that minimise w' products w."""
    squares, axes = np.linalg.eigh(products / max(np.trace(products), 1e-300))
    root = np.sqrt(np.maximum(squares, 1e-14))[:, None] * axes.T
    # Any multiple of the best mix is best among those with its sum, so a soft constraint will do.
    weights = nnls(
        np.vstack([root, np.ones(len(root))]), np.append(np.zeros(len(root)), 1), maxiter=1000
    )[0]
    return weights / weights.sum()


def build(given: CandidateInputs, names: Iterable[str]) -> dict[str, Estimate]:
    built = {name: CANDIDATES[name](given) for name in names}
    return {name: estimate for name, estimate in built.items() if estimate is not None}


def mix(
    parts: Mapping[str, Estimate], weights: Mapping[str, float], observed: Observed
) -> Estimate:
    """Low-rank terms overshoot, so it is kept a little inside the limits of the values."""
    total = sum(weights[name] for name in parts)
    terms = [
        term for name, part in parts.items() for term in (part * (weights[name] / total)).terms
    ]
    (lowest, highest), mean = observed.limits, observed.mean
    low, high = (min(1 / observed.n, room / 20) for room in (mean - lowest, highest - mean))
    return Estimate(observed.pairs, *terms, limits=(lowest + low, highest - high))


class Stack:
    """The folds so far, and the weights that they give."""

    def __init__(self) -> None:
        self._names = list(CANDIDATES)
        self._errors: list[dict[str, Floats]] = []
        self._folds: list[tuple[HoldOut, Observed, dict[str, Estimate]]] = []
        self.choose("partition")

    def choose(self, name: str) -> None:
        self.weights = dict.fromkeys(CANDIDATES, 0.0) | {name: 1.0}

    def add(self, held: HoldOut, truth: NDArray[Any], given: CandidateInputs) -> None:
        rest, parts = given.observed, build(given, self._names)
        if held.edge_share != held.non_edge_share:
            parts = {name: part * (1 / (1 - held.edge_share)) for name, part in parts.items()}
        self._names = list(parts)
        self._folds.append((held, rest, parts))
        roots = np.sqrt(held.weights)
        self._errors.append(
            {
                name: (part.unclipped(held.pairs, rest.n_threads) - truth) * roots
                for name, part in parts.items()
            }
        )
        tables = [np.array([errors[name] for name in parts]) for errors in self._errors]
        weights = best_mix(np.sum([table @ table.T for table in tables], axis=0))
        self.weights = dict.fromkeys(CANDIDATES, 0.0) | dict(
            zip(parts, weights.tolist(), strict=True)
        )

    def prefer(self, name: str) -> None:
        """Gives it all the weight, unless the mix is better by more than chance would make it."""
        gaps = [
            errors[name] ** 2 - sum(self.weights[each] * errors[each] for each in self._names) ** 2
            for errors in self._errors
        ]
        if sum(gap.sum() for gap in gaps) < CHANCE_ERRORS * np.sqrt(sum(gap @ gap for gap in gaps)):
            self.choose(name)

    def trials(self) -> list[Trial]:
        return [
            Trial(held, rest, mix(parts, self.weights, rest)) for held, rest, parts in self._folds
        ]

    def finish(self, given: CandidateInputs) -> Estimate:
        """The mix of the candidates that have weight, fitted to `given`."""
        if self._folds and given.observed is self._folds[0][1]:
            parts = self._folds[0][2]
        else:
            parts = build(given, [name for name, weight in self.weights.items() if weight])
        return mix(parts, self.weights, given.observed)
