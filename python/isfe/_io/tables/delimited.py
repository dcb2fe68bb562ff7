"""A table of measurements in delimited text."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from isfe import _core
from isfe._base.memory import require_memory
from isfe._base.types import Floats
from isfe._graph.frames import Column, column_of
from isfe._graph.simplify import Tally, counted
from isfe._graph.tables.sheet import Sheet
from isfe._io.options import ReadOptions
from isfe._io.tables.layout import ACCOUNTED, NO_NUMBER, Layout, find_layout
from isfe._io.text.decimal_mark import DecimalMark, plain_numbers
from isfe._io.text.decoding import Text, decode_names
from isfe._io.text.table import GAP_WORDS

BYTES_PER_CHECK = 1 << 27


def _parse(text: Text, layout: Layout, mark: DecimalMark) -> tuple[Floats, _core.ColumnParser]:
    dialect = _core.Dialect(layout.separator, False, layout.body[0].line - 1)
    rule = mark.apply(_core.WeightRule(None, True))
    parser = _core.ColumnParser(dialect, layout.is_text, list(NO_NUMBER), rule)
    numbers, checked = bytearray(), 0  # it grows in place, where joining parts would need twice
    for chunk in text.chunks():
        numbers += parser.feed(chunk).tobytes()
        if len(numbers) > checked + BYTES_PER_CHECK:
            checked = len(numbers)
            require_memory(2 * BYTES_PER_CHECK, "reading on", "save it as .npy, which is mapped")
    shape = parser.n_records, layout.is_text.count(False)
    return np.frombuffer(numbers, np.float64).reshape(shape), parser


def _text_column(title: str, cells: Sequence[str], separator: str, may_name: bool) -> Column:
    """With gaps for NA and the like, unless it may hold the names."""
    if may_name:
        return Column(title, np.array([cell or None for cell in cells], object))
    own: list[Any] = [None if cell in GAP_WORDS else cell for cell in cells]
    numbers = plain_numbers([cell for cell in set(own) if cell is not None], separator)
    return column_of(title, own if numbers is None else map(numbers.get, own))


def _about_columns(layout: Layout, is_kept: list[bool]) -> list[Column]:
    """What further rows of headers say of the measurements."""
    rows = [
        (row[0], [x for x, kept in zip(row, is_kept, strict=True) if kept])
        for row in layout.headers
    ]
    titles = [x for x, kept in zip(layout.titles or (), is_kept, strict=False) if kept]
    return [
        _text_column(
            title if title and not is_kept[0] else f"header {at}", cells, layout.separator, False
        )
        for at, (title, cells) in enumerate(rows, 1)
        if cells != titles and any(cells)
    ]


def _note_oddities(parser: _core.ColumnParser, titles: Sequence[str], tally: Tally) -> None:
    strays = [(each.line, at, each) for at, each in enumerate(parser.strays) if each.count]
    for line, at, each in strays:
        if ACCOUNTED.fullmatch(each.text.strip("'")):  # leaving these out would bias every column
            raise ValueError(
                f"line {line}: {each.text} under {titles[at]!r} is no plain number; write a "
                "negative one with a minus in front"
            )
    if strays:
        (line, at, first), count = min(strays), sum(each.count for *_, each in strays)
        tally.notes.append(
            f"took {counted(count, 'cell')} of text among numbers for missing, such as "
            f"{first.text} under {titles[at]!r} on line {line}"
        )
    if (notes := parser.footnotes).count:
        tally.notes.append(
            f"passed over {counted(notes.count, 'line')} of one field, such as line {notes.line} "
            f"({notes.text})"
        )


def read_delimited_sheet(text: Text, options: ReadOptions, tally: Tally) -> Sheet:
    layout = find_layout(text, options.separator, options.header, tally.notes)
    cells = (
        x
        for row in layout.body
        for x, text in zip(row.cells, layout.is_text, strict=True)
        if not text
    )
    mark = DecimalMark(cells, layout.separator, replace(options, weighted=True))
    numbers, parser = _parse(text, layout, mark)
    # A column may turn out to be text only below the first rows.
    are_words = [2 * each.count > parser.n_records for each in parser.strays]
    if any(are_words) and sum(are_words) < numbers.shape[1] / 2:
        layout = replace(layout, is_text=np.logical_or(layout.is_text, are_words).tolist())
        numbers, parser = _parse(text, layout, mark)
    mark.check(parser.weights, tally)
    if layout.declared_rows not in (None, len(numbers)):
        raise ValueError(
            f"it declares {layout.declared_rows:,} rows but has {len(numbers):,}; get the whole "
            "file, or mend its second line"
        )
    given = layout.titles or [""] * len(layout.is_text)
    titles = [title or f"column {at}" for at, title in enumerate(given)]
    _note_oddities(parser, titles, tally)
    others = {}
    for at in np.flatnonzero(layout.is_text).tolist():
        column = decode_names(parser.texts(at))
        others[at] = _text_column(titles[at], column, layout.separator, may_name=at == 0)
    is_kept = [not each for each in layout.is_text]
    if not given[-1] and is_kept[-1] and np.isnan(numbers[:, -1]).all():  # lines end in a separator
        numbers, is_kept[-1] = numbers[:, :-1], False
    own = [title for title, kept in zip(titles, is_kept, strict=True) if kept]
    return Sheet(numbers, own, others, about_columns=_about_columns(layout, is_kept))
