"""Adjacency matrices, dense or sparse, into bits or pairs. Nothing is copied whole."""

import mmap
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.memory import require_memory
from isfe._base.parallel import map_slices
from isfe._base.types import Floats, Int32s
from isfe._base.wording import option
from isfe._graph.contents import SAME_WEIGHT, Contents, kind_of, pack_arcs, with_unobserved
from isfe._graph.pair_lists import NO_PAIRS, are_among
from isfe._graph.simplify import Tally
from isfe._graph.stores.bits import TILE, Bits, allocate_bits
from isfe._graph.stores.choice import store_bits
from isfe._graph.stores.weights import DenseWeights, Weights
from isfe._model.pairs import Pairs

LISTED_WEIGHTS_BELOW = 0.05
FEW_WEIGHTS = 10_000
"""Up to this many entries, weights are listed, which keeps all their digits."""
LARGE_LOOP = 100


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocsr")


def check_adjacency(matrix: Any, *, square: bool = True) -> None:
    shape = matrix.shape
    if len(shape) != 2 or (square and shape[0] != shape[1]):
        hint = (
            "; for a list of edges use Graph.from_edges"
            if len(shape) == 2 and shape[1] == 2
            else f"; for a two-mode table pass {option('two_mode', True)}"
            if len(shape) == 2
            else "; for several graphs use isfe.Layers or isfe.PooledGraphon"
            if len(shape) == 3
            else ""
        )
        raise ValueError(f"an adjacency matrix must be square, got shape {shape}{hint}")
    if 0 in shape:
        raise ValueError(f"a graph needs at least one vertex, got shape {shape}")
    if matrix.dtype.kind not in "biufO":
        raise ValueError(f"an adjacency matrix must hold real numbers, got dtype {matrix.dtype}")


def _as_floats(rows: NDArray[Any]) -> NDArray[np.float64]:
    try:
        return rows.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"an adjacency matrix must hold real numbers: {error}") from None


def _as_rows(matrix: Any) -> Any:
    """A sparse matrix by rows, without the zeros that pad its blocks or diagonals."""
    rows = matrix.tocsr()
    if getattr(matrix, "format", None) in ("bsr", "dia"):
        rows = rows.copy()
        rows.eliminate_zeros()
    return rows


def _row_spans(matrix: Any) -> list[tuple[int, int]]:
    n_rows, n_cols = matrix.shape
    per_row = matrix.nnz // n_rows + 1 if is_sparse(matrix) else n_cols
    return spans(n_rows, max(1, ENTRIES_AT_ONCE // per_row))


def matrix_entries(matrix: Any, tally: Tally) -> Iterator[tuple[Int32s, Floats, Int32s]]:
    """Some rows at a time: the (row, column) of the edges, their weights, and the cells of NaN."""
    if is_sparse(matrix):
        matrix = _as_rows(matrix)
        if (tally.threshold or 0) < 0:
            raise ValueError(
                f"{option('threshold', tally.threshold)} would make edges of a sparse matrix's "
                "zeros; use a dense one"
            )
    for first, height in _row_spans(matrix):
        rows = matrix[first : first + height]
        if is_sparse(rows):
            rows = rows.copy()
            rows.sum_duplicates()
            entries = rows.tocoo()
            i, j, weights = entries.row, entries.col, entries.data
        else:
            rows = _as_floats(rows) if rows.dtype.kind == "O" else rows
            i, j = np.nonzero((rows != 0) | ((tally.threshold or 0) < 0))
            weights = rows[i, j]
            _release_mapped_pages(matrix)
        cells, is_nan = np.column_stack([first + i, j]).astype(np.int32), weights != weights
        is_edge = ~is_nan
        is_edge[is_edge] = tally.admit(weights[is_edge], is_sparse(rows))
        yield cells[is_edge], weights[is_edge].astype(np.float64), cells[is_nan]


def _release_mapped_pages(matrix: NDArray[Any]) -> None:
    """Keeps the pages of a read-only mapped file from piling up in resident memory."""
    if (
        isinstance(matrix.base, mmap.mmap)
        and not matrix.flags.writeable
        and hasattr(mmap, "MADV_DONTNEED")
    ):
        matrix.base.madvise(mmap.MADV_DONTNEED)


def _pack_dense(matrix: NDArray[Any], bits: Bits, tally: Tally, n_threads: int) -> bool:
    """Returns whether it holds NaN; the bits are then of no use."""
    if matrix.dtype == bool:
        matrix = matrix.view(np.uint8)
    native = matrix.dtype.isnative and (matrix.dtype.kind in "iu" or matrix.dtype.char in "fd")
    is_weighted = False
    for first, height in [(0, len(matrix))] if native else _row_spans(matrix):
        rows = matrix[first : first + height]
        weighted, has_nan = _core.pack_dense(
            rows if native else _as_floats(rows),
            tally.threshold,
            bits[first : first + height],
            n_threads,
        )
        if has_nan:
            return True
        is_weighted |= weighted
    tally.weighted |= is_weighted
    return False


def _refuse_asymmetry(i: int, j: int, weighted: bool = False) -> ValueError:
    problem = (
        f"({i}, {j}) and ({j}, {i}) differ"
        if weighted
        else f"({i}, {j}) is an edge but ({j}, {i}) is not"
    )
    return ValueError(
        f"the adjacency matrix is not symmetric: {problem}; "
        "pass isfe.Graph(adjacency, symmetrize=True) to join such pairs, "
        f"or {option('directed', True)} to keep the directions"
    )


def _pack_entries(
    matrix: Any, pairs: Pairs, tally: Tally, symmetrize: bool, n_threads: int
) -> Contents:
    arcs, values, blank = (
        np.concatenate(part) for part in zip(*matrix_entries(matrix, tally), strict=True)
    )
    if pairs.two_mode:
        for cells in arcs, blank:
            cells[:, 1] += pairs.shape[0]
    contents = pack_arcs(
        arcs, values if tally.keep_weights else None, blank, pairs, tally, n_threads
    )
    if not pairs.has_sides and (
        tally.directed or tally.arcs < 2 * contents.store.count_edges(n_threads)
    ):
        answered = Pairs(pairs.n, directed=True).distinct(np.vstack([arcs, blank]))
        one_way = arcs[~are_among(arcs[:, ::-1], answered, pairs.n) & pairs.exist(arcs)]
        if not symmetrize and len(one_way):
            raise _refuse_asymmetry(*one_way[0])
        if not symmetrize and tally.directed:
            mirrored = np.asarray(matrix[tuple(arcs.T[::-1])], np.float64).ravel()
            i, j = arcs[np.nanargmax(np.abs(values - mirrored))]
            raise _refuse_asymmetry(i, j, True)
        tally.directed |= bool(len(one_way))
        tally.arcs = 0
    return contents


def _is_symmetric(matrix: NDArray[np.float32], n_threads: int) -> bool:
    def in_band(rows: slice) -> bool:
        for left, width in spans(rows.stop, TILE // 2):
            upper, lower = matrix[left : left + width, rows], matrix[rows, left : left + width].T
            if not np.array_equal(upper, lower) and not np.allclose(upper, lower, SAME_WEIGHT, 0):
                return False
        return True

    return all(map_slices(in_band, len(matrix), TILE // 2, n_threads))


def _dense_weights(
    matrix: NDArray[Any], pairs: Pairs, tally: Tally, n_threads: int
) -> Weights | None:
    """None if they do not fit float32, or their two directions differ."""
    if matrix.dtype != np.float32 or not matrix.flags.c_contiguous:
        require_memory(4 * matrix.size, "the weights", "pass a sparse matrix")
    with np.errstate(over="ignore"):
        single = np.ascontiguousarray(matrix, np.float32)
    if tally.threshold is not None:
        single = np.where(matrix > tally.threshold, single, np.float32(0))
    weights = DenseWeights(single, pairs)
    # Subtracting large loops would cost the other weights their precision.
    if not pairs.two_mode and not np.abs(single.diagonal()).max() <= LARGE_LOOP * np.abs(
        weights.some()
    ).max(initial=0):
        weights = weights.without(NO_PAIRS)
    with np.errstate(invalid="ignore"):
        is_finite = np.isfinite(
            weights.sums(np.zeros(pairs.n_ends, np.int32), 1, True, n_threads)
        ).all()
    return weights if is_finite and (pairs.has_sides or _is_symmetric(single, n_threads)) else None


def _without_nan(matrix: NDArray[Any], pairs: Pairs, tally: Tally) -> tuple[NDArray[Any], Int32s]:
    """A copy in which NaN is its mirror image or no edge, and the cells that it was in."""
    matrix = matrix.copy() if matrix.dtype.kind == "f" else _as_floats(matrix)
    i, j = np.nonzero(np.isnan(matrix))
    mirrored = np.full(len(i), np.nan) if pairs.has_sides else matrix[j, i]
    matrix[i, j] = np.where(np.isnan(mirrored), min(0, tally.threshold or 0), mirrored)
    return matrix, np.column_stack([i, j + (pairs.n_rows or 0)]).astype(np.int32)


def pack_matrix(
    matrix: Any, two_mode: bool, tally: Tally, symmetrize: bool, n_threads: int
) -> Contents:
    check_adjacency(matrix, square=not two_mode)
    n_rows, n_cols = matrix.shape
    pairs = kind_of(n_cols + two_mode * n_rows, n_rows if two_mode else None, tally)
    tally.is_matrix = True
    if is_sparse(matrix):
        return _pack_entries(_as_rows(matrix), pairs, tally, symmetrize, n_threads)
    given, blank, bits = matrix, NO_PAIRS, allocate_bits(n_rows, n_cols)
    transposed = abs(matrix.strides[0]) < abs(matrix.strides[1]) and not pairs.has_sides
    if _pack_dense(matrix.T if transposed else matrix, bits, tally, n_threads):
        matrix, blank = _without_nan(matrix, pairs, tally)
        _pack_dense(matrix.T if transposed else matrix, bits, tally, n_threads)
    tally.loops = 0 if two_mode else _core.clear_diagonal(bits)
    if not pairs.has_sides and (one_way := _core.find_asymmetry(bits, n_threads)):
        if not symmetrize:
            raise _refuse_asymmetry(*one_way[:: -1 if transposed else 1])  # type: ignore[arg-type]
        tally.directed = True
        _core.symmetrize(bits, n_threads)
    store, weights = store_bits(bits, pairs, n_threads), None
    if tally.keep_weights:
        if (
            store.count_edges(n_threads) > LISTED_WEIGHTS_BELOW * pairs.count
            and matrix.size > FEW_WEIGHTS
        ):
            weights = _dense_weights(matrix, pairs, tally, n_threads)
        if weights is None:
            return _pack_entries(given, pairs, tally, symmetrize, n_threads)
    return with_unobserved(Contents(store, pairs, weights), blank, tally)
