"""Node-link JSON, as networkx and D3 write it."""

import json
from typing import Any

from isfe._io.arcs import Arcs
from isfe._io.formats.declared import DeclaredGraph
from isfe._io.options import ReadOptions
from isfe._io.reading import Reading
from isfe._io.streams import Input
from isfe._io.text.decoding import read_whole

ADVICE = "save it with networkx.node_link_data, or as CSV"


def _id(value: Any) -> str | None:
    if isinstance(value, dict):
        return _id(value.get("id"))
    return None if value is None else str(value)


def _fields_of(item: Any) -> dict[str, Any]:
    """Copy the fields of a node or a link, which Cytoscape keeps under "data"."""
    if isinstance(item, dict) and not {"id", "source"} & set(item):
        item = item.get("data", item)
    return dict(item) if isinstance(item, dict) else {"id": item}


def read_node_link(found: Input, options: ReadOptions, arcs: Arcs) -> Reading:
    """Read a graph of nodes and links in JSON."""
    try:
        whole = json.loads(read_whole(found.stream, options.encoding))
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"the JSON is truncated or malformed ({error}); get the whole file"
        ) from None
    is_directed = whole.get("directed") if isinstance(whole, dict) else None
    if isinstance(whole, dict) and "nodes" not in whole:
        whole = whole.get("graph", whole.get("elements"))
    parts: dict[str, Any] = whole if isinstance(whole, dict) else {}
    nodes, links = lists = parts.get("nodes", ""), parts.get("links", parts.get("edges", ""))
    if {*map(type, lists)} != {list} or not all(isinstance(link, dict) for link in links):
        raise ValueError(
            f"it is JSON without lists of nodes and links, which isfe does not read; {ADVICE}"
        )
    graph = DeclaredGraph(options, arcs, ("weight", "value"))
    is_directed = parts.get("directed", is_directed)
    nodes, edges = (list(map(_fields_of, items)) for items in (nodes, links))
    ids = [_id(node.get("id", node.get("name", at))) for at, node in enumerate(nodes)]
    sources = [_id(edge.pop("source", edge.pop("from", None))) for edge in edges]
    targets = [_id(edge.pop("target", edge.pop("to", None))) for edge in edges]
    is_by_id = {*sources, *targets} <= set(ids)  # older D3 files give the endpoints by position
    for at, node in enumerate(nodes):
        graph.typed_keys.update(node)
        label = _id(node.get("label", node.get("name"))) or ids[at]
        graph.add_node(ids[at] if is_by_id else str(at), label, 1, node)
    for source, target, edge in zip(sources, targets, edges, strict=True):
        own = edge.pop("directed", is_directed)
        graph.set_directed(None if own is None else bool(own))
        graph.add_edge(source, target, {x: edge[x] for x in edge if x not in ("id", "key")}, 1)
    return graph.finish()
