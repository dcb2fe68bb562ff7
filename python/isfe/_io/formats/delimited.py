"""Delimited text and Parquet, which hold an edge list or a matrix."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from isfe._base.extras import import_extra
from isfe._base.wording import option
from isfe._io.arcs import Arcs
from isfe._io.formats.arrays import library_errors
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import Text
from isfe._io.text.edge_layout import named_endpoints
from isfe._io.text.edge_list import KONECT, read_edge_list
from isfe._io.text.matrix import read_matrix_text
from isfe._io.text.matrix_layout import find_matrix_layout, is_matrix
from isfe._io.text.table import Row, read_table


def read_text_table(text: Text, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read delimited text as a matrix if it looks like one, and else as an edge list."""
    table = read_table(text, options.separator)
    if options.format is None and KONECT.match(table.head):
        options = replace(options, format="edgelist")
    names_columns = any(
        x is not None for x in (options.columns, options.weight, options.layer_column)
    )
    is_declared, two_mode = options.format == "matrix", bool(options.two_mode)
    if is_declared or not (options.format == "edgelist" or names_columns):
        layout = find_matrix_layout(table, options.header, two_mode)
        if layout and (is_declared or is_matrix(table, layout, two_mode)):
            return read_matrix_text(text, table, layout, options, arcs)
    if is_declared:
        raise ValueError(
            f"{table.rows[-1]} is not a row of numbers; "
            f"leave out {option('format', 'matrix')} for an edge list"
        )
    return read_edge_list(text, table, options, arcs)


def read_delimited(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    return read_text_table(Text(found.stream, options.encoding), options, arcs)


def read_ncol(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    text = Text(found.stream, options.encoding)
    table = read_table(text, options.separator or " ")
    return read_edge_list(
        text, table, replace(options, header=bool(options.header)), arcs, has_optional_weight=True
    )


def _parquet_batches(file: Any) -> Iterator[dict[str, Any]]:
    """Yield some rows at a time as Arrow columns by name, with pandas' index first.

    Columns of lists are left out, as is an index that only numbers an edge list's rows.
    """
    arrow, schema = import_extra("pyarrow"), file.schema_arrow
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    stored = [each for each in index if isinstance(each, str)]
    flat = [each.name for each in schema if not arrow.types.is_nested(each.type)]
    others, first = [name for name in flat if name not in stored], 0
    has_names = not all(arrow.types.is_integer(schema.field(name).type) for name in stored)
    is_matrix = len(others) == file.metadata.num_rows or (
        has_names and not named_endpoints(Row(0, others))
    )
    # pandas stores evenly spaced labels as a range, and in no column.
    ranges = [x for x in index if x not in stored and (x["name"] or (is_matrix and x["start"]))]
    kept = [name for name in stored if is_matrix or not name.startswith("__index")]
    for batch in file.iter_batches(columns=kept + others):
        rows, first = np.arange(first, first + len(batch)), first + len(batch)
        columns = {
            x["name"] or "__index": arrow.array(x["start"] + x["step"] * rows) for x in ranges
        }
        yield columns | {name: batch[name] for name in kept + others}


def read_parquet(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Stream a Parquet file of edges or a matrix through the parser of delimited text."""
    arrow, arrow_csv = import_extra("pyarrow"), import_extra("pyarrow.csv")
    with tempfile.TemporaryFile() as copy:
        with library_errors("Parquet"):
            file = import_extra("pyarrow.parquet").ParquetFile(found.stream)
            for number, batch in enumerate(_parquet_batches(file)):
                columns = [each.cast(arrow.string()).fill_null("NA") for each in batch.values()]
                names = ["" if name.startswith("__index") else name for name in batch]
                writing = arrow_csv.WriteOptions(include_header=not number, delimiter="\t")
                arrow_csv.write_csv(arrow.table(columns, names), copy, writing)
        return read_text_table(
            Text(copy, None), replace(options, separator="\t", header=True), arcs
        )
