"""A table as it was given, before it is known which of its columns are measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._graph.frames import Column, Frame, column_of, frame_of
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names
from isfe._graph.objects import is_frame
from isfe._graph.tables.likeness import Metric


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns of numbers, and others."""

    numbers: Any
    """A dense array, or a sparse one in CSR form, with a column for each of the `titles`."""
    titles: Names
    """A range, if the table has none."""
    others: Mapping[int, Column] = field(default_factory=dict)
    """The columns of text, dates or categories, by their place among all the columns."""
    names: Names | None = None
    """Of the rows, if the table has them apart from its columns."""
    about_rows: Sequence[Column] = ()
    """What is known of the rows apart from the columns, such as AnnData's `obs`."""
    about_columns: Sequence[Column] = ()

    @property
    def places(self) -> NDArray[np.intp]:
        """The place of each column of numbers among all the columns."""
        return np.setdiff1d(np.arange(len(self.titles) + len(self.others)), list(self.others))


def numbers_of(table: Any) -> Any:
    """Any matrix as a dense array with NaN in the gaps, or as a sparse one in CSR form."""
    if is_sparse(table):
        from scipy.sparse import csr_array

        values = csr_array(table, copy=True)
        values.sum_duplicates()
    elif np.ma.is_masked(table):
        values = table.astype(np.float64).filled(np.nan)
    else:
        values = np.asarray(table)
        if values.dtype.kind == "O" and values.ndim == 2:  # such as numbers with None in the gaps
            values = column_of("", values.ravel()).cells.reshape(values.shape)
    if values.ndim != 2 or values.dtype.kind not in "biuf":
        raise ValueError(
            f"the table must be numbers with a row for each vertex, or a data frame; got shape "
            f"{values.shape} and dtype {values.dtype}"
        )
    return values


def _unpacked(column: Column) -> list[Column]:
    """A column whose cells are vectors of one length, such as embeddings, as one for each entry."""
    cells = column.cells
    if cells.dtype.kind != "O" or not all(isinstance(x, list | np.ndarray) for x in cells):
        return [column]
    if len(set(map(len, cells))) != 1 or (block := np.array(list(cells))).ndim != 2:
        return [column]
    return [column_of(f"{column.title}[{at}]", each) for at, each in enumerate(block.T)]


def sheet_of_frame(frame: Frame) -> Sheet:
    columns = [part for column in frame.columns for part in _unpacked(column)]
    if not columns:
        raise ValueError("the table has no columns; check that it is the right one")
    numeric = [each for each in columns if each.has_numbers]
    cells = [each.cells for each in numeric]
    kind = np.result_type(np.bool_, *{each.dtype for each in cells})
    numbers = np.array(cells, kind).reshape(len(cells), len(columns[0].cells)).T
    titles = [each.title for each in numeric]
    others = {at: each for at, each in enumerate(columns) if not each.has_numbers}
    is_untitled = titles == list(range(len(titles)))
    return Sheet(numbers, range(len(titles)) if is_untitled else titles, others, frame.index)


def sheet_of_anndata(cells: Any, part: str | None = None) -> Sheet:
    """AnnData's `X`, or the layer or the entry of `obsm` that is named."""
    matrix = cells.X if part is None else {**cells.obsm, **cells.layers}[part]
    if matrix is None:
        raise ValueError("the AnnData has no X; pass one of its layers or an entry of its obsm")
    numbers = numbers_of(matrix.to_memory() if hasattr(matrix, "to_memory") else matrix)
    obs, var = ([column_of(*x) for x in each.items()] for each in (cells.obs, cells.var))
    if part in cells.obsm and part not in cells.layers:
        return Sheet(numbers, range(numbers.shape[1]), {}, cells.obs_names.tolist(), obs)
    return Sheet(numbers, cells.var_names.tolist(), {}, cells.obs_names.tolist(), obs, var)


def sheet_of(table: Any, metric: Metric) -> Sheet:
    """From an array, a sparse matrix, a data frame, a mapping of columns or an AnnData."""
    if hasattr(table, "obs_names") and hasattr(table, "X"):
        return sheet_of_anndata(table)
    if is_frame(table) and table.size and hasattr(table, "sparse"):
        return Sheet(numbers_of(table.sparse.to_coo()), list(table), {}, table.index.tolist())
    if isinstance(table, Mapping):
        return sheet_of_frame(Frame([column_of(*each) for each in table.items()]))
    if not is_sparse(table) and (frame := frame_of(table)):
        return sheet_of_frame(frame)
    if isinstance(table, str) or hasattr(table, "__fspath__"):
        raise TypeError("expected a table, got a path; use isfe.read_graph(path, similarity=...)")
    if metric.name == "distance" and not is_sparse(table) and np.ndim(table) == 1:
        from scipy.spatial.distance import squareform

        table = squareform(table)  # as pdist gives them
    numbers = numbers_of(table)
    return Sheet(numbers, range(numbers.shape[1]))
