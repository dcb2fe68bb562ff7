"""How sharply a block model tells the parts of a partition apart."""

import numpy as np
from scipy.ndimage import median

from isfe._base.types import Floats, Int32s
from isfe._sbm.model import BlockModel

NEAR_BORDER = 0.25  # of the median margin in a vertex's part
SHARP_BORDERS, OPEN_BORDERS = 0.02, 0.06  # fractions of the vertices: of blocks, and of a continuum


def _two_highest(scores: Floats) -> Floats:
    """Find each row's highest of (rows, k) scores, and the next; (rows, 2)."""
    return np.partition(scores, -2, axis=1)[:, :-3:-1]


def border_fraction(model: BlockModel, labels: Int32s) -> float:
    """Compute the fraction of the vertices that lie near a border between some (n,) parts.

    A vertex's margin is the log odds of its likeliest part against the next, for each of its edges.
    The members of a true block have similar margins, so that hardly any is near 0. In the pieces
    of a continuum the margins are uniform down to 0, which makes the fraction about an eighth.
    """
    if (k := int(labels.max()) + 1) == len(model.pairs.vertex_sides()):
        return 0
    best, second = np.vstack(model.score_vertices(labels, _two_highest)[1]).T
    degrees = model.pairs.totals(model.observed.degrees)
    has_rival = np.isfinite(second) & (degrees > 0)
    margins, own = (best - second)[has_rival] / degrees[has_rival], labels[has_rival]
    return float(np.mean(margins < NEAR_BORDER * median(margins, own, np.arange(k))[own]))
