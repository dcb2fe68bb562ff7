"""Blocks that nothing tells apart, whose shares would otherwise come out unequal.

Each graph is matched to the others as suits it best, so its larger block goes with theirs.
"""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc

from isfe._base.types import Floats
from isfe._estimators.pooled.pool import Memberships, Pool
from isfe._model.partition import BlockTable
from isfe._model.step_graphon import StepGraphon

UNLIKE = 0.01  # a p-value, below which blocks differ


def _are_swappable(table: BlockTable, a: int, b: int, n_graphs: int) -> bool:
    """Tell whether two blocks' values stay as they are, within their noise, if the blocks swap."""
    others = np.setdiff1d(range(len(table.sums)), [a, b])
    cells = (np.append(a, others), a), (np.append(b, others), b)
    (x, m), (y, n) = ((table.sums[each], table.exposure[each] + 1e-9) for each in cells)
    both = (x + y + 0.5) / (m + n + 1)
    statistic = np.sum((x / m - y / n) ** 2 / (both * (1 - both) * (1 / m + 1 / n)))
    # The matching can also line up each graph's own noise, which is worth a degree of freedom.
    return bool(chdtrc(len(x) + n_graphs - 1, statistic) > UNLIKE)


def _equal_sets(counts: Floats, blocks: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Find sets of blocks whose sizes in each graph differ no more than equal fractions' do."""
    if len(blocks) < 2:
        return []
    own = counts[:, blocks]
    means = own.mean(axis=1, keepdims=True) + 1e-9
    if chdtrc(len(own) * (len(blocks) - 1), np.sum((own - means) ** 2 / means)) > UNLIKE:
        return [blocks]
    order = np.argsort(totals := own.sum(axis=0))
    parts = np.split(blocks[order], [1 + np.diff(np.sqrt(totals[order])).argmax()])
    return [each for part in parts for each in _equal_sets(counts, part)]


def with_equal_fractions(
    pool: Pool, probabilities: Memberships, graphon: StepGraphon
) -> StepGraphon:
    """Give one width to a graphon's blocks that differ neither in values nor in size."""
    table, k = pool.table(probabilities, pool.neighbours(probabilities)), graphon.n_steps
    are_alike = np.zeros((k, k), bool)
    for a, b in itertools.combinations(range(k), 2):
        are_alike[a, b] = _are_swappable(table, a, b, len(pool.sizes))
    n_kinds, kinds = connected_components(are_alike, directed=False)
    fractions, counts = graphon.weights.copy(), pool.totals(probabilities).astype(np.float64)
    for kind in range(n_kinds if len(counts) > 1 else 0):
        for blocks in _equal_sets(counts, np.flatnonzero(kinds == kind)):
            fractions[blocks] = fractions[blocks].mean()
    return StepGraphon(graphon.values, fractions)
