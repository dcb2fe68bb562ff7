"""The rows of a delimited table as columns. pandas parses them, once their layout is known."""

import csv
import io
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from isfe._base.memory import require_memory
from isfe._graph.frames import Column, with_numbers
from isfe._graph.simplify import counted
from isfe._graph.text_numbers import NO_NUMBER, has_thousands, holds_numbers, number_in, shown_marks
from isfe._io.text.decimal_mark import DecimalMark
from isfe._io.text.decoding import Text
from isfe._io.text.table import Row, is_number

QUOTE_AS_WORD = re.compile(rb'(?m)^([^\s"]*)"([^\s",;]*[ \t]+[-\d.][^"\n]*)$')
"""A line whose name has a lone quotation mark in it, as in a file of word vectors."""
COMMENT_MARKS = ("#", "%", "!")
LONGEST_FIELD = 1 << 26


@dataclass(frozen=True)
class Body:
    """Where the rows of a table begin, and what its columns are."""

    separator: str
    first_line: int
    names: Sequence[str]
    is_text: Sequence[bool]
    pads_short_rows: bool = False


def _copy_body(text: Text, body: Body, copy: IO[bytes]) -> int:
    """Copy the text from the first row on, and return the csv module's code for its quoting."""
    n_skipped, quoting = body.first_line - 1, csv.QUOTE_MINIMAL
    pending = b""
    for chunk in text.chunks():
        if n_skipped:
            lines = (pending := pending + chunk).splitlines(keepends=True)
            if len(lines) <= n_skipped:
                continue
            chunk, n_skipped = b"".join(lines[n_skipped:]), 0
        copy.write(chunk.replace(b"\t", b" ") if body.separator == " " else chunk)
        if b'"' in chunk and QUOTE_AS_WORD.search(chunk):
            quoting = csv.QUOTE_NONE
    require_memory(3 * copy.tell(), "reading the table", "save it as .npy, which is mapped")
    return quoting


def _regular_rows(reader: Any, body: Body, notes: list[str]) -> Iterator[list[str]]:
    """Yield a csv reader's rows but for comments, footnotes and repeats of the header."""
    width, footnotes = len(body.names), []
    for cells in reader:
        row = Row(body.first_line + reader.line_num - 1, [cell.strip() for cell in cells])
        filled, is_short, is_long = row.filled, len(cells) < width, any(row.cells[width:])
        is_remark = is_short or is_long or len(filled) < 2
        if not filled or (is_remark and filled[0].startswith(COMMENT_MARKS)):
            continue
        if is_short and len(filled) == 1 and not is_number(filled[0]):
            footnotes.append(row)
        elif is_long or (is_short and not body.pads_short_rows):
            raise ValueError(
                f"{row} has {len(cells)} fields, and not {width}; mend it, or get the whole file "
                "if it is truncated"
            )
        elif not set(filled) <= set(body.names) or len(filled) < max(2, width - 1):
            yield row.cells[:width]
    if footnotes:
        notes.append(
            f"passed over {counted(len(footnotes), 'line')} of one field, such as {footnotes[0]}"
        )


def _parse(file: IO[Any], body: Body, **dialect: Any) -> Any:
    """Read a DataFrame with a spare last column, which only a row that is too long fills."""
    import pandas

    file.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pandas.errors.DtypeWarning)  # `_numbers` settles those
        warnings.simplefilter("error", pandas.errors.ParserWarning)
        return pandas.read_csv(
            file,
            names=range(len(body.names) + 1),
            index_col=False,
            converters={at: str.strip for at, is_text in enumerate(body.is_text) if is_text},
            na_values={at: [] if x else NO_NUMBER for at, x in enumerate([*body.is_text, False])},
            keep_default_na=False,
            skipinitialspace=True,
            **dialect,
        )


def _is_regular(frame: Any, body: Body) -> bool:
    """Tell whether every row plainly had all its fields, as pandas pads short ones silently."""
    last, spare = frame.iloc[:, -2], frame.iloc[:, -1]
    kinds = (
        dtype.kind
        for dtype, is_text in zip(frame.dtypes, body.is_text, strict=False)
        if not is_text
    )
    has_numbers = not all(body.is_text) and all(kind in "biuf" for kind in kinds)
    return has_numbers and spare.isna().all() and not (last.isna() | last.isin([""])).any()


def _read_frame(text: Text, body: Body, decimal: str, notes: list[str]) -> Any:
    """Parse the rows. If some are irregular, those are dealt with first, line by line."""
    decimal = "." if decimal == body.separator else decimal
    with tempfile.TemporaryFile() as copy:
        quoting = _copy_body(text, body, copy)
        with suppress(ValueError, Warning):  # pandas' messages have the wrong line numbers
            frame = _parse(copy, body, sep=body.separator, quoting=quoting, decimal=decimal)
            if _is_regular(frame, body):
                return frame
        copy.seek(0)
        csv.field_size_limit(LONGEST_FIELD)
        lines = io.TextIOWrapper(copy, "utf-8", newline="")
        dialect: Any = {"delimiter": body.separator, "quoting": quoting, "skipinitialspace": True}
        with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as tidy:
            rows = _regular_rows(csv.reader(lines, **dialect), body, notes)
            csv.writer(tidy, delimiter="\t").writerows(rows)
            return _parse(tidy, body, sep="\t", decimal=decimal)


def _numbers(column: Column, mark: DecimalMark, notes: list[str]) -> Column:
    """Parse a column that pandas left as text, unless it proves to be text below the first rows."""
    cells = [cell for cell in column.cells.tolist() if isinstance(cell, str)]
    if not holds_numbers([str(cell) for cell in column.cells.tolist() if cell is not None]):
        return column
    n_thousands = sum(has_thousands([cell], mark.thousands) for cell in cells)
    mark.check(n_thousands, mark.thousands in shown_marks(cells), notes)
    numbers = {x: value for x in set(cells) if (value := number_in(x, mark.mark)) is not None}
    parsed = {str(x): float(x) for x in column.cells.tolist() if isinstance(x, int | float)}
    return with_numbers(column, parsed | numbers)


def read_columns(text: Text, body: Body, mark: DecimalMark, notes: list[str]) -> list[Column]:
    """Read the columns of a table. Those that are text hold None in place of an empty cell."""
    frame, columns = _read_frame(text, body, mark.mark, notes), []
    of_numbers: list[str] = []
    for name, is_text, (_, cells) in zip(body.names, body.is_text, frame.items(), strict=False):
        if cells.dtype.kind in "biuf" and not is_text:
            columns.append(Column(name, cells.to_numpy()))
            continue
        objects = cells.to_numpy(object, na_value=None)
        column = Column(name, np.array([None if x == "" else x for x in objects], object))
        columns.append(column if is_text else _numbers(column, mark, of_numbers))
    notes += of_numbers[:1]
    return columns
