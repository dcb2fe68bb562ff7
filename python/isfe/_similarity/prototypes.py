"""Means of a few similar rows each, which a fit holds in place of its table."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import diags

from isfe._base.types import Floats, Int32s
from isfe._graph.matrices import is_sparse
from isfe._similarity.metrics import METRICS, Metric
from isfe._similarity.values import (
    by_chunks,
    densified,
    has_missing,
    indicators,
    row_ranks,
    row_sums,
    unit_length,
)

FEWEST_AVERAGED = 3  # rows; the mean of fewer would all but give them away
LARGEST_CELL = 12  # rows, of a cell that is not split again
PROJECTED_COLUMNS = 40


def metric_of_means(metric: Metric) -> Metric:
    """Choose the metric between a row and a mean. A mean of sets is no set, so gets a cosine."""
    return METRICS["cosine"] if metric.compares_sets else metric


def comparable_rows(values: Any, metric: Metric) -> Any:
    """Rewrite (n, d) rows without what the metric ignores, so that their means are typical rows."""
    if metric.is_distance:
        return values
    values = densified(values) if has_missing(values) else values
    if metric.compares_sets:
        values = (
            abs(values.astype(np.float32)).sign()
            if is_sparse(values)
            else np.abs(np.sign(values, dtype=np.float32))
        )
    elif metric.name == "rank-correlation":
        values = row_ranks(values)
    if not is_sparse(values):
        return by_chunks(lambda rows: unit_length(rows, metric.is_correlation), values, np.float32)
    values = values.astype(np.float64)
    lengths = np.sqrt(row_sums(values.multiply(values)))
    return type(values)(diags(1 / np.where(lengths > 0, lengths, 1)) @ values)


def _coordinates(rows: Any) -> Floats:
    """Project the rows on their leading singular vectors. A missing value counts as the mean."""
    from sklearn.utils.extmath import randomized_svd

    if not is_sparse(rows):
        means = np.ma.masked_invalid(rows[:: 1 + len(rows) // 2000]).mean(axis=0).filled(0)
        rows = np.nan_to_num(rows - means.astype(np.result_type(rows, np.float32)))
    if min(rows.shape) <= PROJECTED_COLUMNS:
        return densified(rows).astype(np.float64)
    left, values, _ = randomized_svd(rows, PROJECTED_COLUMNS, n_iter=2, random_state=0)
    return left * values


def _halves(points: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Split points along their principal axis, where that leaves the least sum of squares."""
    centred = points - points.mean(axis=0)
    along = centred @ centred[np.einsum("ic,ic->i", centred, centred).argmax()]
    for _ in range(3):  # power iterations
        along = centred @ (along @ centred) / (np.linalg.norm(along) ** 2 + 1e-300)
    order, sizes = np.argsort(along, kind="stable"), np.arange(1, len(points))
    explained = along[order].cumsum()[:-1] ** 2 / (sizes * sizes[::-1])
    smallest = max(FEWEST_AVERAGED, len(points) // 10)
    size = smallest + int(explained[smallest - 1 : len(points) - smallest].argmax())
    return order[:size], order[size:]


def _cells(points: Floats, groups: Int32s) -> Int32s:
    """Cut each group into small cells by principal direction divisive partitioning (Boley 1998).

    Rows of group -1, or of a group that is too small, get the cell -1.
    """
    cells, n_cells = np.full(len(points), -1, np.int32), 0
    order = np.argsort(groups, kind="stable")
    pending = np.split(order, np.searchsorted(groups[order], np.arange(groups.max() + 1)))[1:]
    while pending:
        members = pending.pop()
        if len(members) > LARGEST_CELL:
            pending += [members[half] for half in _halves(points[members])]
        elif len(members) >= FEWEST_AVERAGED:
            cells[members], n_cells = n_cells, n_cells + 1
    return cells


def average_rows(values: Any, metric: Metric, groups: Int32s) -> tuple[Any, Int32s]:
    """Average the rows of an (n, d) table in small cells within each group.

    Returns the (m, d) means, and each row's cell or -1.
    """
    rows = comparable_rows(values, metric)
    if metric.name == "absolute-correlation":  # opposite rows are alike, and must not cancel
        rows = _with_like_signs(densified(rows), groups)
    cells = _cells(_coordinates(rows), groups)
    members = indicators(cells).T.tocsr()
    if is_sparse(rows) and not has_missing(rows):
        return type(rows)(diags(1 / row_sums(members)) @ members @ rows).astype(np.float32), cells
    rows = densified(rows)
    counts = members @ ~np.isnan(rows)
    means = members @ np.nan_to_num(rows) / np.where(counts >= FEWEST_AVERAGED, counts, np.nan)
    return means.astype(np.float64 if metric.is_distance else np.float32), cells


def _with_like_signs(rows: Floats, groups: Int32s) -> Floats:
    """Flip each row that points against its group's leading singular vector."""
    rows = rows.copy()
    for group in np.unique(groups):
        own = np.nan_to_num(rows[groups == group])
        axis = own[np.abs(own).sum(axis=1).argmax()]
        for _ in range(5):
            axis = (own @ axis) @ own / len(own)
        rows[groups == group] *= np.where(own @ axis < 0, -1, 1)[:, None]
    return rows
