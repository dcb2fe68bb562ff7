"""A table of measurements as points, whose inner products say how alike its rows are."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.checks import check_choice
from isfe._base.types import Floats
from isfe._base.wording import phrase
from isfe._graph.names import Names
from isfe._graph.objects import check_unique, is_frame
from isfe._graph.simplify import Tally, counted
from isfe._graph.stores.bits import TILE

WIDE = 10
"""With this many times as many columns as rows, the columns are more likely the vertices."""


@dataclass(frozen=True)
class Measurements:
    """A row of numbers for each vertex."""

    values: NDArray[Any]
    names: Names
    has_dated_rows: bool = False

    @classmethod
    def of(cls, table: Any) -> "Measurements":
        """From an array, a masked or a sparse one, or a DataFrame."""
        if is_frame(table):
            check_unique(table.index.tolist(), "the table's index")
            for name, kind in table.dtypes.items():
                if getattr(kind, "kind", "O") not in "biuf":
                    raise ValueError(
                        f"the column {name!r} does not hold numbers; drop it, or make it the rows' "
                        f"names with set_index({name!r})"
                    )
            names = table.index.tolist()
            names = range(len(names)) if names == list(range(len(names))) else tuple(names)
            return cls(
                table.to_numpy(np.float64, na_value=np.nan), names, table.index.dtype.kind == "M"
            )
        values = table.toarray() if hasattr(table, "toarray") else table
        if np.ma.is_masked(values):
            values = values.astype(np.float64).filled(np.nan)
        values = np.asarray(values)
        if values.ndim != 2 or values.dtype.kind not in "biuf":
            raise ValueError(
                f"the table must be numbers with a row for each vertex, got shape {values.shape} "
                f"and dtype {values.dtype}"
            )
        return cls(values, range(len(values)))


def _unit(rows: Floats) -> Floats:
    """Rows of length 1. One of zeros becomes NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        rows = rows / np.abs(rows).max(axis=1, keepdims=True)  # so that no square overflows
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _standardised(rows: Floats) -> Floats:
    rows = rows - rows[:, :1]  # which leaves a constant row exactly 0
    return _unit(rows - rows.mean(axis=1, keepdims=True))


def _ranked(rows: Floats) -> Floats:
    from scipy.stats import rankdata

    return _standardised(rankdata(rows, axis=1))


@dataclass(frozen=True)
class Metric:
    """How a measure of likeness comes from the inner product of two transformed rows."""

    noun: str
    transform: Callable[[Floats], Floats] | None
    """None for distances, whose products are minus half their squares."""
    fewest_columns: int
    is_absolute: bool = False


METRICS = {
    "correlation": Metric("correlation", _standardised, 3),
    "absolute-correlation": Metric("absolute correlation", _standardised, 3, is_absolute=True),
    "rank-correlation": Metric("rank correlation", _ranked, 3),
    "cosine": Metric("cosine", _unit, 2),
    "euclidean": Metric("distance", None, 1),
}


def _check(table: Measurements, metric: Metric, tally: Tally) -> None:
    n, width = table.values.shape
    if n < 2 or width < metric.fewest_columns:
        raise ValueError(
            f"a {metric.noun} needs two rows and {counted(metric.fewest_columns, 'column')}, but "
            f"the table has {n:,} and {width:,}; each row is a vertex"
        )
    if len(gappy := np.flatnonzero(~np.isfinite(table.values).all(axis=1))):
        raise ValueError(
            f"{counted(len(gappy), 'row')}, such as {table.names[gappy[0]]!r}, had a value that is "
            f"missing or infinite; fill those in, or drop their rows or columns"
        )
    if width > WIDE * n or table.has_dated_rows:
        tally.notes.append(
            f"took its {n:,} rows for the vertices; if those are the {width:,} columns, pass the "
            f"{phrase('table transposed', 'flag --transpose')}"
        )


class Points:
    """Two arrays such that left[i] @ right[j], the *score*, is higher the more alike i and j."""

    def __init__(self, table: Measurements, metric: str, tally: Tally) -> None:
        self.metric = METRICS[check_choice("metric", metric, tuple(METRICS))]
        _check(table, self.metric, tally)
        values, self.n, self._unit = table.values, len(table.values), 1.0
        height = -(-self.n // TILE) * TILE  # the spare rows are NaN, which is like nothing
        self._own = threading.local()
        self.left: NDArray[Any]
        if self.metric.transform is None:
            # Distances are small differences of large products, so they need double precision.
            points = values - np.median(values, axis=0).astype(np.float64)
            self._unit = 2.0 ** np.frexp(np.abs(points).max())[1]
            points /= self._unit
            halves, ones = (points**2).sum(axis=1) / -2, np.ones(self.n)
            self.left, self.right = np.full((2, height, points.shape[1] + 2), np.nan)
            self.left[: self.n] = np.column_stack([points, halves, ones])
            self.right[: self.n] = np.column_stack([points, ones, halves])
            return
        self.left = self.right = np.full((height, values.shape[1]), np.nan, np.float32)
        for first, count in spans(self.n, max(1, ENTRIES_AT_ONCE // 8 // values.shape[1])):
            band = slice(first, first + count)
            self.left[band] = self.metric.transform(values[band].astype(np.float64))
        if len(flat := np.flatnonzero(np.isnan(self.left[: self.n, 0]))):
            tally.notes.append(
                f"gave no edges to {counted(len(flat), 'constant row')}, such as "
                f"{table.names[flat[0]]!r}, for which there is no {self.metric.noun}"
            )

    def _finished(self, products: NDArray[Any]) -> NDArray[Any]:
        return np.abs(products, out=products) if self.metric.is_absolute else products

    def tiles(self, top: int, left: int, count: int) -> NDArray[Any]:
        """(count, TILE, TILE): the scores of neighbouring tiles, until this thread asks for more.

        A tile has the same scores whichever others come with it.
        """
        if len(getattr(self._own, "room", ())) < count:  # new pages for each would be slow
            self._own.room = np.empty((count, TILE, TILE), self.left.dtype)
        right = self.right[left : left + count * TILE].reshape(count, TILE, -1).swapaxes(1, 2)
        with np.errstate(invalid="ignore"):
            products = np.matmul(self.left[top : top + TILE], right, out=self._own.room[:count])
            return self._finished(products)

    def at(self, first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
        return self._finished(np.einsum("ic,ic->i", self.left[first], self.right[second]))

    def score_of(self, threshold: float) -> float:
        """The score that pairs beyond a user's threshold exceed."""
        if self.metric.transform is None:
            return -((threshold / self._unit) ** 2) / 2 if threshold > 0 else np.inf
        return threshold if threshold < 1 else np.inf

    def describe(self, score: float) -> str:
        """The pairs that exceed a score, in the user's terms."""
        if self.metric.transform is None:
            return f"distance is below {np.sqrt(max(0, -2 * score)) * self._unit:.7g}"
        return f"{self.metric.noun} is above {max(score, -2):.7g}"
