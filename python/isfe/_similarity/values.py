"""Operations on an (n, d) table of numbers, whether it is dense or sparse in CSR form."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.memory import require_memory
from isfe._base.types import Floats, Int32s
from isfe._graph.matrices import is_sparse


def stored_values(table: Any) -> NDArray[Any]:
    """Return a dense table itself, or the entries that a sparse one lists."""
    return table.data if is_sparse(table) else table


def has_missing(table: Any) -> bool:
    """Tell whether any value is NaN."""
    values = stored_values(table)
    return values.dtype.kind == "f" and bool(np.isnan(values.max(initial=0)))


def densified(table: Any) -> NDArray[Any]:
    """Make a table dense, if there is room for it and for the arrays that are derived from it."""
    if not is_sparse(table):
        return table
    size = 32 * table.shape[0] * table.shape[1]
    require_memory(size, "comparing sparse rows as dense ones", "fill in the missing values")
    return table.toarray()


def row_sums(table: Any) -> Floats:
    """Sum each row, without its missing values, to an array of shape (n,)."""
    if has_missing(table):
        return np.nansum(densified(table), axis=1, dtype=np.float64)
    return np.ravel(table.sum(axis=1, dtype=np.float64))


def count_known(table: Any) -> NDArray[np.intp]:
    """Count the values of each row that are not missing."""
    if not has_missing(table):
        return np.full(table.shape[0], table.shape[1])
    return np.count_nonzero(~np.isnan(densified(table)), axis=1)


def spread_rows(table: Any, most: int) -> Any:
    """Take at most so many rows at random, but always the same ones, in their order."""
    if table.shape[0] <= most:
        return table
    return table[np.sort(np.random.default_rng(0).choice(table.shape[0], most, replace=False))]


def by_chunks(transform: Callable[[Floats], Any], table: Any, dtype: DTypeLike) -> NDArray[Any]:
    """Transform a dense table's rows in double precision, without ever holding all of them so."""
    result = None
    with np.errstate(invalid="ignore", divide="ignore"):
        for at, count in spans(len(table), max(1, ENTRIES_AT_ONCE // 8 // table.shape[1])):
            chunk = transform(table[at : at + count].astype(np.float64))
            result = np.empty((len(table), chunk.shape[1]), dtype) if result is None else result
            result[at : at + count] = chunk
    return np.empty(table.shape, dtype) if result is None else result


def row_ranks(table: Any) -> Any:
    """Rank the values within each row. Those of a sparse one are shifted so that 0 stays 0."""
    from scipy.stats import rankdata

    if not is_sparse(table):
        return rankdata(table, axis=1, nan_policy="omit" if has_missing(table) else "propagate")
    ranks = table.astype(np.float64)
    ranks.eliminate_zeros()
    for values in np.split(ranks.data, ranks.indptr[1:-1]):
        n_zeros, is_positive = table.shape[1] - len(values), values > 0
        of_zero = np.count_nonzero(~is_positive) + (n_zeros + 1) / 2
        values[:] = rankdata(values) + np.where(is_positive, n_zeros, 0) - of_zero
    return ranks


def unit_length(rows: Floats, is_centred: bool) -> Floats:
    """Scale dense rows to length 1 over their known values. One without spread becomes NaN."""
    is_known = ~np.isnan(rows)
    if is_centred:
        rows = rows - np.fmax.reduce(rows, axis=1, keepdims=True)  # a constant row is exactly 0
        rows -= rows.sum(1, where=is_known, keepdims=True) / is_known.sum(1, keepdims=True)
    rows = rows / np.fmax.reduce(np.abs(rows), axis=1, keepdims=True)  # no square overflows
    return rows / np.sqrt(np.square(rows).sum(axis=1, where=is_known, keepdims=True))


def indicators(labels: Int32s, k: int | None = None) -> Any:
    """Make the sparse (n, k) matrix with a 1 in the column of each label. -1 gives no entry."""
    from scipy.sparse import csr_array

    rows = np.flatnonzero(labels >= 0)
    shape = len(labels), int(labels.max()) + 1 if k is None else k
    return csr_array((np.ones(len(rows)), (rows, labels[rows])), shape)
