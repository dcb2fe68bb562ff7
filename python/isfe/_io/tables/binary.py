"""A table of measurements in a binary file: arrays, Arrow's formats and AnnData."""

from dataclasses import replace
from typing import Any

import numpy as np

from isfe._base.extras import import_extra
from isfe._base.wording import option
from isfe._graph.frames import Column, Frame, column_of, frame_of
from isfe._graph.matrices import is_sparse
from isfe._graph.simplify import Tally, listed
from isfe._graph.tables.sheet import Sheet, numbers_of, sheet_of_anndata, sheet_of_frame
from isfe._io.formats.arrays import checked_matrix, library_errors
from isfe._io.options import choose_variable
from isfe._io.streams import Input, open_input


def _beside(arrays: dict[str, Any], length: int) -> list[Column]:
    """The vectors of this length."""
    dense = {name: np.squeeze(each) for name, each in arrays.items() if not is_sparse(each)}
    return [column_of(name, each) for name, each in dense.items() if each.shape == (length,)]


def sheet_of_arrays(arrays: dict[str, Any], wanted: str | None, tally: Tally) -> Sheet:
    """The one matrix among a file's variables. Vectors beside it describe its rows or columns."""
    likely = [name for name, each in arrays.items() if each.ndim == 2 and min(each.shape) > 1]
    chosen = choose_variable(list(arrays), likely or list(arrays), wanted, "variable", "table")
    if frame := None if is_sparse(arrays[chosen]) else frame_of(arrays[chosen]):
        return sheet_of_frame(frame)
    numbers, others = numbers_of(checked_matrix(arrays[chosen])), {**arrays}
    del others[chosen]
    if chosen:
        tally.reading["variable"] = chosen
    about_rows, about_columns = (_beside(others, length) for length in numbers.shape)
    return Sheet(numbers, range(numbers.shape[1]), {}, None, about_rows, about_columns)


def read_arrow_sheet(found: Input, module: str) -> Sheet:
    """A Parquet or Feather file, by Arrow's `module` for it. pandas stores its index last."""
    with library_errors(module.title()):
        table = import_extra(f"pyarrow.{module}").read_table(found.stream)
        index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    index = [name for name in index if isinstance(name, str)]
    frame = frame_of(table.drop_columns(index[:1]))
    assert frame is not None
    return sheet_of_frame(Frame(frame.columns, table[index[0]].to_pylist() if index else None))


def read_anndata_sheet(found: Input, tally: Tally) -> Sheet:
    with library_errors("AnnData"):
        cells = import_extra("anndata").read_h5ad(found.path or found.stream)
    parts = [name for name in (*cells.layers, *cells.obsm) if name is not None]
    names = parts if cells.X is None else ["X", *parts]
    chosen = choose_variable(names, names[: cells.X is not None], found.variable, "matrix", "table")
    if parts and found.variable is None:
        tally.notes.append(f"read X; {option('variable')} chooses one of {listed(parts)}")
    return sheet_of_anndata(cells, None if chosen == "X" else chosen)


def with_names_beside(sheet: Sheet, found: Input, tally: Tally) -> Sheet:
    """A Matrix Market table of 10x Genomics with its genes' and its cells' names."""

    def names_in(stems: tuple[str, ...], count: int) -> list[str] | None:
        prefix = found.name.lower().rpartition("matrix")[0]
        files = (f"{found.name[: len(prefix)]}{x}.tsv{end}" for x in stems for end in ("", ".gz"))
        for path in filter(
            lambda x: x.is_file(), (found.folder / name for name in files if found.folder)
        ):
            with open_input(path, None) as side:
                rows = [
                    line.split("\t")
                    for line in side.stream.read().decode(errors="replace").splitlines()
                ]
            if len(rows) == count:
                tally.notes.append(f"took names from {path.name}")
                return [cells[min(1, len(cells) - 1)] for cells in rows]
        return None

    n_rows, n_columns = sheet.numbers.shape
    genes, cells = names_in(("features", "genes"), n_rows), names_in(("barcodes",), n_columns)
    return replace(sheet, names=genes or sheet.names, titles=cells or sheet.titles)
