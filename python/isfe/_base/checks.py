"""Validation of arguments, with errors that quote the offending value."""

import inspect
import os
import warnings
from collections.abc import Collection
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isfe import _core
from isfe._base.types import Floats, Int32s, Seed

MAX_VERTICES = 2**31 - 1
MAX_THREADS = 1024


class InputWarning(UserWarning):
    """Says what was dropped from an input, or how a doubtful one was taken."""


def warn_of_input(message: str) -> None:
    """Issue an InputWarning that points at the user's line, however deep the call."""
    package, level, frame = str(Path(__file__).parents[1]), 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_filename.startswith(package):
        level += 1
        frame = frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def check_count(name: str, value: Any, lowest: int = 1, highest: int = MAX_VERTICES) -> int:
    """Require an integer from `lowest` to `highest`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be an integer, got {value!r}")
    if int(value) < lowest:
        raise ValueError(f"{name} must be at least {lowest}, got {value}")
    if int(value) > highest:
        raise ValueError(f"{name} must be at most {highest:,}, got {value}")
    return int(value)


def optional_count(name: str, value: Any, default: int, lowest: int = 1) -> int:
    """Return a checked count, or `default` for None."""
    return default if value is None else check_count(name, value, lowest)


def check_real(name: str, value: Any, low: float, high: float, brackets: str = "[]") -> float:
    """Require a number in an interval, whose brackets `brackets` gives, such as "(]"."""
    if isinstance(value, Real):
        x = float(value)
        if (x > low or (x == low and brackets[0] == "[")) and (
            x < high or (x == high and brackets[1] == "]")
        ):
            return x
    raise ValueError(
        f"{name} must be a number in {brackets[0]}{low:g}, {high:g}{brackets[1]}, got {value!r}"
    )


def check_threshold(threshold: Any) -> float | None:
    return None if threshold is None else check_real("threshold", threshold, -np.inf, np.inf, "()")


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
    return value


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def optional_flag(name: str, value: Any) -> bool | None:
    """Check a flag that may also be None, which leaves the choice to isfe."""
    return None if value is None else check_flag(name, value)


@cache
def _usable_cores() -> int:
    """Count the cores that the process's affinity and a container's CPU quota allow."""
    import joblib

    return int(joblib.cpu_count())


def check_threads(n_threads: Any) -> int:
    """Resolve a thread count. None, or -1 as in scikit-learn, means every usable core."""
    if n_threads is None or (isinstance(n_threads, Integral) and n_threads == -1):
        default = _core.default_threads()
        return default if "OMP_NUM_THREADS" in os.environ else min(default, _usable_cores())
    return check_count("n_threads", n_threads, highest=MAX_THREADS)


def check_random_state(random_state: Seed) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        random_state = int(random_state.randint(2**31 - 1))
    if random_state is not None and not isinstance(random_state, np.random.Generator):
        check_count("random_state", random_state, 0, 2**128)
    return np.random.default_rng(random_state)


def fixed_rng() -> np.random.Generator:
    """Return the same numbers every time, but not those of a seed that may have hidden pairs."""
    return np.random.default_rng(np.random.SeedSequence(0, spawn_key=(2**31,)))


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def check_indices(name: str, indices: ArrayLike, n: int) -> Int32s:
    """Require whole numbers from 0 to n - 1, and return them as int32 in the same shape."""
    array = np.asarray(indices)
    if array.size == 0:
        return array.astype(np.int32)
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold integer indices, got {array.ravel()[:1].tolist()[0]!r}")
    if array.dtype.kind == "f" and (fractional := array != np.floor(array)).any():
        raise ValueError(f"{name} must hold integer indices, got {array[fractional][0]}")
    for extreme in (array.min(), array.max()):
        if not 0 <= extreme < n:
            raise ValueError(f"{name} must hold indices from 0 to {n - 1}, got {extreme}")
    return np.asarray(array, dtype=np.int32, order="C")


def check_pairs(pairs: ArrayLike, n: int, name: str = "pairs") -> Int32s:
    """Require (m, 2) vertex indices below n."""
    array = np.asarray(pairs)
    if array.size == 0:
        return np.empty((0, 2), np.int32)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"{name} must have shape (m, 2), got {array.shape}")
    return check_indices(name, array, n)


def check_labels(labels: ArrayLike, n: int, *, compact: bool = False) -> tuple[Int32s, int]:
    """Turn n labels into (n,) class numbers, and count the classes.

    Names, or any labels if `compact`, are numbered in order.
    """
    array = np.asarray(labels)
    if array.shape != (n,):
        raise ValueError(
            f"labels must have one entry for each of the {n} vertices, got shape {array.shape}"
        )
    if (missing := np.flatnonzero(array != array)).size:
        raise ValueError(f"the label of vertex {missing[0]} is NaN; give every vertex a class")
    if compact or array.dtype.kind not in "iuf":
        array = np.unique(array, return_inverse=True)[1]
    numbers = check_indices("labels", array, MAX_VERTICES)
    return numbers, int(numbers.max()) + 1


def check_real_matrix(name: str, matrix: ArrayLike) -> Floats:
    """Require a finite, non-empty matrix, and return it as float64."""
    array = np.asarray(matrix, dtype=np.float64)
    if array.ndim != 2 or array.size == 0:
        raise ValueError(f"{name} must be a non-empty matrix, got shape {array.shape}")
    if not np.isfinite(array).all():
        i, j = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(f"{name} must be finite, but entry ({i}, {j}) is {array[i, j]}")
    return array
