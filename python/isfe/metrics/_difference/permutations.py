"""Permutation tests. In every table of statistics, row 0 is the data's own."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from isfe._base.types import Bools, Floats
from isfe.metrics._level import TEST_LEVEL

TIED_RATIO = 1 - 1e-6  # statistics that are this near are ties


def contrasts(is_first: Bools, count: int, rng: np.random.Generator) -> Floats:
    """Weigh the graphs for the difference of the two groups' means, and of permuted groups.

    If there are few ways to choose the groups, it takes each once.
    """
    n, n_first = len(is_first), int(is_first.sum())
    if math.comb(n, n_first) <= count + 1:
        every = (np.isin(range(n), each) for each in itertools.combinations(range(n), n_first))
        others = np.array([each for each in every if (each != is_first).any()])
    else:
        others = rng.permuted(np.tile(is_first, (count, 1)), axis=1)
    return np.where(np.vstack([is_first, others]), 1 / n_first, -1 / (n - n_first))


def too_few_graphs(is_first: Bools) -> tuple[str, ...]:
    """Return a note, if so few graphs cannot give a small p-value."""
    n, n_first = len(is_first), int(is_first.sum())
    least = (1 + (2 * n_first == n)) / math.comb(n, n_first)
    if least <= TEST_LEVEL / 5:
        return ()
    return (
        f"With {n_first} and {n - n_first} graphs the p-value cannot be below {least:.2g}"
        + (", so there are too few to show any difference." if least > TEST_LEVEL else "."),
    )


def standardised(differences: Floats) -> Floats:
    """Divide each column by its root mean square; it becomes 0 if that is only rounding."""
    sizes = np.sqrt(np.mean(differences**2, axis=0))
    return differences / np.where(sizes > 1e-6 * sizes.max(initial=0), sizes, np.inf)


def combined_p_value(statistics: Sequence[Floats]) -> float:
    """Compute the p-value of the most extreme of some statistics, large under a difference."""
    table = np.column_stack(statistics)
    spreads = table.std(axis=0)
    varies = spreads > 1e-6 * np.abs(table).max(axis=0)
    scores = ((table - table.mean(axis=0))[:, varies] / spreads[varies]).max(axis=1, initial=-9)
    return float(np.mean(scores >= scores[0] - (1 - TIED_RATIO)))


def corrected_p_values(scores: Floats) -> Floats:
    """Compute max-T p-values: the fraction of rows whose largest score reaches each datum."""
    largest = np.sort(np.abs(scores).max(axis=1))
    return 1 - np.searchsorted(largest, TIED_RATIO * np.abs(scores[0])) / len(largest)
