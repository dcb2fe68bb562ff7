"""Any graphon, as a vectorised function."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from isfe._base.types import Floats
from isfe._base.wording import option
from isfe._model.weight_laws import WEIGHT_LAWS

Graphon: TypeAlias = Callable[[Any, Any], Any]

SYMMETRY_TOLERANCE = 1e-6
ROUNDING = 1e-12


def evaluate(graphon: Graphon, x: Floats, y: Floats, family: str | None = None) -> Floats:
    """Compute the matrix of graphon(x[i], y[j]), and check that it holds valid means."""
    advice = (
        "a graphon must be a vectorised f(x, y) that broadcasts arrays (numpy.vectorize makes one)"
    )
    try:
        values = np.broadcast_to(
            np.asarray(graphon(x[:, None], y[None, :]), np.float64), (len(x), len(y))
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{advice}; calling it gave: {error}") from error
    low, high = values.min(), values.max()
    if family is not None:
        if not np.isfinite([low, high]).all() or low < WEIGHT_LAWS[family].lowest:
            raise ValueError(
                f"the mean of {family} weights cannot be {low if low < 0 else high:g}; mend the "
                f"graphon"
            )
        return values
    if not (low >= -ROUNDING and high <= 1 + ROUNDING):
        i, j = np.argwhere(~((values >= -ROUNDING) & (values <= 1 + ROUNDING)))[0]
        raise ValueError(
            f"a graphon's values must lie in [0, 1], but f({x[i]:.6g}, {y[j]:.6g}) = "
            f"{values[i, j]:.6g}"
        )
    return values if low >= 0 and high <= 1 else values.clip(0, 1)


def check_symmetric(values: Floats, points: Floats) -> None:
    """Refuse a graphon whose (m, m) values at these (m,) points are not symmetric."""
    differences = np.abs(values - values.T)
    if differences.max() > SYMMETRY_TOLERANCE:
        i, j = np.unravel_index(differences.argmax(), differences.shape)
        x, y = f"{points[i]:.6g}", f"{points[j]:.6g}"
        raise ValueError(
            f"a graphon must be symmetric, but ({x}, {y}) has {values[i, j]:.6g} and ({y}, {x}) "
            f"has {values[j, i]:.6g}; pass {option('directed', True)} for a directed graph"
        )
