"""Edge lists: SNAP, KONECT, Gephi, spreadsheets and the like."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal, InvalidOperation

import numpy as np

from isfe import _core
from isfe._base.wording import option
from isfe._graph.names import canonical
from isfe._graph.simplify import counted, listed
from isfe._graph.text_numbers import NA_WORDS
from isfe._io.arcs import ANY_NUMBER_OF_FIELDS, Arcs
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.text.decimal_mark import DecimalMark
from isfe._io.text.decoding import Text, decode_names
from isfe._io.text.edge_layout import EdgeLayout, find_edge_layout, header_remedy, named_endpoints
from isfe._io.text.several_names import note_on_lists, with_one_name_a_cell
from isfe._io.text.table import Table, loose_name, number
from isfe._io.text.weight_column import lists_all_pairs
from isfe._io.vertices import Vertices, numbered

SNAP_SIZES = re.compile(
    rb"(?:^|\r)# *Nodes: *(?P<n>\d+)\s+Edges: *(?P<m>\d+)(?: +Rows: *(?P<n_rows>\d+))?", re.I | re.M
)
KONECT = re.compile(
    rb"% *(?P<kind>sym|asym|bip) +(?P<weights>\w*)[^\r\n]*"
    rb"(?:\s+% *(?P<m>\d+)\s+(?P<n>\d+)\s+(?P<n_cols>\d+))?",
    re.I,
)


def natural_order(names: list[str]) -> list[int]:
    """Order names by value if they are numbers, and else as they first appeared."""
    try:
        values = [int(x) if x.isdecimal() and len(x) < 19 else Decimal(x) for x in names]
    except InvalidOperation:
        return list(range(len(names)))
    if not all(value.is_finite() for value in values if isinstance(value, Decimal)):
        return list(range(len(names)))
    by_spelling = sorted(range(len(names)), key=names.__getitem__)  # which orders 07 and 7
    return sorted(by_spelling, key=values.__getitem__)


def _check_spellings(names: list[str]) -> None:
    """Refuse one number in two spellings, such as 7 and 7.0, or 100000 and R's 1e+05."""
    known = set(names)
    for name in itertools.filterfalse(str.isdecimal, names):
        value = number(name)
        if value is not None and value.is_integer() and name != (whole := f"{value:.0f}") in known:
            raise ValueError(
                f"the ids {whole!r} and {name!r} may be one vertex; "
                f"write them alike, or pass {option('columns')} to keep both"
            )


def _check_size_line(layout: EdgeLayout, n_records: int, names: list[str]) -> None:
    """Refuse a first line that could be an edge or the counts of vertices and edges."""
    first = layout.body[0]
    n, m = (number(first.cells[j]) for j in (layout.source, layout.target))
    if m == n_records - 1 > 3 and n is not None and len(names) - 2 <= n <= len(names):
        raise ValueError(
            f"{first} may be an edge or the numbers of vertices and edges; {header_remedy()}"
        )


def _declared_isolated(declared: re.Match[bytes], n_records: int, names: list[str]) -> list[str]:
    """Check the counts in a SNAP or KONECT comment, and name the vertices that have no edge."""
    n, m = int(declared["n"]), int(declared["m"])
    if n_records < m and 2 * n_records != m:
        raise ValueError(
            f"it looks truncated: a comment declares {m:,} edges, but it has {n_records:,}; "
            "get the whole file, or delete the comment"
        )
    if n <= len(names):
        return []
    known = set(names)
    # KONECT counts from 1, and SNAP from 0 unless the ids show otherwise.
    from_zero = "0" in known or (declared.re is SNAP_SIZES and str(n) not in known)
    ids = ["0", *numbered(n)[:-1]] if from_zero else numbered(n)
    return [name for name in ids if name not in known] if known <= set(ids) else []


def _declared_sides(declared: re.Match[bytes]) -> list[set[str]]:
    """List the ids of the rows and the columns. KONECT counts each from 1, and isfe from 0."""
    if declared.re is KONECT:
        return [set(numbered(int(declared[side]))) for side in ("n", "n_cols")]
    if not declared["n_rows"]:
        return []
    ids, n_rows = ["0", *numbered(int(declared["n"]))[:-1]], int(declared["n_rows"])
    return [set(ids[:n_rows]), set(ids[n_rows:])]


def _name_vertices(
    arcs: Arcs, ids: list[str], two_mode: bool, declared: Sequence[set[str]]
) -> Vertices:
    """Make vertices of a file's ids. Those of the two sides may be `declared` by a comment."""
    if declared and set(ids) <= declared[0] | declared[1]:
        ids = ids + sorted((declared[0] | declared[1]) - set(ids))
    names, name_of = ids, np.arange(len(ids))
    if not all(map(str.isascii, ids)):  # one name may be typed in several ways
        places: dict[str, int] = {}
        name_of = np.array([places.setdefault(canonical(each), len(places)) for each in ids])
        names = [ids[at] for at in np.unique(name_of, return_index=True)[1]]
    order = np.array(natural_order(names), np.intp)
    if not two_mode:
        return Vertices.named(
            [names[i] for i in order], np.argsort(order).astype(np.int32)[name_of]
        )
    seen = np.zeros((2, len(names)), bool)
    for pairs in arcs.batches():
        seen[0, name_of[pairs[:, 0]]] = seen[1, name_of[pairs[:, 1]]] = True
    for is_used, allowed in zip(seen, declared, strict=False):
        if allowed >= set(itertools.compress(names, is_used)):
            is_used[:] = [name in allowed for name in names]
    sides = [order[side[order]] for side in seen]
    vertex_of = np.zeros((2, len(names)), np.int32)
    for side, own in enumerate(sides):
        vertex_of[side, own] = np.arange(len(own))
    return Vertices.two_mode(
        [names[i] for i in sides[0]], [names[i] for i in sides[1]], *vertex_of[:, name_of]
    )


def _note_choices(arcs: Arcs, layout: EdgeLayout, names: list[str]) -> None:
    """Note the lines that were skipped, and what was taken for a header or a name."""
    if titles := [row for row in layout.titles if not row.is_marked]:
        arcs.tally.notes.append(f"skipped {counted(len(titles), 'title line')}")
    if layout.header and not layout.header.is_marked and not named_endpoints(layout.header):
        arcs.tally.notes.append(f"took {layout.header} for a header")
    if not layout.numeric and (note := note_on_lists(names)):
        arcs.tally.notes.append(note)
    if layout.left_out:
        arcs.tally.notes.append(f"left out {listed(layout.left_out)}")
    if blank := [name for name in names if name in (*NA_WORDS, "NULL")]:
        arcs.tally.notes.append(
            f"took {blank[0]!r} for a vertex's name; delete its lines if it means missing"
        )
    roles = {
        "source": layout.source,
        "target": layout.target,
        "weight": layout.weight,
        "layer": layout.layer,
    }
    arcs.tally.reading["columns"] = ", ".join(
        f"{role} = {layout.column_name(j)}" for role, j in roles.items() if j is not None
    )
    if layout.unused:
        arcs.tally.attributes = ", ".join(layout.unused)
    odd = [name for name in names if not name.isdecimal() and number(name) is None]
    if 0 < len(odd) <= len(names) / 2:
        arcs.tally.notes.append(
            f"took {counted(len(odd), 'name')} such as {odd[0]!r} for vertices among the numbers"
        )
    for kind, group in ("names", [] if layout.numeric else names), ("layers", arcs.layers.met):
        first: dict[str, str] = {}
        if twins := [name for name in group if first.setdefault(loose_name(name), name) != name]:
            arcs.tally.notes.append(
                f"kept apart {kind} that look alike, such as {first[loose_name(twins[0])]!r} and "
                f"{twins[0]!r}"
            )
    if marked := [name for name in names if name.startswith(("#", "%"))]:
        arcs.tally.notes.append(
            f"took {counted(len(marked), 'name')} such as {marked[0]!r} for vertices, not comments"
        )


def _check_complete(incomplete: _core.Oddities, options: ReadOptions, arcs: Arcs) -> None:
    """Refuse lines that lack an endpoint, or note them if they may be left out."""
    lines = counted(incomplete.count, "line")
    if incomplete.count and not options.skip_incomplete:
        raise ValueError(
            f"line {incomplete.line}: an endpoint is empty, as it is on {lines} in all; fill it "
            f"in, or leave those out with {option('skip_incomplete', True)}"
        )
    if incomplete.count:
        arcs.tally.notes.append(f"left out {lines} without an endpoint")


def _read_events(
    parser: _core.EdgeListParser, text: Text, konect: re.Match[bytes], arcs: Arcs
) -> None:
    """Read a dynamic KONECT network, in which +1 adds an edge and -1 removes it."""
    batches = [(parser.feed(chunk), parser.weights.kept) for chunk in text.chunks()]
    pairs, events = (np.concatenate(part) for part in zip(*batches, strict=True))
    edges, places = np.unique(
        np.sort(pairs, axis=1) if konect["kind"].lower() == b"sym" else pairs,
        axis=0,
        return_inverse=True,
    )
    is_left = np.bincount(places.ravel(), events) > 0
    arcs.add(edges[is_left])
    arcs.tally.notes.append(
        f"took the dynamic network as it ends, without "
        f"{counted(int((~is_left).sum()), 'removed edge')}"
    )


def _with_third_field(table: Table) -> Table:
    rows = [
        row._replace(cells=[*row.cells, "1"]) if len(row.cells) == 2 else row for row in table.rows
    ]
    return replace(table, rows=rows)


def _fields(
    table: Table, layout: EdgeLayout, options: ReadOptions, arcs: Arcs, has_optional_weight: bool
) -> _core.EdgeListLayout:
    """Return what the core's parser must know of the columns."""
    weight = -1 if layout.weight is None else layout.weight
    needed = 1 + max(
        layout.source, layout.target, layout.layer or 0, 0 if has_optional_weight else weight
    )
    n_names = len(layout.header.cells) if layout.header and table.separator != " " else 0
    width = max(table.width, needed, n_names)
    # With blanks between the fields, a short or long line means that the columns have slipped.
    exact = table.separator == " " and options.columns is None and not has_optional_weight
    return _core.EdgeListLayout(
        source=layout.source,
        target=layout.target,
        weight=weight,
        fewest_fields=width if exact else needed,
        most_fields=width if options.columns is None else ANY_NUMBER_OF_FIELDS,
        layer=-1 if layout.layer is None else layout.layer,
        only_layer=None if arcs.layers.wanted is None else arcs.layers.wanted.encode(),
        direction=-1
        if layout.direction is None or not arcs.tally.keep_directions
        else layout.direction,
        skips_incomplete=True,
    )


def _declares_arcs(text: Text, table: Table, layout: EdgeLayout) -> bool:
    """Tell whether Gephi's column of directions calls any edge directed."""
    if layout.direction is None:
        return False
    field = re.compile(rb'(?i)(^|[%s"\r\n])directed\b' % re.escape(table.separator.encode()))
    return any(map(field.search, text.chunks()))


def read_edge_list(
    text: Text, table: Table, options: ReadOptions, arcs: Arcs, has_optional_weight: bool = False
) -> Reading:
    """Read a delimited edge list with the core's parser."""
    konect = KONECT.match(table.head)
    kind, meaning = (konect[part].lower() if konect else b"" for part in ("kind", "weights"))
    if kind == b"bip" and options.two_mode is None:
        raise ValueError(
            "it declares a two-mode (bipartite) network; "
            f"pass {option('two_mode', True)} to keep the two sets of ids apart"
        )
    lengths = {len(row.cells) for row in table.rows if not row.is_marked}
    if has_optional_weight := has_optional_weight or (bool(konect) and lengths == {2, 3}):
        table = _with_third_field(table)
    layout = find_edge_layout(
        text, table, options, are_endpoints_known=bool(konect) or has_optional_weight
    )
    if options.split:
        text = with_one_name_a_cell(text, table, layout, options.split)
    dialect = table.dialect(layout.body[0].line, layout.numeric)

    def parser_with(rule: _core.WeightRule) -> _core.EdgeListParser:
        fields = _fields(table, layout, options, arcs, has_optional_weight)
        return _core.EdgeListParser(dialect, fields, rule)

    # In KONECT's "weighted" networks the numbers are ratings, among which 0 is one like any other.
    if meaning in (b"weighted", b"multiweighted") and layout.weight and not options.needs_weights:
        arcs.tally.keep_weights, arcs.tally.weighted = options.weighted is None, True
        layout = layout if arcs.tally.keep_weights else replace(layout, weight=None)
    elif (j := layout.yes_or_no) is not None and lists_all_pairs(
        text, parser_with(arcs.rule()), bool(options.two_mode)
    ):
        unused = [name for name in layout.unused if name != layout.column_name(j)]
        layout = replace(layout, weight=j, unused=unused)
        arcs.tally.notes.append(
            f"it lists every pair, so {layout.column_name(j)!r} was taken to say which are edges"
        )
    elif layout.is_weight_guessed and options.weight is None:
        arcs.tally.notes.append(f"took {layout.column_name(layout.weight or 0)!r} for the weights")
    with_times = options.keeps_times and layout.layer is not None
    arcs.is_undirected = kind == b"sym"
    if layout.weight is None and arcs.tally.keep_weights is None:
        arcs.tally.keep_weights = False
    arcs.tally.directed = kind == b"asym" or _declares_arcs(text, table, layout)
    if layout.direction is not None and arcs.tally.keep_directions is None:
        arcs.tally.keep_directions = arcs.tally.directed and not options.two_mode
    if konect and meaning == b"dynamic" and layout.weight:
        if with_times:
            raise ValueError(
                "its lines add and remove edges, so periods of them are no graphs; leave out "
                f"{option('time_column')}"
            )
        _read_events(parser := parser_with(_core.WeightRule(None, True)), text, konect, arcs)
    else:
        mark = DecimalMark(layout.cells(layout.weight), table.separator, options.decimal)
        arcs.parse(
            parser := parser_with(mark.apply(arcs.rule())), text.chunks(), with_times=with_times
        )
        if options.may_use_weights:
            mark.check(parser.weights.n_thousands, parser.weights.n_contrary, arcs.tally.notes)
    _check_complete(parser.incomplete, options, arcs)
    layers = decode_names(parser.layers())
    if not with_times:
        arcs.layers.met |= dict.fromkeys(layers)
    names = decode_names(parser.names())
    if layout.numeric:
        _check_spellings(names)
        if options.header is None and layout.header is None:
            _check_size_line(layout, parser.n_records, names)
    declared = konect if konect and konect["m"] else SNAP_SIZES.search(table.head)
    isolated = _declared_isolated(declared, parser.n_records, names) if declared else []
    sides = _declared_sides(declared) if declared and options.two_mode else []
    _note_choices(arcs, layout, [*dict.fromkeys(map(canonical, names))])
    vertices = _name_vertices(arcs, names + isolated, bool(options.two_mode), sides)
    return Reading(arcs, vertices, stamps=layers if with_times else None)
