"""What `isfe fit` reads: one graph, layers, or graphs on different vertices."""

from argparse import Namespace
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import isfe
from isfe._cli.arguments import METHOD_OPTIONS, read_options
from isfe._cli.attributes import with_tables
from isfe._cli.cluster import on_cluster
from isfe._cli.named_pairs import read_named_pairs
from isfe._graph.graph import contents_of, index_of_names
from isfe._graph.layers import led_by, observe_layers
from isfe._graph.observed import observe
from isfe._groups.sampled_table import SampledTable
from isfe._read.graph import read_reported


@dataclass(frozen=True)
class FitInput:
    """What is to be fitted, and how it came from the files."""

    graphs: isfe.Graph | isfe.Graphs
    sizes: dict[str, int]
    """The counts that summary.json records."""
    fit_options: dict[str, Any] = field(default_factory=dict)
    input_order: NDArray[np.intp] | None = None
    sampled: SampledTable | None = None

    def as_fitted(self, n_threads: int | None) -> isfe.Graph | isfe.Graphs:
        """Return the graphs with every pair that the fit did not see marked as missing."""
        if isinstance(self.graphs, isfe.Graph):
            return observe(self.graphs, n_threads, **self.fit_options).marked()
        if not isinstance(self.graphs, isfe.Layers):
            return self.graphs
        seen = observe_layers(self.graphs, n_threads, **self.fit_options)
        return isfe.Layers({x: y.marked() for x, y in zip(self.graphs.names, seen, strict=True)})


def _shuffled(graph: isfe.Graph, seed: int) -> NDArray[np.intp]:
    order, rng = np.arange(graph.n_vertices), np.random.default_rng([seed, 1])
    for side in contents_of(graph).pairs.vertex_sides():
        rng.shuffle(order[side])
    return order


def _one_graph(arguments: Namespace, stack: ExitStack) -> FitInput:
    """Read a single graph, with its attributes and unobserved pairs."""
    reading = read_reported(arguments.file, **read_options(arguments), sample_seed=arguments.seed)
    graph, tally, sampled = with_tables(reading.load(), arguments), reading.tally, reading.sampled
    input_order = None
    if arguments.shuffle:
        order = _shuffled(graph, arguments.seed)
        graph = graph.subgraph(order, by_name=False, n_threads=arguments.threads)
        input_order = np.argsort(order)
        sampled = sampled and replace(sampled, rows=sampled.rows[order])
    missing = arguments.missing and read_named_pairs(
        arguments.missing,
        arguments.encoding,
        index_of_names(graph),
        skip_unknown=tally.dropped_vertices > 0,
    )
    if arguments.workers is not None or arguments.scheduler:
        graph = on_cluster(graph, arguments, stack)
    sizes = {"n_vertices": graph.n_vertices, "n_edges": graph.n_edges}
    sizes["dropped_vertices"] = tally.dropped_vertices
    return FitInput(graph, sizes, {"missing": missing, "by_name": False}, input_order, sampled)


def _several_graphs(arguments: Namespace, *refused: str) -> isfe.Graphs:
    given, mode = vars(arguments), "pooled" if arguments.pooled else "layers"
    for flag in "shuffle", "workers", "scheduler", *refused:
        if given[flag.replace("-", "_")] not in (None, False):
            raise ValueError(f"--{flag} does not apply to --{mode}; leave it out")
    return isfe.read_graphs([arguments.file, *arguments.more], **read_options(arguments))


def _layers(arguments: Namespace) -> FitInput:
    """Read layers, with their attributes and unobserved pairs."""
    layers = isfe.Layers(_several_graphs(arguments))
    layers = led_by(layers, with_tables(next(iter(layers)), arguments))
    missing = arguments.missing and read_named_pairs(
        arguments.missing, arguments.encoding, index_of_names(layers[0])
    )
    sizes = {"n_vertices": layers.n_vertices, "n_edges": sum(each.n_edges for each in layers)}
    return FitInput(layers, sizes, {"missing": missing, "by_name": False})


def _pool(arguments: Namespace) -> FitInput:
    """Read the graphs of a pooled fit, and refuse the flags that do not apply to it."""
    if arguments.method != "auto":
        raise ValueError("--method does not apply to --pooled; leave it out")
    if arguments.tables or arguments.attributes:
        raise ValueError("attributes do not apply to --pooled; leave them out")
    of_attributes = "add-vertices", "categories", "color-by", "order-by", "fill"
    graphs = _several_graphs(
        arguments, "groups", "links", "missing", *of_attributes, *METHOD_OPTIONS
    )
    sizes = {"n_graphs": len(graphs), "n_vertices": sum(each.n_vertices for each in graphs)}
    return FitInput(graphs, sizes | {"n_edges": sum(each.n_edges for each in graphs)})


def read_input(arguments: Namespace, stack: ExitStack) -> FitInput:
    """Read what the flags ask for. A cluster that holds the graph stays open with `stack`."""
    if arguments.pooled:
        return _pool(arguments)
    return _layers(arguments) if arguments.layers else _one_graph(arguments, stack)
