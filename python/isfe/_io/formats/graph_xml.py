"""GraphML and GEXF, streamed through expat. Entities are never expanded."""

import itertools
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple
from xml.parsers import expat

from isfe._base.wording import option
from isfe._io.arcs import Arcs
from isfe._io.formats.declared import DeclaredGraph, check_depth
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import CHUNK, Text
from isfe._io.text.table import number

IS_DIRECTED = dict.fromkeys(("directed", "true", "1"), True)
IS_DIRECTED |= dict.fromkeys(("undirected", "mutual", "false", "0"), False)
NUMBER_TYPES = ("int", "integer", "long", "short", "byte", "float", "double", "bigdecimal")
CHANGING = "took the largest of each weight that changes in time"


def _first(values: Mapping[Any, Any], *keys: Any) -> Any:
    """Look up the first of some keys that is there, or give None."""
    return next((values[key] for key in keys if key in values), None)


class _Item(NamedTuple):
    """An open node or edge."""

    tag: str
    markup: dict[str, str]
    line: int
    data: dict[str, str]


class _Handler:
    def __init__(self, parser: Any, graph: DeclaredGraph, arcs: Arcs) -> None:
        self.parser, self.graph, self.arcs = parser, graph, arcs
        self.path: list[str] = []
        self.items: list[_Item] = []
        self.attribute_names: dict[tuple[str, str], str] = {}
        self.types: dict[str, str] = {}
        """Those of the nodes' attributes, where they are declared."""
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.scope = self.key = ""
        self.text: list[str] = []
        self.graphs: list[str] = []
        self.directions = [""]
        """The default of each graph that is open."""
        self.is_wanted = True

    def start(self, name: str, markup: dict[str, str]) -> None:
        """Handle an opening tag."""
        tag, line = name.rpartition(":")[2], self.parser.CurrentLineNumber
        if not self.path and tag not in ("graphml", "gexf"):
            raise ValueError(
                f"it is XML or HTML that starts with <{tag}>, not GraphML or GEXF; "
                "check the download"
            )
        self.path.append(tag)
        check_depth(len(self.path), line)
        self.text = []
        if tag == "graph" and len(self.path) == 2:
            self.graphs.append(markup.get("id", str(len(self.graphs))))
            wanted = self.arcs.layers.wanted
            self.is_wanted = len(self.graphs) == 1 if wanted is None else wanted == self.graphs[-1]
        if self.is_passed_over(self.path):
            return
        if tag in ("node", "edge"):
            self.items.append(_Item(tag, markup, line, {}))
        elif tag == "graph":
            # GEXF's default is undirected. GraphML has none, as it requires the attribute.
            unstated = "undirected" if self.path[0] == "gexf" else ""
            self.directions.append(_first(markup, "edgedefault", "defaultedgetype") or unstated)
        elif tag == "hyperedge":
            raise ValueError(f"line {line}: a hyperedge is no pair; export plain edges")
        elif tag == "attributes":
            self.scope = markup.get("class", "node")
        elif tag in ("key", "attribute"):
            self.scope = markup.get("for", self.scope if tag == "attribute" else "all")
            self.key = markup.get("id", "")
            title = _first(markup, "attr.name", "title") or self.key
            self.attribute_names[self.scope, self.key] = title
            if self.scope != "edge" and (kind := _first(markup, "attr.type", "type")):
                self.types[title] = kind.lower()
                self.graph.typed_keys.add(title)
        elif tag == "data":
            self.key = markup.get("key", "")
        elif tag == "attvalue":
            self.store(markup.get("for", markup.get("id", "")), markup.get("value", ""))

    def is_passed_over(self, path: list[str]) -> bool:
        """Tell whether this lies inside a value, whose tags belong to another program."""
        return not self.is_wanted or "data" in path[:-1]

    def store(self, key: str, value: str) -> None:
        """Keep an attribute of the open node or edge. Of an edge's several values, the largest."""
        if not self.items:
            return
        item = self.items[-1]
        attribute = _first(self.attribute_names, (item.tag, key), ("all", key)) or key
        if item.tag == "edge" and attribute in item.data:
            self.arcs.tally.note(CHANGING)
            value = max(item.data[attribute], value, key=lambda text: abs(number(text) or 0))
        item.data[attribute] = value

    def typed(self, attribute: str, text: str) -> Any:
        """Return a node's value in the type that is declared for it."""
        if self.types.get(attribute) in NUMBER_TYPES:
            return number(text.strip())
        return bool(number(text.strip())) if self.types.get(attribute) == "boolean" else text

    def end(self, name: str) -> None:
        """Handle a closing tag, which completes a node or an edge."""
        is_passed_over, tag = self.is_passed_over(self.path), self.path.pop()
        if tag == "NodeLabel" and self.items and (label := "".join(self.text).strip()):  # yEd's
            self.items[-1].data.setdefault("label", label)
        if is_passed_over:
            return
        if tag == "data":
            self.store(self.key, "".join(self.text))
        elif tag == "default" and (title := self.attribute_names.get((self.scope, self.key))):
            for scope, defaults in self.defaults.items():
                defaults |= {title: "".join(self.text)} if self.scope in (scope, "all") else {}
        elif tag == "graph":
            self.directions.pop()
        elif tag in ("node", "edge"):
            self.add(*self.items.pop())

    def add(self, tag: str, markup: dict[str, str], line: int, data: dict[str, str]) -> None:
        """Add a complete node or edge to the graph."""
        if tag == "node":
            label = markup.get("label", _first(data, "name", "label", "Label"))
            values = {x: self.typed(x, text) for x, text in (self.defaults[tag] | data).items()}
            self.graph.add_node(markup.get("id"), label, line, values)
        else:
            stated = (_first(markup, "directed", "type") or "").lower()
            self.graph.set_directed(_first(IS_DIRECTED, stated, self.directions[-1]))
            own = {"weight": markup["weight"]} if "weight" in markup else {}
            values = self.defaults[tag] | own | data
            self.graph.add_edge(markup.get("source"), markup.get("target"), values, line)

    def refuse_entity(self, *_: object) -> None:
        raise ValueError(
            f"line {self.parser.CurrentLineNumber}: "
            "it uses an XML entity, which isfe does not expand; write the text out"
        )


def read_graph_xml(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Stream a GraphML or GEXF file. expat decodes it as it declares, or as the user says."""
    parser, graph = expat.ParserCreate(options.encoding and "utf-8"), DeclaredGraph(options, arcs)
    raw = itertools.chain(iter(partial(found.stream.read, CHUNK), b""), [b""])
    chunks = Text(found.stream, options.encoding).chunks() if options.encoding else raw
    handler = _Handler(parser, graph, arcs)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
    parser.CharacterDataHandler = lambda data: handler.text.append(data)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = handler.refuse_entity
    try:
        for at, chunk in enumerate(chunks):
            parser.Parse(chunk if at else chunk.lstrip(), not chunk)
    except expat.ExpatError as error:
        raise ValueError(
            f"line {error.lineno}: the XML is truncated or malformed "
            f"({expat.ErrorString(error.code)}); "
            f"get the whole file, or pass {option('encoding')} if it is not UTF-8"
        ) from None
    arcs.layers.choose_graph(handler.graphs)
    return graph.finish()
