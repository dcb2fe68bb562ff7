"""From any supported file to its table of measurements."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from isfe._base.wording import option, phrase
from isfe._graph.simplify import Tally
from isfe._graph.tables.measurements import Measurements, measurements_of
from isfe._graph.tables.sheet import Sheet
from isfe._io.arcs import Arcs
from isfe._io.formats.arrays import npy_arrays, npz_arrays
from isfe._io.formats.foreign import foreign_title
from isfe._io.formats.matlab import mat_arrays
from isfe._io.formats.registry import FORMATS, Format, choose_format
from isfe._io.formats.spreadsheet import sheet_as_text
from isfe._io.options import LayerChoice, ReadOptions
from isfe._io.streams import Input
from isfe._io.tables.binary import (
    read_anndata_sheet,
    read_arrow_sheet,
    sheet_of_arrays,
    with_names_beside,
)
from isfe._io.tables.delimited import read_delimited_sheet
from isfe._io.text.decoding import Text

OF_GRAPHS = ("directed", "weighted", "two_mode", "layer_column", "na_is_no_edge")
ARRAYS: dict[str, Callable[[Input, Tally], dict]] = {
    "npy": npy_arrays,
    "npz": npz_arrays,
    "mat": mat_arrays,
}


def _read_cells(found: Input, chosen: Format, options: ReadOptions, tally: Tally) -> Sheet:
    """A table that is listed cell by cell, as a two-mode graph's weights are."""
    of_text = {
        name: getattr(options, name) for name in ("header", "separator", "encoding", "decimal")
    }
    own = ReadOptions(
        options.format, variable=options.variable, two_mode=True, weighted=True, **of_text
    )
    with closing(Arcs(Tally(keep_weights=True), False, 1, LayerChoice(found.variable))) as cells:
        reading = chosen.read(found, own, cells)
        if reading.vertices.sides is None:
            raise ValueError(
                f"it holds a graph, and no table of measurements; leave out {option('similarity')}"
            )
        tally.notes += cells.tally.notes
        rows, columns = reading.vertices.sides
        return with_names_beside(Sheet(reading.table(), columns, names=rows), found, tally)


def _read_sheet(found: Input, options: ReadOptions, tally: Tally) -> Sheet:
    start = found.start(4096)
    if start.startswith(b"\x89HDF") and (
        found.suffix == "h5ad" or b"anndata" in found.start(1 << 16)
    ):
        tally.reading["format"] = "an AnnData file"
        return read_anndata_sheet(found, tally)
    if start.startswith(b"ARROW1"):
        tally.reading["format"] = "a Feather table"
        return read_arrow_sheet(found, "feather")
    if options.format is None and (
        title := foreign_title(start, found.zip_format() or found.suffix)
    ):
        way = phrase("load it and pass it to Graph.from_similarity", "as .npy")
        raise ValueError(
            f"it is {title}, which isfe does not read; save the table as CSV, or {way}"
        )
    chosen = choose_format(found, replace(options, columns=None))
    name = next(name for name, each in FORMATS.items() if each is chosen)
    tally.reading["format"] = chosen.title
    if name in ARRAYS:
        return sheet_of_arrays(ARRAYS[name](found, tally), found.variable, tally)
    if name == "parquet":
        return read_arrow_sheet(found, "parquet")
    if name == "xlsx":
        with sheet_as_text(found, tally) as text:
            return read_delimited_sheet(text, replace(options, separator="\t"), tally)
    if name == "mtx" or options.format not in (None, "matrix"):
        return _read_cells(found, chosen, options, tally)
    if chosen.title != "a table" and found.suffix not in ("csv", "tsv", "txt"):
        raise ValueError(
            f"it is {chosen.title}, and no table of measurements; leave out {option('similarity')}"
        )
    if found.variable is not None:
        raise ValueError(f"{option('variable')} does not apply to a file of text; leave it out")
    return read_delimited_sheet(Text(found.stream, options.encoding), options, tally)


def read_measurements(found: Input, options: ReadOptions, tally: Tally) -> Measurements:
    """The measurements in a file. How it was read goes to the `tally`."""
    for name in OF_GRAPHS:
        if getattr(options, name):
            raise ValueError(
                f"{option(name)} does not apply to a table of measurements; leave it out"
            )
    tally.notes += found.notes
    sheet = _read_sheet(found, options, tally)
    table = measurements_of(sheet, options.columns, options.drop, options.transpose, tally.notes)
    tally.reading["columns"] = f"{table.n:,} rows of {len(table.titles):,} numbers"
    return table
