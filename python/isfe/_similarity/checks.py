"""What is wrong with a table for a metric, and what its user should know of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.wording import option, phrase
from isfe._graph.matrices import is_sparse
from isfe._graph.simplify import counted
from isfe._similarity.measurements import STARTS_AS_DATE, Measurements
from isfe._similarity.metrics import Metric
from isfe._similarity.values import has_missing, stored_values

WIDE = 10
"""With this many times as many columns as rows, the columns are more likely the vertices."""
CHECKED_ROWS = 500
SHORTEST_SERIES = 20
TRENDING = 0.25  # the variance of a series' steps over its own; noise has 2, and a random walk 6/d
DOMINANT = 0.9  # of all the squares, in one column


def check_finite(table: Measurements) -> None:
    """Refuse an infinite value."""
    values = stored_values(table.values)
    if values.dtype.kind != "f" or not values.size:
        return
    if np.isinf([each.reduce(values, axis=None) for each in (np.fmin, np.fmax)]).any():
        row = (abs(table.values) == np.inf).nonzero()[0][0]
        raise ValueError(
            f"the row {table.names[row]!r} has an infinite value, such as the logarithm of 0; "
            "give it a finite one, or mark it as missing"
        )


def check_shape(table: Measurements, metric: Metric | None) -> None:
    """Refuse a table with too few rows, or with too few columns for the metric."""
    n, width = table.values.shape
    if n < 2:
        raise ValueError(f"the table needs two rows, as each is a vertex, but it has {n}")
    if metric and width < metric.fewest_columns:
        raise ValueError(
            f"a {metric.noun} needs {counted(metric.fewest_columns, 'column')}, but the table has "
            f"{width:,}; for fewer columns, choose euclidean"
        )


def _are_trending(rows: NDArray[Any]) -> bool:
    """Tell whether most rows move in steps that are small for their range, as prices do."""
    steps, spreads = (np.ma.masked_invalid(x).var(axis=1) for x in (np.diff(rows), rows))
    return rows.shape[1] >= SHORTEST_SERIES and (steps < TRENDING * spreads).filled(0).mean() > 0.5


def _note_values(table: Measurements, metric: Metric, notes: list[str]) -> None:
    """Note values that do not suit the metric, such as one column that outweighs the rest."""
    some = table.values[:: 1 + table.n // CHECKED_ROWS]
    if metric.compares_sets:
        if not np.isin(np.nan_to_num(stored_values(some)), (0, 1)).all():
            notes.append("took every value other than 0 for present")
        return
    if is_sparse(some):
        return
    some = some.astype(np.float64)
    some /= np.nan_to_num(np.fmax.reduce(np.abs(some), axis=None)) or 1
    if metric.is_correlation and _are_trending(some):
        notes.append(
            "the rows look like trending series, such as prices, which correlate even if they are "
            "unrelated; if so, compare their changes, such as returns"
        )
    known = np.ma.masked_invalid(some)
    squares = (known.var(axis=0) if metric.is_distance else (known**2).mean(axis=0)).filled(0)
    is_blind = metric.name == "rank-correlation" or len(squares) < 4
    if not is_blind and squares.max() > DOMINANT * squares.sum():
        notes.append(
            f"the column {table.column_names[squares.argmax()]!r} is so large that it all but "
            f"decides the {metric.noun}; {option('transform', 'standardize')} gives the columns "
            "like units"
        )


def note_traps(table: Measurements, metric: Metric, notes: list[str]) -> None:
    """Note missing values, a table that may be the wrong way round, and values that mislead."""
    n, width = table.values.shape
    if has_missing(table.values):
        n_missing = int(np.isnan(stored_values(table.values)).sum())
        notes.append(f"left out {counted(n_missing, 'missing value')}, pair by pair")
    is_wide = width > WIDE * n and not is_sparse(table.values) and not metric.compares_sets
    are_dates = all(STARTS_AS_DATE.fullmatch(str(name)) for name in table.names[:CHECKED_ROWS])
    if (is_wide or are_dates) and not table.is_transposed:
        notes.append(
            f"took its {n:,} rows for the vertices; if those are the {width:,} columns, pass the "
            f"{phrase('table transposed', 'flag --transpose')}"
        )
    _note_values(table, metric, notes)
