"""Many smooth minimisations at once, by limited-memory BFGS."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.types import Floats

Rows: TypeAlias = NDArray[np.float32]


def minimise(
    objective: Callable[[Rows], tuple[Floats, Rows]],
    start: Rows,
    precondition: Callable[[Rows], Rows],
    n_steps: int,
    tolerance: float = 0,
    n_threads: int = 1,
) -> tuple[Rows, Floats]:
    """Minimise each row's own function, where `objective` gives all the values and gradients.

    Returns each row's best point and its value.

    `precondition` multiplies by a symmetric guess at the inverse Hessian. It ends early after a
    step that changes the values by less than `tolerance` of their sum.
    """
    best, gradients = objective(start)
    searches = _core.LbfgsRows(start, best, gradients, precondition(gradients))
    for _ in range(n_steps):
        values, gradients = objective(searches.propose(n_threads))
        searches.learn(values, gradients, precondition(gradients), n_threads)
        is_settled = np.abs(values - best).sum() < tolerance * best.sum()
        best = np.minimum(values, best)
        if is_settled:
            break
    return searches.points(), best
