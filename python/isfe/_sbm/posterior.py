"""From a vertex's edges to its posterior over a graphon's steps, and from that to its position."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Floats, Int32s
from isfe._model.pairs import Pairs

SCORES_AT_ONCE = 1 << 17  # a megabyte of them stays in the cache


def step_scores(parameters: tuple[Any, Any], sums: Any, exposure: Any) -> NDArray[Any]:
    """Compute the (m, k) log-likelihoods of m vertices' pairs, were each in each of k steps.

    `sums` (m, j) are their values summed over j classes of partners, `exposure` (m, j) or (j,) the
    pairs behind those, and `parameters` the (j, k) tables of `Family.parameters`.
    """
    natural, cumulant = parameters
    scores = sums @ natural
    scores -= exposure @ cumulant
    return scores


def keep_to_sides(scores: Floats, pairs: Pairs, part: slice, step_sides: Int32s) -> None:
    """Rule out the other side's steps in the (rows, k) scores of the two-mode vertices `part`."""
    if pairs.two_mode:
        own = pairs.side_of(np.arange(part.start, part.stop, dtype=np.int32))
        scores[own[:, None] != step_sides] = -np.inf


def posterior(scores: NDArray[Any]) -> NDArray[np.float32]:
    """Take the softmax of each row of (m, k) log posteriors. It overwrites `scores`."""
    # On short rows, argmax and einsum are quicker than max and sum.
    scores -= scores[np.arange(len(scores)), scores.argmax(axis=1), None]
    probabilities = np.maximum(scores, -40, dtype=np.float32)  # denormal numbers are slow
    np.exp(probabilities, out=probabilities)
    probabilities /= np.einsum("ic->i", probabilities)[:, None]
    return probabilities


def tempered(probabilities: NDArray[Any], sureness: float) -> NDArray[np.float32]:
    """Raise (n, k) probabilities to the highest power up to 1 whose mean maximum is `sureness`."""
    logs = np.log(probabilities.clip(1e-30))
    for power in np.linspace(1, 0.2, 17):
        if (found := posterior(logs * power)).max(axis=1).mean() <= sureness:
            break
    return found


def median_positions(probabilities: NDArray[Any], widths: Floats) -> Floats:
    """Find the median of each row of (m, k) probabilities over steps of these (k,) widths.

    Unlike the mean, it stays inside a mode where there are two, as at the cut of a ring.
    """
    below, rows = probabilities.cumsum(axis=1), np.arange(len(probabilities))
    half = below[:, -1] / 2
    steps = (below >= half[:, None]).argmax(axis=1)
    beyond = ((below[rows, steps] - half) / probabilities[rows, steps]).clip(1e-6, 1 - 1e-6)
    return np.cumsum(widths)[steps] - beyond * widths[steps]
