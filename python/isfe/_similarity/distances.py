"""Distances that a user computed: a matrix, a sparse list of neighbours, or a table of pairs."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from isfe._base.types import Int32s
from isfe._base.wording import option
from isfe._graph.matrices import is_sparse
from isfe._graph.names import spelling
from isfe._similarity.measurements import Measurements, chosen_columns
from isfe._similarity.raw_table import RawTable
from isfe._similarity.rule import JoinRule

MOST_PAIR_COLUMNS = 12  # as in BLAST's tables
COMPARED_ROWS = 500


def lists_pairs(table: RawTable) -> bool:
    """Tell whether a table has a line for each pair, where a matrix has one for each vertex."""
    n, width = table.numbers.shape[0], len(table.column_names) + len(table.others)
    if is_sparse(table.numbers) or not 3 <= width <= MOST_PAIR_COLUMNS or n <= width:
        return False
    return not np.nan_to_num(table.numbers[:, table.places < 2] % 1).any()


def distances_of_pairs(table: RawTable, columns: Any) -> Measurements:
    """Make a sparse matrix of a table of two names and a distance, which `columns` may choose."""
    import pandas

    numbers = dict(zip(table.places.tolist(), table.numbers.T, strict=True))
    endpoints = [table.others[at].cells if at in table.others else numbers.pop(at) for at in (0, 1)]
    if columns is not None:
        is_chosen = chosen_columns(table, columns, "columns")
        numbers = {at: cells for at, cells in numbers.items() if is_chosen[at]}
    if len(numbers) != 1:
        raise ValueError(
            f"it lists pairs with {len(numbers)} columns of numbers; name that of the distances "
            f"with {option('columns')}"
        )
    (distances,) = numbers.values()
    labels = np.array(
        [spelling(name) for name in np.column_stack(endpoints).ravel().tolist()], object
    )
    codes, names = pandas.factorize(labels)
    pairs, first = np.unique(codes.reshape(-1, 2), axis=0, return_index=True)
    matrix = coo_array((distances[first].astype(np.float64), tuple(pairs.T)), (len(names),) * 2)
    return Measurements(matrix.tocsr(), tuple(names), tuple(names))


def _no_distances() -> ValueError:
    return ValueError(
        "these are no distances, as some are negative or below the diagonal's; read "
        f"similarities as a weighted matrix, without {option('similarity')}"
    )


def checked_distances(table: Measurements, notes: list[str]) -> Measurements:
    """Align an (n, n) matrix's columns with its rows. A dense one's missing triangle is filled."""
    values = table.values
    if values.shape[0] != values.shape[1]:
        raise ValueError(
            f"distances must be a square matrix or a list of pairs, got {table.n:,} rows and "
            f"{values.shape[1]:,} columns; for a table of measurements, choose euclidean"
        )
    place = {str(name): at for at, name in enumerate(table.column_names)}
    order = [place.get(str(name), -1) for name in table.names]
    if order != sorted(order) == list(range(table.n)):
        values = values[:, order]
    if is_sparse(values):
        if (values.data < 0).any() or values.diagonal().max() > np.nanmedian(values.data):
            raise _no_distances()
        return replace(table, values=values, column_names=table.names)
    with np.errstate(invalid="ignore"):
        least = np.fmin.reduce(values, axis=1).astype(np.float64)
        slack = 1e-6 * float(np.fmax.reduce(values, axis=None))
        if (least < -slack).any() or (values.diagonal() > least + slack).any():
            raise _no_distances()
    if not all((np.triu(each, 1) > 0).any() for each in (values, values.T)):
        notes.append("filled one triangle of the distances from the other")
        values = np.fmax(values, values.T)
    step = 1 + table.n // COMPARED_ROWS
    if not np.allclose(values[::step], values.T[::step], 1e-3, slack, equal_nan=True):
        raise ValueError("the distances differ from their transpose; average the two")
    return replace(table, values=values, column_names=table.names)


def join_listed(distances: Any, rule: JoinRule, notes: list[str]) -> Int32s:
    """Apply a rule to a sparse (n, n) matrix, in which a pair that is not listed is far apart.

    Returns the (m, 2) edges.
    """
    n, entries = distances.shape[0], distances.tocoo()
    is_pair = (entries.row != entries.col) & np.isfinite(entries.data)
    arcs = np.column_stack([entries.row, entries.col])[is_pair].astype(np.int32)
    arcs, values = np.vstack([arcs, arcs[:, ::-1]]), np.tile(entries.data[is_pair], 2)
    order = np.argsort(values, kind="stable")
    order = order[np.unique(arcs[order, 0] * np.int64(n) + arcs[order, 1], return_index=True)[1]]
    order = order[np.lexsort((values[order], arcs[order, 0]))]
    arcs, values = arcs[order], values[order]
    ranks = np.arange(len(arcs)) - np.searchsorted(arcs[:, 0], arcs[:, 0])
    if count := rule.neighbours_among(n):
        notes.append(f"joined each row to its {count:,} nearest among the listed distances")
        return arcs[ranks < count]
    cut = rule.threshold
    if cut is None:
        n_arcs = round((rule.density or 0) * n * (n - 1) / 2) * 2
        cut = np.partition(values, n_arcs)[n_arcs] if n_arcs < len(values) else np.inf
        notes.append(f"joined the rows whose listed distance is below {cut:.7g}")
    return arcs[values < cut]
