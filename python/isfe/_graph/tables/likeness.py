"""How alike the rows of two tables are, as scores that are higher the more alike they are.

Nearly every metric is a function of a few inner products, whether the tables are dense, sparse,
packed as bits or have gaps. A distance's score is minus half its square, in some unit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isfe import _core
from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.checks import check_choice
from isfe._base.memory import require_memory
from isfe._base.types import Floats
from isfe._graph.matrices import is_sparse

Rows: TypeAlias = slice | NDArray[Any]
Scores: TypeAlias = Callable[[Rows, Rows, NDArray[Any] | None], NDArray[Any]]
"""The scores of a grid of pairs for two slices, or of rows in turn for two lists of them.

The last argument is room that the result may be written to. NaN is a pair without a score.
"""

FEWEST_SHARED = 3  # columns, from which two rows with gaps have a correlation
CENTRED_ON = 2000  # rows, whose medians become the origin


@dataclass(frozen=True)
class Metric:
    name: str
    noun: str
    fewest_columns: int
    is_distance: bool = False

    @property
    def is_correlation(self) -> bool:
        return self.name.endswith("correlation")


METRICS = {
    each.name: each
    for each in (
        Metric("correlation", "correlation", 3),
        Metric("absolute-correlation", "absolute correlation", 3),
        Metric("rank-correlation", "rank correlation", 3),
        Metric("cosine", "cosine", 2),
        Metric("jaccard", "Jaccard index", 1),
        Metric("tanimoto", "Tanimoto similarity", 1),
        Metric("euclidean", "distance", 1, is_distance=True),
        Metric("distance", "distance", 2, is_distance=True),
    )
}
OF_SETS = ("jaccard", "tanimoto")


def metric_named(name: Any) -> Metric:
    return METRICS[check_choice("metric", name, tuple(METRICS))]


@dataclass(frozen=True)
class Likeness:
    """The `scores` of some rows with the rows of a table."""

    metric: Metric
    scores: Scores
    dtype: DTypeLike
    unit: float = 1.0
    rounding: float = 0.0
    """The most by which a Euclidean score is off."""

    def score_of(self, threshold: float) -> float:
        """The score that pairs beyond a user's threshold exceed."""
        if self.metric.is_distance:
            return -((threshold / self.unit) ** 2) / 2 if threshold > 0 else np.inf
        return threshold if threshold < 1 else np.inf

    def describe(self, score: float) -> str:
        """The pairs that exceed a score, in the user's terms."""
        if self.metric.is_distance:
            return f"distance is below {np.sqrt(max(0, -2 * score)) * self.unit:.7g}"
        return f"{self.metric.noun} is above {max(score, -2):.7g}"

    @property
    def unrelated(self) -> float:
        """The highest score of a pair with nothing in common, as with a similarity of 0."""
        return -np.inf if self.metric.is_distance else 0

    def distances(self, scores: NDArray[Any]) -> NDArray[Any]:
        """Scores as lengths, in some unit."""
        return np.sqrt((-scores if self.metric.is_distance else 1 - scores).clip(0))


def stored_values(table: Any) -> NDArray[Any]:
    """A dense table itself, or the entries that a sparse one lists."""
    return table.data if is_sparse(table) else table


def has_gaps(table: Any) -> bool:
    values = stored_values(table)
    return values.dtype.kind == "f" and bool(np.isnan(values.max(initial=0)))


def densified(table: Any) -> NDArray[Any]:
    if not is_sparse(table):
        return table
    size = 32 * table.shape[0] * table.shape[1]
    require_memory(size, "comparing sparse rows as dense ones", "fill in the missing values")
    return table.toarray()


def _products(left: Any, right: Any) -> Scores:
    """The inner products of dense rows, of sparse ones, or of rows of packed bits."""

    def products(first: Rows, second: Rows, out: NDArray[Any] | None = None) -> NDArray[Any]:
        a, b, is_grid = left[first], right[second], isinstance(first, slice)
        if is_sparse(a):
            return (a @ b.T).toarray() if is_grid else np.ravel(a.multiply(b).sum(axis=1))
        if a.dtype == np.uint64:
            return _core.count_shared_bits(a, b, is_grid)
        return np.matmul(a, b.T, out=out) if is_grid else np.einsum("ic,ic->i", a, b)

    return products


def _sums(left: NDArray[Any], right: NDArray[Any]) -> Scores:
    """The sums of a number for each left row and one for each right row."""
    return lambda i, j, _: (left[i, None] if isinstance(i, slice) else left[i]) + right[j]


def _each(transform: Callable[[Any], Any], rows: Any, table: Any) -> tuple[Any, Any]:
    """Both tables transformed, or once if they are one."""
    right = transform(table)
    return right if rows is table else transform(rows), right


def _by_bands(transform: Callable[[Floats], Any], table: Any, dtype: DTypeLike) -> NDArray[Any]:
    """A dense table transformed in double precision, without ever being held so."""
    bands = spans(len(table), max(1, ENTRIES_AT_ONCE // 8 // table.shape[1]))
    with np.errstate(invalid="ignore", divide="ignore"):
        parts = (transform(table[at : at + count].astype(np.float64)) for at, count in bands)
        return np.concatenate([part.astype(dtype) for part in parts])


def _row_sums(table: Any) -> Floats:
    return np.ravel(table.sum(axis=1))


def _ranks(table: Any) -> Any:
    """Each row's ranks. Those of a sparse one are shifted so that zeros stay zeros."""
    from scipy.stats import rankdata

    if not is_sparse(table):
        return rankdata(table, axis=1)
    ranks = table.astype(np.float64)
    ranks.eliminate_zeros()
    for values in np.split(ranks.data, ranks.indptr[1:-1]):
        n_zeros, is_positive = table.shape[1] - len(values), values > 0
        of_zero = np.count_nonzero(~is_positive) + (n_zeros + 1) / 2
        values[:] = rankdata(values) + np.where(is_positive, n_zeros, 0) - of_zero
    return ranks


def unit_length(rows: Floats, is_centred: bool) -> Floats:
    """Rows of length 1 with NaN in their gaps. One without any spread is all NaN."""
    is_known = ~np.isnan(rows)
    if is_centred:
        rows = rows - np.fmax.reduce(rows, axis=1, keepdims=True)  # a constant row is exactly 0
        rows -= rows.sum(1, where=is_known, keepdims=True) / is_known.sum(1, keepdims=True)
    rows = rows / np.fmax.reduce(np.abs(rows), axis=1, keepdims=True)  # no square overflows
    return rows / np.sqrt(np.square(rows).sum(axis=1, where=is_known, keepdims=True))


def _dense_cosines(metric: Metric, rows: Any, table: Any) -> Scores:
    def transform(band: Floats) -> Floats:
        ranked = _ranks(band) if metric.name == "rank-correlation" else band
        return unit_length(ranked, metric.is_correlation)

    return _products(*_each(lambda x: _by_bands(transform, x, np.float32), rows, table))


def _sparse_cosines(metric: Metric, rows: Any, table: Any) -> Scores:
    """Centring would fill the rows, so the product of their means is taken off afterwards."""

    def scaled(values: Any) -> tuple[Any, Floats]:
        own = (_ranks(values) if metric.name == "rank-correlation" else values).astype(np.float64)
        squares, means = _row_sums(own.multiply(own)), _row_sums(own) / np.sqrt(own.shape[1])
        means = means if metric.is_correlation else np.zeros_like(means)
        spreads = squares - means**2
        lengths = np.sqrt(np.where(spreads > 1e-12 * squares, spreads, np.nan))
        own.data /= lengths.repeat(np.diff(own.indptr))
        return own, (means / lengths)[:, None]

    (left, left_means), (right, right_means) = _each(scaled, rows, table)
    products, of_means = _products(left, right), _products(left_means, right_means)
    return lambda i, j, _: products(i, j, None) - of_means(i, j, None)


def _shared_sums(left: Floats, right: Floats) -> Callable[[int, int, Rows, Rows], Floats]:
    """Gives the sums of x^p y^q over the columns that both rows have, for p and q up to 2."""

    def powers(values: Floats) -> list[Floats]:
        filled = np.nan_to_num(values)
        return [(~np.isnan(values)).astype(np.float64), filled, filled**2]

    of_left, of_right = _each(powers, left, right)
    return lambda p, q, i, j: _products(of_left[p], of_right[q])(i, j, None)


def _cosines_with_gaps(metric: Metric, rows: Any, table: Any) -> Scores:
    def transform(values: Any) -> Floats:
        return _by_bands(lambda band: unit_length(band, metric.is_correlation), values, np.float64)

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
    """The columns in which each row has a value other than 0, and how many those are."""
    if not as_bits:
        marks = (table != 0).astype(np.float32)
        return marks, _row_sums(marks)
    bands = spans(table.shape[0], max(1, ENTRIES_AT_ONCE // table.shape[1]))
    parts = (densified(table[first : first + count]) for first, count in bands)
    bits = np.concatenate([_packed((part != 0) & (part == part)) for part in parts])
    return bits, _core.count_shared_bits(bits, bits, False)


def _jaccard_indices(rows: Any, table: Any, with_gaps: bool) -> Scores:
    # A sparse product takes a step for each shared column, and bits one for every 64 columns.
    as_bits = not is_sparse(table) or table.nnz > table.shape[0] * table.shape[1] / 64
    (left, left_sizes), (right, right_sizes) = _each(lambda x: _sets(x, as_bits), rows, table)
    shared, sizes = _products(left, right), _sums(left_sizes, right_sizes)
    if with_gaps:
        left_known, right_known = _each(lambda x: _packed(~np.isnan(x)), rows, table)
        of_left, of_right = _products(left, right_known), _products(left_known, right)

        def sizes(i: Rows, j: Rows, _: Any) -> NDArray[Any]:
            return of_left(i, j, None) + of_right(i, j, None)

    def scores(i: Rows, j: Rows, out: NDArray[Any] | None) -> NDArray[Any]:
        both, either = shared(i, j, None), sizes(i, j, None)
        either -= both
        return np.divide(both, either, out=out)

    return scores


def _euclidean(rows: Any, table: Any, with_gaps: bool, dtype: DTypeLike) -> Likeness:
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
        halves = _sums(*_each(lambda x: _row_sums(x.multiply(x)) / 2, left, right))
        products = _products(left, right)
        scores: Scores = lambda i, j, _: products(i, j, None) - halves(i, j, None)  # noqa: E731
        return Likeness(metric, scores, np.float64, unit, rounding)
    if with_gaps:
        sums = _shared_sums(*_each(lambda x: (x - centre) / unit, rows, table))

        def scaled_up(i: Rows, j: Rows, _: Any) -> Floats:
            n, xy, xx, yy = (sums(p, q, i, j) for p, q in ((0, 0), (1, 1), (2, 0), (0, 2)))
            return (xy - (xx + yy) / 2) * width / n

        return Likeness(metric, scaled_up, np.float64, unit, rounding)

    def extended(band: Floats) -> Floats:
        points = (band - centre) / unit
        return np.column_stack([points, (points**2).sum(axis=1) / -2, np.ones(len(points))])

    left, right = _each(lambda x: _by_bands(extended, x, dtype), rows, table)
    swapped = right.take([*range(width), width + 1, width], axis=1)
    return Likeness(metric, _products(left, swapped), dtype, unit, rounding)


def _given_distances(rows: NDArray[Any]) -> Likeness:
    def scores(i: Rows, j: Rows, _: Any) -> Floats:
        return np.square(rows[i, j], dtype=np.float64) / -2

    return Likeness(METRICS["distance"], scores, np.float64)


def likeness_of(metric: Metric, rows: Any, table: Any, dtype: DTypeLike = np.float64) -> Likeness:
    """The scores of `rows` with the rows of a `table`. Euclidean ones may use a shorter `dtype`."""
    if metric.name == "distance":
        return _given_distances(rows)
    with_gaps = has_gaps(table) or (rows is not table and has_gaps(rows))
    if with_gaps or not is_sparse(table):
        rows, table = _each(densified, rows, table)
    elif not is_sparse(rows):
        rows = type(table)(rows)
    if metric.is_distance:
        return _euclidean(rows, table, with_gaps, dtype)
    if metric.name in OF_SETS:
        return Likeness(metric, _jaccard_indices(rows, table, with_gaps), np.float32)
    make = _sparse_cosines if is_sparse(table) else _dense_cosines
    cosines = (_cosines_with_gaps if with_gaps else make)(metric, rows, table)
    if metric.name != "absolute-correlation":
        return Likeness(metric, cosines, np.float32)
    return Likeness(metric, lambda i, j, out: np.abs(cosines(i, j, out), out=out), np.float32)
