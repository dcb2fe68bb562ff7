"""How the vertices' attributes line up with groups that were found from the edges alone."""

import numpy as np
from scipy.special import chdtrc

from isfe._base.arrays import tied_ranks
from isfe._base.types import Int32s
from isfe._estimators.group_table import short
from isfe._graph.attributes import Attribute, Attributes

ASSOCIATION_LEVEL = 0.01  # for all the attributes together
MOST_MARKS = 3
MARKED_LEAD = 0.15  # by which a group's share of a category, or its mean rank, exceeds the others'


def share_explained(attribute: Attribute, groups: Int32s) -> tuple[float, float]:
    """The share of an attribute's variation that the groups explain beyond chance, and a p-value.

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
        share, freedom = np.sum(np.bincount(own, ranks) ** 2 / sizes) / (ranks @ ranks), 1.0
    else:
        table = np.zeros((len(sizes), len(attribute.categories)))
        np.add.at(table, (own, attribute.codes[known]), 1)
        shares = table.sum(axis=0) / n
        squares = shares @ shares
        share = (np.sum(table**2 / sizes[:, None]) / n - squares) / (1 - squares)
        freedom = (1 - squares) ** 2 / (squares - 2 * np.sum(shares**3) + squares**2)
    by_chance = (len(sizes) - 1) / (n - 1)
    p_value = chdtrc(freedom * (len(sizes) - 1), freedom * (n - 1) * share)
    return float((share - by_chance) / (1 - by_chance)), float(p_value)


def lined_up(attributes: Attributes, groups: Int32s) -> dict[str, float]:
    """The attributes that the groups clearly explain, with their shares, strongest first."""
    found = {title: share_explained(each, groups) for title, each in attributes.items()}
    clear = {
        title: share for title, (share, p) in found.items() if p * len(found) < ASSOCIATION_LEVEL
    }
    return dict(sorted(clear.items(), key=lambda item: -item[1]))


def _mark(title: str, attribute: Attribute, is_member: np.ndarray) -> tuple[float, str]:
    """How far an attribute sets a group apart, and the words for that."""
    own, others = (attribute.values[each & attribute.is_known] for each in (is_member, ~is_member))
    if len(own) < 2 or not len(others):
        return 0, ""
    if attribute.categories is None:
        ranks = tied_ranks(np.append(own, others)) / (len(own) + len(others))
        lead = ranks[: len(own)].mean() - ranks[len(own) :].mean()
        return abs(
            lead
        ), f"{'high' if lead > 0 else 'low'} {title} (median {short(np.median(own))})"
    k = len(attribute.categories)
    inside, outside = (np.bincount(x.astype(int), minlength=k) / len(x) for x in (own, others))
    best = int(np.argmax(inside - outside))
    share = "all" if inside[best] == 1 else f"{min(inside[best], 0.99):.0%}"
    return inside[best] - outside[best], f"{share} {title} {attribute.categories[best]}"


def group_marks(attributes: Attributes, groups: Int32s) -> list[str]:
    """For each group what marks it out, such as "96% party Republican, all chamber House"."""
    found = []
    for group in range(groups.max() + 1):
        marks = (_mark(title, each, groups == group) for title, each in attributes.items())
        found.append(
            ", ".join([words for lead, words in marks if lead >= MARKED_LEAD][:MOST_MARKS])
        )
    return found
