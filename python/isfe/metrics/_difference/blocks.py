"""The test for graphs on the same vertices, by the blocks between their groups and classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from isfe._base.arrays import largest_first
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.observed import Observed
from isfe.metrics._difference.pair_values import PairValues
from isfe.metrics._difference.permutations import (
    combined_p_value,
    contrasts,
    corrected_p_values,
    standardised,
    too_few_graphs,
)
from isfe.metrics._difference.result import Difference, records

MOST_SWAPPED = 3000  # the largest differences; the sum of the others' swaps is as good as normal
PAIRS_ARE_UNITS = (
    "With one graph of each, the test assumes that pairs are independent, and says nothing of how "
    "other graphs of their kinds would vary."
)


class _Blocks:
    """The blocks of the classes, and those of the groups and of the whole as their unions."""

    def __init__(self, table: PairValues, groups: Int32s, labels: Int32s) -> None:
        k, directed = int(labels.max()) + 1, table.kind.directed
        ends = labels[table.pairs] if directed else np.sort(labels[table.pairs], axis=1)
        self.of_pairs = ends[:, 0] * k + ends[:, 1]
        sizes = table.exposure(labels) * (
            1 if directed else np.triu(np.ones((k, k))) - np.eye(k) / 2
        )
        of_classes = np.zeros(k, np.int32)
        of_classes[labels] = groups
        levels = {"all": 0 * of_classes, "group": of_classes}
        if k > groups.max() + 1:
            levels["class"] = np.arange(k, dtype=np.int32)
        cells, self.places, means = np.argwhere(sizes > 0), [], []
        for level, own in levels.items():
            named = own[cells] if directed else np.sort(own[cells], axis=1)
            blocks, members = np.unique(named, axis=0, return_inverse=True)
            shares = np.zeros((k * k, len(blocks)))
            shares[cells @ [k, 1], members.ravel()] = 1
            means.append(shares / (sizes.ravel() @ shares))
            self.places += [(level, *each) for each in blocks.tolist()]
        self.means: Floats = np.hstack(means)
        """(k * k, places): it turns sums over the classes' blocks into each place's mean."""
        self.levels = [np.array([x[0] == level for x in self.places]) for level in levels]
        self.shares = self.levels[-1] / self.means.max(axis=0) / sizes.sum()
        """Each finest block's share of the pairs, and 0 for the others."""

    def sums(self, values: NDArray[Any], chosen: Any = slice(None)) -> Floats:
        """(rows, k * k): the sums of the values of the `chosen` pairs in the classes' blocks."""
        cells = self.of_pairs[chosen]
        shape = len(self.means), len(cells)
        return (
            csr_array((np.ones(len(cells)), (cells, np.arange(len(cells)))), shape) @ values.T
        ).T


def _swapped(blocks: _Blocks, gaps: NDArray[Any], count: int, rng: np.random.Generator) -> Floats:
    """Two graphs' differences summed by block, and again with each pair swapped at random."""
    order = rng.permutation(np.flatnonzero(gaps))
    largest, rest = np.split(order[largest_first(gaps[order])], [MOST_SWAPPED])
    signs = 2 * rng.integers(2, size=(len(largest), count), dtype=np.int8).T - 1
    spreads = np.sqrt(blocks.sums(gaps[None, rest].astype(np.float64) ** 2, rest))
    drawn = blocks.sums(signs * gaps[largest], largest) + spreads * rng.normal(
        size=(count, spreads.size)
    )
    return np.vstack([blocks.sums(gaps[None]), drawn])


def compare_blocks(
    layers: Sequence[Observed],
    is_first: Bools,
    ignore_density: bool,
    count: int,
    rng: np.random.Generator,
) -> Difference:
    """Tests the graphs that are marked as first against the others."""
    given = PairValues.of(layers)
    table = given.equalised(is_first, rng) if ignore_density else given
    groups, labels = table.partitions(rng, layers[0].n_threads)
    blocks, statistics = _Blocks(table, groups, labels), []
    if len(layers) == 2:
        notes: tuple[str, ...] = (PAIRS_ARE_UNITS,)
        gaps = _swapped(blocks, table.levels[0] - table.levels[1], count, rng) @ blocks.means
        plain = table.filled[0].astype(np.float64) - table.filled[1]
        plain_gaps, noise = (
            blocks.sums(plain[None])[0] @ blocks.means,
            blocks.sums(plain[None] ** 2)[0] @ blocks.means**2,
        )
    else:
        notes, weights = too_few_graphs(is_first), contrasts(is_first, count, rng)
        levels, plain = table.levels, blocks.sums(table.filled) @ blocks.means
        if ignore_density:
            sizes = np.abs(levels).sum(axis=1, keepdims=True)
            levels = levels * (sizes.mean() / sizes.clip(1e-30))
        else:  # the distance between the mean matrices sees changes that no classes do
            centred = levels - levels.mean(axis=0)
            statistics.append(
                np.sqrt(np.sum(weights @ (centred @ centred.T) * weights, axis=1).clip(0))
            )
        means = blocks.sums(levels) @ blocks.means
        gaps, plain_gaps = weights @ (means - means[0]), weights[0] @ plain
        noise = sum(plain[x].var(axis=0) / max(1, x.sum() - 1) for x in (is_first, ~is_first))
    scores = standardised(gaps)
    for own in blocks.levels[ignore_density:]:
        statistics += [
            np.abs(scores[:, own]).max(axis=1),
            np.sqrt(np.mean(scores[:, own] ** 2, axis=1)),
        ]
    of_graphs = blocks.sums(given.filled) @ blocks.means
    values = np.array([of_graphs[own].mean(axis=0) for own in (is_first, ~is_first)])
    return Difference(
        combined_p_value(statistics),
        float(np.sqrt(max(0, blocks.shares @ (plain_gaps**2 - noise)))),
        (float(values[0, 0]), float(values[1, 0])),
        "density" if table.unit is None else "mean weight",
        records(blocks.places[1:], values[:, 1:], corrected_p_values(scores[:, 1:]), scores[0, 1:]),
        groups,
        labels,
        layers[0].graph.vertex_names,
        table.kind.directed,
        notes + ("A difference in overall density was set aside.",) * ignore_density,
    )
