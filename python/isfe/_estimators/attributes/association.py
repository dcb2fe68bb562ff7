"""How the vertices' attributes line up with groups that were found from the edges alone."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import tied_ranks
from isfe._base.types import Int32s
from isfe._graph.attributes import Attribute, Attributes
from isfe._groups.table import short

ASSOCIATION_LEVEL = 0.01  # for all the attributes together
DECIDING_SHUFFLES = 10  # that reach the data's fraction, after which more are no use
FEWEST_SHUFFLES = 300
FAR_BEYOND = 3  # times the largest lead of so many shuffles
MOST_MARKS = 3
MARKED_LEAD = 0.15
"""By which a group's fraction of a category, or its mean rank, exceeds the others'."""


def _p_value(lead_of: Callable[[NDArray[Any]], float], labels: NDArray[Any], level: float) -> float:
    """Compute a sequential permutation p-value (Besag and Clifford 1991).

    A rare category is far from any chi-square law.

    They stop once it is plain on which side of the `level` it lies.
    """
    rng, lead = np.random.default_rng(0), lead_of(labels)
    n_beyond, largest, most = 0, 0.0, math.ceil(DECIDING_SHUFFLES / level)
    for count in range(1, most + 1):
        shuffled = lead_of(rng.permutation(labels))
        n_beyond, largest = n_beyond + (shuffled >= lead - 1e-12), max(largest, shuffled)
        if n_beyond == DECIDING_SHUFFLES:
            return n_beyond / count
        if count >= FEWEST_SHUFFLES and lead > FAR_BEYOND * largest:
            return 0.0
    return (n_beyond + 1) / (most + 2)


def fraction_explained(
    attribute: Attribute, groups: Int32s, level: float = ASSOCIATION_LEVEL
) -> tuple[float, float]:
    """Compute the fraction of an attribute's variation that the groups explain beyond chance.

    Also returns its p-value.

    That is the adjusted R^2 of a number's ranks, or of the indicators of the categories, where it
    is Goodman and Kruskal's tau (Light and Margolin 1971). Shuffled values get 0 on average.
    """
    known = attribute.is_known
    own = np.unique(groups[known], return_inverse=True)[1]
    n, sizes = len(own), np.bincount(own)
    if not 1 < len(sizes) < n or not np.ptp(attribute.values[known]):
        return 0.0, 1.0
    if attribute.categories is None:
        ranks = tied_ranks(attribute.values[known]) - (n - 1) / 2

        def fraction_of(labels: NDArray[Any]) -> float:
            return float(np.sum(np.bincount(labels, ranks) ** 2 / sizes) / (ranks @ ranks))
    else:
        codes, k = attribute.codes[known], len(attribute.categories)
        squares = np.sum((np.bincount(codes) / n) ** 2)

        def fraction_of(labels: NDArray[Any]) -> float:
            table = np.bincount(labels * k + codes, minlength=k * len(sizes)).reshape(-1, k)
            return (np.sum(table**2 / sizes[:, None]) / n - squares) / (1 - squares)

    by_chance = (len(sizes) - 1) / (n - 1)
    fraction = (fraction_of(own) - by_chance) / (1 - by_chance)
    return float(fraction), _p_value(lambda labels: fraction_of(labels) - by_chance, own, level)


def lined_up(attributes: Attributes, groups: Int32s) -> dict[str, float]:
    """List the attributes that the groups clearly explain, with fractions, strongest first."""
    level = ASSOCIATION_LEVEL / max(1, len(attributes))
    found = {
        column_name: fraction_explained(each, groups, level)
        for column_name, each in attributes.items()
    }
    clear = {column_name: fraction for column_name, (fraction, p) in found.items() if p < level}
    return dict(sorted(clear.items(), key=lambda item: -item[1]))


def _mark(column_name: str, attribute: Attribute, is_member: np.ndarray) -> tuple[float, str]:
    """Compute how far an attribute sets a group apart, and the words for that."""
    own, others = (attribute.values[each & attribute.is_known] for each in (is_member, ~is_member))
    if len(own) < 2 or not len(others):
        return 0, ""
    if attribute.categories is None:
        ranks = tied_ranks(np.append(own, others)) / (len(own) + len(others))
        lead = ranks[: len(own)].mean() - ranks[len(own) :].mean()
        return abs(
            lead
        ), f"{'high' if lead > 0 else 'low'} {column_name} (median {short(np.median(own))})"
    k = len(attribute.categories)
    inside, outside = (np.bincount(x.astype(int), minlength=k) / len(x) for x in (own, others))
    best = int(np.argmax(inside - outside))
    fraction = "all" if inside[best] == 1 else f"{min(inside[best], 0.99):.0%}"
    return inside[best] - outside[best], f"{fraction} {column_name} {attribute.categories[best]}"


def group_marks(attributes: Attributes, groups: Int32s) -> list[str]:
    """Give, for each group what marks it out, such as "96% party Republican, all chamber House"."""
    found = []
    for group in range(groups.max() + 1):
        marks = (
            _mark(column_name, each, groups == group) for column_name, each in attributes.items()
        )
        found.append(
            ", ".join([words for lead, words in marks if lead >= MARKED_LEAD][:MOST_MARKS])
        )
    return found
