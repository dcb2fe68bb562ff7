"""Numbers that a table holds as text: with decimal commas, percent or currency signs, or errors."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from isfe import _core

OTHER_MARK = {".": ",", ",": "."}
NA_WORDS = ("NA", "NaN", "nan", "<NA>", "#N/A")
"""How R, NumPy, pandas and spreadsheets write a missing value."""
MISSING_WORDS = ("", "N/A", "n/a", "NULL", "null", *NA_WORDS)
NO_NUMBER = (*MISSING_WORDS, "-", ".", "?", "na", "NAN", "None", "\u2013", "\u2014")
"""Among numbers, these also mark a missing one."""
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
ERROR_CELL = re.compile(
    rf"(?i){SPREADSHEET_ERROR.pattern}|[<>].*|n\.?[ad]\.?|missing|unknown|err(or)?"
)
DECORATION = re.compile(r"[$%\u20ac\u00a3\u00a5\u20b9]|(?<=\d)[\s'\u2019](?=\d{3}\b)")
ACCOUNTING_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
PACKED = re.compile(r"[\[({][-+\d\s.,;eE]+[\])}]|[01]{32,}")
"""A vector in one cell: a list of numbers, or a fingerprint's bits."""
LEADING_ZERO = re.compile(r"0\d+")
MOST_WORDS_AMONG_NUMBERS = 0.2  # of a column's cells
MOST_CODES = 12  # whole numbers with so few values, each used several times, stand for categories


def _bare(cell: str) -> str:
    """Strip currency and percent signs and blanks between thousands, and turn (5) into -5."""
    text = DECORATION.sub("", unicodedata.normalize("NFKC", cell)).strip()
    negative = ACCOUNTING_NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def number_in(cell: str, decimal: str = ".") -> float | None:
    """Parse a cell as it is displayed, so that "5%" is 5. None if it is no number."""
    text, thousands = _bare(cell), OTHER_MARK[decimal]
    if _core.has_thousands(text, thousands):
        text = text.replace(thousands, "")
    return _core.parse_number(text)


def shown_marks(cells: Iterable[str]) -> set[str]:
    """Collect the decimal marks of those numbers that can be read in only one way."""
    shown = set()
    for text in {_bare(cell) for cell in cells if "," in cell or "." in cell}:
        marks = [each for each in text if each in OTHER_MARK]
        if _core.parse_number(text) is None:
            continue
        if marks[1:]:
            shown.add(OTHER_MARK[marks[0]] if marks[0] == marks[-1] else marks[-1])
        elif not _core.has_thousands(text, marks[0]):
            shown.add(marks[0])
    return shown


def has_thousands(cells: Iterable[str], mark: str) -> bool:
    """Tell whether any cell could have this mark between its thousands."""
    return any(_core.has_thousands(_bare(cell), mark) for cell in cells if mark in cell)


def holds_numbers(cells: Collection[str]) -> bool:
    """Tell whether a column is numbers. A word or two, such as "<LOD", may stand among them."""
    known = [x for x in cells if x not in NO_NUMBER and not SPREADSHEET_ERROR.fullmatch(x)]
    distinct_words = {cell for cell in set(known) if number_in(cell) is None}
    n_words = sum(cell in distinct_words for cell in known)
    if n_words <= MOST_WORDS_AMONG_NUMBERS * len(known):
        return True
    n_values = len(set(known)) - len(distinct_words)
    return len(distinct_words) <= 2 and n_values > max(2, (len(known) - n_words) / 2)


def quantities_in(cells: Collection[str], decimal: str | None = None) -> dict[str, float] | None:
    """Map the cells that are numbers to those, or return None if the column is codes or text.

    007 is a code. So are a few whole numbers among which a word stands, as in 1, 2, 2B.
    """
    distinct = set(cells) - set(NO_NUMBER)
    if not holds_numbers(cells) or any(map(LEADING_ZERO.fullmatch, distinct)):
        return None
    mark = decimal or ("," if "," in shown_marks(distinct) else ".")
    numbers = {x: value for x in distinct if (value := number_in(x, mark)) is not None}
    are_codes = len(numbers) <= MOST_CODES and all(x.is_integer() for x in numbers.values())
    words = (cell for cell in distinct - numbers.keys() if not ERROR_CELL.fullmatch(cell))
    return None if not numbers or (are_codes and any(words)) else numbers
