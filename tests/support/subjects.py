"""Graphs of subjects who share three blocks, for tests of differences."""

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
    chances = (blocks * np.exp(own + own.T))[np.ix_(labels, labels)] * np.outer(activity, activity)
    entries = (rng.random((n, n)) < chances) * (1 - np.eye(n))
    if kind == "weighted":
        entries = entries * rng.lognormal(3 * chances, 1)
    if kind != "directed":
        entries = np.triu(entries) + np.triu(entries).T
    return isfe.Graph(entries, **{kind: True} if kind else {})  # type: ignore[arg-type]
