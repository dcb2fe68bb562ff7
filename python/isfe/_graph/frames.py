"""Any library's data frame or column, as plain arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._graph.objects import is_frame


@dataclass(frozen=True)
class Column:
    """Numbers with NaN in the gaps, or other objects with None there."""

    title: Any
    cells: NDArray[Any]
    is_category: bool = False
    """Whether its source declares it to be categories."""

    @property
    def has_numbers(self) -> bool:
        return self.cells.dtype.kind in "biuf" and not self.is_category


@dataclass(frozen=True)
class Frame:
    columns: Sequence[Column]
    index: Sequence[Any] | None = None
    """The labels of pandas' rows, unless they are only 0 ... n - 1."""
    is_index_named: bool = False


def is_gap(value: Any) -> bool:
    """Whether it is None, empty text, or one of NumPy's and pandas' missing values."""
    if isinstance(value, str):
        return not value.strip()
    is_missing = value is None or value is np.ma.masked or type(value).__name__ == "NAType"
    return is_missing or (np.ndim(value) == 0 and bool(value != value))


def _unboxed(value: Any) -> Any:
    """The plain value in a scalar of NumPy or Arrow, or in a tensor of one number."""
    if hasattr(value, "as_py"):
        return value.as_py()
    is_boxed = getattr(value, "ndim", None) == 0 and value is not np.ma.masked
    return value.item() if is_boxed and not isinstance(value, np.datetime64) else value


def _of_objects(values: Iterable[Any]) -> NDArray[Any]:
    cells = np.fromiter((None if is_gap(each) else each for each in map(_unboxed, values)), object)
    kinds = set(map(type, cells))
    if not all(issubclass(kind, Real | Decimal | type(None)) for kind in kinds - {bool}):
        return cells
    if bool in kinds:
        return cells.astype(bool) if len(kinds) == 1 else cells
    return np.array(cells.tolist()) if kinds == {int} else cells.astype(np.float64)


def cells_of(values: Any) -> NDArray[Any]:
    """The cells of a list, an array, a tensor, or a column of pandas, Polars or Arrow."""
    if hasattr(values, "to_pylist"):
        return _of_objects(values.to_pylist())
    kind = getattr(values, "dtype", None)
    if isinstance(kind, np.dtype) and kind.kind in "biuf" and not np.ma.isMaskedArray(values):
        return np.asarray(values) if values.ndim == 1 else _of_objects(values.tolist())
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":  # `tolist` gives nanoseconds
        return _of_objects(values)
    for method in "to_list", "tolist":
        if hasattr(values, method):
            return _of_objects(getattr(values, method)())
    return _of_objects(values)


def column_of(title: Any, values: Any) -> Column:
    kind = str(getattr(values, "dtype", getattr(values, "type", ""))).lower()
    return Column(title, cells_of(values), kind.startswith(("categor", "enum", "dictionary")))


def _of_pandas(frame: Any) -> Frame:
    labels, is_named = frame.index.tolist(), any(each is not None for each in frame.index.names)
    is_default = not is_named and labels == list(range(len(labels)))
    columns = [column_of(title, values) for title, values in frame.items()]
    return Frame(columns, None if is_default else labels, is_named)


def frame_of(table: Any) -> Frame | None:
    """A frame of pandas, or of any library that narwhals knows, or records of NumPy; else None."""
    if is_frame(table):
        return _of_pandas(table)
    if isinstance(table, np.ndarray | list | tuple | dict):
        titles = getattr(getattr(table, "dtype", None), "names", None)
        return Frame([column_of(title, table[title]) for title in titles]) if titles else None
    import narwhals

    frame = narwhals.from_native(table, pass_through=True)
    frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    if not isinstance(frame, narwhals.DataFrame):
        return None
    columns = []
    for title, kind in frame.schema.items():
        values = frame.get_column(title)
        is_plain = kind.is_numeric() and kind != narwhals.Decimal
        columns.append(column_of(title, values.to_numpy() if is_plain else values))
    return Frame(columns)
