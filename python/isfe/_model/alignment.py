"""Ways to lay one step function over another: couplings of their steps."""

import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from isfe._base.extras import import_extra
from isfe._base.types import Floats
from isfe._model.step_graphon import overlaps

MOST_GUESSES = 2000
RANDOM_STARTS = 8
PROFILE_LEVELS = (np.arange(32) + 0.5) / 32


def _numbered(values: np.ndarray, axis: int | None = None) -> NDArray[np.intp]:
    shape = values.shape if axis is None else -1
    return np.unique(values, axis=axis, return_inverse=True)[1].reshape(shape)


def _refined(entries: NDArray[np.intp], colours: NDArray[np.intp]) -> NDArray[np.intp]:
    """Colour refinement of both functions at once; `colours` has a row for each."""
    k = colours.shape[1]
    while True:
        neighbours = np.sort(entries * 2 * k + colours[:, None, :], axis=2)
        finer = _numbered(
            np.column_stack([colours.ravel(), neighbours.reshape(2 * k, k)]), 0
        ).reshape(2, k)
        if finer.max() == colours.max():
            return finer
        colours = finer


def exact_match(a: Floats, a_widths: Floats, b: Floats, b_widths: Floats) -> bool:
    """Tell whether a bounded search finds that one is the other with its steps permuted."""
    if a.shape != b.shape:
        return False
    entries = _numbered(np.stack([a, b]).round(12))
    pending = [_numbered(np.stack([a_widths, b_widths]).round(12))]
    for _ in range(MOST_GUESSES + len(a)):
        if not pending:
            break
        colours = _refined(entries, pending.pop())
        if not np.array_equal(*np.sort(colours)):
            continue
        first, second = np.argsort(colours, kind="stable")
        if np.array_equal(entries[0][np.ix_(first, first)], entries[1][np.ix_(second, second)]):
            return True
        sizes = np.bincount(colours[0])
        if sizes.max() == 1:
            continue
        ours, theirs = (np.flatnonzero(row == sizes.argmax()) for row in colours)
        for partner in theirs:
            pending.append(colours.copy())
            pending[-1][0, ours[0]] = pending[-1][1, partner] = colours.max() + 1
    return False


def _in_order(
    a_widths: Floats, a_order: np.ndarray, b_widths: Floats, b_order: np.ndarray
) -> Floats:
    coupling = np.empty((len(a_widths), len(b_widths)))
    coupling[np.ix_(a_order, b_order)] = overlaps(a_widths[a_order], b_widths[b_order])
    return coupling


def _profiles(values: Floats, widths: Floats) -> Floats:
    """Compute quantiles of each step's row, which no rearrangement changes."""
    orders = np.argsort(values, axis=1)
    return np.array(
        [
            row[order][np.searchsorted(np.cumsum(widths[order]), PROFILE_LEVELS)]
            for row, order in zip(values, orders, strict=True)
        ]
    )


def good_couplings(
    a: Floats, a_widths: Floats, b: Floats, b_widths: Floats, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield starting couplings, and the local Gromov-Wasserstein optimum below each."""
    ot = import_extra("ot")
    starts = [
        overlaps(a_widths, b_widths),
        _in_order(a_widths, np.argsort(a @ a_widths), b_widths, np.argsort(b @ b_widths)),
        ot.emd(a_widths, b_widths, ot.dist(_profiles(a, a_widths), _profiles(b, b_widths))),
        *(
            _in_order(a_widths, rng.permutation(len(a)), b_widths, rng.permutation(len(b)))
            for _ in range(RANDOM_STARTS)
        ),
    ]
    for start in starts:
        yield start
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # any coupling gives a valid bound
            warnings.simplefilter("ignore", RuntimeWarning)  # POT 0.9.0 divides by a cost of 0
            optimum = ot.gromov.gromov_wasserstein(a, b, a_widths, b_widths, G0=start, max_iter=200)
        errors = np.append(optimum.sum(axis=1) - a_widths, optimum.sum(axis=0) - b_widths)
        if np.abs(errors).max() <= 1e-9:
            yield np.maximum(optimum, 0)
