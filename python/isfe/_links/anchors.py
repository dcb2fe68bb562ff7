"""The pairs that predictors learn from, where walking from every vertex would take too long.

Walks from one vertex serve all its pairs. So examples are taken only among the pairs of some
*anchors*. Every pair is as likely to be one of those, so what is learnt holds for all.
"""

import numpy as np

from isfe._base.types import Int32s

GOLDEN_RATIO = (5**0.5 - 1) / 2  # its multiples spread the anchors evenly over the vertices


def anchored(pairs: Int32s, fraction: float) -> Int32s:
    """Keep the (m, 2) pairs with an anchor at either end, as this fraction of all pairs have."""
    if fraction == 1:
        return pairs
    is_anchor = np.arange(pairs.max(initial=0) + 1) * GOLDEN_RATIO % 1 < 1 - np.sqrt(1 - fraction)
    return pairs.compress(is_anchor[pairs[:, 0]] | is_anchor[pairs[:, 1]], axis=0)
