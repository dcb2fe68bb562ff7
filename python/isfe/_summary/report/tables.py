"""The report's tables: of the groups, the classes, and the check of the fit."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Int32s
from isfe._base.wording import shown_text
from isfe._groups.table import INTERVAL_LEVEL, GroupTable
from isfe._model.partition import merged
from isfe._sbm.intervals import block_intervals
from isfe._summary.fitted import Fitted
from isfe.metrics._fit_check import WORDS, FitCheck, gap_in_words

MOST_LISTED_PARTS = 256
MOST_TABULATED = 128  # classes in the table of densities
MOST_STEPPED = 200  # groups that the page can cut the tree into
MOST_MEMBERS = 2000  # named over all classes, and again over all groups


def rounded(values: Any) -> Any:
    """Return an array as nested lists of numbers with three significant digits."""
    return np.vectorize(lambda each: float(f"{each:.3g}"), [float])(values).tolist()


def _partition(
    fitted: Fitted, labels: Int32s, table: GroupTable, by_rank: NDArray[np.intp]
) -> dict[str, Any]:
    """Collect the largest parts in the matrix's order, with densities and members `by_rank`."""
    degrees, names = fitted.degrees, fitted.fit.vertex_names_
    order = fitted.layout.order
    places = np.bincount(labels[order], np.arange(len(order))) / table.sizes
    largest = np.argsort(-table.sizes, kind="stable")
    listed = sorted(largest[:MOST_LISTED_PARTS].tolist(), key=places.__getitem__)
    parts = []
    for label in listed:
        members = by_rank[labels[by_rank] == label]
        named = [shown_text(names[i]) for i in members[: MOST_MEMBERS // len(listed)]]
        degree = float(degrees[members].mean())
        parts.append({"label": label, "size": len(members), "degree": degree, "members": named})
    rows, cols = (
        [each for each in listed if each in own and each in largest[:MOST_TABULATED]]
        for own in table.axes
    )
    cells = np.stack([table.graphon.values, table.low, table.high, table.pairs > 0], axis=-1)
    shown = {"rows": rows, "columns": cols, "cells": rounded(cells[np.ix_(rows, cols)])}
    return {"count": len(table.sizes), "parts": parts, **shown}


def partition_data(fitted: Fitted) -> dict[str, Any]:
    """Return the groups and the classes, or None for each if the method finds none."""
    groups, table, classes = fitted.groups, fitted.group_table, fitted.result.classes
    if groups is None or table is None or classes is None:
        return {"groups": None, "classes": None}
    of_classes = GroupTable.of(fitted.observed, classes.labels)
    if classes.uncertainty:  # that allows for doubtful labels
        low, high = block_intervals(classes.uncertainty, classes.graphon, INTERVAL_LEVEL)
        of_classes = replace(of_classes, low=low, high=high)
    marks = [
        "too few edges for any group" if fitted.is_isolated[members[0]] else words[:300]
        for words, members in zip(fitted.marks, fitted.members, strict=True)
    ]
    return {
        "groups": _partition(fitted, groups, table, np.concatenate(fitted.members))
        | {"marks": marks},
        "classes": _partition(
            fitted, classes.labels, of_classes, np.argsort(-fitted.degrees, kind="stable")
        ),
    }


def tree_data(fitted: Fitted) -> tuple[dict[str, Any] | None, Int32s | None]:
    """Return the top of the tree with its leaves' tables, and each vertex's leaf, if it fits."""
    if (tree := fitted.tree) is None or fitted.groups is None:
        return None, None
    k = min(tree.n_leaves, MOST_STEPPED)
    fewest = tree.n_leaves - len(tree.merges)
    if not fewest < k >= fitted.groups.max() + 1:
        return None, None
    leaves = merged(tree.leaves, tree.merges, k)
    of_leaves = merged(np.arange(tree.n_leaves, dtype=np.int32), tree.merges, k)
    table = GroupTable.of(fitted.observed, leaves)
    data = {
        "merges": of_leaves[tree.merges[tree.n_leaves - k :]].tolist(),
        "fewest": fewest,
        "sizes": table.sizes.tolist(),
        "sides": fitted.observed[0].pairs.class_sides(leaves, k).tolist(),
        "degrees": np.bincount(leaves, fitted.degrees).tolist(),
        "sums": rounded(table.graphon.values * table.pairs),
        "pairs": table.pairs.tolist(),
    }
    return data, leaves


def check_data(check: FitCheck) -> list[tuple[str, float, float, str, bool]]:
    """List each statistic's name, value, mean in the draws, gap, and whether it misfits."""
    return [
        (
            WORDS[name],
            value,
            check.drawn[name].mean(),
            gap_in_words(check, name),
            name in check.misses,
        )
        for name, value in check.observed.items()
    ]
