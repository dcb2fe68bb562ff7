"""A table of measurements in a binary file or in Matrix Market form."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from isfe._base.extras import import_extra
from isfe._base.wording import option
from isfe._graph.frames import Column, column_of, frame_of
from isfe._graph.matrices import is_sparse
from isfe._graph.simplify import Tally, listed
from isfe._io.formats.arrays import checked_matrix, library_errors
from isfe._io.options import choose_variable
from isfe._io.streams import Input, open_input
from isfe._io.text.decoding import read_whole
from isfe._io.vertices import check_declared, numbered
from isfe._similarity.metrics import Metric
from isfe._similarity.raw_table import (
    RawTable,
    anndata_parts,
    default_anndata_part,
    numbers_of,
    table_of_anndata,
    table_of_frame,
)


def _vectors_of_length(arrays: dict[str, Any], length: int) -> list[Column]:
    dense = {name: np.squeeze(each) for name, each in arrays.items() if not is_sparse(each)}
    return [column_of(name, each) for name, each in dense.items() if each.shape == (length,)]


def table_of_arrays(arrays: dict[str, Any], wanted: str | None, tally: Tally) -> RawTable:
    """Take the one matrix among a file's variables. Vectors beside it describe its axes."""
    likely = [name for name, each in arrays.items() if each.ndim == 2 and min(each.shape) > 1]
    chosen = choose_variable(list(arrays), likely or list(arrays), wanted, "variable", "table")
    if frame := None if is_sparse(arrays[chosen]) else frame_of(arrays[chosen]):
        return table_of_frame(frame)
    numbers, others = numbers_of(checked_matrix(arrays[chosen])), {**arrays}
    del others[chosen]
    if chosen:
        tally.reading["variable"] = chosen
    about_rows, about_columns = (_vectors_of_length(others, length) for length in numbers.shape)
    return RawTable(numbers, range(numbers.shape[1]), {}, None, about_rows, about_columns)


def read_anndata(found: Input, metric: Metric | None, notes: list[str]) -> RawTable:
    """Read the matrix of an .h5ad file that `variable` names, or that the metric asks for."""
    with library_errors("AnnData"):
        cells = import_extra("anndata").read_h5ad(found.path or found.stream)
    names, usual = list(anndata_parts(cells)), default_anndata_part(metric)
    chosen = choose_variable(names, [usual] * (usual in names), found.variable, "matrix", "table")
    if names[1:] and found.variable is None:
        notes.append(f"read {chosen}; {option('variable')} chooses one of {listed(names)}")
    return table_of_anndata(cells, chosen)


def matrix_in_folder(folder: Path) -> Path:
    """Find the matrix of a folder of 10x Genomics, or of Cell Ranger's output around one."""
    for pattern in "*matrix.mtx*", "filtered*/matrix.mtx*", "filtered*/*/matrix.mtx*":
        if len(found := sorted(folder.glob(pattern))) == 1:
            return found[0]
    raise ValueError("it is a folder without one matrix.mtx, as 10x Genomics writes; give a file")


def _names_beside(
    found: Input, stems: tuple[str, ...], count: int, notes: list[str]
) -> list[str] | None:
    """Read the names from one of 10x Genomics' files beside its matrix, if it has so many."""
    prefix = found.name[: len(found.name.lower().rpartition("matrix")[0])]
    files = (f"{prefix}{stem}.tsv{suffix}" for stem in stems for suffix in ("", ".gz"))
    for path in filter(Path.is_file, (found.folder / name for name in files if found.folder)):
        with open_input(path, None) as side:
            rows = [line.split("\t") for line in read_whole(side.stream, None).splitlines()]
        if len(rows) == count:
            notes.append(f"took names from {path.name}")
            return [cells[min(1, len(cells) - 1)] for cells in rows]
    return None


def read_matrix_market_table(found: Input, notes: list[str]) -> RawTable:
    """Read a Matrix Market file, with the names of its genes and cells if they lie beside it."""
    from scipy.io import mmread

    found.stream.seek(0)
    with library_errors("Matrix Market"), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of its sparse class; either will do
        matrix = mmread(found.stream)
    n_rows, n_columns = map(check_declared, matrix.shape)
    genes = _names_beside(found, ("features", "genes"), n_rows, notes)
    cells = _names_beside(found, ("barcodes",), n_columns, notes)
    table = RawTable(numbers_of(matrix), cells or numbered(n_columns))
    return replace(table, row_names=genes or numbered(n_rows))
