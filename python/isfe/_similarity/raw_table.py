"""A table as it was given, before it is known which of its columns are measurements."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._graph.frames import Column, Frame, column_of, frame_of, unreadable_notes, with_quantities
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names
from isfe._graph.objects import is_frame
from isfe._graph.text_numbers import PACKED
from isfe._similarity.metrics import Metric

SHORTEST_EMBEDDING = 16  # shorter lists of unequal lengths are tags or the like


@dataclass(frozen=True, eq=False)
class RawTable:
    """Columns of numbers, and others."""

    numbers: Any
    """(n, d): a dense array, or a sparse one in CSR form."""
    column_names: Names
    """Those of the d columns of numbers; a range if the table has none."""
    others: Mapping[int, Column] = field(default_factory=dict)
    """The columns of text, dates or categories, by their place among all the columns."""
    row_names: Names | None = None
    """If the table has them apart from its columns."""
    about_rows: Sequence[Column] = ()
    """What is known of the rows apart from the columns, such as AnnData's `obs`."""
    about_columns: Sequence[Column] = ()
    vectors: Mapping[Any, range] = field(default_factory=dict)
    """For each column whose cells were vectors, the places that their entries now have."""
    notes: Sequence[str] = ()

    @property
    def places(self) -> NDArray[np.intp]:
        """The place of each column of numbers among all the columns."""
        return np.setdiff1d(np.arange(len(self.column_names) + len(self.others)), list(self.others))


def numbers_of(table: Any) -> Any:
    """Convert any matrix to a dense array with NaN where values are missing, or to CSR form."""
    if is_sparse(table):
        from scipy.sparse import csr_array

        values = csr_array(table, copy=True)
        values.sum_duplicates()
    elif np.ma.is_masked(table):
        values = table.astype(np.float64).filled(np.nan)
    else:
        values = np.asarray(table)
        if values.dtype.kind == "O" and values.ndim == 2:  # such as numbers with None among them
            values = column_of("", values.ravel()).cells.reshape(values.shape)
    if values.ndim != 2 or values.dtype.kind not in "biuf":
        raise ValueError(
            f"the table must be numbers with a row for each vertex, or a data frame; got shape "
            f"{values.shape} and dtype {values.dtype}"
        )
    return values


def _vector_in(cell: Any) -> NDArray[Any] | None:
    """Read a list of numbers, such a list as text, or a string of bits; None for anything else."""
    if isinstance(cell, str) and PACKED.fullmatch(cell):
        if cell.isdecimal():
            return np.frombuffer(cell.encode(), np.uint8) - ord("0")
        return np.array(re.findall(r"[^\s,;]+", cell[1:-1]), np.float64)
    vector = np.asarray(cell) if isinstance(cell, list | tuple | np.ndarray) else None
    return (
        vector if vector is not None and vector.ndim == 1 and vector.dtype.kind in "biuf" else None
    )


def _vectors_in(column: Column) -> NDArray[Any] | None:
    """Stack a column of vectors of one length, such as embeddings, to an (n, length) array."""
    known = (
        [cell for cell in column.cells.tolist() if cell is not None]
        if column.cells.dtype == object
        else []
    )
    if not known or _vector_in(known[0]) is None:
        return None
    vectors = [_vector_in(cell) for cell in known]
    if len(lengths := {-1 if each is None else len(each) for each in vectors}) > 1:
        if min(lengths) >= SHORTEST_EMBEDDING and max(lengths) < 2 * min(lengths):
            raise ValueError(
                f"the vectors in the column {column.name!r} have from {min(lengths)} to "
                f"{max(lengths)} entries; give them one length, or drop that column"
            )
        return None
    if len(known) == len(column.cells):
        return np.array(vectors)
    block = np.full((len(column.cells), *lengths), np.nan)
    block[[cell is not None for cell in column.cells]] = vectors
    return block


def table_of_frame(frame: Frame, parses_text: bool = True) -> RawTable:
    """Sort a frame's columns into numbers and others. Each entry of a vector becomes a column."""
    columns: list[Column] = []
    vectors = {}
    for column in frame.columns:
        if (block := _vectors_in(column)) is None:
            columns.append(with_quantities(column) if parses_text else column)
        else:
            vectors[column.name] = range(len(columns), len(columns) + block.shape[1])
            columns += [Column(f"{column.name}[{at}]", each) for at, each in enumerate(block.T)]
    if not columns:
        raise ValueError("the table has no columns; check that it is the right one")
    numeric = [each for each in columns if each.has_numbers]
    dtype = np.result_type(np.bool_, *{each.cells.dtype for each in numeric})
    by_column = np.array([each.cells for each in numeric], dtype)
    names: Names = [each.name for each in numeric]
    return RawTable(
        by_column.reshape(len(numeric), len(columns[0].cells)).T,
        range(len(names)) if names == list(range(len(names))) else names,
        {at: each for at, each in enumerate(columns) if not each.has_numbers},
        frame.index,
        vectors=vectors,
        notes=unreadable_notes(numeric),
    )


def anndata_parts(cells: Any) -> dict[str, Any]:
    """Name an AnnData's matrices: its `X`, and the entries of `layers`, `obsm` and `obsp`."""
    groups = (getattr(cells, name, {}) for name in ("obsp", "obsm", "layers"))
    parts = {name: each for group in groups for name, each in group.items() if name is not None}
    return parts if cells.X is None else {"X": cells.X, **parts}


def default_anndata_part(metric: Metric | None) -> str:
    """Name the matrix that a metric asks for: the measurements, or scanpy's neighbours."""
    return "distances" if metric and metric.is_precomputed else "X"


def table_of_anndata(cells: Any, part: str) -> RawTable:
    """Take one of an AnnData's matrices, with what it knows of their rows and columns."""
    if (matrix := anndata_parts(cells).get(part)) is None:
        raise ValueError(f"the AnnData has no {part!r}; pass one of its other matrices")
    numbers = numbers_of(matrix.to_memory() if hasattr(matrix, "to_memory") else matrix)
    obs, var = (
        [column_of(*x) for x in getattr(cells, each, {}).items()] for each in ("obs", "var")
    )
    row_names = cells.obs_names.tolist()
    if part == "X" or part in cells.layers:
        return RawTable(numbers, cells.var_names.tolist(), {}, row_names, obs, var)
    return RawTable(numbers, range(numbers.shape[1]), {}, row_names, obs)


def _is_sparse_frame(table: Any) -> bool:
    """Tell whether a DataFrame's columns are all sparse, with zeros as what they leave out."""
    if not (is_frame(table) and table.size and hasattr(table, "sparse")):
        return False
    return all(dtype.fill_value == 0 for dtype in table.dtypes)


def raw_table_of(table: Any, metric: Metric | None) -> RawTable:
    """Take an array, a sparse matrix, a data frame, a mapping of columns or an AnnData."""
    if hasattr(table, "obs_names") and hasattr(table, "X"):
        return table_of_anndata(table, default_anndata_part(metric))
    if _is_sparse_frame(table):
        return RawTable(numbers_of(table.sparse.to_coo()), list(table), {}, table.index.tolist())
    if isinstance(table, str) or hasattr(table, "__fspath__"):
        raise TypeError("expected a table, got a path; use isfe.read_graph(path, similarity=...)")
    if isinstance(table, Mapping):
        is_one_row = not any(np.iterable(x) and not isinstance(x, str) for x in table.values())
        columns = [column_of(name, [x] if is_one_row else x) for name, x in table.items()]
        return table_of_frame(Frame(columns))
    if not is_sparse(table) and (frame := frame_of(table)):
        return table_of_frame(frame)
    if metric and metric.is_precomputed and not is_sparse(table) and np.ndim(table) == 1:
        from scipy.spatial.distance import squareform

        table = squareform(table)  # as pdist gives them
    numbers = numbers_of(table)
    return RawTable(numbers, range(numbers.shape[1]))
