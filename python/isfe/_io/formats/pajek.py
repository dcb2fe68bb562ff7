"""Pajek networks (.net) and projects (.paj)."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from isfe import _core
from isfe._base.wording import option, phrase
from isfe._graph.names import Names
from isfe._graph.simplify import Tally, listed
from isfe._graph.vertex_tables import VertexTable
from isfe._io.arcs import ANY_NUMBER_OF_FIELDS, Arcs
from isfe._io.options import MOST_PERIODS, ReadOptions, check_declared_count
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import Text, decode_names
from isfe._io.vertices import Vertices, numbered, unique_labels

SECTION = re.compile(rb"(?:\A|(?<=[\r\n]))[ \t]*\* ?([A-Za-z]+)([^\r\n]*)")
VERTEX = re.compile(rb'\s*(\d{1,12})(?:\s*"([^"]*)"|\s+(\S+)|\s*$)')
RELATION = re.compile(rb'\s*:\s*(\d+)\s*"?([^"]*)')
PREFIX = re.compile(rb"\s*(\d+)\s*:")
ONLY_NUMBERS = re.compile(rb"[\d\s.eE+-]*")
COMMENT = re.compile(rb"(?m)^[ \t]*(%|#|/\*)[^\r\n]*")
EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
INFOMAP_SECTIONS = ("links", "bipartite", "intra", "inter", "multilayer", "multiplex", "states")
TIME_STAMP = re.compile(rb"\[([\d*, -]+)\]")
UNKNOWN = (b"999999998", b"999999999", b"9999998", b"9999999")  # Pajek's missing values
OBJECTS = ("network", "partition", "vector", "cluster", "permutation", "hierarchy")


class _Section(NamedTuple):
    name: str
    arguments: bytes
    body: bytes
    """Blank lines before it keep its line numbers true."""
    owner: str
    """Which of the `OBJECTS` it is a part of."""
    title: str


def _count_lines(data: bytes) -> int:
    return data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")


def _sections(data: bytes) -> Iterator[_Section]:
    """Yield the sections of a Pajek file, without comments."""
    starts, n_lines, counted_to = list(SECTION.finditer(data)), 0, 0
    ends, owner, title = [*(match.start() for match in starts[1:]), len(data)], "network", ""
    for start, end in zip(starts, ends, strict=False):
        n_lines += _count_lines(data[counted_to : start.end()])
        counted_to, name, arguments = start.end(), start[1].decode().lower(), start[2].strip()
        if name in OBJECTS:
            owner, title = name, arguments.decode()
        body = b"\n" * n_lines + COMMENT.sub(b"", data[start.end() : end])
        yield _Section(name, arguments, body, owner, title)


def _vertex_table(data: bytes, names: Names) -> VertexTable:
    """Tabulate the partitions and vectors that have a number for each vertex."""
    columns: dict[str, list[str]] = {}
    partitions = []
    for *_, body, owner, title in _sections(data):
        if owner in ("partition", "vector") and len(cells := body.split()) == len(names):
            name = title.strip('"')
            name = name if name and name not in columns else f"{owner} {len(columns) + 1}"
            columns[name] = ["" if x in UNKNOWN else x.decode(errors="replace") for x in cells]
            partitions += [name] * (owner == "partition")
    if not columns:
        raise ValueError(
            f"it has no partition or vector of its vertices; leave out {option('attributes', True)}"
        )
    return VertexTable(columns, names, partitions).with_text_parsed(columns)


def _networks(data: bytes, tally: Tally, keeps_others: bool) -> dict[str, list[_Section]]:
    """Find each network's *Vertices and edge sections, skipping partitions and vectors."""
    networks: dict[str, list[_Section]] = {}
    kept, left_out = OBJECTS[: 3 if keeps_others else 1], []
    for section in _sections(data):
        name, arguments, _, owner, title = section
        if name == owner or owner != "network" or name == "description":
            left_out += [f"{owner} {title}".strip()] * (name == owner and owner not in kept)
        elif name == "vertices" and re.match(rb"\d", arguments):
            networks[title if title and title not in networks else str(len(networks))] = [section]
        elif name in EDGE_SECTIONS and networks:
            next(reversed(networks.values())).append(section)
        elif name in INFOMAP_SECTIONS:
            raise ValueError(
                f"its section *{name} is Infomap's, which isfe does not read; save the "
                "links as CSV, with the columns source, target, weight and, if there are any, layer"
            )
        else:
            raise ValueError(
                f"unexpected section *{name}; a Pajek network is one *Vertices with its "
                "count, then its edges"
            )
    if left_out:
        tally.notes.append(f"left out the {listed(left_out)}")
    return networks


def _span_of_times(sections: Sequence[_Section]) -> range:
    """Find the range from the first to the last time that an edge is marked with."""
    marks = (mark for each in sections for mark in TIME_STAMP.findall(each.body))
    times = {int(each) for mark in marks for each in re.findall(rb"\d{1,12}", mark)}
    if times and max(times) - min(times) >= MOST_PERIODS:
        raise ValueError(
            f"its time marks span over {MOST_PERIODS:,} steps; save the edges as CSV with a time "
            "column"
        )
    return range(min(times), max(times) + 1) if times else range(0)


def _times_of(line: bytes, times: range) -> list[int]:
    """Return the places in `times` of a line's mark, such as [1-3,7-*]; without one, all."""
    found: set[int] = set()
    for part in mark[1].split(b",") if (mark := TIME_STAMP.search(line)) else [b"*"]:
        first, *_, last = [each.strip() for each in part.split(b"-")] * 2
        low = int(first) if first.isdigit() else times[0]
        found.update(range(low, (int(last) if last.isdigit() else times[-1]) + 1))
    return [each - times[0] for each in sorted(found) if each in times]


class _Network:
    def __init__(self, vertices: _Section, options: ReadOptions, arcs: Arcs, times: range) -> None:
        self._times, self._options, self._arcs = times, options, arcs
        self._relations: dict[bytes, str] = {}
        n, *more = map(int, re.findall(rb"\d{1,12}", vertices.arguments)[:2])
        self._n_rows = more[0] if more and 0 < more[0] < n else None
        self._first = 0 if re.match(rb"\s*0\s", vertices.body) else 1
        self._n, self.has_time_marks = n, False
        names = tuple(self._labels(vertices.body, numbered(n)))
        self.vertices = Vertices(names, n_rows=self._n_rows if options.two_mode else None)
        if options.two_mode and self._n_rows is None:
            raise ValueError(
                "its *Vertices line does not give the size of a first mode; add it, or leave "
                f"out {option('two_mode')}"
            )
        if self._n_rows and options.two_mode is None:
            arcs.tally.notes.append(
                f"it is two-mode; {option('two_mode', True)} keeps the sides apart"
            )

    def _labels(self, body: bytes, ids: list[str]) -> list[str]:
        """Read the vertices' labels, which are their ids where none is given."""
        labels = [name.encode() for name in ids]
        for line, content in enumerate(body.splitlines(), 1):
            if not content.strip():
                continue
            match = VERTEX.match(content)
            if not match or not 0 <= int(match[1]) - self._first < len(ids):
                raise ValueError(
                    f"line {line}: expected a vertex from 1 to {len(ids)} and its label; mend it"
                )
            labels[int(match[1]) - self._first] = match[2] or match[3] or match[1]
        return unique_labels(decode_names(labels), ids, self._arcs.tally)

    def _is_wanted(self, relation: bytes | None) -> bool:
        wants = self._arcs.layers.wants
        return relation is None or wants(self._relations.get(relation, relation.decode()))

    def _read_matrix(self, body: bytes) -> None:
        """Read a *Matrix section."""
        arcs, shift = self._arcs, self._n_rows or 0
        n_rows, n_cols, cells = shift or self._n, self._n - shift, body.split()
        if len(cells) == n_rows * n_cols:  # a long row may run over several lines
            body = b"\n".join(
                b" ".join(cells[i * n_cols : (i + 1) * n_cols]) for i in range(n_rows)
            )
        layout = _core.MatrixLayout(label=-1, first=0, n_cols=n_cols)
        parser = _core.MatrixParser(_core.Dialect(" ", True, 0), layout, arcs.rule())
        arcs.parse(parser, (body, b""), shift)
        arcs.tally.is_matrix = not shift
        check_declared_count(parser.n_records, n_rows, "rows")

    def _read_plain_edges(self, body: bytes) -> None:
        """Read a section of plain edges with the core's parser."""
        fields = _core.EdgeListLayout(
            source=0,
            target=1,
            weight=-1 if self._options.weight is False else 2,
            fewest_fields=2,
            most_fields=ANY_NUMBER_OF_FIELDS,
            n_sources=self._n,
            n_targets=self._n,
        )
        parser = _core.EdgeListParser(_core.Dialect(" ", True, 0), fields, self._arcs.rule())
        self._arcs.parse(parser, (body, b""))

    def _read_lines(self, body: bytes, are_lists: bool, relation: bytes | None) -> None:
        """Read lines that may name their relation, sign their vertices, or end in colours."""
        pairs, weights, times, n = [], [], [], self._n
        for line, content in enumerate(body.splitlines(), 1):
            prefix = PREFIX.match(content)
            cells = TIME_STAMP.sub(b" ", content[prefix.end() if prefix else 0 :]).split()
            if not cells or not self._is_wanted(prefix[1] if prefix else relation):
                continue
            ids = [cell.removeprefix(b"-") for cell in (cells if are_lists else cells[:2])]
            are_known = (x.isdigit() and len(x) < 12 and 0 <= int(x) - self._first < n for x in ids)
            if len(ids) + are_lists < 2 or not all(are_known):
                raise ValueError(f"line {line}: expected vertices from 1 to {n}; mend it")
            has_weight = not are_lists and len(cells) > 2 and self._options.weight is not False
            weight = _core.parse_number(cells[2]) if has_weight else None
            for time in _times_of(content, self._times) if self._times else [0]:
                pairs += [(int(ids[0]), int(cell)) for cell in ids[1:]]
                weights += [1 if weight is None else weight] * (len(ids) - 1)
                times += [time] * (len(ids) - 1)
        if are_lists and pairs:
            self._options.refuse_threshold("a list of neighbours")
        arcs = np.array(pairs, np.int32).reshape(-1, 2) - self._first, np.array(weights, float)
        self._arcs.add_listed(*arcs, np.array(times, np.int32) if self._times else None)

    def read(self, section: _Section) -> None:
        """Read one section of edges, arcs, lists or a matrix."""
        name, arguments, body, *_ = section
        relation = None
        if match := RELATION.match(arguments):
            relation = match[1]
            if title := decode_names([match[2].strip()])[0]:
                self._relations[relation] = title
        if not body.strip():
            return
        if TIME_STAMP.search(body) and not self._times:
            self.has_time_marks = True
            remedy = phrase("isfe.read_graphs", "--layers")
            self._arcs.tally.note(f"merged the edges of all times; {remedy} makes layers of those")
        self._arcs.is_undirected = name.startswith("edges")
        self._arcs.tally.directed |= name.startswith("arcs") and not self._n_rows
        if name == "matrix" and self._times:
            raise ValueError("it has both time marks and a *Matrix; write that as *Arcs")
        are_lists = name.endswith("list")
        is_plain = self._first and not (self._times or are_lists) and ONLY_NUMBERS.fullmatch(body)
        if name != "matrix" and not is_plain:
            self._read_lines(body, are_lists, relation)
        elif self._is_wanted(relation):
            (self._read_matrix if name == "matrix" else self._read_plain_edges)(body)


def read_pajek(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read a network of a Pajek file or project."""
    data = Text(found.stream, options.encoding).whole()
    networks = _networks(data, arcs.tally, options.attributes)
    if not networks:
        raise ValueError("it has no network, only partitions or vectors; read the .net file")
    vertices, *sections = list(networks.values())[arcs.layers.choose_graph(list(networks))]
    times = _span_of_times(sections) if options.keeps_times else range(0)
    network = _Network(vertices, options, arcs, times)
    unquoted = (re.sub(rb'"[^"]*"', b"", line) for line in vertices.body.splitlines())
    if times and any(map(TIME_STAMP.search, unquoted)):
        arcs.tally.notes.append("left out the vertices' time marks, so each is in every layer")
    if not sections:
        raise ValueError(
            "it has no *Edges or *Arcs section, so it is truncated or not Pajek; get the whole file"
        )
    for section in sections:
        network.read(section)
    reading = Reading(
        arcs,
        network.vertices,
        vertex_table=_vertex_table(data, network.vertices.names) if options.attributes else None,
        stamps=list(map(str, times)) if times else None,
        has_time_marks=network.has_time_marks,
    )
    reading.check_sides()
    return reading
