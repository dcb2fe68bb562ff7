"""A file's table of measurements, which the readers take for a two-mode weighted matrix."""

from dataclasses import replace

import numpy as np

from isfe._base.wording import option
from isfe._graph.attributes import IDENTIFIER
from isfe._graph.measurements import Measurements
from isfe._graph.names import Names
from isfe._graph.simplify import Tally, counted
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.text.endpoint_checks import DATE

OF_GRAPHS = ("directed", "weighted", "two_mode", "columns", "layer_column", "na_is_no_edge")


def as_matrix_options(options: ReadOptions) -> ReadOptions:
    """The options under which the readers give all the numbers of a table."""
    for name in OF_GRAPHS:
        if getattr(options, name):
            raise ValueError(
                f"{option(name)} does not apply to a table of measurements; leave it out"
            )
    return ReadOptions(
        options.format or "matrix",
        variable=options.variable,
        header=options.header,
        separator=options.separator,
        encoding=options.encoding,
        decimal=options.decimal,
        two_mode=True,
        weighted=True,
    )


def measurements_of(reading: Reading, is_transposed: bool, tally: Tally) -> Measurements:
    """The table that a reader found. Its notes go to `tally`."""
    if reading.vertices.sides is None:
        raise ValueError(
            f"it holds a graph, and no table of measurements; leave out {option('similarity')}"
        )
    if n_empty := reading.tally.empty_cells:
        raise ValueError(
            f"it has {counted(n_empty, 'empty cell')}; fill those in, or drop their rows or columns"
        )
    rows, cols = reading.vertices.sides
    values = reading.table()
    tally.notes += reading.tally.notes
    tally.reading |= reading.tally.reading | {
        "columns": f"{len(rows):,} rows of {len(cols):,} numbers"
    }
    names: list[Names] = [each if isinstance(each, range) else tuple(each) for each in (rows, cols)]
    ids = values[:, 0]
    is_key = not (ids % 1).any() and len(np.unique(ids)) == len(ids)
    if isinstance(rows, range) and is_key and IDENTIFIER.fullmatch(str(cols[0])):
        tally.notes.append(f"took the column {cols[0]!r} for the rows' names")
        names, values = [tuple(str(int(each)) for each in ids), names[1][1:]], values[:, 1:]
    table = Measurements(values.T, names[1]) if is_transposed else Measurements(values, names[0])
    return replace(table, has_dated_rows=all(DATE.fullmatch(str(name)) for name in table.names))
