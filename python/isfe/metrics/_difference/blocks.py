"""The test for graphs on the same vertices, by the blocks between their groups and classes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.layers import hidden_in_all
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import NO_PAIRS
from isfe.metrics._difference.classes import partitions_of_sum
from isfe.metrics._difference.pair_values import PairValues
from isfe.metrics._difference.permutations import (
    combined_p_value,
    contrasts,
    corrected_p_values,
    standardised,
    too_few_graphs,
)
from isfe.metrics._difference.places import Places
from isfe.metrics._difference.result import DENSITY_SET_ASIDE, Difference, records

MOST_SWAPPED = 3000  # the largest differences; the sum of the others' swaps is as good as normal
PAIRS_ARE_UNITS = (
    "With one graph of each, the test assumes that pairs are independent, and says nothing of how "
    "other graphs of their kinds would vary. The pairs of a similarity graph are not: make both "
    "with Graph.from_similarity or --similarity, and their tables are tested."
)


class _Differences(NamedTuple):
    """The differences between the sides at each place."""

    shuffled: Floats
    """A row for the data, and one for each shuffle."""
    plain: Floats
    """The data's, in the units of the weights."""
    noise: Floats
    """What chance adds to the squares of those."""
    statistics: list[Floats]
    """Any others for each shuffle, beside those of the places."""


def _swap_pairs(
    table: PairValues, places: Places, count: int, rng: np.random.Generator
) -> _Differences:
    """Compare two graphs' blocks, and again with each pair's two values swapped at random."""
    sums, pairs, largest = np.zeros((4, len(places.means))), NO_PAIRS, np.zeros(0, np.float32)
    for chunk in table:
        differences, plain = (each[0] - each[1] for each in (chunk.levels, chunk.filled))
        sums += places.sums(chunk.pairs, np.array([differences, differences**2, plain, plain**2]))
        order = rng.permutation(np.flatnonzero(differences))
        pairs = np.vstack([pairs, chunk.pairs[order]])
        largest = np.append(largest, differences[order])
        kept = np.argsort(-np.abs(largest), kind="stable")[:MOST_SWAPPED]
        pairs, largest = pairs[kept], largest[kept]
    signs = 2 * rng.integers(2, size=(len(largest), count), dtype=np.int8).T - 1
    spreads = np.sqrt((sums[1] - places.sums(pairs, largest[None] ** 2)).clip(0))
    drawn = places.sums(pairs, signs * largest) + spreads * rng.normal(size=(count, spreads.size))
    shuffled = np.vstack([sums[0], drawn]) @ places.means
    return _Differences(shuffled, sums[2] @ places.means, sums[3] @ places.means**2, [])


def _permute_graphs(
    table: PairValues, places: Places, is_first: Bools, weights: Floats, ignore_density: bool
) -> _Differences:
    """Compare two groups' blocks, by the `weights` of the data and of each permutation."""
    n = len(is_first)
    means, plain = np.zeros((2, n, len(places.names)))
    sizes, products = np.zeros((n, 1)), np.zeros((n, n))
    for chunk in table:
        means += places.sums(chunk.pairs, chunk.levels) @ places.means
        plain += places.sums(chunk.pairs, chunk.filled) @ places.means
        sizes += np.abs(chunk.levels).sum(axis=1, keepdims=True)
        centred = chunk.levels - chunk.levels.mean(axis=0)
        products += centred @ centred.T
    noise = sum(plain[x].var(axis=0) / max(1, x.sum() - 1) for x in (is_first, ~is_first))
    # The distance between the mean matrices sees changes that no classes do.
    distances = [np.sqrt(np.sum(weights @ products * weights, axis=1).clip(0))]
    if ignore_density:
        means, distances = means * (sizes.mean() / sizes.clip(1e-30)), []
    return _Differences(weights @ (means - means[0]), weights[0] @ plain, noise, distances)


def compare_blocks(
    layers: Sequence[Observed],
    is_first: Bools,
    ignore_density: bool,
    count: int,
    rng: np.random.Generator,
    own: Int32s | None,
) -> Difference:
    """Test the graphs that are marked as first against the others, by any `own` groups."""
    given, kind, hidden = PairValues(layers), layers[0].pairs, hidden_in_all(layers)
    if len(hidden) == kind.count:
        raise ValueError("the graphs have no observed pair of vertices; compare larger ones")
    table = given.equalised(is_first, rng) if ignore_density else given
    groups, labels = partitions_of_sum(table, hidden, rng) if own is None else (own, own)
    places = Places(kind, hidden, groups, labels)
    if len(layers) == 2:
        notes: tuple[str, ...] = (PAIRS_ARE_UNITS,)
        differences = _swap_pairs(table, places, count, rng)
    else:
        notes, weights = too_few_graphs(is_first), contrasts(is_first, count, rng)
        differences = _permute_graphs(table, places, is_first, weights, ignore_density)
    scores = standardised(differences.shuffled)
    of_graphs = sum(places.sums(chunk.pairs, chunk.filled) for chunk in given) @ places.means
    values = np.array([of_graphs[own].mean(axis=0) for own in (is_first, ~is_first)])
    return Difference(
        combined_p_value([*differences.statistics, *places.statistics(scores, ignore_density)]),
        float(np.sqrt(max(0, places.fractions @ (differences.plain**2 - differences.noise)))),
        (float(values[0, 0]), float(values[1, 0])),
        "density" if table.unit is None else "mean weight",
        records(places.names[1:], values[:, 1:], corrected_p_values(scores[:, 1:]), scores[0, 1:]),
        groups,
        labels,
        layers[0].graph.vertex_names,
        kind.directed,
        notes + (DENSITY_SET_ASIDE,) * ignore_density,
    )
