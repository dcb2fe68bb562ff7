"""Small formats with an item on each line."""

import ast
import csv
import re
from collections import defaultdict
from collections.abc import Iterator

from isfe._base.wording import option
from isfe._graph.simplify import counted
from isfe._io.arcs import Arcs
from isfe._io.formats.declared import DeclaredGraph
from isfe._io.options import ReadOptions, check_declared_count
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import read_whole
from isfe._io.text.table import is_number
from isfe._io.vertices import numbered

DICT_EDGE = re.compile(r"(\S+)\s+(\S+)\s+(\{.*\})")


def filled_lines(
    found: Input, options: ReadOptions, comments: str | tuple[str, ...] = ()
) -> Iterator[tuple[int, str]]:
    """Return the lines that hold something besides a comment, with their numbers."""
    content = read_whole(found.stream, options.encoding)
    for line, text in enumerate(content.split("\n"), 1):
        if text.strip() and not text.lstrip().startswith(comments):
            yield line, text.strip()


def _malformed(line: int, expected: str) -> ValueError:
    return ValueError(
        f"line {line}: expected {expected}; mend it, or pass {option('format')} if it is another "
        "kind of file"
    )


def read_sif(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read lines of a source, a relation and its targets. With tabs, names may hold blanks."""
    graph = DeclaredGraph(options, arcs, is_open=True)
    lines = list(filled_lines(found, options))
    separator = "\t" if any("\t" in text for _, text in lines) else None
    for line, text in lines:
        own, *rest = filter(None, map(str.strip, text.split(separator)))
        if len(rest) == 1:
            raise _malformed(line, "a source, a relation and its targets")
        graph.add_node(own, None, line)
        for target in rest[1:]:
            graph.add_edge(own, target, {}, line, rest[0])
    return graph.finish()


def read_dict_edges(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read networkx's lines of two names and a dictionary."""
    graph = DeclaredGraph(options, arcs, is_open=True)
    for line, text in filled_lines(found, options, "#"):
        match = DICT_EDGE.fullmatch(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text))
        try:
            items = ast.literal_eval(match[3] if match else "").items()
        except (SyntaxError, ValueError, AttributeError, TypeError, RecursionError, MemoryError):
            raise _malformed(line, "two names and a dictionary") from None
        assert match
        graph.add_edge(match[1], match[2], {str(key): value for key, value in items}, line)
    return graph.finish()


def read_tgf(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read the Trivial Graph Format: vertices, a line with #, and edges."""
    graph, in_edges = DeclaredGraph(options, arcs), False
    for line, text in filled_lines(found, options):
        cells = [*text.split(None, 1 + in_edges), None]
        if text == "#":
            in_edges = True
        elif in_edges:
            labels = {"weight" if is_number(x) else "label": x for x in cells[2:] if x}
            graph.add_edge(cells[0], cells[1], labels, line)
        else:
            graph.add_node(cells[0], cells[1], line)
    if not in_edges:
        raise ValueError(
            "it has no line with # before its edges, so it is truncated; get the whole file"
        )
    return graph.finish()


def _quoted_cells(text: str, line: int) -> list[str]:
    """Split a line at commas outside single or double quotes."""
    quote = "'" if re.search(r"(^|,)\s*'", text) else '"'
    try:
        cells = next(csv.reader([text], quotechar=quote, skipinitialspace=True), [])
        return [cell.strip() for cell in cells]
    except csv.Error:
        raise _malformed(line, "fields with commas between them") from None


def read_gdf(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read the GDF format of GUESS and Gephi."""
    graph, section = DeclaredGraph(options, arcs, is_open=True), ""
    keys: list[str] = []
    for line, text in filled_lines(found, options):
        if text[:8].lower() in ("nodedef>", "edgedef>"):
            section = text[:4].lower()
            keys = [cell.strip().partition(" ")[0].lower() for cell in text[8:].split(",")]
            continue
        cells = _quoted_cells(text, line)
        values = {key: cell for key, cell in zip(keys, cells, strict=False) if cell}
        if section == "edge":
            graph.set_directed(values.pop("directed", "false").lower() == "true")
            graph.add_edge(values.pop("node1", None), values.pop("node2", None), values, line)
        else:
            graph.add_node(cells[0], values.get("label"), line)
    if section != "edge":
        raise ValueError("it has no edgedef> line, so it is truncated; get the whole file")
    return graph.finish()


def read_multinet(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read multinet's format, without any edges between layers."""
    graph, section = DeclaredGraph(options, arcs, is_open=True), "#EDGES"
    is_multilayer, n_between = False, 0
    directed: set[str] = set()
    keys: dict[str | None, list[str]] = defaultdict(list)
    for line, text in filled_lines(found, options, "--"):
        cells = _quoted_cells(text, line)
        if text.startswith("#"):
            section = text.upper()
            is_multilayer |= section.split() == ["#TYPE", "MULTILAYER"]
        elif section == "#TYPE":
            is_multilayer = text.lower() == "multilayer"
        elif section == "#LAYERS" and "DIRECTED" in map(str.upper, cells[1:]):
            is_between = cells[1] != cells[0] and cells[1].upper() not in ("DIRECTED", "LOOPS")
            directed.update(() if is_between else cells[:1])
        elif section == "#EDGE ATTRIBUTES" and len(cells) > 1:
            keys[cells[0] if len(cells) > 2 else None].append(cells[-2])
        elif section in ("#ACTORS", "#VERTICES", "#NODES"):
            graph.add_node(cells[0], None, line)
        elif section == "#EDGES":
            if len(cells) < 3 + is_multilayer:
                raise _malformed(line, "two actors and their layer")
            if is_multilayer and cells.pop(1) != cells[2]:
                n_between += 1
                continue
            source, target, layer, *values = cells
            graph.set_directed(layer in directed)
            attributes = dict(zip(keys[layer] + keys[None], values, strict=False))
            graph.add_edge(source, target, attributes, line, layer)
    if n_between:
        arcs.tally.notes.append(f"left out {counted(n_between, 'edge')} between layers")
    return graph.finish()


def read_dimacs(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read the DIMACS formats of edges and of arcs."""
    graph, declared, n_edges = DeclaredGraph(options, arcs), None, 0
    for line, text in filled_lines(found, options, ("c", "n", "x", "d", "v")):
        kind, *cells = text.split()
        has_sizes = len(cells) == 3 and all(map(str.isdecimal, cells[1:]))
        if kind == "p" and declared is None and has_sizes:
            declared = int(cells[2])
            for name in numbered(int(cells[1])):
                graph.add_node(name, None, line)
            continue
        if kind.isdecimal():  # the PACE challenges leave the letter out
            kind, cells = "e", [kind, *cells]
        if kind not in ("e", "a") or len(cells) < 2 or declared is None:
            raise _malformed(line, "one p line with the sizes, and then e or a lines")
        graph.set_directed(kind == "a")
        graph.add_edge(cells[0], cells[1], {"weight": cells[-1]} if cells[2:] else {}, line)
        n_edges += 1
    if declared not in (2 * n_edges, n_edges / 2):  # some count each edge both ways
        check_declared_count(n_edges, declared or 0, "edges")
    return graph.finish()


def looks_like_metis(head: bytes) -> bool:
    """Tell METIS (its sizes, then a line a vertex) from an edge list (lines of one length)."""
    rows = [line.split() for line in head.splitlines() if not line.startswith(b"%")]
    if len(rows) < 3 or not 2 <= len(rows[0]) <= 4 or not all(map(bytes.isdigit, rows[0])):
        return False
    n_listed = sum(map(len, rows[1:]))
    return len(set(map(len, filter(None, rows[:-1])))) > 1 or (
        int(rows[0][0]) == len(rows) - 1 and 2 * int(rows[0][1]) == n_listed
    )


def read_metis(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read METIS's format: the sizes, and then each vertex's neighbours."""
    lines = enumerate(read_whole(found.stream, options.encoding).split("\n"), 1)
    rows = [(line, text.split()) for line, text in lines if not text.startswith("%")]
    if not rows or not 2 <= len(rows[0][1]) <= 4 or not all(map(str.isdecimal, rows[0][1])):
        raise _malformed(1, "the numbers of vertices and edges")
    n, declared, flags, n_weights = [*map(int, rows[0][1]), *(0, 1)[len(rows[0][1]) - 2 :]]
    skipped, step = flags // 100 + flags // 10 % 10 * n_weights, 1 + flags % 2
    graph, names, n_listed = DeclaredGraph(options, arcs), numbered(n), 0
    for name in names:
        graph.add_node(name, None, 1)
    for own, (line, cells) in enumerate(rows[1:], 1):
        if len(cells[skipped:]) % step:
            raise _malformed(line, "a weight after each neighbour")
        for at in range(skipped, len(cells), step):
            graph.add_edge(str(own), cells[at], {"weight": cells[at + 1]} if step > 1 else {}, line)
            n_listed += 1
    check_declared_count(n_listed / 2, declared, "edges, as METIS,")
    arcs.tally.is_matrix = True
    return graph.finish()
