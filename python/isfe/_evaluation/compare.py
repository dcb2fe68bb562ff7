"""Scoring estimators on hidden pairs of the user's own graph."""

import inspect
import statistics
import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypedDict, cast

import numpy as np
from sklearn.base import clone
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.utils.validation import has_fit_parameter

from isfe._base.checks import check_count, check_random_state, check_real
from isfe._base.progress import progress
from isfe._base.types import Floats, Seed
from isfe._estimators.registry import compared_methods, make_estimator
from isfe._evaluation.allocation import ALLOCATION_NAME, ResourceAllocation
from isfe._graph.effort import effort_for
from isfe._graph.holdout import HoldOut, draw_holdouts
from isfe._graph.layers import Layers
from isfe._graph.observed import Observed, observe
from isfe._graph.observed_weights import plain_weights

MOST_HIDDEN_PAIRS = 2_000_000
FEWEST_HIDDEN_EDGES = 50_000
SMALLEST_SCORED_PROBABILITY = 1e-6


class Score(TypedDict, total=False):
    weight_skill: float
    log_weight_skill: float
    weight_skill_sd: float
    log_weight_skill_sd: float
    brier_skill: float
    log_loss: float
    auc: float
    average_precision: float
    missed_edges: float
    seconds: float
    brier_skill_sd: float
    log_loss_sd: float
    auc_sd: float
    average_precision_sd: float


def _hide(observed: Observed, fraction: float, rng: np.random.Generator) -> HoldOut:
    """Hold out this fraction of the pairs; of a large graph fewer, but enough edges to score on."""
    of_pairs = min(fraction, MOST_HIDDEN_PAIRS / max(1, observed.n_pairs))
    of_edges = max(of_pairs, min(fraction, FEWEST_HIDDEN_EDGES / max(1, observed.n_edges)))
    (held,) = draw_holdouts(observed, of_edges, of_pairs, 1, rng)
    return held


def make_compared(name: str, seed: int, n_threads: int | None) -> Any:
    if name == ALLOCATION_NAME:
        return ResourceAllocation(seed, n_threads)
    return make_estimator(name, seed, n_threads)


def _usual_methods(observed: Observed, are_layers: bool) -> list[str]:
    """List the methods that are compared on this kind of graph by default."""
    if observed.weights is not None or are_layers:
        return ["auto", "isfe"]
    if observed.pairs.directed:
        return ["auto", "isfe", "usvt", "usvt-sparse"]
    return compared_methods(observed.n) + [ALLOCATION_NAME] * (
        effort_for(observed).counts_locally and not observed.pairs.two_mode
    )


class _Split:
    """A graph or layers with some pairs hidden, and what is true at those."""

    def __init__(
        self,
        layers: Sequence[Observed],
        fraction: float,
        are_layers: bool,
        rng: np.random.Generator,
    ) -> None:
        self._held = [_hide(each, fraction, rng) for each in layers]
        both = list(zip(layers, self._held, strict=True))
        rests = [each.without(held.pairs) for each, held in both]
        seen = [each.as_graph(with_weights=True) for each in rests]
        hidden = {at: each.hidden for at, each in enumerate(rests)}
        self._seen: Any = Layers(seen) if are_layers else seen[0]
        self._missing: Any = hidden if are_layers else hidden[0]
        self._is_edge = np.concatenate([held.is_edge for held in self._held])
        if (self._is_edge.all() and not seen[0].weighted) or not self._is_edge.any():
            raise ValueError(
                f"{self._is_edge.sum()} of the {len(self._is_edge)} hidden pairs are edges, but a "
                "score needs both kinds; use a graph that is larger, and neither empty nor complete"
            )
        self._stands_for = np.concatenate([held.weights for held in self._held])
        self._base_rates = np.concatenate(
            [
                held.restore_odds(np.full(len(held.pairs), rest.density))
                for held, rest in zip(self._held, rests, strict=True)
            ]
        )
        self._weights = [
            plain_weights(each).values_at(held.pairs, held.is_edge)
            for each, held in both
            if each.weights
        ]

    def _predict(self, fit: Any, held: HoldOut, is_told: bool) -> Floats:
        """Predict m held-out pairs' probabilities, and any expected weights; (2, m)."""
        probabilities = fit.predict_proba(held.pairs, **_by_index(fit.predict_proba))
        restored = (
            held.restore_odds(probabilities)
            if is_told
            else np.minimum(probabilities / (1 - held.edge_fraction), 1)
        )
        if not self._weights:
            return np.stack([restored, restored])
        weights = fit.predict_weight(held.pairs, **_by_index(fit.predict_weight))
        ratios = np.divide(
            restored, probabilities, np.ones_like(probabilities), where=probabilities > 0
        )
        return np.stack([restored, weights * ratios])

    def _weight_score(self, weights: Floats) -> dict[str, float]:
        """Compute the weighted R^2 of (m,) predicted weights, and that of their logarithms."""

        def skill(actual: Floats, predicted: Floats) -> float:
            centred = actual - np.average(actual, weights=self._stands_for)
            errors, spread = (self._stands_for @ each**2 for each in (actual - predicted, centred))
            return 1 - float(errors) / (float(spread) + 1e-300)

        truth = np.concatenate(self._weights)
        logs = (np.sign(each) * np.log1p(np.abs(each)) for each in (truth, weights))
        return {"weight_skill": skill(truth, weights), "log_weight_skill": skill(*logs)}

    def _edge_score(self, probabilities: Floats) -> dict[str, float]:
        """Score (m,) probabilities by Brier skill, log loss, AUC and the edges ruled out."""
        is_edge, mean = self._is_edge, partial(np.average, weights=self._stands_for)
        return {
            "brier_skill": 1
            - mean((is_edge - probabilities) ** 2) / mean((is_edge - self._base_rates) ** 2),
            "log_loss": -mean(
                np.log(
                    np.where(is_edge, probabilities, 1 - probabilities).clip(
                        SMALLEST_SCORED_PROBABILITY
                    )
                )
            ),
            "auc": roc_auc_score(is_edge, probabilities),
            "average_precision": average_precision_score(
                is_edge, probabilities, sample_weight=self._stands_for
            ),
            "missed_edges": np.mean(probabilities[is_edge] == 0),
        }

    def score(self, estimator: Any) -> dict[str, float]:
        """Fit the estimator to the observed pairs, and score it on the hidden ones."""
        start, is_told = time.perf_counter(), has_fit_parameter(estimator, "missing")
        told = {"missing": self._missing} if is_told else {}
        fits = [fit := estimator.fit(self._seen, **told, **_by_index(estimator.fit))]
        if isinstance(self._seen, Layers):
            fits = [fit.layer(at) for at in range(len(self._seen))]
        probabilities, weights = np.hstack(
            [self._predict(*layer, is_told) for layer in zip(fits, self._held, strict=True)]
        )
        seconds = {"seconds": time.perf_counter() - start}
        of_weights = self._weight_score(weights) if self._weights else {}
        return (
            of_weights | ({} if self._is_edge.all() else self._edge_score(probabilities)) | seconds
        )


def _by_index(method: Any) -> dict[str, bool]:
    return {"by_name": False} if "by_name" in inspect.signature(method).parameters else {}


def _summarise(splits: list[dict[str, float]]) -> Score:
    """Average the splits' scores, and add their standard deviations."""
    summary = {
        key: float(np.mean([split[key] for split in splits]))
        for key in splits[0]
        if all(key in split for split in splits)
    }
    for key in [key for key in summary if key not in ("missed_edges", "seconds")]:
        summary[f"{key}_sd"] = (
            statistics.stdev(float(split[key]) for split in splits) if splits[1:] else 0.0
        )
    return cast(Score, summary)


def compare(
    graph: Any,
    estimators: Mapping[str, Any] | None = None,
    *,
    holdout: float = 0.1,
    repeats: int = 1,
    random_state: Seed = None,
    n_threads: int | None = None,
) -> dict[str, Score]:
    """Hide a random fraction of the pairs, and score each estimator's predictions of them.

    Every estimator gets the graph without the hidden edges, and is told which pairs are hidden. One
    whose `fit` takes no `missing=` has its estimates divided by the observed share instead. It
    copies the graph in memory.

    Parameters
    ----------
    graph : Graph, Layers or array_like
        Anything that `isfe.Graph` takes, or `isfe.Layers`, each of which has its own pairs hidden.
    estimators : dict, optional
        By name; copies of them are fitted. By default AutoISFE, ISFE, both USVTs and calibrated
        resource allocation, and up to 5,000 vertices also the slower baselines; for other kinds of
        graph, those that take them.
    holdout : float, default 0.1
        The fraction of the pairs to hide. At most two million are, but then a greater part of the
        edges.
    repeats : int, default 1
        The number of random splits to average.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    dict
        For each name, best first: `brier_skill` (1 is perfect, 0 is no better than the density),
        `log_loss` (with probabilities kept above 1e-6), `auc`, `average_precision`, `missed_edges`
        (the fraction of the hidden edges given exactly 0) and `seconds`. The first four also have
        their standard deviation over the splits, as in `auc_sd`, which is 0 for one split. A
        weighted graph is ranked by `weight_skill`, the fraction of the weights' variance that is
        explained, and has `log_weight_skill`, the same for log(1 + weight); if it is complete, it
        has only those.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> list(isfe.compare(graph, {"sas": isfe.SAS(), "usvt": isfe.USVT()}, random_state=0))
    ['usvt', 'sas']
    """
    are_layers, rng = isinstance(graph, Layers), check_random_state(random_state)
    layers = [observe(each, n_threads) for each in (graph if are_layers else [graph])]
    fraction, repeats = check_real("holdout", holdout, 0, 1, "()"), check_count("repeats", repeats)
    if estimators is not None and not isinstance(estimators, Mapping):
        raise TypeError(
            f"estimators must be a dict from names to estimators, got {type(estimators).__name__}"
        )
    splits: dict[str, list[dict[str, float]]] = {}
    for _ in range(repeats):
        split = _Split(layers, fraction, are_layers, rng)
        if estimators is None:
            seed = int(rng.integers(2**31))
            estimators = {
                name: make_compared(name, seed, n_threads)
                for name in _usual_methods(layers[0], are_layers)
            }
        for name in progress(estimators, "comparing", unit="estimator"):
            splits.setdefault(name, []).append(split.score(clone(estimators[name])))
    scores = {name: _summarise(of_name) for name, of_name in splits.items()}
    return dict(
        sorted(
            scores.items(),
            key=lambda item: -item[1].get("weight_skill", item[1].get("brier_skill", 0)),
        )
    )
