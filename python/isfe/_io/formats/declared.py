"""What the formats that are read item by item share: nodes, and edges with named attributes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from isfe import _core
from isfe._base.wording import option
from isfe._graph.names import Names, two_mode_names
from isfe._graph.simplify import listed
from isfe._graph.vertex_tables import VertexTable, table_of_records
from isfe._io.arcs import PAIRS_AT_ONCE, Arcs
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.text.edge_list import natural_order
from isfe._io.vertices import Vertices, unique_labels

Attributes: TypeAlias = Mapping[str, Any]

DEEPEST_NESTING = 100
NAMING = ("label", "Label")
UNOBSERVED_WORDS = ("", "na", "nan", "+nan", "-nan")


def check_depth(depth: int, line: int) -> None:
    if depth > DEEPEST_NESTING:
        raise ValueError(
            f"line {line}: it nests deeper than the limit of {DEEPEST_NESTING}; export a flat graph"
        )


class DeclaredGraph:
    """Nodes and edges may come in any order, but every endpoint must be declared.

    If `is_open`, an endpoint declares itself, and vertices that are all numbers are sorted.
    """

    def __init__(
        self,
        options: ReadOptions,
        arcs: Arcs,
        weight_names: tuple[str, ...] = ("weight",),
        is_open: bool = False,
    ) -> None:
        self.typed_keys: set[str] = set()
        """The attributes of the nodes whose types the file declares, and that are not guessed."""
        self._is_open = is_open
        self._two_mode = options.two_mode
        self._has_roles = is_open and bool(options.two_mode)
        """Whether sources are rows and targets columns, as no node states its side."""
        self._counts_rows = options.weight is False
        self._is_directed: bool | None = None
        self._unreadable: list[tuple[int, str, tuple[int, int], bool | None]] = []
        """The line, the text, the pair and the direction of each edge whose weight is no number."""
        self._has_numbers = False
        self._sides: dict[str, str] = {}
        self._records: dict[str, Attributes] | None = {} if options.attributes else None
        self._arcs = arcs
        self._named_weight = options.weight if isinstance(options.weight, str) else None
        wanted = (self._named_weight.lower(),) if self._named_weight else weight_names
        self._weight_names = () if options.weight is False else wanted
        self._found_weight = False
        self._attributes: set[str] = set()
        self._numbers: dict[str, int] = {}
        self._first_use: dict[str, int] = {}
        self._labels: dict[str, str] = {}
        self._pairs: list[tuple[int, int]] = []
        self._weights: list[float] = []

    def _number(self, node: str, line: int) -> int:
        self._first_use.setdefault(node, line)
        return self._numbers.setdefault(node, len(self._numbers))

    def add_node(
        self, node: str | None, label: str | None, line: int, attributes: Attributes | None = None
    ) -> None:
        """Declare a vertex, with its label and attributes."""
        if self._is_open and node in self._labels:
            return
        if node is None or node in self._labels:
            problem = "no id" if node is None else f"the id {node!r} again"
            raise ValueError(f"line {line}: a node has {problem}; give each its own")
        self._number(node, line)
        self._labels[node] = label or node
        if attributes and self._records is not None and not self._has_roles:
            self._records[node] = attributes
        if attributes:
            self._sides[node] = str(attributes.get("bipartite", attributes.get("type"))).lower()

    def add_source(self, name: str, line: int) -> str:
        """Declare, in an open graph, a vertex that edges start from, and give its id."""
        return self._add_end(name, "row", line)

    def _add_end(self, name: str, side: str, line: int) -> str:
        node = f"{side}:{name}" if self._has_roles else name
        attributes = {"bipartite": side == "column"} if self._has_roles else None
        self.add_node(node, name, line, attributes)
        return node

    def set_directed(self, is_directed: bool | None) -> None:
        """Declare the direction of the edges that follow. None leaves them as they are listed."""
        if is_directed != self._is_directed:
            self._flush()
        self._is_directed, self._arcs.is_undirected = is_directed, is_directed is False
        self._arcs.tally.directed |= bool(is_directed)

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        attributes: Attributes,
        line: int,
        layer: str | None = None,
    ) -> None:
        """Add an edge between two ids, with the weight that its attributes give."""
        if source is None or target is None:
            raise ValueError(f"line {line}: an edge lacks its source or target; mend it")
        if self._is_open:
            source, target = self.add_source(source, line), self._add_end(target, "column", line)
        if layer is not None and not self._arcs.layers.wants(layer):
            return
        self._attributes.update(attributes)
        lowered = {name.lower(): value for name, value in attributes.items()}
        text = next((lowered[name] for name in self._weight_names if name in lowered), None)
        weight = (
            1.0 if text is None else _core.parse_number(str(text).strip().encode(errors="replace"))
        )
        self._found_weight |= text is not None
        pair = self._number(source, line), self._number(target, line)
        if self._is_directed is False:  # so that parallel edges are repeats, and are summed
            pair = min(pair), max(pair)
        if weight is None:
            self._unreadable.append((line, str(text), pair, self._is_directed))
            return
        self._has_numbers |= weight != 1
        self._pairs.append(pair)
        self._weights.append(weight)
        if len(self._pairs) == PAIRS_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        pairs = np.array(self._pairs, np.int32).reshape(-1, 2)
        self._arcs.add_listed(pairs, np.array(self._weights, np.float64))
        self._pairs, self._weights = [], []

    def _settle_unreadable(self) -> None:
        """Deal with the weights that are no numbers, now that it is known whether they matter."""
        tally, blank = self._arcs.tally, []
        do_matter = tally.needs_weights or (tally.collects_weights and self._has_numbers)
        for line, text, pair, is_directed in self._unreadable:
            if do_matter and text.strip().lower() not in UNOBSERVED_WORDS:
                raise ValueError(
                    f"line {line}: the weight {text!r} is not a number; mend it, or pass "
                    f"{option('weight', False)}"
                )
            if tally.needs_weights:
                blank += [pair, pair[::-1]] if is_directed is False else [pair]
                continue
            self.set_directed(is_directed)
            self._pairs.append(pair)
            self._weights.append(np.nan if do_matter else 1)
            tally.unreadable += 1
        self._arcs.unobserved = np.array(blank, np.int32).reshape(-1, 2)

    def _note_attributes(self) -> None:
        """Note the edges' attributes that were left out, or refuse if no weight was found."""
        tally, others = self._arcs.tally, ", ".join(sorted(self._attributes))
        may_count = self._counts_rows or not (tally.keep_weights and others)
        if self._found_weight:
            if left := sorted(x for x in self._attributes if x.lower() not in self._weight_names):
                tally.notes.append(f"left out the edges' attributes {listed(left)}")
        elif self._named_weight or tally.threshold is not None or not may_count:
            counting = f"; or pass {option('weight', False)} to count the edges"
            raise ValueError(
                f"no edge has the attribute {self._named_weight or 'weight'!r}; choose one with "
                f"{option('weight')} from: {others or 'none'}{counting * (tally.threshold is None)}"
            )
        elif others:
            tally.attributes = others

    def finish(self) -> Reading:
        """Return what was read, once the file has ended."""
        self._settle_unreadable()
        self._flush()
        for node, line in self._first_use.items():
            if node not in self._labels:
                raise ValueError(
                    f"line {line}: an edge ends at {node!r}, which is not a declared node; "
                    "declare it"
                )
        self._note_attributes()
        nodes, n_rows = list(self._labels), None
        if self._is_open:
            nodes = [nodes[i] for i in natural_order([self._labels[node] for node in nodes])]
        if self._two_mode:
            nodes, n_rows = self._by_side(nodes)
        vertex_of = np.argsort([self._numbers[node] for node in nodes]).astype(np.int32)
        labels = [self._labels[node] for node in nodes]
        if self._has_roles:
            vertices = Vertices.named(two_mode_names(labels[:n_rows], labels[n_rows:]), vertex_of)
        else:
            trimmed = [each.strip() for each in labels]
            labels = trimmed if len(set(trimmed)) == len(set(labels)) else labels
            vertices = Vertices.named(unique_labels(labels, nodes, self._arcs.tally), vertex_of)
        table = self._vertex_table(nodes, vertices.names)
        reading = Reading(self._arcs, replace(vertices, n_rows=n_rows), vertex_table=table)
        reading.check_sides()
        return reading

    def _vertex_table(self, nodes: list[str], names: Names) -> VertexTable | None:
        """Tabulate the vertices' attributes, if those were asked for."""
        if self._records is None:
            return None
        records = [self._records.get(node, {}) for node in nodes]
        taken = {"id", "bipartite", "type"} if self._two_mode else {"id"}
        for key in NAMING:  # unless it was passed over for the names, as labels that repeat are
            if all(str(x.get(key) or y).strip() == y for x, y in zip(records, names, strict=True)):
                taken.add(key)
        kept = [{key: value for key, value in x.items() if key not in taken} for x in records]
        table = table_of_records(kept, names)
        return table.with_text_parsed(table.columns.keys() - self.typed_keys)

    def _by_side(self, nodes: list[str]) -> tuple[list[str], int]:
        """Return the nodes with the first side's first, and how many that has."""
        sides = sorted({self._sides.get(node, "none") for node in nodes})
        if len(sides) != 2:
            raise ValueError(
                f"{option('two_mode', True)} needs the node attribute 'bipartite' or 'type', with "
                "two values; add it"
            )
        n_rows = sum(self._sides.get(node, "none") == sides[0] for node in nodes)
        return sorted(nodes, key=lambda node: self._sides.get(node, "none")), n_rows
