"""GML. Unlike networkx's reader, this one takes repeated edges and repeated labels."""

import html
import math
import re
from collections.abc import Iterator
from contextlib import suppress

from isfe._io.arcs import Arcs
from isfe._io.formats.declared import DeclaredGraph, check_depth
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import read_whole

TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
REFERENCE = re.compile(r"&#?\w+;")
ITEM_DEPTH = 2


def _tokens(content: str) -> Iterator[tuple[str, int]]:
    """Yield the tokens of GML with their line numbers, without comments."""
    line = 1
    for match in TOKEN.finditer(content):
        token = match[0]
        if token[0] == '"' and (len(token) == 1 or token[-1] != '"'):
            raise ValueError(
                f"line {line}: a quote never closes, so it is truncated or malformed; "
                "get the whole file"
            )
        if token[0] not in "\n#":
            yield token, line
        line += token.count("\n")


def _text(token: str) -> str:
    if token[0] != '"':
        return token
    return REFERENCE.sub(lambda match: html.unescape(match[0]), token[1:-1])


def _value(token: str) -> str | float:
    """Parse a token as a number, NAN and INF included; or as text, if it is quoted or is none."""
    for kind in int, float:
        with suppress(ValueError):
            return kind(token)
    return math.nan if token == "NA" else _text(token)


def _add_item(graph: DeclaredGraph, kind: str, tokens: dict[str, str], line: int) -> None:
    """Add one GML item: the graph's own keys, a node or an edge."""
    item = {key: _text(token) for key, token in tokens.items()}
    if kind == "graph":
        graph.set_directed(item.get("directed") == "1")
    elif kind == "node":
        graph.typed_keys.update(tokens)
        node = item.get("id", f"(line {line}, {item.get('label')})")
        values = {key: _value(token) for key, token in tokens.items()}
        graph.add_node(node, item.get("label", item.get("name")), line, values)
    elif kind == "edge":
        item.pop("id", None)
        graph.add_edge(item.pop("source", None), item.pop("target", None), item, line)


def _graphs(content: str) -> list[list[tuple[str, dict[str, str], int]]]:
    """Return each graph's own keys, and then its nodes and edges, with their values as written."""
    tokens = _tokens(content)
    graphs: list[list[tuple[str, dict[str, str], int]]] = []
    path: list[str] = []
    item: dict[str, str] = {}
    line = 0
    for key, line in tokens:
        if key == "]" and path:
            if len(path) == ITEM_DEPTH and path[0] == "graph":
                graphs[-1].append((path[1], item, line))
            path.pop()
            continue
        value, _ = next(tokens, ("]", line))
        if value == "]" or not (key[0].isalpha() or key[0] == "_"):
            raise ValueError(
                f"line {line}: expected a key and its value at {key[:40]!r}; "
                "the file is truncated or malformed"
            )
        if value == "[":
            path.append(key.lower())
            check_depth(len(path), line)
            if path == ["graph"]:
                graphs.append([("graph", {}, line)])
            if len(path) == ITEM_DEPTH:
                item = {}
        elif len(path) == ITEM_DEPTH:
            item[key.lower()] = value
        elif path == ["graph"]:
            graphs[-1][0][1][key.lower()] = value
    if path:
        raise ValueError(
            f"line {line}: it ends inside {path[-1]} [ ... ], so it is truncated; "
            "get the whole file"
        )
    return graphs


def read_gml(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read a graph of a GML file."""
    graphs = _graphs(read_whole(found.stream, options.encoding))
    graph = DeclaredGraph(options, arcs, ("weight", "value"))
    chosen = arcs.layers.choose_graph([str(at) for at in range(len(graphs))])
    for kind, item, line in graphs[chosen]:
        _add_item(graph, kind, item, line)
    return graph.finish()
