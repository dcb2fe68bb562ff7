"""Any library's data frame or column, as plain arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._graph.objects import is_frame
from isfe._graph.simplify import counted
from isfe._graph.text_numbers import NO_NUMBER, quantities_in

LARGEST_EXACT = 2**53
"""A float holds every integer up to this. A column with larger ones is ids, and stays exact."""


@dataclass(frozen=True)
class Column:
    """Numbers with NaN where one is missing, or other objects with None there."""

    name: Any
    cells: NDArray[Any]
    is_category: bool = False
    """Whether its source declares it to be categories."""
    unreadable: Sequence[str] = ()
    """The cells of text that stood among its numbers, and count as missing."""

    @property
    def has_numbers(self) -> bool:
        return self.cells.dtype.kind in "biuf" and not self.is_category


@dataclass(frozen=True)
class Frame:
    """Columns of one length."""

    columns: Sequence[Column]
    index: Sequence[Any] | None = None
    """The labels of pandas' rows, unless they are only 0 ... n - 1."""
    is_index_named: bool = False


def is_missing(value: Any) -> bool:
    """Tell whether a cell is None, empty text, or one of NumPy's and pandas' missing values."""
    if isinstance(value, str):
        return not value.strip()
    is_marker = value is None or value is np.ma.masked or type(value).__name__ == "NAType"
    return is_marker or (np.ndim(value) == 0 and bool(value != value))


def _unboxed(value: Any) -> Any:
    """Take the plain value out of a scalar of NumPy or Arrow, or a tensor of one number."""
    if hasattr(value, "as_py"):
        return value.as_py()
    is_boxed = getattr(value, "ndim", None) == 0 and value is not np.ma.masked
    return value.item() if is_boxed and not isinstance(value, np.datetime64) else value


def _of_objects(values: Iterable[Any]) -> NDArray[Any]:
    """Make an array of numbers of these objects if they all are such, or else one of objects."""
    plain = (None if is_missing(each) else each for each in map(_unboxed, values))
    cells = np.fromiter(plain, object)
    kinds = set(map(type, cells))
    if not all(issubclass(kind, Real | Decimal | type(None)) for kind in kinds):
        return cells
    if int in kinds and any(type(each) is int and abs(each) > LARGEST_EXACT for each in cells):
        return cells
    return np.array(cells.tolist()) if kinds in ({int}, {bool}) else cells.astype(np.float64)


def cells_of(values: Any) -> NDArray[Any]:
    """Convert a list, an array, a tensor, or a column of pandas, Polars or Arrow."""
    if hasattr(values, "to_pylist"):
        return _of_objects(values.to_pylist())
    dtype = getattr(values, "dtype", None)
    if getattr(dtype, "kind", "O") in "biuf" and not np.ma.isMaskedArray(values):
        array = np.asarray(values)  # pandas' nullable numbers come as floats or as objects
        is_inexact = dtype.kind in "iu" and (abs(values) > LARGEST_EXACT).any()  # type: ignore[union-attr]
        if array.ndim == 1 and array.dtype.kind != "O" and not is_inexact:
            return array
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":  # `tolist` gives nanoseconds
        return _of_objects(values)
    for method in "to_list", "tolist":
        if hasattr(values, method):
            return _of_objects(getattr(values, method)())
    return _of_objects(values)


def column_of(name: Any, values: Any) -> Column:
    """Convert a column of any library, and keep its declaration as categories."""
    kind = str(getattr(values, "dtype", getattr(values, "type", ""))).lower()
    return Column(name, cells_of(values), kind.startswith(("categor", "enum", "dictionary")))


def with_numbers(column: Column, numbers: dict[str, float]) -> Column:
    """Replace a column's text by these numbers. Any other text counts as missing."""
    texts = [None if cell is None else str(cell).strip() for cell in column.cells.tolist()]
    unreadable = [x for x in texts if x is not None and x not in numbers and x not in NO_NUMBER]
    cells = np.array([numbers.get(text or "", np.nan) for text in texts])
    return replace(column, cells=cells, unreadable=unreadable)


def unreadable_notes(columns: Iterable[Column]) -> list[str]:
    """Say how many cells of text among numbers were taken for missing, if any were."""
    odd = [each for each in columns if each.unreadable]
    count = counted(sum(len(each.unreadable) for each in odd), "cell")
    return [
        f"took {count} of text among numbers for missing, such as {each.unreadable[0]!r} under "
        f"{each.name!r}"
        for each in odd[:1]
    ]


def with_quantities(column: Column) -> Column:
    """Parse a column that is text only because of signs such as % or a few cells of errors.

    One whose every cell is digits was made text on purpose, and stays so.
    """
    if column.cells.dtype.kind != "O" or column.is_category:
        return column
    known = [cell for cell in column.cells.tolist() if cell is not None]
    if not all(isinstance(cell, str | Real) for cell in known):
        return column
    texts = [str(cell).strip() for cell in known]
    numbers = None if all(map(str.isdecimal, texts)) else quantities_in(texts)
    return column if numbers is None else with_numbers(column, numbers)


def _of_pandas(frame: Any) -> Frame:
    labels, is_named = frame.index.tolist(), any(each is not None for each in frame.index.names)
    is_default = not is_named and labels == list(range(len(labels)))
    columns = [column_of(name, values) for name, values in frame.items()]
    return Frame(columns, None if is_default else labels, is_named)


def frame_of(table: Any) -> Frame | None:
    """Convert a frame of pandas or of a library that narwhals knows, or NumPy's records.

    Anything else gives None.
    """
    if is_frame(table):
        return _of_pandas(table)
    if isinstance(table, np.ndarray | list | tuple | dict):
        names = getattr(getattr(table, "dtype", None), "names", None)
        return Frame([column_of(name, table[name]) for name in names]) if names else None
    import narwhals

    frame = narwhals.from_native(table, pass_through=True)
    frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    if not isinstance(frame, narwhals.DataFrame):
        return None
    columns = []
    for name, kind in frame.schema.items():
        values = frame.get_column(name)
        is_plain = kind.is_float() or (kind.is_integer() and not values.null_count())
        columns.append(column_of(name, values.to_numpy() if is_plain else values))
    return Frame(columns)
