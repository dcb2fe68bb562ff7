"""Graphs of subjects who share three blocks, for tests of differences."""

from typing import Any

import numpy as np

import isfe

BLOCKS = np.full((3, 3), 0.05) + 0.3 * np.eye(3)
Rng = np.random.Generator


def changed(gap: float) -> np.ndarray:
    """`BLOCKS` with more edges between the first two."""
    return BLOCKS + gap * np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])


def draw(blocks: np.ndarray, n: int, rng: Rng, variation: float = 0, kind: str = "") -> isfe.Graph:
    """With `variation`, a subject's blocks and vertices each have a log-normal factor."""
    labels, own = np.arange(n) % 3, np.triu(rng.normal(0, variation, (3, 3)))
    activity = rng.lognormal(0, variation, n)
    probabilities = (blocks * np.exp(own + own.T))[np.ix_(labels, labels)] * np.outer(
        activity, activity
    )
    entries = (rng.random((n, n)) < probabilities) * (1 - np.eye(n))
    if kind == "weighted":
        entries = entries * rng.lognormal(3 * probabilities, 1)
    if kind != "directed":
        entries = np.triu(entries) + np.triu(entries).T
    return isfe.Graph(entries, **{kind: True} if kind else {})  # type: ignore[arg-type]


def random_graph(n: int, probabilities: float | np.ndarray, hidden: float, rng: Rng) -> isfe.Graph:
    """With these probabilities of an edge, and this fraction of the pairs unobserved."""
    upper = np.where(rng.random((n, n)) < hidden, np.nan, rng.random((n, n)) < probabilities)
    return isfe.Graph(np.triu(upper, 1) + np.triu(upper, 1).T)


def lasting_layers(n: int, count: int, probabilities: Any, kept: float, rng: Rng) -> isfe.Layers:
    """Layers of one graphon, in each of which a fraction of the pairs is `kept` from the last."""
    states = [rng.random((n, n)) < probabilities]
    while len(states) < count:
        states.append(
            np.where(rng.random((n, n)) < kept, states[-1], rng.random((n, n)) < probabilities)
        )
    return isfe.Layers([np.triu(each, 1) | np.triu(each, 1).T for each in states])


def tables_of_one_population(first: int, second: int, rng: Rng, **rule: Any) -> list[isfe.Graph]:
    """The similarity graphs of two samples, with so many columns, of 60 rows' four factors."""
    loadings = rng.normal(size=(60, 4))
    tables = (
        loadings @ rng.normal(size=(4, d)) + rng.normal(size=(60, d)) for d in (first, second)
    )
    return [isfe.Graph.from_similarity(each, "correlation", **rule) for each in tables]
