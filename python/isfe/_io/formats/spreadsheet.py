"""Excel workbooks, whose sheets are read as delimited text."""

import csv
import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import IO, Any, cast

from isfe._base.extras import import_extra
from isfe._graph.simplify import Tally, listed
from isfe._io.arcs import Arcs
from isfe._io.formats.delimited import read_text_table
from isfe._io.options import ReadOptions, SeveralGraphs, choose_variable
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import Text

MOST_EMPTY_CELLS = 50_000_000  # every one is visited, so a stray far cell would take hours


@dataclass
class _Extent:
    """The rectangle that a sheet's cells span, and the first row that has two of them."""

    height: int = 0
    width: int = 0
    n_filled: int = 0
    first_row: tuple[Any, ...] = ()

    @classmethod
    def of(cls, sheet: Any) -> "_Extent":
        """Measure a sheet, and refuse one with too many empty cells."""
        sheet.reset_dimensions()  # the declared size is often wrong
        extent = cls()
        for row in sheet.values:
            n_filled = len(row) - row.count(None)
            extent.height, extent.width = extent.height + 1, max(extent.width, len(row))
            extent.n_filled += n_filled
            extent.first_row = extent.first_row or (tuple(row) if n_filled > 1 else ())
            if extent.height * extent.width - extent.n_filled > MOST_EMPTY_CELLS:
                raise ValueError(
                    f"the sheet {sheet.title!r} reaches row {extent.height:,} and column "
                    f"{extent.width:,}, beyond the limit of {MOST_EMPTY_CELLS:,} empty cells; "
                    "delete the stray cells, or save the edges as CSV"
                )
        return extent


def _as_typed(cell: Any) -> str:
    """Give a cell's text as the spreadsheet shows it."""
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool) and value % 1 == 0:
        # A format such as 000 is how a spreadsheet shows 007.
        return str(int(value)).zfill(
            len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        )
    return "" if value is None else str(value)


def _choose_sheet(sheets: dict[str, Any], wanted: str | None, tally: Tally) -> str:
    """Choose the wanted sheet, or else the one that holds the graph."""
    if wanted is not None:
        return choose_variable(list(sheets), (), wanted, "sheet")
    visible = (title for title, sheet in sheets.items() if sheet.sheet_state == "visible")
    tops = {title: top for title in visible if (top := _Extent.of(sheets[title]).first_row)}
    likely = [title for title in tops if title.lower() == "edges"] or list(tops)
    if len(likely) > 1 and len({top[0] for top in tops.values()}) == 1:  # they are laid out alike
        raise SeveralGraphs(likely)
    chosen = choose_variable(list(sheets), likely, None, "sheet")
    if others := [title for title in tops if title != chosen]:
        tally.notes.append(f"read the sheet {chosen!r}, and left out {listed(others)}")
    return chosen


def _copy_sheet(found: Input, out: io.TextIOBase, tally: Tally) -> None:
    """Write the chosen sheet with tabs between its cells."""
    import_extra("defusedxml")  # openpyxl then refuses XML entities
    book = import_extra("openpyxl").load_workbook(found.stream, read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    sheet = sheets[_choose_sheet(sheets, found.variable, tally)]
    width = _Extent.of(sheet).width
    csv.writer(out, delimiter="\t").writerows(
        [*map(_as_typed, row), *[""] * (width - len(row))] for row in sheet.rows
    )


@contextmanager
def sheet_as_text(found: Input, tally: Tally) -> Iterator[Text]:
    """Return the wanted sheet, with tabs between its cells."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as copy:
        try:
            _copy_sheet(found, copy, tally)
        except (KeyError, SyntaxError, TypeError, IndexError) as error:
            raise ValueError(f"the spreadsheet is damaged ({error}); save it again") from error
        copy.flush()
        yield Text(cast(IO[bytes], copy.buffer), "utf-8")


def read_spreadsheet(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    with sheet_as_text(found, arcs.tally) as text:
        arcs.layers.take()
        return read_text_table(text, replace(options, separator="\t"), arcs)
