"""Checking a guess at an edge list's endpoints. If two readings are plausible, it refuses."""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence

from isfe._base.wording import option
from isfe._io.text.table import Row, filled_cells, is_number, number

Columns = dict[int, list[str]]

DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}([ T].*)?|\d{1,2}:\d\d(:\d\d)?|\d{10}(\d{3})?")
THING = re.compile(
    r"(item|movie|film|product|book|song|track|artist|paper|article|event|tag|group|board|company"
    r"|business|bill|course|project|repo|game|recipe|plant|host|disease|drug|word|term)s?_?(id|no)?"
)
FEWEST_ROWS = 5
MOST_COLUMNS = 4


def _similarity(first: Iterable[str], second: Iterable[str]) -> float:
    """Compute the fraction of their values that two columns share; high for two endpoints."""
    one, other = set(first), set(second)
    return len(one & other) / max(1, len(one | other))


def _has_fractions(cells: list[str]) -> bool:
    return any((number(cell) or 0) % 1 for cell in set(cells))


def _columns(rows: list[Row], used: list[int]) -> Columns:
    """Return those that could name vertices."""
    rows = [row for row in rows if len(row.cells) > max(used) and not row.is_marked]
    columns = {j: [row.cells[j] for row in rows] for j in used}
    return {j: x for j, x in columns.items() if j in used[:2] or not _has_fractions(x)}


def _rival(columns: Columns, endpoints: tuple[int, int], alike: float) -> tuple[int, int] | None:
    """Find two columns that look more like endpoints, where one of `endpoints` looks like a label.

    With `alike` = 0 it asks only the latter, which the start of a sorted file can already show.
    """
    sizes = {j: len(set(cells)) for j, cells in columns.items()}

    def n_pairs(two: tuple[int, int]) -> int:
        return len(set(zip(columns[two[0]], columns[two[1]], strict=True)))

    for rival in itertools.combinations(columns, 2):
        left_out = [sizes[j] for j in endpoints if j not in rival]
        similarity = _similarity(*(columns[j] for j in rival))
        if not left_out or len(columns[endpoints[0]]) < FEWEST_ROWS or similarity < alike:
            continue
        has_few_values = 2 * min(left_out) <= min(sizes[j] for j in rival)
        repeats = n_pairs(endpoints) < 0.7 * n_pairs(rival) and similarity > 0.7
        if (has_few_values or repeats) and (
            not alike or similarity >= _similarity(*(columns[j] for j in endpoints))
        ):
            return rival
    return None


def _refuse(problem: str, rival: Sequence[int], endpoints: Sequence[int]) -> ValueError:
    return ValueError(
        f"{problem}; name the endpoints, counting from 0, as in "
        f"{option('columns', tuple(rival))}, or keep the first two with "
        f"{option('columns', tuple(endpoints))}"
    )


def check_endpoint_columns(
    body: list[Row], used: list[int], throughout: Callable[[], list[Row]]
) -> None:
    """Refuse to take times, row numbers, layers or relations for vertices."""
    endpoints, used = (used[0], used[1]), used[:MOST_COLUMNS]
    first, second, third = (filled_cells(body, j) for j in used[:3])
    dated = [all(DATE.fullmatch(cell) for cell in set(cells)) for cells in (first, second)]
    similarity, shared = _similarity(second, third), len(set(first) & set(second)) / len(set(first))
    if dated == [True, False] or (
        len(set(first)) > 2 and similarity > 0.3 and shared < similarity / 2
    ):
        raise _refuse(
            f"the first column (such as {first[0]!r}) looks like timestamps or row numbers, not "
            f"vertices",
            used[1:3],
            endpoints,
        )
    columns = _columns(body, used)
    if _rival(columns, endpoints, 0) and (
        rival := _rival(_columns(throughout(), used), endpoints, 0.4)
    ):
        label = next(j for j in endpoints if j not in rival)
        raise _refuse(
            f"column {label} (such as {columns[label][0]!r}) looks like a layer, a relation or a "
            f"year, not vertices ({option('layer_column', label)} can keep it)",
            rival,
            endpoints,
        )


def are_numbered(names: Sequence[str]) -> bool:
    """Tell whether column names are one word with a rising number, as in "pick1, pick2"."""
    stems = {name.replace(str(at), "", 1) for at, name in enumerate(names, 1)}
    return len(names) > 1 and len(stems) == 1 and bool(stems - {"", *names})


def check_not_nominations(body: list[Row], used: list[int], names: Sequence[str]) -> None:
    """Refuse to keep only the first name where each line is a vertex and several neighbours."""
    first, second, third = (filled_cells(body, j) for j in used[:3])
    if not len(set(first)) == len(first) >= FEWEST_ROWS or _has_fractions(third):
        return
    are_known = len(set(third) & {*first, *second}) >= len(set(third)) / 2
    are_alike = _similarity(second, third) > 0.5 and _similarity(first, third) > 0.5
    is_ragged = len({len(row.filled) for row in body}) > 2
    are_vertices = are_known and (is_ragged or not is_number(third[0]))
    if are_alike or are_vertices or are_numbered(names[1:3]):
        raise ValueError(
            "it could be an adjacency list, as each line starts with another vertex; pass "
            f"{option('format', 'adjlist')}, or {option('columns', (used[0], used[1]))} for an "
            "edge list"
        )


def check_one_kind(names: Sequence[str], sources: list[str], targets: list[str]) -> None:
    """Refuse to mix the ids of two kinds of thing: user 1 is not movie 1."""
    matches = (THING.fullmatch(re.sub(r"\W", "", name.lower())) for name in names)
    things = [match and match[1] for match in matches]
    is_same = any(thing and all(thing in name.lower() for name in names) for thing in things)
    if any(things) and not is_same and set(sources) & set(targets) and all(map(is_number, sources)):
        raise ValueError(
            f"the header names two kinds of thing, {names[0]!r} and {names[1]!r}, that share "
            f"ids; pass {option('two_mode', True)} to keep them apart, or "
            f"{option('two_mode', False)} if they are the same vertices"
        )
