"""Working out an edge list's title lines, header, endpoints and weights from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass

from isfe._base.wording import option
from isfe._graph.column_names import suggested_role, words_of
from isfe._io.options import ReadOptions
from isfe._io.text.decoding import Text, decode_names
from isfe._io.text.endpoint_checks import (
    check_endpoint_columns,
    check_not_nominations,
    check_one_kind,
)
from isfe._io.text.table import Row, Table, is_number, number, rows_throughout
from isfe._io.text.weight_column import guess_weight, is_yes_or_no

SOURCE_WORDS = (
    r"source|src|from|tail|head|ego|sender|origin|start|parent|citing|follower|exporter|"
    r"caller|payer"
)
TARGET_WORDS = (
    r"target|tgt|dst|destination|dest|to|head|tail|alter|receivers?|recipients?|end|child|cited|"
    r"followee|importer|callee|payee"
)
NOUN = r"(node|vertex)?(id|name|label)?"
SOURCE = re.compile(rf"{NOUN}({SOURCE_WORDS}){NOUN}")
TARGET = re.compile(rf"{NOUN}({TARGET_WORDS}){NOUN}")
OF_AN_END = re.compile(
    r".*(time|date|stamp|year|month|week|day|hour|valid|type|kind|class|group|port|lat|lo?ng?|tude"
    r"|age|sex|gender|size|count|degree|value|amount|balance|pos|position)|at|ts?|[xyz]"
)
"""What follows "from" and "to" in the names of columns that only describe the endpoints."""
WEIGHT = re.compile(r"(edge)?(weights?|w|wt|value|strength)")
LAYER = re.compile(r"(layer|relation)(id|name|type)?")
DIRECTION = re.compile(r"(edge)?type")
MOST_TITLE_ROWS = 20


def header_remedy() -> str:
    return f"pass {option('header', True)} to skip it, or {option('header', False)} to keep it"


@dataclass(frozen=True)
class EdgeLayout:
    body: list[Row]
    header: Row | None
    titles: list[Row]
    source: int
    target: int
    weight: int | None
    numeric: bool
    unused: list[str]
    """Other columns of numbers, which may have been meant as weights."""
    layer: int | None
    left_out: list[str]
    """The remaining columns."""
    direction: int | None
    yes_or_no: int | None
    """The one unused column that has only zeros and ones."""

    @property
    def is_weight_guessed(self) -> bool:
        """Whether the weights are in a column whose name does not say so."""
        if self.weight is None or self.header is None:
            return False
        return not WEIGHT.fullmatch(_word(_cell(self.header, self.weight)))

    def cells(self, j: int | None) -> list[str]:
        return [] if j is None else _column(self.body, j)

    def column_name(self, j: int) -> str:
        return _column_name(self.header, j)


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell).lower()


def _find(pattern: re.Pattern[str], row: Row, besides: int | None = None) -> int | None:
    return next(
        (j for j, cell in enumerate(row.cells) if j != besides and pattern.fullmatch(_word(cell))),
        None,
    )


def named_endpoints(row: Row) -> tuple[int, int] | None:
    """Find the columns named as a source and a target.

    "start" and "end" may be times, so they are tried last.
    """
    others = row._replace(cells=["" if _word(x) in ("start", "end") else x for x in row.cells])
    for names in others, row:
        source = _find(SOURCE, names)
        if source is not None and (target := _find(TARGET, names, source)) is not None:
            return source, target
    return None


def _compound_columns(row: Row, words: str) -> dict[str, int]:
    """Find the columns whose names join one of these words to a stem, by that stem."""
    found: dict[str, int] = {}
    for j, cell in enumerate(row.cells):
        form = re.fullmatch(rf"(?:{words})(.+)|(.+?)(?:{words})", _word(cell))
        if form and not OF_AN_END.fullmatch(stem := form[1] or form[2]):
            found.setdefault(stem, j)
    return found


def _paired_ends(row: Row) -> tuple[int, int] | None:
    """Find endpoints with compound names, such as "SourceUser" and "dst_host".

    Stems that differ must be set off from the other word, or "total" would be a target.
    """
    sources, targets = _compound_columns(row, SOURCE_WORDS), _compound_columns(row, TARGET_WORDS)
    if pairs := [(j, targets[stem]) for stem, j in sources.items() if targets.get(stem, j) != j]:
        return min(pairs)

    def first(plain: re.Pattern[str], compounds: dict[str, int], words: str) -> int | None:
        set_off = (
            j
            for j in compounds.values()
            if any(re.fullmatch(words, each) for each in words_of(row.cells[j]))
        )
        return next(set_off, None) if (j := _find(plain, row)) is None else j

    source, target = first(SOURCE, sources, SOURCE_WORDS), first(TARGET, targets, TARGET_WORDS)
    return None if source is None or target is None or source == target else (source, target)


def _endpoints_by_header(header: Row, body: list[Row], used: list[int]) -> tuple[int, int] | None:
    """Find the endpoints by the names of their columns.

    Compound names may also describe the endpoints, as "from_city" does. So if the first two
    columns look like endpoints too, it asks.
    """
    if (ends := named_endpoints(header)) and set(ends) <= set(used):
        return ends
    ends = _paired_ends(header)
    if ends is None or not set(ends) <= set(used) or _numbered_endpoints(header):
        return None
    first, second = (set(_column(body, j)) for j in used[:2])
    are_rivals = len(first & second) > len(first | second) / 4 and set(ends) != set(used[:2])
    describes = (
        suggested_role(header.cells[j]) or OF_AN_END.fullmatch(_word(header.cells[j]))
        for j in used[:2]
    )
    if are_rivals and not all(role and role != "ids" for role in describes):
        raise ValueError(
            f"the endpoints may be {_column_name(header, ends[0])!r} and "
            f"{_column_name(header, ends[1])!r}, or the first two columns; pass "
            f"{option('columns', ends)} or {option('columns', tuple(used[:2]))}"
        )
    return ends


def _numbered_endpoints(row: Row) -> bool:
    """Tell whether column names number two endpoints: "node1, node2" or "Person A, Person B"."""
    first, second = [*map(_word, row.filled), ""][:2]
    return (
        len(first) > 1
        and first[:-1] == second[:-1]
        and first[-1] + second[-1] in ("12", "ab", "xy", "ij")
        and not is_number(first)
    )


def _cell(row: Row, j: int) -> str:
    return row.cells[j] if j < len(row.cells) else ""


def _column_name(header: Row | None, j: int) -> str:
    return (header and _cell(header, j).strip("#% ")) or f"column {j}"


def _column(rows: list[Row], j: int) -> list[str]:
    return [cells[j] for _, cells in rows if j < len(cells) and cells[j]]


def _mostly_numbers(cells: list[str]) -> bool:
    return bool(cells) and sum(map(is_number, cells)) >= 0.9 * len(cells)


def _has_index_column(header: Row, body: list[Row]) -> bool:
    """Tell whether row numbers come first, under an empty name or none, as R and pandas write."""
    unnamed = not header.cells[0] or len(header.cells) == len(body[0].cells) - 1
    firsts = _column(body, 0)
    return (
        unnamed
        and len(body[0].cells) > 2
        and bool(firsts)
        and all(cell.isdecimal() for cell in firsts)
        and not header.is_marked
    )


def _split_preamble(table: Table, options: ReadOptions) -> tuple[list[Row], Row | None, list[Row]]:
    """Return the title lines, the header and the body."""
    rows, width = table.rows, table.width
    later = [row for row in rows[min(MOST_TITLE_ROWS, len(rows) // 2) :] if len(row.cells) == width]
    used = [j for j in range(width) if _column(later, j)]
    numeric = [j for j in used if _mostly_numbers(_column(later, j))]
    uses = Counter(cell for row in rows for cell in set(row.filled[:2]))
    wanted = {
        _word(name)
        for name in (*(options.columns or ()), options.weight)
        if isinstance(name, str) and not name.isdecimal()
    }

    def recurs(row: Row) -> bool:
        return any(uses[cell] > 1 for cell in row.filled[:2])

    def is_data(row: Row) -> bool:
        if len(row.filled) < 2:
            return False
        if set(used[:2]) <= set(numeric):
            return all(map(is_number, row.filled[:2]))
        if len(row.cells) != width:
            return not row.is_marked and all(uses[cell] > 1 for cell in row.filled[:2])
        return recurs(row) or all(is_number(_cell(row, j)) or not _cell(row, j) for j in numeric)

    if options.header is not False:
        for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
            says_so = (wanted and wanted <= set(map(_word, row.cells))) or (
                (named_endpoints(row) or _paired_ends(row) or _numbered_endpoints(row))
                and not recurs(row)
            )
            if (
                says_so
                and (len(row.cells) >= width - 1 or row.is_marked)
                and not any(map(recurs, rows[:at]))
            ):
                return rows[:at], row, rows[at + 1 :]
    start = next((at for at, row in enumerate(rows) if is_data(row)), 0)
    titles, body = rows[:start], rows[start:]
    if (
        titles
        and len(titles[-1].filled) > 1
        and len(titles[-1].cells) >= width - 1
        and options.header is not False
    ):
        return titles[:-1], titles[-1], body
    if options.header or (
        len(body) > 1
        and options.header is None
        and not body[0].cells[0]
        and _has_index_column(body[0], body[1:])
    ):
        return titles, body[0], body[1:]
    settled = sum(map(recurs, body[1:]))
    if (
        options.header is None
        and not set(used[:2]) <= set(numeric)
        and not recurs(body[0])
        and settled >= max(3, 0.9 * (len(body) - 1))
    ):
        raise ValueError(
            f"{body[0]} may be a header or an edge, as its names do not recur; {header_remedy()}"
        )
    return titles, None, body


def _commented_header(table: Table, first: Row) -> Row | None:
    """Return a comment just above the first edge that names its columns."""
    above = table.head.splitlines()[max(0, first.line - 2) : first.line - 1]
    if not above or not above[0].startswith((b"#", b"%")) or len(first.cells) < 3:
        return None
    text = decode_names(above)[0].lstrip("#% \t")
    cells = re.split(r"\s*[,;\t|]\s*" if re.search("[,;\t|]", text) else r"\s+", text.strip())
    row = Row(first.line - 1, [f"# {cells[0]}", *cells[1:]])
    return row if len(cells) == len(first.cells) and named_endpoints(row) else None


def _resolve(column: int | str, header: Row | None, width: int, option: str) -> int:
    """Find the index of a column that is given by its name or its position."""
    names = [cell.strip("#% ") for cell in header.cells] if header else []
    if isinstance(column, str):
        for candidates, key in (
            (names, column),
            ([name.casefold() for name in names], column.casefold()),
        ):
            if key in candidates:
                return candidates.index(key)
    if str(column).isdecimal() and int(column) < width:
        return int(column)
    known = f" or one of {', '.join(filter(None, names))}" if names else ""
    raise ValueError(
        f"{option} names the column {column!r}; give a position from 0 to {width - 1}{known}"
    )


def _default_weight(
    header: Row | None, body: list[Row], rest: list[int], layer: int | None, options: ReadOptions
) -> int | None:
    """Choose the column of the weights by its name, or else by its values."""
    named = header and _find(WEIGHT, header)
    if named in rest and (options.needs_weights or any(map(is_number, _column(body, named)))):
        return named
    columns = {j: (_column_name(header, j), _column(body, j)) for j in rest}
    numeric = {j: column for j, column in columns.items() if _mostly_numbers(column[1])}
    times = _column(body, layer) if layer is not None and options.keeps_times else []
    return guess_weight(numeric, times, options.columns is None and header is None, options)


def _direction_column(header: Row | None, body: list[Row]) -> int | None:
    """Find Gephi's column, which says of each edge whether it is directed."""
    j = header and _find(DIRECTION, header)
    words = set() if j is None else set(map(str.lower, _column(body, j)))
    return j if words and words <= {"directed", "undirected", "mutual"} else None


def find_edge_layout(
    text: Text, table: Table, options: ReadOptions, are_endpoints_known: bool
) -> EdgeLayout:
    """Find an edge list's header, and its columns of endpoints, weights and layers."""
    titles, header, body = _split_preamble(table, options)
    if not body:
        raise ValueError(f"it holds no edges after {header}; check that it is the whole file")
    if len(body) == 1 and len(body[0].cells) > 4 and header is None and options.columns is None:
        raise ValueError(
            f"it has only {body[0]}, which looks like a header; check that it is the whole file"
        )
    header = header or _commented_header(table, body[0])
    plain = [row for row in body if not row.is_marked] or body
    width = max(table.width, len(plain[0].cells))
    used = [j for j in range(width) if _column(plain, j)]
    if header and _has_index_column(header, plain):
        header = header._replace(cells=[""] * (width - len(header.cells)) + header.cells)
        used = used[1:]
    layer = header and _find(LAYER, header)
    if options.layer_column is not None:
        layer = _resolve(
            options.layer_column,
            header,
            width,
            "time_column" if options.keeps_times else "layer_column",
        )
    direction = _direction_column(header, plain)
    used = [j for j in used if j not in (layer, direction)]
    if options.columns is not None:
        source, target = (_resolve(column, header, width, "columns") for column in options.columns)
        if source == target:
            raise ValueError(
                f"{option('columns', options.columns)} names one column twice; give both endpoints"
            )
    elif header and (ends := _endpoints_by_header(header, plain, used)):
        source, target = ends
    elif len(used) < 2:
        raise ValueError(
            f"{body[0]} has one field, but an edge needs two; pass {option('separator')} if it is "
            "unusual"
        )
    else:
        if len(used) > 2 and not are_endpoints_known:
            check_endpoint_columns(
                plain, used, lambda: rows_throughout(text, table)[-len(plain) * table.complete :]
            )
            check_not_nominations(plain, used, [_cell(header, j) for j in used] if header else ())
        source, target = used[:2]
        if (
            header
            and any(WEIGHT.fullmatch(_word(_cell(header, j))) for j in used[:2])
            and _find(SOURCE, header) is not None
        ):
            raise ValueError(
                f"{header} leaves no column for one of the endpoints; add it, or pass "
                f"{option('columns')}"
            )
    if header and options.two_mode is None:
        check_one_kind(
            [_cell(header, source), _cell(header, target)],
            _column(plain, source),
            _column(plain, target),
        )
    if layer in (source, target):
        layer = None
    weight = None
    if options.weight is None or options.weight is True:
        weight = _default_weight(
            header, plain, [j for j in used if j not in (source, target)], layer, options
        )
    elif options.weight is not False:
        weight = _resolve(options.weight, header, width, "weight")
    ids = _column(plain, source) + _column(plain, target)
    # Text only in the last row or in a repeated header is no vertex; the parser will refuse it.
    inner = _column(plain[:-1], source) + _column(plain[:-1], target)
    names = {cell for cell in inner if not is_number(cell)} - set(header.cells if header else ())
    numeric = options.columns is None and _mostly_numbers(ids) and not names
    if numeric and (odd := next((cell for cell in ids if (number(cell) or 0) % 1), None)):
        raise ValueError(
            f"the id {odd!r} is a fraction, like a weight; "
            f"pass {option('format', 'matrix')}, or {option('columns')} to take ids as they are"
        )
    rest = [j for j in used if j not in (source, target, weight)]
    may_weigh = weight is None and options.weight is None
    spare = [j for j in rest if may_weigh and _mostly_numbers(_column(plain, j))]
    is_declined = (
        options.weight is False and len(rest) == 1 and _mostly_numbers(_column(plain, rest[0]))
    )
    unused = [_column_name(header, j) for j in spare]
    left_out = [
        _column_name(header, j)
        for j in rest
        if j not in spare and not is_declined and set(_column(plain, j)) != {"{}"}
    ]
    binary = [j for j in spare if is_yes_or_no(_column(plain, j))]
    yes_or_no = binary[0] if len(binary) == 1 else None
    return EdgeLayout(
        body,
        header,
        titles,
        source,
        target,
        weight,
        numeric,
        unused,
        layer,
        left_out,
        direction,
        yes_or_no,
    )
