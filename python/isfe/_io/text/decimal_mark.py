"""Whether 3,400 is 3400 or 3.4. The other numbers of a file decide, or else its separator."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from isfe import _core
from isfe._base.wording import option
from isfe._graph.simplify import Tally, counted
from isfe._graph.vertex_tables import VertexTable
from isfe._io.options import ReadOptions
from isfe._io.text.table import GAP_WORDS, is_number, number

OTHER_MARK = {".": ",", ",": "."}


def _remedy() -> str:
    return (
        f"pass {option('decimal', '.')} if 3,400 is 3400, or {option('decimal', ',')} if it is 3.4"
    )


def _shown_mark(cell: str) -> str | None:
    """The decimal mark of a number, unless it has none or could be read both ways."""
    marks = [each for each in cell if each in OTHER_MARK]
    if not marks or not is_number(cell):
        return None
    if marks[1:]:
        return OTHER_MARK[marks[0]]
    return None if _core.has_thousands(cell, marks[0]) else marks[0]


def plain_numbers(cells: Sequence[str], separator: str) -> dict[str, float] | None:
    """The number that each cell of a column stands for, or None if some are no numbers."""
    if not all(is_number(cell) and not re.match(r"0\d", cell) for cell in set(cells)):
        return None  # 007 is a code
    thousands = OTHER_MARK[DecimalMark(cells, separator, ReadOptions()).mark]
    plain = {x: x.replace(thousands, "") if _core.has_thousands(x, thousands) else x for x in cells}
    return {cell: number(text) or 0.0 for cell, text in plain.items()}


def with_numbers(table: VertexTable, titles: Iterable[str], separator: str = ",") -> VertexTable:
    """The table, in whose columns with these titles NA is a gap, and numbers are parsed."""
    columns, typed = dict(table.columns), {}
    for title in titles:
        cells = table.columns[title]
        own: list[Any] = [
            None if isinstance(x, str) and x.strip() in GAP_WORDS else x for x in cells
        ]
        columns[title], known = own, [cell for cell in own if cell is not None]
        if all(isinstance(cell, str) for cell in known):
            typed[title] = cells  # where it names the vertices, even "NA" is a name
            if (numbers := plain_numbers(known, separator)) is not None:
                columns[title] = list(map(numbers.get, own))
    return replace(table, columns=columns, typed=typed)


class DecimalMark:
    """A choice of the mark from a file's first numbers, which is checked against all of them."""

    def __init__(self, cells: Iterable[str], separator: str, options: ReadOptions) -> None:
        marked = {cell for cell in cells if "," in cell or "." in cell}
        shown = set(map(_shown_mark, marked))
        has_commas, has_points = (
            any(_core.has_thousands(cell, mark) for cell in marked) for mark in ",."
        )
        # Spreadsheets put semicolons between the fields only where the comma is the decimal mark.
        by_separator = "," if separator == ";" and (has_commas or has_points) else "."
        by_numbers = "," if "," in shown else "." if "." in shown else None
        self.mark = options.decimal or by_numbers or by_separator
        self._is_sure = bool(by_numbers) or separator == ","
        self._matters = options.may_use_weights and options.decimal is None

    def apply(self, rule: _core.WeightRule) -> _core.WeightRule:
        rule.thousands = OTHER_MARK[self.mark]
        return rule

    def check(self, rule: _core.WeightRule, tally: Tally) -> None:
        """After the parse: refuses a doubtful reading, and notes one that met thousands."""
        if not rule.n_thousands or not self._matters:
            return
        if rule.n_contrary or not self._is_sure:
            raise ValueError(
                f"the {rule.thousands!r} in its numbers may mark thousands or decimals; {_remedy()}"
            )
        tally.notes.append(
            f"read the {rule.thousands!r} in {counted(rule.n_thousands, 'number')} as thousands "
            f"({option('decimal', rule.thousands)} reads it as the decimal mark)"
        )
