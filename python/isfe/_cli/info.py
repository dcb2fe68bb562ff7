"""isfe info"""

from argparse import Namespace

import isfe
from isfe._base.wording import under_headings
from isfe._cli.arguments import TIME_OPTIONS, read_options
from isfe._cli.output import write_result
from isfe._graph.contents import weights_at
from isfe._graph.graph import contents_of, describe_graph
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.simplify import counted, listed
from isfe._read.graph import read_unreported

SHOWN = 5


def _layer_lines(arguments: Namespace) -> list[tuple[str, str]]:
    """Describe a file's layers, as headings and their text."""
    layers = isfe.read_graphs(arguments.file, **read_options(arguments))
    names, sizes = layers[0].vertex_names, [each.n_edges for each in layers]
    each = (
        f"{name} ({counted(size, 'edge')})" for name, size in zip(layers.names, sizes, strict=True)
    )
    return [
        (
            "graphs",
            f"{counted(len(sizes), 'layer')} on {len(names):,} vertices, with {min(sizes):,} to "
            f"{max(sizes):,} edges",
        ),
        ("layers", listed(each, 2 * SHOWN)),
        ("vertices", listed(map(repr, names[: SHOWN + 1]), SHOWN)),
    ]


def _graph_lines(arguments: Namespace) -> list[tuple[str, str]]:
    """Describe a file's graph and how it was read, as headings and their text."""
    reading, _ = read_unreported(arguments.file, **read_options(arguments), sample_seed=0)
    graph, tally = reading.load(), reading.tally
    names, contents = graph.vertex_names, contents_of(graph)
    first = next(
        (endpoints for endpoints in contents.store.edges(reading.arcs.n_threads) if len(endpoints)),
        NO_PAIRS,
    )
    edges = contents.pairs.of_indices(first[:SHOWN])
    shown = [
        f"{names[i]!r} {'->' if graph.directed else '--'} {names[j]!r}"
        + f" ({weight:g})" * graph.weighted
        for (i, j), weight in zip(edges.tolist(), weights_at(contents, edges), strict=True)
    ]
    return [
        *tally.reading.items(),
        ("graph", f"{describe_graph(graph)}, density {graph.density:.3g}"),
        (
            "degrees",
            f"{graph.degrees.min():,} to {graph.degrees.max():,}; the highest is that of "
            f"{names[int(graph.degrees.argmax())]!r}",
        ),
        ("vertices", listed(map(repr, names[: SHOWN + 1]), SHOWN)),
        ("edges", ", ".join(shown) + ", ..." * (graph.n_edges > len(shown)) or "none"),
        (
            "notes",
            tally.describe(contents.pairs, graph.n_edges) or "nothing was dropped",
        ),
    ]


def run(arguments: Namespace) -> None:
    is_timed = any(getattr(arguments, name) is not None for name in TIME_OPTIONS)
    lines = _layer_lines(arguments) if is_timed else _graph_lines(arguments)
    write_result(under_headings(lines) + "\n")
