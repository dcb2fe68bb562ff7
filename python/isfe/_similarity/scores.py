"""The similarity of the rows of two tables, as scores that are higher for nearer rows.

Nearly every metric is a function of a few inner products, whether the tables are dense, sparse,
packed as bits or have missing values. A distance's score is minus half its square, in some unit.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isfe import _core
from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.types import Floats
from isfe._graph.matrices import is_sparse
from isfe._similarity.metrics import METRICS, Metric
from isfe._similarity.values import (
    by_chunks,
    count_known,
    densified,
    has_missing,
    row_ranks,
    row_sums,
    spread_rows,
    stored_values,
    unit_length,
)

Rows: TypeAlias = slice | NDArray[Any]
Scores: TypeAlias = Callable[[Rows, Rows, NDArray[Any] | None], NDArray[Any]]
"""The scores of a grid of pairs for two slices, or of rows in turn for two lists of them.

The last argument is room that the result may be written to. NaN is a pair without a score.
"""

FEWEST_SHARED = 3  # columns, from which two rows with missing values have a correlation
USUAL_OVERLAP = 0.9  # of the typical pair's shared columns; with fewer, a score is shrunk
CENTRED_ON = 2000  # rows, whose medians become the origin


@dataclass(frozen=True)
class Scorer:
    """The `scores` of some rows with the rows of a table."""

    metric: Metric
    scores: Scores
    dtype: DTypeLike
    unit: float = 1.0
    rounding: float = 0.0
    """The most by which a Euclidean score is off."""

    def score_of(self, threshold: float) -> float:
        """Find the score that pairs beyond a user's threshold exceed."""
        if self.metric.is_distance:
            return -((threshold / self.unit) ** 2) / 2 if threshold > 0 else np.inf
        return threshold if threshold < 1 else np.inf

    def describe(self, score: float) -> str:
        """Describe the pairs that exceed a score, in the user's terms."""
        if self.metric.is_distance:
            return f"distance is below {np.sqrt(max(0, -2 * score)) * self.unit:.7g}"
        return f"{self.metric.noun} is above {max(score, -2):.7g}"

    @property
    def unrelated(self) -> float:
        """The highest score of a pair with nothing in common, as with a similarity of 0."""
        return -np.inf if self.metric.is_distance else 0

    def distances(self, scores: NDArray[Any]) -> NDArray[Any]:
        """Turn scores into distances, in some unit."""
        return np.sqrt((-scores if self.metric.is_distance else 1 - scores).clip(0))


def _products(left: Any, right: Any) -> Scores:
    """Score by the inner products of dense rows, of sparse ones, or of rows of packed bits."""

    def products(first: Rows, second: Rows, out: NDArray[Any] | None = None) -> NDArray[Any]:
        a, b, is_grid = left[first], right[second], isinstance(first, slice)
        if is_sparse(a):
            return (a @ b.T).toarray() if is_grid else np.ravel(a.multiply(b).sum(axis=1))
        if a.dtype == np.uint64:
            return _core.count_shared_bits(a, b, is_grid)
        return np.matmul(a, b.T, out=out) if is_grid else np.einsum("ic,ic->i", a, b)

    return products


def _sums(left: NDArray[Any], right: NDArray[Any]) -> Scores:
    """Score by the sum of a number for each left row and one for each right row."""
    return lambda i, j, _: (left[i, None] if isinstance(i, slice) else left[i]) + right[j]


def _each(transform: Callable[[Any], Any], rows: Any, table: Any) -> tuple[Any, Any]:
    """Transform both tables, or once if they are one."""
    right = transform(table)
    return right if rows is table else transform(rows), right


def _dense_cosines(metric: Metric, rows: Any, table: Any) -> Scores:
    """Score by the products of unit rows, which a correlation first centres, or ranks."""

    def transform(chunk: Floats) -> Floats:
        ranked = row_ranks(chunk) if metric.name == "rank-correlation" else chunk
        return unit_length(ranked, metric.is_correlation)

    return _products(*_each(lambda x: by_chunks(transform, x, np.float32), rows, table))


def _sparse_cosines(metric: Metric, rows: Any, table: Any) -> Scores:
    """Score sparse rows. Centring would fill them, so the product of means is subtracted."""

    def scaled(values: Any) -> tuple[Any, Floats]:
        own = (row_ranks(values) if metric.name == "rank-correlation" else values).astype(
            np.float64
        )
        squares, means = row_sums(own.multiply(own)), row_sums(own) / np.sqrt(own.shape[1])
        means = means if metric.is_correlation else np.zeros_like(means)
        spreads = squares - means**2
        lengths = np.sqrt(np.where(spreads > 1e-12 * squares, spreads, np.nan))
        own.data /= lengths.repeat(np.diff(own.indptr))
        return own, (means / lengths)[:, None]

    (left, left_means), (right, right_means) = _each(scaled, rows, table)
    products, of_means = _products(left, right), _products(left_means, right_means)
    return lambda i, j, _: products(i, j, None) - of_means(i, j, None)


def _shared_sums(left: Floats, right: Floats) -> Callable[[int, int, Rows, Rows], Floats]:
    """Make a function that sums x^p y^q over the columns that both rows have, for p, q <= 2."""

    def powers(values: Floats) -> list[Floats]:
        filled = np.nan_to_num(values)
        return [(~np.isnan(values)).astype(np.float64), filled, filled**2]

    of_left, of_right = _each(powers, left, right)
    return lambda p, q, i, j: _products(of_left[p], of_right[q])(i, j, None)


def _cosines_with_missing(metric: Metric, rows: Any, table: Any) -> Scores:
    """Score each pair over the columns that both rows have (pairwise deletion)."""

    def transform(values: Any) -> Floats:
        return by_chunks(
            lambda chunk: unit_length(chunk, metric.is_correlation), values, np.float64
        )

    sums = _shared_sums(*_each(transform, rows, table))

    def scores(i: Rows, j: Rows, _: Any) -> Floats:
        n, xy, xx, yy = (sums(p, q, i, j) for p, q in ((0, 0), (1, 1), (2, 0), (0, 2)))
        has_score = n >= (FEWEST_SHARED if metric.is_correlation else metric.fewest_columns)
        if metric.name == "rank-correlation":
            of_ranks = _core.rank_correlations(rows[i], table[j], isinstance(i, slice))
            return np.where(has_score, of_ranks, np.nan)
        if metric.is_correlation:
            x, y = sums(1, 0, i, j), sums(0, 1, i, j)
            xy, xx, yy = xy - x * y / n, xx - x * x / n, yy - y * y / n
        return np.where(has_score & (np.minimum(xx, yy) > 1e-14), xy / np.sqrt(xx * yy), np.nan)

    return scores


def _packed(marks: NDArray[np.bool_]) -> NDArray[np.uint64]:
    octets = np.packbits(marks, axis=1)
    return np.ascontiguousarray(np.pad(octets, ((0, 0), (0, -octets.shape[1] % 8)))).view(np.uint64)


def _sets(table: Any, as_bits: bool) -> tuple[Any, NDArray[Any]]:
    """Mark the columns in which each row has a value other than 0, and count them."""
    if not as_bits:
        marks = (table != 0).astype(np.float32)
        return marks, row_sums(marks)
    chunks = spans(table.shape[0], max(1, ENTRIES_AT_ONCE // table.shape[1]))
    parts = (densified(table[first : first + count]) for first, count in chunks)
    bits = np.concatenate([_packed((part != 0) & (part == part)) for part in parts])
    return bits, _core.count_shared_bits(bits, bits, False)


def _jaccard_indices(rows: Any, table: Any, with_missing: bool) -> Scores:
    """Score by the size of two rows' intersection over that of their union."""
    # A sparse product takes a step for each shared column, and bits one for every 64 columns.
    as_bits = not is_sparse(table) or table.nnz > table.shape[0] * table.shape[1] / 64
    (left, left_sizes), (right, right_sizes) = _each(lambda x: _sets(x, as_bits), rows, table)
    shared, sizes = _products(left, right), _sums(left_sizes, right_sizes)
    if with_missing:
        left_known, right_known = _each(lambda x: _packed(~np.isnan(x)), rows, table)
        of_left, of_right = _products(left, right_known), _products(left_known, right)

        def sizes(i: Rows, j: Rows, _: Any) -> NDArray[Any]:
            return of_left(i, j, None) + of_right(i, j, None)

    def scores(i: Rows, j: Rows, out: NDArray[Any] | None) -> NDArray[Any]:
        both, either = shared(i, j, None), sizes(i, j, None)
        either -= both
        return np.divide(both, either, out=out)

    return scores


def _euclidean(rows: Any, table: Any, with_missing: bool, dtype: DTypeLike) -> Scorer:
    """Score by x.y - |x|^2 / 2 - |y|^2 / 2. Sums over fewer columns are scaled up to all."""
    width, metric = table.shape[1], METRICS["euclidean"]
    centre = np.zeros(1)
    if not is_sparse(table):  # distances are small differences of products, so those are kept small
        some = np.ma.masked_invalid(table[:: 1 + len(table) // CENTRED_ON].astype(np.float64))
        centre = np.ma.median(some, axis=0).filled(0)
    values = stored_values(table)
    ends = (
        np.array([each.reduce(values, axis=0) for each in (np.fmin, np.fmax)]) if values.size else 0
    )
    unit = 2.0 ** np.frexp(np.nanmax(np.abs(ends - centre)))[1]
    rounding = 4 * width**2 * float(np.finfo(np.float64).eps)
    if is_sparse(table):
        left, right = _each(lambda x: x.astype(np.float64) / unit, rows, table)
        halves = _sums(*_each(lambda x: row_sums(x.multiply(x)) / 2, left, right))
        products = _products(left, right)
        scores: Scores = lambda i, j, _: products(i, j, None) - halves(i, j, None)  # noqa: E731
        return Scorer(metric, scores, np.float64, unit, rounding)
    if with_missing:
        sums = _shared_sums(*_each(lambda x: (x - centre) / unit, rows, table))

        def scaled_up(i: Rows, j: Rows, _: Any) -> Floats:
            n, xy, xx, yy = (sums(p, q, i, j) for p, q in ((0, 0), (1, 1), (2, 0), (0, 2)))
            return (xy - (xx + yy) / 2) * width / n

        return Scorer(metric, scaled_up, np.float64, unit, rounding)

    def extended(chunk: Floats) -> Floats:
        points = (chunk - centre) / unit
        return np.column_stack([points, (points**2).sum(axis=1) / -2, np.ones(len(points))])

    left, right = _each(lambda x: by_chunks(extended, x, dtype), rows, table)
    swapped = right.take([*range(width), width + 1, width], axis=1)
    return Scorer(metric, _products(left, swapped), dtype, unit, rounding)


def _given_distances(rows: NDArray[Any]) -> Scorer:
    """Score by the entries of an (m, n) matrix of distances."""

    def scores(i: Rows, j: Rows, _: Any) -> Floats:
        return np.square(rows[i, j], dtype=np.float64) / -2

    return Scorer(METRICS["distance"], scores, np.float64)


def scorer_of(metric: Metric, rows: Any, table: Any, dtype: DTypeLike = np.float64) -> Scorer:
    """Score (m, d) `rows` against an (n, d) `table`. Euclidean scores may use a shorter `dtype`."""
    if metric.is_precomputed:
        return _given_distances(rows)
    with_missing = has_missing(table) or (rows is not table and has_missing(rows))
    if with_missing or not is_sparse(table):
        rows, table = _each(densified, rows, table)
    elif not is_sparse(rows):
        rows = type(table)(rows)
    if metric.is_distance:
        return _euclidean(rows, table, with_missing, dtype)
    if metric.compares_sets:
        return Scorer(metric, _jaccard_indices(rows, table, with_missing), np.float32)
    make = _sparse_cosines if is_sparse(table) else _dense_cosines
    cosines = (_cosines_with_missing if with_missing else make)(metric, rows, table)
    if metric.name != "absolute-correlation":
        return Scorer(metric, cosines, np.float32)
    return Scorer(metric, lambda i, j, out: np.abs(cosines(i, j, out), out=out), np.float32)


def shrunk_by_overlap(scorer: Scorer, rows: Any, table: Any) -> Scorer:
    """Shrink the scores of pairs with few shared columns towards that of unrelated rows.

    The noise of a score over m columns falls as 1 / sqrt(m - 1), so a row with few values would be
    the nearest of many by chance. The factor sqrt((m - 1) / (usual - 1)) evens that noise out.
    """
    if scorer.metric.is_precomputed or not (has_missing(table) or has_missing(rows)):
        return scorer
    usual = USUAL_OVERLAP * np.median(count_known(table)) ** 2 / table.shape[1]
    overlaps = _products(*_each(lambda x: _packed(~np.isnan(densified(x))), rows, table))
    unrelated = 0.0
    if scorer.metric.is_distance:
        some = np.ma.masked_invalid(densified(spread_rows(table, CENTRED_ON)) / scorer.unit)
        unrelated = -float(some.var(axis=0).sum())

    def scores(i: Rows, j: Rows, out: NDArray[Any] | None) -> NDArray[Any]:
        factors = np.sqrt(((overlaps(i, j, None) - 1) / max(1, usual - 1)).clip(0.01, 1))
        found = scorer.scores(i, j, out)
        return np.where(factors < 1, unrelated + factors * (found - unrelated), found)

    return replace(scorer, scores=scores) if usual > 2 else scorer
