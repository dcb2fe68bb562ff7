"""What is wrong with a table for a metric, and what its user should know of it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.wording import option, phrase
from isfe._graph.matrices import is_sparse
from isfe._graph.simplify import counted
from isfe._graph.tables.likeness import OF_SETS, Metric, has_gaps, stored_values
from isfe._graph.tables.measurements import Measurements

WIDE = 10
"""With this many times as many columns as rows, the columns are more likely the vertices."""
STARTS_AS_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}([ T].*)?|\d{1,2}:\d\d(:\d\d)?")
CHECKED_ROWS = 500
SHORTEST_SERIES = 20
TRENDING = 0.25  # the variance of a series' steps over its own; noise has 2, and a random walk 6/d
DOMINANT = 0.9  # of all the squares, in one column


def check_finite(table: Measurements) -> None:
    values = stored_values(table.values)
    if values.dtype.kind != "f" or not values.size:
        return
    if np.isinf([each.reduce(values, axis=None) for each in (np.fmin, np.fmax)]).any():
        row = (abs(table.values) == np.inf).nonzero()[0][0]
        raise ValueError(
            f"the row {table.names[row]!r} has an infinite value, such as the logarithm of 0; "
            "give it a finite one, or mark it as missing"
        )


def _as_distances(table: Measurements, notes: list[str]) -> Measurements:
    """The symmetric matrix, of which one triangle may be left out."""
    values = table.values
    if is_sparse(values) or values.shape[0] != values.shape[1]:
        raise ValueError(
            f"distances must be a dense square matrix, got {table.n:,} rows and "
            f"{values.shape[1]:,} columns; for a table of measurements, choose euclidean"
        )
    place = {str(title): at for at, title in enumerate(table.titles)}
    order = [place.get(str(name), -1) for name in table.names]
    if order != sorted(order) == list(range(table.n)):
        values = values[:, order]
    with np.errstate(invalid="ignore"):
        least = np.fmin.reduce(values, axis=1).astype(np.float64)
        slack = 1e-6 * float(np.fmax.reduce(values, axis=None))
        if (least < -slack).any() or (values.diagonal() > least + slack).any():
            raise ValueError(
                "these are no distances, as some are negative or below the diagonal's; read "
                f"similarities as a weighted matrix, with {option('density')} alone"
            )
    if not all((np.triu(each, 1) > 0).any() for each in (values, values.T)):
        notes.append("filled one triangle of the distances from the other")
        values = np.fmax(values, values.T)
    step = 1 + table.n // CHECKED_ROWS
    if not np.allclose(values[::step], values.T[::step], 1e-3, slack, equal_nan=True):
        raise ValueError("the distances differ from their transpose; average the two")
    return replace(table, values=values, titles=table.names)


def _trend(rows: NDArray[Any]) -> bool:
    """Whether most rows move in steps that are small for their range, as prices do."""
    steps, spreads = (np.ma.masked_invalid(x).var(axis=1) for x in (np.diff(rows), rows))
    return rows.shape[1] >= SHORTEST_SERIES and (steps < TRENDING * spreads).filled(0).mean() > 0.5


def _note_values(table: Measurements, metric: Metric, notes: list[str]) -> None:
    some = table.values[:: 1 + table.n // CHECKED_ROWS]
    if metric.name in OF_SETS:
        if not np.isin(np.nan_to_num(stored_values(some)), (0, 1)).all():
            notes.append("took every value other than 0 for present")
        return
    if is_sparse(some):
        return
    some = some.astype(np.float64)
    some /= np.nan_to_num(np.fmax.reduce(np.abs(some), axis=None)) or 1
    if metric.is_correlation and _trend(some):
        notes.append(
            "the rows look like trending series, such as prices, which correlate even if they are "
            "unrelated; if so, compare their changes, such as returns"
        )
    known = np.ma.masked_invalid(some)
    squares = (known.var(axis=0) if metric.is_distance else (known**2).mean(axis=0)).filled(0)
    is_blind = metric.name == "rank-correlation" or len(squares) < 4
    if not is_blind and squares.max() > DOMINANT * squares.sum():
        notes.append(
            f"the column {table.titles[squares.argmax()]!r} is so large that it all but decides "
            f"the {metric.noun}; give the columns like units, or leave it out with {option('drop')}"
        )


def checked_table(table: Measurements, metric: Metric, notes: list[str]) -> Measurements:
    """The table, ready for this metric."""
    n, width = table.values.shape
    if n < 2 or width < metric.fewest_columns:
        remedy = "each row is a vertex" if n < 2 else "for fewer columns, choose euclidean"
        raise ValueError(
            f"a {metric.noun} needs two rows and {counted(metric.fewest_columns, 'column')}, but "
            f"the table has {n:,} and {width:,}; {remedy}"
        )
    if metric.name == "distance":
        return _as_distances(table, notes)
    check_finite(table)
    if has_gaps(table.values):
        n_gaps = int(np.isnan(stored_values(table.values)).sum())
        notes.append(f"left out {counted(n_gaps, 'missing value')}, pair by pair")
    is_wide = width > WIDE * n and not is_sparse(table.values) and metric.name not in OF_SETS
    are_dates = all(STARTS_AS_DATE.fullmatch(str(name)) for name in table.names[:CHECKED_ROWS])
    if (is_wide or are_dates) and not table.is_transposed:
        notes.append(
            f"took its {n:,} rows for the vertices; if those are the {width:,} columns, pass the "
            f"{phrase('table transposed', 'flag --transpose')}"
        )
    _note_values(table, metric, notes)
    return table
