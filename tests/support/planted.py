"""Models of each kind of graph, for the benchmarks and the tests."""

from collections.abc import Callable
from typing import Any

import numpy as np

import isfe

CYCLE = np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]])
CONTRAST = np.array([[1, -1, 0], [-1, 0, 1], [0, 1, -1]])
TABLE = np.array([[1, -1, 0], [-1, 1, 0]])
KINDS: dict[str, dict[str, Any]] = {
    "directed": {"directed": True},
    "two-mode": {"two_mode": True},
    "counts": {"family": "counts", "spread": 0},
    "over-dispersed counts": {"family": "counts", "spread": 1},
    "heavy-tailed": {"family": "positive", "spread": 1.5},
    "signed": {"family": "real", "spread": 1},
    "directed counts": {"directed": True, "family": "counts", "spread": 0.5},
    "two-mode signed": {"two_mode": True, "family": "real", "spread": 1},
}


def hidden_blocks(kind: str, strength: float = 1) -> isfe.StepGraphon:
    """Classes that show only in the directions or the weights. A strength of 0 is pure noise.

    A two-mode graph loses nothing but its sides when it is flattened, so its classes just differ.
    """
    options = dict(KINDS[kind])
    family, sides = options.get("family"), None
    pattern = CYCLE if options.get("directed") else CONTRAST
    exist: Any = 1
    if options.pop("two_mode", False):
        sides = np.array([0, 0, 1, 1, 1])
        pattern, exist = (
            np.block([[np.zeros((2, 2)), TABLE], [TABLE.T, np.zeros((3, 3))]]),
            sides[:, None] != sides,
        )
    pattern = strength * pattern
    if family is None:
        # Either arc of a directed pair is there with the same chance in every block.
        values = (
            1 - 0.7 * np.exp(0.25 * pattern) if options.get("directed") else 0.3 + 0.22 * pattern
        )
        return isfe.StepGraphon(values * exist, sides=sides, **options)
    means = 0.8 * pattern if family == "real" else 4 * np.exp(0.6 * pattern)
    return isfe.StepGraphon(
        0.6 * means * exist, sides=sides, presence=np.full(means.shape, 0.6) * exist, **options
    )


SMOOTH: dict[str, Callable[[Any, Any], Any]] = {
    "gradient": lambda x, y: 0.9 - 0.5 * x - 0.3 * y,
    "distance": lambda x, y: 0.1 + 0.8 * np.abs(x - y**1.5),
    "wave": lambda x, y: 0.5 + 0.35 * np.sin(4 * x + 7 * y**2),
    "ridge": lambda x, y: 0.1 + 0.7 * np.exp(-12 * (x - 0.8 * y) ** 2),
}


def smooth_sample(kind: str, name: str, n: int, rng: np.random.Generator) -> isfe.Sample:
    options, shape = dict(KINDS[kind]), SMOOTH[name]
    two_mode, family = options.pop("two_mode", False), options.get("family")

    def graphon(x: Any, y: Any) -> Any:
        values = (
            shape(x, y) if two_mode or options.get("directed") else (shape(x, y) + shape(y, x)) / 2
        )
        return {None: values, "counts": 5 * values, "real": 3 * values - 1.5}.get(
            family, np.exp(3 * values)
        )

    return isfe.sample(
        graphon, (n * 3 // 5, n * 7 // 5) if two_mode else n, random_state=rng, **options
    )


def flows(n: int, orders: float, rng: np.random.Generator) -> isfe.Graph:
    """Arcs in three communities, whose weights follow sizes that span so many powers of 10."""
    sent, received = 10 ** rng.uniform(0, orders / 2, (2, n))
    labels = rng.integers(3, size=n)
    is_arc = rng.random((n, n)) < np.where(labels[:, None] == labels, 0.4, 0.1)
    weights = np.outer(sent, received) * rng.lognormal(0, 1, (n, n)) * is_arc
    return isfe.Graph(weights * ~np.eye(n, dtype=bool), directed=True, weighted=True)
