"""The test for two similarity graphs of the same rows, which shuffles their tables' columns.

All the pairs of a row share its measurements, so the columns are the units, and not the pairs.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack

from isfe._base.parallel import map_lazily
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._graph.graph import Graph, graph_of, index_of_names
from isfe._graph.matrices import is_sparse
from isfe._graph.observed import Observed, observe
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.stores.bits import TILE
from isfe._model.pairs import Pairs
from isfe._similarity.joining import Joiner
from isfe._similarity.measurements import Measurements
from isfe._similarity.origin import TableOrigin, origin_of
from isfe._similarity.rule import JoinRule
from isfe.metrics._difference.classes import partitions_of_graph
from isfe.metrics._difference.permutations import combined_p_value, corrected_p_values
from isfe.metrics._difference.places import Places
from isfe.metrics._difference.result import DENSITY_SET_ASIDE, Difference, records
from isfe.metrics._level import TEST_LEVEL

FEWEST_PAIRED = 10  # columns a side; fewer leave too few ways to swap them


def _origins(first: Graph, second: Graph, ignore_density: bool) -> tuple[TableOrigin, TableOrigin]:
    """Return the two tables, with their rows in one order."""
    a, b = origin_of(first), origin_of(second)
    problem = None
    if a is None or b is None or a.values is None or b.values is None:
        problem = "make both from tables of measurements"
    elif (a.rule.metric, a.transform.kind) != (b.rule.metric, b.transform.kind) or (
        a.rule != b.rule and not ignore_density
    ):
        problem = "make both with the same metric, transform and options"
    elif set(map(str, first.vertex_names)) != set(map(str, second.vertex_names)):
        problem = "give both tables the same rows"
    if problem or a is None or b is None:
        raise ValueError(
            "the pairs of a similarity graph are not independent, so two of them can be tested "
            f"only by shuffling their tables' columns; {problem}, or give several graphs of each "
            "kind"
        )
    return a, b.take(np.argsort(index_of_names(first).align(second.vertex_names)))


def _joined(values: Any, rule: JoinRule, n_threads: int) -> Observed:
    table = Measurements(values, range(values.shape[0]), range(values.shape[1]))
    return observe(graph_of(Joiner(table, rule, [], n_threads).contents()), n_threads)


def _shuffles(
    a: TableOrigin, b: TableOrigin, count: int, rng: np.random.Generator
) -> tuple[NDArray[np.intp], float]:
    """Draw orders of all the columns, the data's first, and give the least possible p-value.

    Columns that match are only swapped with each other, which holds for paired samples too.
    """
    width, total = len(a.column_names), len(a.column_names) + len(b.column_names)
    if list(a.column_names) == list(b.column_names) and width >= FEWEST_PAIRED:
        swaps = np.tile(rng.integers(2, size=(count, width)), 2)
        orders, least = (np.arange(total) + width * swaps) % total, 2.0 ** (1 - width)
    else:
        orders = rng.permuted(np.tile(np.arange(total), (count, 1)), axis=1)
        least = (1 + (total == 2 * width)) / math.comb(total, width)
    return np.vstack([np.arange(total), orders]), least


def compare_tables(
    first: Graph,
    second: Graph,
    ignore_density: bool,
    count: int,
    rng: np.random.Generator,
    n_threads: int,
    own: Int32s | None,
) -> Difference:
    """Test whether the columns of two tables, which made these graphs, are of one population."""
    a, b = _origins(first, second, ignore_density)
    n, width, rule, parts = first.n_vertices, len(a.column_names), a.rule, [a.values, b.values]
    both = (
        csr_array(hstack(list(map(csr_array, parts))))
        if any(map(is_sparse, parts))
        else np.hstack(parts)
    )
    pooled = _joined(both, rule, n_threads)
    groups, labels = partitions_of_graph(pooled, rng) if own is None else (own, own)
    if ignore_density and rule.threshold is not None:
        rule = JoinRule(rule.metric, density=max(pooled.density, 1 / n))
    # Every shuffle makes two graphs, so a sample of the rows, with some of each class, must do.
    order = rng.permutation(n)
    of_each = order[np.unique(labels[order], return_index=True)[1]]
    rows = np.union1d(of_each, order[: TILE - len(of_each)]) if n > TILE else np.arange(n)
    if neighbours := rule.neighbours_among(n):
        rule = replace(rule, neighbors=math.ceil(neighbours * len(rows) / n))
    places, sample = Places(Pairs(len(rows)), NO_PAIRS, groups[rows], labels[rows]), both[rows]

    def means_of(columns: NDArray[np.intp]) -> Floats:
        sides = (
            _joined(sample[:, np.sort(x)], rule, 1).all_edges() for x in np.split(columns, [width])
        )
        return np.vstack([places.sums(x, np.ones((1, len(x)))) for x in sides]) @ places.means

    orders, least = _shuffles(a, b, count, rng)
    means = np.array(
        list(progress(map_lazily(means_of, orders, n_threads), "shuffling", count + 1))
    )
    # With unequal counts of columns the gaps are not 0 on average, even for one population.
    differences = means[:, 0] - means[:, 1] - (means[:, 0] - means[:, 1]).mean(axis=0)
    # A block with hardly any edges would stand out by one of them, so all get some noise more.
    sizes = np.sqrt(np.mean(differences**2, axis=0))
    scores = differences / (sizes + np.sqrt(np.mean(sizes**2)) / 2 + 1e-12)
    notes = [
        f"The tables' {len(orders[0]):,} columns were shuffled between the sides, which tests "
        "whether they are samples of one population. Rows with other levels on the two sides "
        "count too."
    ]
    notes += [f"It used {len(rows):,} of the {n:,} rows."] * (len(rows) < n)
    notes += [f"So few columns give no p-value below {least:.2g}."] * (least > TEST_LEVEL / 5)
    return Difference(
        combined_p_value(places.statistics(scores, ignore_density)),
        float(
            np.sqrt(max(0, places.fractions @ (differences[0] ** 2 - differences[1:].var(axis=0))))
        ),
        (first.density, second.density),
        "density",
        records(
            places.names[1:], means[0, :, 1:], corrected_p_values(scores[:, 1:]), scores[0, 1:]
        ),
        groups,
        labels,
        first.vertex_names,
        False,
        (*notes, *[DENSITY_SET_ASIDE] * ignore_density),
    )
