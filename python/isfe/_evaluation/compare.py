"""Scoring estimators on hidden pairs of the user's own graph."""

import inspect
import statistics
import time
from collections.abc import Mapping
from functools import partial
from typing import Any, TypedDict, cast

import numpy as np
from sklearn.base import clone
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.utils.validation import has_fit_parameter

from isfe._base.checks import check_count, check_random_state, check_real
from isfe._base.progress import progress
from isfe._base.types import Floats, Seed
from isfe._estimators.effort import effort_for
from isfe._estimators.registry import compared_methods, make_estimator
from isfe._evaluation.allocation import ALLOCATION_NAME, ResourceAllocation
from isfe._graph.graph import Graph
from isfe._graph.holdout import HoldOut, draw_holdouts
from isfe._graph.observed import Observed, observe
from isfe._graph.observed_weights import plain_weights

MOST_HIDDEN_PAIRS = 2_000_000
FEWEST_HIDDEN_EDGES = 50_000
SMALLEST_CHANCE = 1e-6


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


def _hide(observed: Observed, share: float, rng: np.random.Generator) -> HoldOut:
    """That share of the pairs; in a large graph fewer, but enough edges to score on."""
    of_pairs = min(share, MOST_HIDDEN_PAIRS / max(1, observed.n_pairs))
    of_edges = max(of_pairs, min(share, FEWEST_HIDDEN_EDGES / max(1, observed.n_edges)))
    (held,) = draw_holdouts(observed, of_edges, of_pairs, 1, rng)
    if (held.is_edge.all() and observed.weights is None) or not held.is_edge.any():
        raise ValueError(
            f"{held.is_edge.sum()} of the {len(held.pairs)} hidden pairs are edges, but a score "
            "needs both kinds; use a graph that is larger, and neither empty nor complete"
        )
    return held


def make_compared(name: str, seed: int, n_threads: int | None) -> Any:
    if name == ALLOCATION_NAME:
        return ResourceAllocation(seed, n_threads)
    return make_estimator(name, seed, n_threads)


def _usual_methods(observed: Observed) -> list[str]:
    if observed.weights is not None:
        return ["auto", "isfe"]
    if observed.pairs.directed:
        return ["auto", "isfe", "usvt", "usvt-sparse"]
    return compared_methods(observed.n) + [ALLOCATION_NAME] * (
        effort_for(observed).counts_locally and not observed.pairs.two_mode
    )


def _predict(
    estimator: Any, seen: Graph, rest: Observed, held: HoldOut
) -> tuple[Floats, Floats | None]:
    """The held pairs' chances, and their expected weights if the graph has any."""

    def by_index(method: Any) -> dict[str, bool]:
        return {"by_name": False} if "by_name" in inspect.signature(method).parameters else {}

    is_told = has_fit_parameter(estimator, "missing")
    fit = estimator.fit(
        seen, **({"missing": rest.hidden} if is_told else {}), **by_index(estimator.fit)
    )
    chances = fit.predict_proba(held.pairs, **by_index(fit.predict_proba))
    restored = (
        held.restore_odds(chances) if is_told else np.minimum(chances / (1 - held.edge_share), 1)
    )
    if not seen.weighted:
        return restored, None
    weights = fit.predict_weight(held.pairs, **by_index(fit.predict_weight))
    return restored, weights * np.divide(
        restored, chances, np.ones_like(chances), where=chances > 0
    )


def _weight_score(held: HoldOut, truth: Floats, weights: Floats) -> dict[str, float]:
    def skill(actual: Floats, predicted: Floats) -> float:
        centred = actual - np.average(actual, weights=held.weights)
        return 1 - float(held.weights @ (actual - predicted) ** 2) / (
            float(held.weights @ centred**2) + 1e-300
        )

    logs = (np.sign(each) * np.log1p(np.abs(each)) for each in (truth, weights))
    return {"weight_skill": skill(truth, weights), "log_weight_skill": skill(*logs)}


def _score(held: HoldOut, chances: Floats, base_rate: Floats) -> dict[str, float]:
    is_edge, mean = held.is_edge, partial(np.average, weights=held.weights)
    return {
        "brier_skill": 1 - mean((is_edge - chances) ** 2) / mean((is_edge - base_rate) ** 2),
        "log_loss": -mean(np.log(np.where(is_edge, chances, 1 - chances).clip(SMALLEST_CHANCE))),
        "auc": roc_auc_score(is_edge, chances),
        "average_precision": average_precision_score(is_edge, chances, sample_weight=held.weights),
        "missed_edges": np.mean(chances[is_edge] == 0),
    }


def _summarise(splits: list[dict[str, float]]) -> Score:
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
    """Hides a random share of the vertex pairs, and scores each estimator's predictions of them.

    Every estimator gets the graph without the hidden edges, and is told which pairs are hidden. One
    whose `fit` takes no `missing=` has its estimates divided by the observed share instead. It
    copies the graph in memory.

    Parameters
    ----------
    graph : Graph or array_like
        Anything that `isfe.Graph` takes.
    estimators : dict, optional
        By name; copies of them are fitted. By default AutoISFE, ISFE, both USVTs and calibrated
        resource allocation, and up to 5,000 vertices also the slower baselines; for other kinds of
        graph, those that take them.
    holdout : float, default 0.1
        The share of the pairs to hide. At most two million are, but then a greater share of the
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
        `log_loss` (with chances kept above 1e-6), `auc`, `average_precision`, `missed_edges` (the
        share of the hidden edges given exactly 0) and `seconds`. The first four also have their
        standard deviation over the splits, as in `auc_sd`, which is 0 for one split. A weighted
        graph is ranked by `weight_skill`, the share of the weights' variance that is explained, and
        has `log_weight_skill`, the same for log(1 + weight); if it is complete, it has only those.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> list(isfe.compare(graph, {"sas": isfe.SAS(), "usvt": isfe.USVT()}, random_state=0))
    ['usvt', 'sas']
    """
    observed, rng = observe(graph, n_threads), check_random_state(random_state)
    share, repeats = check_real("holdout", holdout, 0, 1, "()"), check_count("repeats", repeats)
    if estimators is not None and not isinstance(estimators, Mapping):
        raise TypeError(
            f"estimators must be a dict from names to estimators, got {type(estimators).__name__}"
        )
    splits: dict[str, list[dict[str, float]]] = {}
    for _ in range(repeats):
        held = _hide(observed, share, rng)
        if estimators is None:
            seed = int(rng.integers(2**31))
            estimators = {
                name: make_compared(name, seed, n_threads) for name in _usual_methods(observed)
            }
        rest = observed.without(held.pairs)
        seen, base_rate = (
            rest.as_graph(with_weights=True),
            held.restore_odds(np.array(rest.density)),
        )
        for name in progress(estimators, "comparing", unit="estimator"):
            start = time.perf_counter()
            chances, weights = _predict(clone(estimators[name]), seen, rest, held)
            seconds = time.perf_counter() - start
            score = {} if held.is_edge.all() else _score(held, chances, base_rate)
            if weights is not None:
                truth = plain_weights(observed).values_at(held.pairs, held.is_edge)
                score = _weight_score(held, truth, weights) | score
            splits.setdefault(name, []).append(score | {"seconds": seconds})
    scores = {name: _summarise(of_name) for name, of_name in splits.items()}
    return dict(
        sorted(
            scores.items(),
            key=lambda item: -item[1].get("weight_skill", item[1].get("brier_skill", 0)),
        )
    )
