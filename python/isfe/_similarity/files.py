"""From any supported file to its table of measurements."""

import itertools
import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from isfe._base.wording import option, phrase
from isfe._graph.frames import Column, Frame, column_of, is_missing
from isfe._graph.simplify import Tally, counted
from isfe._graph.text_numbers import MISSING_WORDS, quantities_in
from isfe._io.formats.arrays import library_errors, npy_arrays, npz_arrays, read_arrow_frame
from isfe._io.formats.foreign import foreign_format
from isfe._io.formats.matlab import mat_arrays
from isfe._io.formats.registry import FORMATS, choose_format
from isfe._io.formats.spreadsheet import sheet_as_text
from isfe._io.options import ReadOptions, check_declared_count
from isfe._io.streams import Input, open_input
from isfe._io.text.data_frame import Body, read_columns
from isfe._io.text.decimal_mark import DecimalMark
from isfe._io.text.decoding import Text, read_whole
from isfe._io.text.table_layout import Layout, find_layout
from isfe._similarity.binary_files import (
    matrix_in_folder,
    read_anndata,
    read_matrix_market_table,
    table_of_arrays,
)
from isfe._similarity.metrics import Metric
from isfe._similarity.prepare import PreparedTable, TableOptions, prepare_table
from isfe._similarity.raw_table import RawTable, raw_table_of, table_of_frame

OF_GRAPHS = ("directed", "weighted", "two_mode", "layer_column", "na_is_no_edge")
ARRAYS: dict[str, Callable[[Input, Tally], dict[str, Any]]] = {
    "npy": npy_arrays,
    "npz": npz_arrays,
    "mat": mat_arrays,
}
JSON_RECORDS = re.compile(rb"\s*(?P<list>\[\s*\{)|\s*\{[^\n]*\}\s*\n\s*\{")
PHYLIP = re.compile(rb"\s*(\d+)[ \t]*[\r\n]+(?P<first>[^\r\n]*)")


def _with_missing_words(name: str, cells: Sequence[str | None]) -> Column:
    """Make a column of text in which NA and the like are missing."""
    return Column(name, np.array([None if x in MISSING_WORDS else x for x in cells], object))


def _about_columns(layout: Layout, is_number: Sequence[bool]) -> list[Column]:
    """Collect what further rows of the header say of the columns of numbers."""
    found = []
    for at, row in enumerate(layout.headers, 1):
        cells = [*itertools.compress(row, is_number)]
        if any(cells) and cells != [*itertools.compress(layout.column_names or (), is_number)]:
            name = row[0] if row[0] and not is_number[0] else f"header {at}"
            if numbers := quantities_in(cells):
                found.append(column_of(name, map(numbers.get, cells)))
            else:
                found.append(_with_missing_words(name, cells))
    return found


def _without_trailing_notes(columns: list[Column], notes: list[str]) -> list[Column]:
    """Drop the last rows that fill only their first cell, as a spreadsheet's footnotes do."""
    n = len(columns[0].cells)
    while n and columns[1:] and all(is_missing(each.cells[n - 1]) for each in columns[1:]):
        n -= 1
    if n < len(columns[0].cells):
        count, first = counted(len(columns[0].cells) - n, "last row"), columns[0].cells[n]
        notes.append(f"passed over {count} without values, such as {first!r}")
    return [replace(each, cells=each.cells[:n]) for each in columns]


def _read_delimited(text: Text, options: ReadOptions, notes: list[str]) -> RawTable:
    """Read delimited text, after finding its separator, its header and its columns of text."""
    layout = find_layout(text, options.separator, options.header, notes)
    given = layout.column_names or [""] * len(layout.is_text)
    names = [name or f"column {at}" for at, name in enumerate(given)]
    numeric = (
        x for row in layout.body for x, y in zip(row.cells, layout.is_text, strict=True) if not y
    )
    mark = DecimalMark(numeric, layout.separator, options.decimal)
    body = Body(layout.separator, layout.body[0].line, names, layout.is_text)
    first, *others = _without_trailing_notes(read_columns(text, body, mark, notes), notes)
    if layout.declared_rows is not None:
        check_declared_count(len(first.cells), layout.declared_rows, "rows")
    if others and not given[-1] and all(map(is_missing, others[-1].cells)):
        others.pop()  # the lines end in a separator
    others = [x if x.has_numbers else _with_missing_words(x.name, x.cells.tolist()) for x in others]
    columns = [first, *others]
    table = table_of_frame(Frame(columns), parses_text=False)
    is_number = [each.has_numbers for each in columns]
    about = _about_columns(layout, is_number)
    return table if table.vectors else replace(table, about_columns=about)


def _read_phylip(text: Text) -> RawTable | None:
    """Read PHYLIP's distances: their count of rows, then each name with a row or a triangle's."""
    if not (start := PHYLIP.match(text.head(1 << 16)[0])):
        return None
    n, words = int(start[1]), text.whole().decode().split()[1:]
    if not 3 <= n <= len(words):
        return None
    layouts = np.full(n, n), np.arange(n) + 1, np.arange(n)  # the lengths of the rows
    if (lengths := next((x for x in layouts if n + x.sum() == len(words)), None)) is None:
        return None
    is_lower = len(start["first"].split()) <= 2
    lengths = lengths if is_lower else lengths[::-1]
    names, matrix, at = [], np.zeros((n, n)), 0
    for row, length in enumerate(lengths.tolist()):
        names.append(words[at])
        columns = slice(length) if is_lower else slice(n - length, n)
        matrix[row, columns], at = np.array(words[at + 1 : at + 1 + length], float), at + 1 + length
    return RawTable(matrix, range(n), row_names=names)


def _read_json(found: Input, options: ReadOptions, is_list: bool) -> RawTable:
    """Read a list of records, or JSON lines."""
    import pandas

    content = read_whole(found.stream, options.encoding)
    with library_errors("JSON"):
        records = json.loads(content) if is_list else map(json.loads, content.strip().split("\n"))
        frame = pandas.DataFrame(records, dtype=object)
    return raw_table_of(frame, None)


def _read_text(
    found: Input, options: ReadOptions, metric: Metric | None, notes: list[str]
) -> RawTable:
    if found.variable is not None:
        raise ValueError(f"{option('variable')} does not apply to a file of text; leave it out")
    text = Text(found.stream, options.encoding)
    table = _read_phylip(text) if metric and metric.is_precomputed else None
    return table or _read_delimited(text, options, notes)


def _read_raw_table(
    found: Input, options: ReadOptions, metric: Metric | None, tally: Tally
) -> RawTable:
    """Tell a file's format, and read it."""
    start = found.start(1 << 20)
    if start.startswith(b"\x89HDF") and (found.suffix == "h5ad" or b"anndata" in start):
        tally.reading["format"] = "an AnnData file"
        return read_anndata(found, metric, tally.notes)
    if start.startswith(b"ARROW1"):
        tally.reading["format"] = "a Feather table"
        return raw_table_of(read_arrow_frame(found, "feather"), metric)
    if records := JSON_RECORDS.match(start):
        tally.reading["format"] = "JSON records"
        return _read_json(found, options, bool(records["list"]))
    foreign = foreign_format(start[:4096], found.zip_format() or found.suffix)
    if foreign and options.format is None:
        way = phrase("load it and pass it to Graph.from_similarity", "as .npy")
        raise ValueError(
            f"it is {foreign[0]}, which isfe does not read; save the table as CSV, or {way}"
        )
    chosen = FORMATS[name := choose_format(found, replace(options, columns=None))]
    tally.reading["format"] = chosen.title
    if name in ARRAYS:
        return table_of_arrays(ARRAYS[name](found, tally), found.variable, tally)
    if name == "parquet":
        return raw_table_of(read_arrow_frame(found, "parquet"), metric)
    if name == "mtx":
        return read_matrix_market_table(found, tally.notes)
    if name == "xlsx":
        with sheet_as_text(found, tally) as text:
            return _read_delimited(text, replace(options, separator="\t"), tally.notes)
    if chosen.title != "a table" and found.suffix not in ("csv", "tsv", "txt"):
        raise ValueError(
            f"it is {chosen.title}, and no table of measurements; leave out {option('similarity')}"
        )
    return _read_text(found, options, metric, tally.notes)


def read_prepared_table(source: Any, options: ReadOptions, tally: Tally) -> PreparedTable:
    """Read and prepare the table in a file or a 10x folder. How that went is told to `tally`."""
    for name in OF_GRAPHS:
        if getattr(options, name):
            raise ValueError(
                f"{option(name)} does not apply to a table of measurements; leave it out"
            )
    # 10x Genomics stores the cells as columns, and whoever gives its folder means the cells.
    is_folder = isinstance(source, str | os.PathLike) and Path(source).is_dir()
    source = matrix_in_folder(Path(source)) if is_folder else source
    choices = options.threshold, options.transform or "auto", options.columns, options.drop
    chosen = TableOptions.checked(options.similarity, *choices, options.transpose != is_folder)
    with open_input(source, options.variable) as found:
        tally.notes += found.notes
        raw = _read_raw_table(found, options, chosen.metric, tally)
    if not chosen.transpose and any("barcodes.tsv" in note for note in tally.notes):
        tally.notes.append(
            f"took the genes for the vertices; {option('transpose', not is_folder)} gives the cells"
        )
    table = prepare_table(raw, chosen, tally.notes)
    tally.reading["columns"] = f"{table.rows.n:,} rows of {len(table.rows.column_names):,} numbers"
    return table
