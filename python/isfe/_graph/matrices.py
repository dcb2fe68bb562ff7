"""Adjacency matrices, dense or sparse, into bits or pairs. Nothing is copied whole."""

import mmap
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.memory import require_memory
from isfe._base.parallel import map_slices
from isfe._base.types import Floats, Int32s
from isfe._base.wording import option
from isfe._graph.contents import Contents, kind_of, pack_arcs, with_unobserved
from isfe._graph.kinds import (
    are_same_weights,
    is_asymmetric,
    is_triangular,
    keep_directions_of_matrix,
    settle_weights,
)
from isfe._graph.pair_lists import NO_PAIRS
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
    """Refuse a matrix whose shape or type cannot be that of an adjacency matrix."""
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
    """Return a sparse matrix by rows, without the zeros that pad its blocks or diagonals."""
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
    """Yield, some rows at a time, the edges' (row, column), their weights, and the NaN cells."""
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
    """Keep the pages of a read-only mapped file from piling up in resident memory."""
    if (
        isinstance(matrix.base, mmap.mmap)
        and not matrix.flags.writeable
        and hasattr(mmap, "MADV_DONTNEED")
    ):
        matrix.base.madvise(mmap.MADV_DONTNEED)


def _pack_dense(matrix: NDArray[Any], bits: Bits, tally: Tally, n_threads: int) -> bool:
    """Pack a matrix into bits, and tell whether it holds NaN, which makes them useless."""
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


def _edge_weights(matrix: Any, two_mode: bool) -> Iterator[Floats]:
    """Yield the weights of a matrix's edges, loops aside, some rows at a time."""
    for cells, weights, _ in matrix_entries(matrix, Tally()):
        yield weights if two_mode else weights[cells[:, 0] != cells[:, 1]]


def _settle_asymmetry(matrix: Any, tally: Tally, refuses_triangle: bool) -> None:
    """Take an asymmetric matrix for a directed graph, unless one of its triangles is empty."""
    if not is_triangular(cells for cells, *_ in matrix_entries(matrix, Tally(tally.threshold))):
        keep_directions_of_matrix(tally)
    elif refuses_triangle:
        raise ValueError(
            "the adjacency matrix is not symmetric, and one of its triangles is empty; pass "
            f"{option('directed', False)} if it is half of an undirected graph's, or "
            f"{option('directed', True)} for arcs"
        )


def _pack_entries(matrix: Any, pairs: Pairs, tally: Tally, n_threads: int) -> Contents:
    """Build a graph from the list of a matrix's entries."""
    arcs, values, blank = (
        np.concatenate(part) for part in zip(*matrix_entries(matrix, tally), strict=True)
    )
    if pairs.two_mode:
        for cells in arcs, blank:
            cells[:, 1] += pairs.shape[0]
    weights = values if tally.keep_weights else None
    contents = pack_arcs(arcs, weights, blank, pairs, tally, n_threads)
    if not pairs.has_sides and tally.arcs < 2 * contents.store.count_edges(n_threads):
        tally.directed |= is_asymmetric([(arcs, None)], blank, pairs.n)
        tally.arcs = 0
    return contents


def _is_symmetric(matrix: NDArray[np.float32], n_threads: int) -> bool:
    """Test whether an (n, n) matrix equals its transpose, tile by tile."""

    def in_chunk(rows: slice) -> bool:
        for left, width in spans(rows.stop, TILE // 2):
            upper, lower = matrix[left : left + width, rows], matrix[rows, left : left + width].T
            if not np.array_equal(upper, lower) and not are_same_weights(upper, lower):
                return False
        return True

    return all(map_slices(in_chunk, len(matrix), TILE // 2, n_threads))


def _dense_weights(
    matrix: NDArray[Any], pairs: Pairs, tally: Tally, n_threads: int
) -> Weights | None:
    """Keep a matrix as weights, unless they overflow float32 or their two directions differ."""
    remedy = f"pass a sparse matrix, {option('threshold')} or {option('weighted', False)}"
    require_memory(4 * matrix.size, "keeping the weights", remedy)
    with np.errstate(over="ignore"):
        # A copy, as the user's array or a mapped file may change.
        single = np.array(matrix, np.float32, order="C")
    if tally.threshold is not None:
        single = np.where(matrix > tally.threshold, single, np.float32(0))
    weights = DenseWeights(single, pairs)
    # Subtracting large loops would cost the other weights their precision.
    largest = np.abs(weights.some()).max(initial=0)
    if not pairs.two_mode and not np.abs(single.diagonal()).max() <= LARGE_LOOP * largest:
        weights = weights.without(NO_PAIRS)
    with np.errstate(invalid="ignore"):
        is_finite = np.isfinite(
            weights.sums(np.zeros(pairs.n_indices, np.int32), 1, True, n_threads)
        ).all()
    return weights if is_finite and (pairs.has_sides or _is_symmetric(single, n_threads)) else None


def _without_nan(matrix: NDArray[Any], pairs: Pairs, tally: Tally) -> tuple[NDArray[Any], Int32s]:
    """Return a copy in which NaN is its mirror image or no edge, and the cells that it was in."""
    matrix = matrix.copy() if matrix.dtype.kind == "f" else _as_floats(matrix)
    i, j = np.nonzero(np.isnan(matrix))
    mirrored = np.full(len(i), np.nan) if pairs.has_sides else matrix[j, i]
    matrix[i, j] = np.where(np.isnan(mirrored), min(0, tally.threshold or 0), mirrored)
    return matrix, np.column_stack([i, j + (pairs.n_rows or 0)]).astype(np.int32)


def _pack_array(matrix: NDArray[Any], pairs: Pairs, tally: Tally, n_threads: int) -> Contents:
    """Build a graph from a dense matrix, straight into bits."""
    given, blank, bits = matrix, NO_PAIRS, allocate_bits(*matrix.shape)
    transposed = abs(matrix.strides[0]) < abs(matrix.strides[1]) and not pairs.has_sides
    if _pack_dense(matrix.T if transposed else matrix, bits, tally, n_threads):
        matrix, blank = _without_nan(matrix, pairs, tally)
        _pack_dense(matrix.T if transposed else matrix, bits, tally, n_threads)
    tally.loops = 0 if pairs.two_mode else _core.clear_diagonal(bits)
    if not pairs.has_sides and _core.find_asymmetry(bits, n_threads):
        tally.directed = True
        _core.symmetrize(bits, n_threads)
    settle_weights(tally, _edge_weights(matrix, pairs.two_mode) if tally.weighted else ())
    store, weights = store_bits(bits, pairs, n_threads), None
    if tally.keep_weights:
        is_dense = store.count_edges(n_threads) > LISTED_WEIGHTS_BELOW * pairs.count
        if is_dense and matrix.size > FEW_WEIGHTS:
            weights = _dense_weights(matrix, pairs, tally, n_threads)
        if weights is None:
            return _pack_entries(given, pairs, tally, n_threads)
    return with_unobserved(Contents(store, pairs, weights), blank, tally)


def pack_matrix(
    matrix: Any, two_mode: bool, tally: Tally, n_threads: int, refuses_triangle: bool = False
) -> Contents:
    """Build the graph of a dense or sparse (n, n) matrix, or of a two-mode (rows, columns) one.

    Most matrices are symmetric, so one whose directions are not settled is first packed as such.
    """
    check_adjacency(matrix, square=not two_mode)
    (n_rows, n_cols), n_notes = matrix.shape, len(tally.notes)
    pairs = kind_of(n_cols + two_mode * n_rows, n_rows if two_mode else None, tally)
    tally.is_matrix = True
    if is_sparse(matrix):
        matrix = _as_rows(matrix)
        if tally.keep_weights is None:
            matrix = matrix.copy()
            matrix.eliminate_zeros()
        settle_weights(tally, _edge_weights(matrix, two_mode))
    pack = _pack_entries if is_sparse(matrix) else _pack_array
    contents = pack(matrix, pairs, tally, n_threads)
    if tally.directed and tally.keep_directions is None:
        notes, tally.notes = tally.notes, tally.notes[:n_notes]
        _settle_asymmetry(matrix, tally, refuses_triangle)
        if tally.keep_directions:
            return pack(matrix, replace(pairs, directed=True), tally, n_threads)
        tally.notes = notes
    return contents
