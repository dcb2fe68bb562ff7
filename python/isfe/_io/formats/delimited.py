"""Delimited text and Parquet, which hold an edge list or a matrix."""

import tempfile
from dataclasses import replace

from isfe._base.extras import import_extra
from isfe._base.wording import option
from isfe._io.arcs import Arcs
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import Text
from isfe._io.text.edge_layout import named_ends
from isfe._io.text.edge_list import KONECT, read_edge_list
from isfe._io.text.matrix import read_matrix_text
from isfe._io.text.matrix_layout import find_matrix_layout, is_matrix
from isfe._io.text.table import Row, read_table


def read_text_table(text: Text, options: ReadOptions, arcs: Arcs) -> Reading:
    table = read_table(text, options.separator)
    if options.format is None and KONECT.match(table.head):
        options = replace(options, format="edgelist")
    if options.format != "edgelist" and (
        options.format == "matrix"
        or (options.columns is None and options.weight is None and options.layer_column is None)
    ):
        layout = find_matrix_layout(table, options.header, bool(options.two_mode))
        if layout and (
            options.format == "matrix" or is_matrix(table, layout, bool(options.two_mode))
        ):
            return read_matrix_text(text, table, layout, options, arcs)
        if options.format == "matrix":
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


def read_parquet(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    arrow, parquet = import_extra("pyarrow"), import_extra("pyarrow.parquet")
    with tempfile.TemporaryFile() as copy:
        try:
            file = parquet.ParquetFile(found.stream)
            # pandas stores its index last: the names of a matrix's rows, or an edge list's numbers.
            index = [
                name
                for name in (file.schema_arrow.pandas_metadata or {}).get("index_columns", ())
                if isinstance(name, str)
            ]
            others = [name for name in file.schema_arrow.names if name not in index]
            schema = file.schema_arrow
            is_named = not all(arrow.types.is_integer(schema.field(name).type) for name in index)
            is_table = len(others) == file.metadata.num_rows or (
                is_named and not named_ends(Row(0, others))
            )
            names = (
                index + others
                if is_table
                else [name for name in index if not name.startswith("__index")] + others
            )
            for number, batch in enumerate(file.iter_batches(columns=names)):
                columns = [
                    column.cast(arrow.string()).fill_null("NA")
                    for column in batch.select(names).columns
                ]
                writing = import_extra("pyarrow.csv").WriteOptions(
                    include_header=not number, delimiter="\t"
                )
                titles = ["" if name.startswith("__index") else name for name in names]
                import_extra("pyarrow.csv").write_csv(arrow.table(columns, titles), copy, writing)
        except (arrow.ArrowException, OSError) as error:
            raise ValueError(
                f"it is damaged, or no flat Parquet table ({error}); save it again"
            ) from error
        return read_text_table(
            Text(copy, "utf-8"), replace(options, separator="\t", header=True), arcs
        )
