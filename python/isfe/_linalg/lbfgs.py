"""Many smooth minimisations at once, by limited-memory BFGS (Liu and Nocedal 1989)."""

from collections import deque
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Floats

Rows: TypeAlias = NDArray[np.float32]

MEMORY = 8  # earlier steps; more hardly speed it up


def _dots(first: Rows, second: Rows) -> NDArray[Any]:
    return np.einsum("ic,ic->i", first, second)[:, None]


def minimise(
    objective: Callable[[Rows], tuple[Floats, Rows]],
    start: Rows,
    precondition: Callable[[Rows], Rows],
    n_steps: int,
    tolerance: float = 0,
) -> tuple[Rows, Floats]:
    """Each row's best point and its value, where `objective` gives their values and gradients.

    `precondition` multiplies by a guess at the inverse Hessian. A step takes one evaluation: a row
    whose value would rise stays where it is, learns the curvature, and tries a shorter step next.
    It ends early after a step that changes the values by less than `tolerance` of their sum.
    """
    points, (values, slopes) = start, objective(start)
    history: deque[tuple[Rows, Rows, Any]] = deque(maxlen=MEMORY)
    scales, lengths = np.ones((2, len(start), 1), np.float32)
    for _ in range(n_steps):
        direction, shares = slopes.copy(), []
        for move, change, inverse in reversed(history):
            shares.append(inverse * _dots(move, direction))
            direction -= shares[-1] * change
        direction = scales * precondition(direction)
        for (move, change, inverse), share in zip(history, shares[::-1], strict=True):
            direction += (share - inverse * _dots(change, direction)) * move
        move = -lengths * direction
        new_values, new_slopes = objective(points + move)
        change = new_slopes - slopes
        curvature, size = _dots(move, change), _dots(change, precondition(change))
        is_convex = curvature > 1e-6 * size + 1e-12
        history.append((move, change, is_convex / np.where(is_convex, curvature, np.float32(1))))
        scales = np.where(is_convex, curvature / (size + np.float32(1e-12)), scales)
        is_better = (new_values < values)[:, None]
        is_settled = np.abs(new_values - values).sum() < tolerance * values.sum()
        points = np.where(is_better, points + move, points)
        slopes, values = np.where(is_better, new_slopes, slopes), np.minimum(new_values, values)
        lengths = np.where(is_better, np.minimum(1, 2 * lengths), lengths / 2)
        if is_settled:
            break
    return points, values
