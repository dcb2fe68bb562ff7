"""The report's tables: of the groups, the classes, and the check of the fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from isfe._base.types import Int32s
from isfe._estimators.group_table import INTERVAL_LEVEL, GroupTable
from isfe._estimators.intervals import block_intervals
from isfe._summary.fitted import Fitted
from isfe._summary.report.vertices import shown_text
from isfe.metrics._fit_check import WORDS, FitCheck, gap_in_words

MOST_LISTED_PARTS = 256
MOST_TABULATED = 64  # classes in the table of densities
MOST_MEMBERS = 2000  # named over all classes, and again over all groups


def rounded(values: Any) -> Any:
    """An array as nested lists of numbers with three significant digits."""
    return np.vectorize(lambda each: float(f"{each:.3g}"), [float])(values).tolist()


def _partition(fitted: Fitted, labels: Int32s, table: GroupTable) -> dict[str, Any]:
    """The largest parts in the matrix's order, with their members and their densities."""
    degrees, names = fitted.degrees, fitted.fit.vertex_names_
    order, by_degree = fitted.layout.order, np.argsort(-degrees, kind="stable")
    places = np.bincount(labels[order], np.arange(len(order))) / table.sizes
    largest = np.argsort(-table.sizes, kind="stable")
    listed = sorted(largest[:MOST_LISTED_PARTS].tolist(), key=places.__getitem__)
    parts = []
    for label in listed:
        members = by_degree[labels[by_degree] == label]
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
    """The groups and the classes, or None for each if the method finds none."""
    groups, table, classes = fitted.groups, fitted.group_table, fitted.result.classes
    if groups is None or table is None or classes is None:
        return {"groups": None, "classes": None}
    of_classes = GroupTable.of(fitted.observed, classes.labels)
    if classes.uncertainty:  # that allows for doubtful labels
        low, high = block_intervals(classes.uncertainty, classes.graphon, INTERVAL_LEVEL)
        of_classes = replace(of_classes, low=low, high=high)
    return {
        "groups": _partition(fitted, groups, table) | {"marks": [x[:300] for x in fitted.marks]},
        "classes": _partition(fitted, classes.labels, of_classes),
    }


def check_data(check: FitCheck) -> list[tuple[str, float, float, str, bool]]:
    """For each statistic: its name, its value, the draws' mean, the gap, and whether it misfits."""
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
