"""Finding the separator and the rows at the start of a delimited file."""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from isfe import _core
from isfe._base.wording import option
from isfe._io.text.decoding import Text, decode_names

LAYOUT_BYTES = 1 << 15
LARGEST_HEAD = 1 << 28
ENOUGH_ROWS = 16
SAMPLED_BYTES = 256
SEPARATORS = "\t;|, "
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
QUOTED = re.compile(rb'"[^"\r\n]*"')
COMMENTED = re.compile(rb"\s*[#%]+ *")
EXCEL_HINT = re.compile(rb'"?sep=(.)"?[\r\n]', re.IGNORECASE)


@lru_cache(4096)
def number(cell: str) -> float | None:
    return _core.parse_number(cell)


def is_number(cell: str) -> bool:
    return number(cell) is not None


def loose_name(name: str) -> str:
    """Normalise a name, so that names which a person would take for one are equal."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace(".", " ").split())


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [*filter(None, self.cells)]

    @property
    def is_marked(self) -> bool:
        """Starts like a comment, though it may be an edge of "#tag"."""
        return self.cells[0].startswith(("#", "%"))

    def __str__(self) -> str:
        shown = " ".join(self.filled[:6])
        return f"line {self.line} ({shown[:60]!r})"


@dataclass(frozen=True)
class Table:
    """The first rows of a delimited file."""

    separator: str
    rows: list[Row]
    complete: bool
    head: bytes

    @cached_property
    def _votes(self) -> Counter[int]:
        """Rows by their number of cells. On a tie the last rows win: titles come first."""
        rows = [row for row in self.rows if not row.is_marked] or self.rows
        return Counter(
            len(row.cells) for row in reversed(rows) if len(row.filled) > 1 or len(row.cells) > 2
        )

    @cached_property
    def width(self) -> int:
        return next(iter(self._votes.most_common(1)), (0, 0))[0]

    @property
    def support(self) -> int:
        return self._votes[self.width]

    def dialect(self, first_line: int, numeric: bool) -> _core.Dialect:
        return _core.Dialect(self.separator, numeric, first_line - 1)


def filled_cells(rows: list[Row], j: int) -> list[str]:
    """List the cells of column j that are not empty."""
    return [cells[j] for _, cells in rows if j < len(cells) and cells[j]]


def split_rows(head: bytes, complete: bool, separator: str, skip_lines: int = 0) -> list[Row]:
    records = _core.split_records(head, complete, _core.Dialect(separator, False, skip_lines))
    return [Row(line, decode_names(cells)) for line, cells in records]


def commented_header(head: bytes, first: Row, separator: str) -> Row | None:
    """Return the comment just above the rows, if it names their columns, as NumPy writes them."""
    line = b"".join(head.splitlines()[max(0, first.line - 2) : first.line - 1])
    mark = COMMENTED.match(line)
    rows = split_rows(line[mark.end() :].replace(b'"', b""), True, separator) if mark else []
    return rows[0] if rows and len(rows[0].cells) == len(first.cells) else None


def _blanks_are_meant(spaced: Table, other: str) -> bool:
    """Tell whether the other separator is part of the numbers ("0,5"), or a blank among blanks."""
    full = [row for row in spaced.rows if len(row.cells) == spaced.width and not row.is_marked]
    body = full[1:] or spaced.rows
    if all(is_number(cell) for row in body for cell in row.cells):
        return True
    if all(row.cells[-1].startswith("{") for row in body):
        return True
    # A cell with a blank in it was quoted, which protects its commas too.
    commas = [(j, x) for row in body for j, x in enumerate(row.cells) if "," in x and " " not in x]
    are_numbers = all(j > 0 and is_number(cell) for j, cell in commas)
    return other == "," and spaced.width > 2 and are_numbers and any(j > 1 for j, _ in commas)


def _best_table(head: bytes, complete: bool, separators: str, skip_lines: int) -> Table:
    """Split the head by each separator, and keep the one that gives the most regular rows."""
    tables, errors, unquoted = [], {}, QUOTED.sub(b"_", head)
    for separator in separators:
        if separator != separators[-1] and separator.encode() not in unquoted:
            continue
        try:
            rows = split_rows(head, complete, separator, skip_lines)
            tables.append(Table(separator, rows, complete, head))
        except ValueError as error:
            errors[separator] = error
    if errors and not any(table.support for table in tables):
        raise next(iter(errors.values()))
    # Names may hold blanks, so blanks win only by a clear margin or on the evidence of numbers.
    best = max(tables, key=lambda table: table.support * (0.7 if table.separator == " " else 1))
    spaced = tables[-1]
    is_rival = spaced.separator == " " != best.separator and spaced.support >= best.support > 0
    if is_rival and _blanks_are_meant(spaced, best.separator):
        return spaced
    # A separator on nearly every line, outside quotes, is the real one even if it met an error.
    lines = [line for line in unquoted.splitlines() if line.strip()]
    for separator, failure in errors.items():
        everywhere = sum(separator.encode() in line for line in lines) > 0.9 * len(lines)
        if best.separator == " " and everywhere and not _blanks_are_meant(best, separator):
            raise failure
    return best


def find_separator(head: bytes, complete: bool, separator: str | None) -> Table:
    """Split the rows at the start of a file by a user's separator, or else by the likeliest."""
    separator = SEPARATOR_NAMES.get(separator or "", separator)
    if separator is not None and (len(separator.encode()) != 1 or separator in '"\r\n\0'):
        raise ValueError(f"separator must be one character, 'tab' or 'space', got {separator!r}")
    hint = EXCEL_HINT.match(head)
    separators = separator or (hint[1].decode() if hint and hint[1].isascii() else SEPARATORS)
    if not (table := _best_table(head, complete, separators, 1 if hint else 0)).rows:
        raise ValueError("it holds only blanks or comments; check that it is the right file")
    return table


def read_head(text: Text, size: int, n_rows: int) -> tuple[bytes, bool]:
    """Read at least `size` bytes and `n_rows` lines besides comments, and tell if that is all."""
    while True:
        head, complete = text.head(size)
        n_plain = sum(line.lstrip()[:1] not in b"!^#%" for line in head.splitlines())
        if complete or n_plain > n_rows or size >= LARGEST_HEAD:
            return head, complete
        size *= 4


def read_table(text: Text, separator: str | None) -> Table:
    """Read enough of a file's start to find its separator and its first rows."""
    table = find_separator(*read_head(text, LAYOUT_BYTES, ENOUGH_ROWS), separator)
    if not table.support:
        raise ValueError(
            f"{table.rows[0]} has one field, but an edge needs two; "
            f"pass {option('separator')} if it is unusual"
        )
    return table


def rows_throughout(text: Text, table: Table) -> list[Row]:
    """Sample rows from all over the file: the first of a sorted one say little about the rest."""
    if table.complete:
        return table.rows
    rows: list[Row] = []
    for number, chunk in enumerate(text.chunks()):
        # A small file is sampled closely, and a large one ever more thinly.
        for start in range(0, len(chunk), SAMPLED_BYTES * 8 * (1 + number) ** 2):
            piece = chunk[start : start + SAMPLED_BYTES].replace(b"\r", b"\n").partition(b"\n")[2]
            with suppress(ValueError):  # it may start inside quotes
                rows += split_rows(piece, False, table.separator)
    return rows
