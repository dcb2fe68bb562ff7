"""Working out an edge list's title lines, header, endpoints and weights from its first rows."""

import re
from collections import Counter
from collections.abc import Callable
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
from isfe._io.text.table import Row, Table, filled_cells, is_number, number, rows_throughout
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
    layer: int | None
    direction: int | None
    numeric: bool
    """Whether the endpoints are numbers."""
    unused: list[str]
    """Other columns of numbers, which may have been meant as weights."""
    left_out: list[str]
    """The remaining columns."""
    yes_or_no: int | None
    """The one unused column that has only zeros and ones."""

    @property
    def is_weight_guessed(self) -> bool:
        """Whether the weights are in a column whose name does not say so."""
        if self.weight is None or self.header is None:
            return False
        return not WEIGHT.fullmatch(_word(_cell(self.header, self.weight)))

    def cells(self, j: int | None) -> list[str]:
        return [] if j is None else filled_cells(self.body, j)

    def column_name(self, j: int) -> str:
        return _column_name(self.header, j)


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell).lower()


def _find(pattern: re.Pattern[str], row: Row, besides: int | None = None) -> int | None:
    places = (j for j, cell in enumerate(row.cells) if pattern.fullmatch(_word(cell)))
    return next((j for j in places if j != besides), None)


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


def _compound_endpoints(row: Row) -> tuple[int, int] | None:
    """Find endpoints with compound names, such as "SourceUser" and "dst_host".

    Stems that differ must be set off from the other word, or "total" would be a target.
    """
    sources, targets = _compound_columns(row, SOURCE_WORDS), _compound_columns(row, TARGET_WORDS)
    if pairs := [(j, targets[stem]) for stem, j in sources.items() if targets.get(stem, j) != j]:
        return min(pairs)

    def first(plain: re.Pattern[str], compounds: dict[str, int], words: str) -> int | None:
        parts = ((j, part) for j in compounds.values() for part in words_of(row.cells[j]))
        set_off = (j for j, part in parts if re.fullmatch(words, part))
        return next(set_off, None) if (j := _find(plain, row)) is None else j

    source, target = first(SOURCE, sources, SOURCE_WORDS), first(TARGET, targets, TARGET_WORDS)
    return None if source is None or target is None or source == target else (source, target)


def _endpoints_by_header(header: Row, body: list[Row], used: list[int]) -> tuple[int, int] | None:
    """Find the endpoints by the names of their columns.

    Compound names may also describe the endpoints, as "from_city" does. So if the first two
    columns look like endpoints too, it asks.
    """
    if (endpoints := named_endpoints(header)) and set(endpoints) <= set(used):
        return endpoints
    endpoints = _compound_endpoints(header)
    if endpoints is None or not set(endpoints) <= set(used) or _numbered_endpoints(header):
        return None
    first, second = (set(filled_cells(body, j)) for j in used[:2])
    are_rivals = len(first & second) > len(first | second) / 4 and set(endpoints) != set(used[:2])
    names = (header.cells[j] for j in used[:2])
    describes = (suggested_role(name) or OF_AN_END.fullmatch(_word(name)) for name in names)
    if are_rivals and not all(role and role != "ids" for role in describes):
        raise ValueError(
            f"the endpoints may be {_column_name(header, endpoints[0])!r} and "
            f"{_column_name(header, endpoints[1])!r}, or the first two columns; pass "
            f"{option('columns', endpoints)} or {option('columns', tuple(used[:2]))}"
        )
    return endpoints


def _numbered_endpoints(row: Row) -> bool:
    """Tell whether column names number two endpoints: "node1, node2" or "Person A, Person B"."""
    first, second = [*map(_word, row.filled), ""][:2]
    has_one_stem = len(first) > 1 and first[:-1] == second[:-1] and not is_number(first)
    return has_one_stem and first[-1] + second[-1] in ("12", "ab", "xy", "ij")


def _cell(row: Row, j: int) -> str:
    return row.cells[j] if j < len(row.cells) else ""


def _column_name(header: Row | None, j: int) -> str:
    return (header and _cell(header, j).strip("#% ")) or f"column {j}"


def _mostly_numbers(cells: list[str]) -> bool:
    return bool(cells) and sum(map(is_number, cells)) >= 0.9 * len(cells)


def _has_index_column(header: Row, body: list[Row]) -> bool:
    """Tell whether row numbers come first, under an empty name or none, as R and pandas write."""
    unnamed = not header.cells[0] or len(header.cells) == len(body[0].cells) - 1
    are_numbers = "".join(filled_cells(body, 0)).isdecimal()
    return unnamed and are_numbers and len(body[0].cells) > 2 and not header.is_marked


def _named_header(table: Table, options: ReadOptions, recurs: Callable[[Row], bool]) -> int | None:
    """Find the first row that names the endpoints, or the columns that the user asked for."""
    asked = (*(options.columns or ()), options.weight)
    wanted = {_word(name) for name in asked if isinstance(name, str) and not name.isdecimal()}
    for at, row in enumerate(table.rows[:MOST_TITLE_ROWS]):
        names_endpoints = (
            named_endpoints(row) or _compound_endpoints(row) or _numbered_endpoints(row)
        )
        says_so = (wanted and wanted <= set(map(_word, row.cells))) or (
            names_endpoints and not recurs(row)
        )
        if says_so and (len(row.cells) >= table.width - 1 or row.is_marked):
            return at
        if recurs(row):
            break
    return None


def _split_preamble(table: Table, options: ReadOptions) -> tuple[list[Row], Row | None, list[Row]]:
    """Split the rows into the title lines, the header and the body.

    A header names the endpoints, or stands just above the first row that looks like an edge.
    """
    rows, width = table.rows, table.width
    later = [row for row in rows[min(MOST_TITLE_ROWS, len(rows) // 2) :] if len(row.cells) == width]
    used = [j for j in range(width) if filled_cells(later, j)]
    numeric = [j for j in used if _mostly_numbers(filled_cells(later, j))]
    has_ids = set(used[:2]) <= set(numeric)
    uses = Counter(x for row in rows for x in {*row.filled[:2]})

    def recurs(row: Row) -> bool:
        return any(uses[cell] > 1 for cell in row.filled[:2])

    def is_edge(row: Row) -> bool:
        if has_ids:
            return all(map(is_number, row.filled[:2]))
        if len(row.cells) != width:
            return not row.is_marked and all(uses[cell] > 1 for cell in row.filled[:2])
        return recurs(row) or all(is_number(_cell(row, j)) or not _cell(row, j) for j in numeric)

    start = next((at for at, row in enumerate(rows) if row.filled[1:] and is_edge(row)), 0)
    first, *below = rows[start:]
    if options.header is False:
        return rows[:start], None, rows[start:]
    at = _named_header(table, options, recurs)
    if (
        at is None
        and start
        and rows[start - 1].filled[1:]
        and len(rows[start - 1].cells) >= width - 1
    ):
        at = start - 1
    is_above_index = below and not first.cells[0] and _has_index_column(first, below)
    at = start if at is None and (options.header or is_above_index) else at
    if at is not None:
        return rows[:at], rows[at], rows[at + 1 :]
    if not (has_ids or recurs(first)) and sum(map(recurs, below)) >= max(3, 0.9 * len(below)):
        raise ValueError(
            f"{first} may be a header or an edge, as its names do not recur; {header_remedy()}"
        )
    return rows[:start], None, rows[start:]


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
    for spell in (str, str.casefold) if isinstance(column, str) else ():
        if spell(str(column)) in (spelt := [*map(spell, names)]):
            return spelt.index(spell(str(column)))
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
    if named in rest and (options.needs_weights or any(map(is_number, filled_cells(body, named)))):
        return named
    columns = {j: (_column_name(header, j), filled_cells(body, j)) for j in rest}
    numeric = {j: column for j, column in columns.items() if _mostly_numbers(column[1])}
    times = filled_cells(body, layer) if layer is not None and options.keeps_times else []
    return guess_weight(numeric, times, options.columns is None and header is None, options)


def _direction_column(header: Row | None, body: list[Row]) -> int | None:
    """Find Gephi's column, which says of each edge whether it is directed."""
    j = header and _find(DIRECTION, header)
    words = set() if j is None else set(map(str.lower, filled_cells(body, j)))
    return j if words and words <= {"directed", "undirected", "mutual"} else None


def _endpoints(
    header: Row | None, body: list[Row], used: list[int], throughout: Callable[[], list[Row]] | None
) -> tuple[int, int]:
    """Find the endpoints' columns by their names, or else take the first two that are `used`.

    Those are checked on rows from `throughout` the file, unless its format says what they are.
    """
    if header and (endpoints := _endpoints_by_header(header, body, used)):
        return endpoints
    if len(used) < 2:
        raise ValueError(
            f"{body[0]} has one field, but an edge needs two; pass {option('separator')} if it is "
            "unusual"
        )
    names = [_cell(header, j) for j in used] if header else []
    if len(used) > 2 and throughout:
        check_endpoint_columns(body, used, throughout)
        check_not_nominations(body, used, names)
    if (
        header
        and _find(SOURCE, header) is not None
        and any(WEIGHT.fullmatch(_word(x)) for x in names[:2])
    ):
        raise ValueError(
            f"{header} leaves no column for one of the endpoints; add it, or pass "
            f"{option('columns')}"
        )
    return used[0], used[1]


def _are_ids_numbers(header: Row | None, body: list[Row], endpoints: tuple[int, int]) -> bool:
    """Tell whether the endpoints are numbers, and refuse fractions among those."""
    ids = [cell for j in endpoints for cell in filled_cells(body, j)]
    # Text only in the last row or in a repeated header is no vertex; the parser will refuse it.
    words = {cell for j in endpoints for cell in filled_cells(body[:-1], j) if not is_number(cell)}
    if not _mostly_numbers(ids) or words - set(header.cells if header else ()):
        return False
    if odd := next((cell for cell in ids if (number(cell) or 0) % 1), None):
        raise ValueError(
            f"the id {odd!r} is a fraction, like a weight; "
            f"pass {option('format', 'matrix')}, or {option('columns')} to take ids as they are"
        )
    return True


def _other_columns(
    header: Row | None, body: list[Row], rest: list[int], weight: int | None, options: ReadOptions
) -> tuple[list[str], list[str], int | None]:
    """Sort the `rest` of the columns into an `EdgeLayout`'s unused, left_out and yes_or_no."""
    columns = {j: filled_cells(body, j) for j in rest if j != weight}
    numeric = [j for j, cells in columns.items() if _mostly_numbers(cells)]
    if options.weight is False and len(numeric) == len(columns) == 1:  # the user declined it
        return [], [], None
    spare = numeric if weight is None and options.weight is None else []
    others = [j for j, cells in columns.items() if j not in spare and set(cells) != {"{}"}]
    binary = [j for j in spare if is_yes_or_no(columns[j])]
    unused, left_out = ([_column_name(header, j) for j in each] for each in (spare, others))
    return unused, left_out, binary[0] if len(binary) == 1 else None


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
    used = [j for j in range(width) if filled_cells(plain, j)]
    if header and _has_index_column(header, plain):
        header = header._replace(cells=[""] * (width - len(header.cells)) + header.cells)
        used = used[1:]
    layer, direction = header and _find(LAYER, header), _direction_column(header, plain)
    if options.layer_column is not None:
        name = "time_column" if options.keeps_times else "layer_column"
        layer = _resolve(options.layer_column, header, width, name)
    used = [j for j in used if j not in (layer, direction)]

    def throughout() -> list[Row]:
        return rows_throughout(text, table)[-len(plain) * table.complete :]

    if options.columns is None:
        source, target = _endpoints(
            header, plain, used, None if are_endpoints_known else throughout
        )
    else:
        source, target = (_resolve(column, header, width, "columns") for column in options.columns)
    endpoints = source, target
    if source == target:
        raise ValueError(
            f"{option('columns', options.columns)} names one column twice; give both endpoints"
        )
    if header and options.two_mode is None:
        check_one_kind(
            [_cell(header, j) for j in endpoints], *(filled_cells(plain, j) for j in endpoints)
        )
    layer, rest, weight = (
        None if layer in endpoints else layer,
        [j for j in used if j not in endpoints],
        None,
    )
    if options.weight is None or options.weight is True:
        weight = _default_weight(header, plain, rest, layer, options)
    elif options.weight is not False:
        weight = _resolve(options.weight, header, width, "weight")
    numeric = options.columns is None and _are_ids_numbers(header, plain, endpoints)
    unused, left_out, yes_or_no = _other_columns(header, plain, rest, weight, options)
    roles = source, target, weight, layer, direction
    return EdgeLayout(body, header, titles, *roles, numeric, unused, left_out, yes_or_no)
